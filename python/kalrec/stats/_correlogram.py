"""The result of acf, pacf and ccf."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.correlation import correlogram_rows
from kalrec._core.text import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ROWS_SHOWN = 101


@dataclass(frozen=True, eq=False, repr=False)
class Correlogram:
    """Correlations by lag, as `acf`, `pacf` and `ccf` return them.

    Attributes
    ----------
    kind : {"acf", "pacf", "ccf"}
        Which of the three it is.
    lag : ndarray
        The lags.
    r : ndarray
        The correlation at each lag.
    n_pairs : ndarray
        The number of pairs behind each correlation.
    band : ndarray
        The half-width of the band. A correlation that is smaller in size may be zero.
    level : float
        The probability of the band.
    method : {"standard", "pairwise"}
        The estimates are standard for complete series, and pairwise for those with gaps.
    names : tuple of str
        The names of the series.
    spacing : str or None
        One lag in words, if the series had times.
    prewhitened : tuple of int or None
        The order (p, d, q) of the prewhitening filter, if there was one.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> found = kalrec.acf(air["ozone_ppb"], 3)
    >>> found.method, found.spacing, found.r.round(2)
    ('pairwise', '1 day', array([1.  , 0.55, 0.46, 0.43]))
    """

    kind: str
    lag: NDArray[np.int64]
    r: Floats
    n_pairs: NDArray[np.int64]
    band: Floats
    level: float
    method: str
    names: tuple[str, ...]
    spacing: str | None
    prewhitened: tuple[int, int, int] | None

    @property
    def title(self) -> str:
        """What was correlated.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone")
        >>> kalrec.ccf(air["temp_f"], air["ozone_ppb"]).title
        'Correlations of temp_f[t + lag] with ozone_ppb[t]'
        """
        if self.kind != "ccf":
            return f"{'Partial autocorrelations' if self.kind == 'pacf' else 'Autocorrelations'} of {self.names[0]}"
        filtered = ", prewhitened by ARIMA({},{},{})".format(*self.prewhitened) if self.prewhitened else ""
        return f"Correlations of {self.names[0]}[t + lag] with {self.names[1]}[t]{filtered}"

    def to_frame(self) -> pd.DataFrame:
        """Put the correlations in a table.

        Returns
        -------
        DataFrame
            A row for each lag, with `r`, `n_pairs`, and the band's ``lower`` and ``upper`` limits.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> kalrec.acf(nile, 2).to_frame().round(2)
                r  n_pairs  lower  upper
        lag
        0    1.00      100   -0.2    0.2
        1    0.50       99   -0.2    0.2
        2    0.38       98   -0.2    0.2
        """
        import pandas as pd

        columns = {"r": self.r, "n_pairs": self.n_pairs, "lower": -self.band, "upper": self.band}
        return pd.DataFrame(columns, pd.Index(self.lag, name="lag"))

    def summary(self) -> Summary:
        """Show every lag, as a table with bars.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> print(kalrec.acf(nile, 3).summary())
        Autocorrelations of flow_1e8m3
        Standard estimates; a lag is 1 year; * is outside the 95% band.
        <BLANKLINE>
        lag       r    band    pairs  -1             0              1
          0   1.000*  0.196      100                 |###############
          1   0.498*  0.196       99                 |#######
          2   0.385*  0.196       98                 |######
          3   0.328*  0.196       97                 |#####
        """
        notes = [f"{self.method.capitalize()} estimates", f"* is outside the {100 * self.level:g}% band"]
        if self.spacing:
            notes.insert(1, f"a lag is {self.spacing}")
        lines = [self.title, "; ".join(notes) + "."]
        if self.kind == "ccf":
            lines.append(f"{self.names[0]} leads at negative lags, and {self.names[1]} at positive ones.")
            if not self.prewhitened:
                lines.append("The band is too narrow if both series are autocorrelated: prewhitening mends that.")
        rows = correlogram_rows([str(lag) for lag in self.lag], self.r, self.n_pairs.tolist(), self.band)
        return Summary("\n".join([*lines, "", *rows]))

    def plot(self) -> Figure:
        """Draw the correlations in their band and, if there are gaps, the numbers of pairs.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> figure = kalrec.acf(nile).plot()
        >>> figure.savefig("acf.png")  # doctest: +SKIP
        """
        return plot_correlograms(self)

    def __repr__(self) -> str:
        if self.lag.size > _MOST_ROWS_SHOWN:
            return f"<Correlogram: {self.title}; {self.method}, lags {self.lag[0]} to {self.lag[-1]}; see summary()>"
        return self.summary()


def plot_correlograms(first: Correlogram, *others: Correlogram) -> Figure:
    """One chart, with a panel for each of some correlograms of the same series."""
    from kalrec.plot import Correlations, correlogram_chart

    titled = [
        (each.title, Correlations(each.lag, each.lag, each.r, each.band, each.level)) for each in (first, *others)
    ]
    pairs = np.where((first.lag == 0) & (first.kind == "acf"), np.nan, first.n_pairs)  # it would dwarf the rest
    label = f"Lag, in steps of {first.spacing}" if first.spacing not in (None, "1 step") else "Lag"
    if first.kind == "ccf":
        label += f" ({first.names[0]} leads on the left, {first.names[1]} on the right)"
    return correlogram_chart(titled, pairs if first.method == "pairwise" else None, label)


def mirrored(cross: Correlogram) -> Correlogram:
    """ccf(y, x) from ccf(x, y), which is the one that prewhitens by x."""
    return replace(cross, r=cross.r[::-1], n_pairs=cross.n_pairs[::-1], band=cross.band[::-1], names=cross.names[::-1])
