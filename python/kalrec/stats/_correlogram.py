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
    """The correlation `r` at each `lag`, from `n_pairs` pairs. One within ``±band`` may be zero, at `level`.

    `kind` is "acf", "pacf" or "ccf". `method` is "standard" for complete series and "pairwise" for those with gaps.
    `spacing` is one lag in words, if the series had times. `prewhitened` is the order of the filter, if any.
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
        """What was correlated."""
        if self.kind != "ccf":
            return f"{'Partial autocorrelations' if self.kind == 'pacf' else 'Autocorrelations'} of {self.names[0]}"
        filtered = ", prewhitened by ARIMA({},{},{})".format(*self.prewhitened) if self.prewhitened else ""
        return f"Correlations of {self.names[0]}[t + lag] with {self.names[1]}[t]{filtered}"

    def to_frame(self) -> pd.DataFrame:
        """`r`, `n_pairs` and the band's `lower` and `upper` limits, indexed by lag."""
        import pandas as pd

        columns = {"r": self.r, "n_pairs": self.n_pairs, "lower": -self.band, "upper": self.band}
        return pd.DataFrame(columns, pd.Index(self.lag, name="lag"))

    def summary(self) -> Summary:
        """Every lag, as a table with bars."""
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
        """The correlations in their band and, with gaps, the numbers of pairs."""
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
