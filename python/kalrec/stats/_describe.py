"""Moments and correlations of several series with gaps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Rows, by_name, labelled, read_columns
from kalrec._core.text import Summary
from kalrec._core.types import Frequency, TableLike
from kalrec.legacy import tsfp
from kalrec.legacy.tsfp import UNDEFINED
from kalrec.stats._scaling import binary_scale

if TYPE_CHECKING:
    import pandas as pd

_LONGEST_LAG = 9
_MOMENTS = ("count", "mean", "sd", "cv", "skewness", "kurtosis")


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """The statistics of several series, as `describe` returns them.

    They are arrays, or Series and DataFrames if pandas was given. One that is not defined is NaN.

    Attributes
    ----------
    names : tuple of str
        The names of the series.
    count : ndarray or Series
        The number of values that are not missing.
    mean, sd : ndarray or Series
        The mean, and the standard deviation with the divisor ``count - 1``.
    cv : ndarray or Series
        The coefficient of variation, ``sd / mean``.
    skewness : ndarray or Series
        The skewness ``m3 / m2**1.5``, with moments that divide by `count`.
    kurtosis : ndarray or Series
        The excess kurtosis, ``m4 / m2**2 - 3``.
    correlation : ndarray or DataFrame
        The correlation of each pair of series, over the times that both have.
    n_pairs : ndarray or DataFrame
        The number of those times.
    autocorrelation : ndarray or DataFrame
        A row for each lag from 1, up to 9 or to a tenth of the longest series.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> kalrec.describe(air[["ozone_ppb", "temp_f"]]).correlation.round(2)
               ozone_ppb  temp_f
    ozone_ppb        1.0     0.7
    temp_f           0.7     1.0
    """

    names: tuple[str, ...]
    count: NDArray[np.integer] | pd.Series
    mean: Floats | pd.Series
    sd: Floats | pd.Series
    cv: Floats | pd.Series
    skewness: Floats | pd.Series
    kurtosis: Floats | pd.Series
    correlation: Floats | pd.DataFrame
    n_pairs: NDArray[np.integer] | pd.DataFrame
    autocorrelation: Floats | pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Put the moments in a table.

        Returns
        -------
        DataFrame
            A row for each series, with its count, mean, sd, cv, skewness and kurtosis.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> kalrec.describe(nile).to_frame().round(2)
                    count    mean      sd    cv  skewness  kurtosis
        flow_1e8m3    100  919.35  169.23  0.18      0.32      -0.3
        """
        import pandas as pd

        return pd.DataFrame({name: np.asarray(getattr(self, name)) for name in _MOMENTS}, index=list(self.names))

    def summary(self) -> Summary:
        """Show all the statistics as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> print(kalrec.describe({"flow": [2.0, 3.0, None, 7.0]}).summary())
                    count         mean           sd           cv     skewness     kurtosis
        flow            3            4      2.64575     0.661438      0.59517         -1.5
        """
        moments = np.column_stack([getattr(self, name) for name in _MOMENTS[1:]])
        lines = [f"{'':{self._margin}}" + "".join(f" {name:>12}" for name in _MOMENTS)]
        for name, count, row in zip(self.names, self.count, moments, strict=True):
            lines.append(f"{name:{self._margin}} {count:12d}" + "".join(f" {value:z12.6g}" for value in row))
        if len(self.names) > 1:
            lines += ["", "Correlations", *self._table(self.names, np.asarray(self.correlation))]
        if lags := [str(lag + 1) for lag in range(len(self.autocorrelation))]:
            lines += ["", "Autocorrelations, by lag", *self._table(lags, np.asarray(self.autocorrelation).T)]
        return Summary("\n".join(lines))

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def _margin(self) -> int:
        return max(map(len, self.names))

    def _table(self, headings: Any, rows: Floats) -> list[str]:
        widths = [max(len(heading), 6) for heading in headings]
        cells = [headings, *([f"{value:z.3f}" for value in row] for row in rows)]
        return [
            f"{name:{self._margin}}" + "".join(f" {cell:>{width}}" for cell, width in zip(row, widths, strict=True))
            for name, row in zip(["", *self.names], cells, strict=True)
        ]


def describe(frame: TableLike, *, freq: Frequency | None = None) -> Description:
    """Compute the moments, correlations and autocorrelations of several series with gaps.

    Parameters
    ----------
    frame : DataFrame, Series, mapping or array_like
        The series, a column each. NaN is missing.
    freq : str, int or timedelta, optional
        The spacing of the regular grid on which dated rows are put for the autocorrelations. By default it is inferred.

    Returns
    -------
    Description
        The statistics of each series and of each pair.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> kalrec.describe(air).to_frame().round(2)
                   count    mean     sd    cv  skewness  kurtosis
    ozone_ppb        116   42.13  32.99  0.78      1.23      1.18
    solar_langley    146  185.93  90.06  0.48     -0.42     -0.98
    wind_mph         153    9.96   3.52  0.35      0.34      0.07
    temp_f           153   77.88   9.47  0.12     -0.37     -0.43
    """
    named = by_name("frame", read_columns("frame", frame, "column"))
    if not named:
        raise InputError("frame has no columns")
    table = Rows.joined(list(named.values()))
    # MISR takes a sum of squares under 1e-20 for zero, whatever the units.
    unit = binary_scale(table.values)
    scaled = table.values / unit
    joint = tsfp.misr(scaled)
    n_pairs = _unpacked(joint.n)
    count = np.diag(n_pairs).copy()
    moments = [tsfp.ftauto(column, 0) for column in scaled.T]
    mean = np.array([each.aver for each in moments])
    sd = np.sqrt(np.array([each.var for each in moments]) * count / np.where(count > 1, count - 1, np.nan))

    spread = table.on_grid(freq, "autocorrelations")
    lags = np.arange(1, min(_LONGEST_LAG, count.max() // 10) + 1 if spread is not None else 1)
    autocorrelation = np.empty((lags.size, len(named)))
    if spread is not None:
        autocorrelation.T[:] = [tsfp.ftauto(column, lags.size).ar for column in (spread / unit).T]
        autocorrelation *= 1 - lags[:, None] / len(spread)  # from FTAUTO's divisor, n - lag, to the usual n

    labels = None if table.index is None else list(named)
    return Description(
        names=tuple(named),
        count=labelled(count, labels),
        mean=labelled(mean * unit, labels),
        sd=labelled(sd * unit, labels),
        cv=labelled(sd / np.where(mean == 0, np.nan, mean), labels),
        skewness=labelled(_defined(joint.skew), labels),
        kurtosis=labelled(_defined(joint.curt), labels),
        correlation=_framed(_unpacked(_defined(joint.r)).clip(-1, 1), labels, labels),
        n_pairs=_framed(n_pairs, labels, labels),
        autocorrelation=_framed(autocorrelation, lags, labels),
    )


def _defined(values: Floats) -> Floats:
    return np.where(values == UNDEFINED, np.nan, values)


def _unpacked(triangle: Any) -> Any:
    order = int(np.sqrt(2 * triangle.size))
    full = np.empty((order, order), triangle.dtype)
    full[np.tril_indices(order)] = full.T[np.tril_indices(order)] = triangle
    return full


def _framed(values: Any, index: Any, columns: list[str] | None) -> Any:
    if columns is None:
        return values
    import pandas as pd

    return pd.DataFrame(values, index=index, columns=columns)
