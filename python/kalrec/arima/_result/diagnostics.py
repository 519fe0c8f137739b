"""Tests of a fit's standardised innovations, which are independent standard normals at the observed times if the model
is right, whatever the gaps between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.correlation import centred, correlogram_rows, lagged_products
from kalrec._core.errors import InputError, warn
from kalrec._core.text import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Z95 = 1.959963984540054
_MOST_FOR_SHAPIRO = 5000  # its p-value is calibrated up to here
_MOST_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """Tests of whether a fit's innovations are white and normal, as `ArimaFit.diagnose` returns them.

    A small p-value speaks against the model.

    Attributes
    ----------
    whiteness_pvalue, whiteness_statistic, whiteness_df : float
        The Ljung-Box test: its p-value, its statistic and its degrees of freedom.
    normality_pvalue, normality_statistic : float
        The p-value and the statistic of the test of normality.
    normality_test : str
        The name of that test, which is Shapiro and Wilk's or, above 5,000 values, D'Agostino and Pearson's.
    skewness, excess_kurtosis : float
        The shape of the innovations' distribution.
    nobs : int
        The number of innovations.
    first_lag, lag : ndarray
        The first and the last lag of each correlation. They differ only where neighbouring lags had too few pairs and
        were pooled.
    r, n_pairs : ndarray
        The correlations of the innovations, and the number of pairs behind each.
    band : ndarray
        The half-width of their 95% limits.
    standardized : ndarray
        The standardised innovations on the time grid.

    Examples
    --------
    White noise is a poor model for a lake.

    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> kalrec.fit_arima(level, (0, 0, 0)).diagnose().whiteness_pvalue < 0.001
    True
    """

    whiteness_pvalue: float
    whiteness_statistic: float
    whiteness_df: float
    normality_pvalue: float
    normality_statistic: float
    normality_test: str
    skewness: float
    excess_kurtosis: float
    nobs: int
    first_lag: NDArray[np.int64]
    lag: NDArray[np.int64]
    r: Floats
    n_pairs: NDArray[np.int64]
    band: Floats
    standardized: Floats

    def summary(self) -> Summary:
        r"""Show both tests and the correlations as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> print(*fit.diagnose().summary().splitlines()[:3], sep="\n")
        Checks on 98 standardised innovations
        Whiteness  p = 0.774, not rejected at 5% (Ljung-Box Q = 4.84 on 8 df)
        Normality  p = 0.823, not rejected at 5% (Shapiro-Wilk W = 0.992; skewness 0.10, excess kurtosis -0.18)
        """
        whiteness = f"Ljung-Box Q = {self.whiteness_statistic:.2f} on {round(self.whiteness_df, 1):g} df"
        normality = (
            f"{self.normality_test} = {self.normality_statistic:.3f}; "
            f"skewness {self.skewness:z.2f}, excess kurtosis {self.excess_kurtosis:z.2f}"
        )
        lines = [
            f"Checks on {self.nobs} standardised innovations",
            f"Whiteness  {_verdict(self.whiteness_pvalue, whiteness)}",
            f"Normality  {_verdict(self.normality_pvalue, normality)}",
        ]
        if self.lag.size:
            spans = zip(self.first_lag, self.lag, strict=True)
            labels = [f"{first}-{last}" if first < last else str(last) for first, last in spans]
            rows = correlogram_rows(labels, self.r, self.n_pairs.tolist(), self.band)
            lines += ["", *rows[: _MOST_ROWS_SHOWN + 1]]
            if self.lag.size > _MOST_ROWS_SHOWN:
                lines.append(f"and {self.lag.size - _MOST_ROWS_SHOWN} more, to lag {self.lag[-1]}")
        return Summary("\n".join(lines))

    def plot(self) -> Figure:
        """Draw the correlations with their limits, beside a normal quantile plot.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
        >>> fit = kalrec.fit_arima(level, (1, 0, 1))
        >>> figure = fit.diagnose().plot()
        """
        from kalrec.plot import Correlations, diagnostics_chart

        return diagnostics_chart(
            Correlations(self.first_lag, self.lag, self.r, self.band, 0.95),
            self.standardized,
            whiteness_pvalue=self.whiteness_pvalue,
            normality_pvalue=self.normality_pvalue,
        )

    def __repr__(self) -> str:
        return self.summary()


def diagnose(
    standardized: Floats, *, n_arma_params: int, lags: int | None = None, period: int | None = None
) -> Diagnostics:
    """Test innovations that lie on the time grid, with NaN at the gaps.

    `lags` is the longest lag tested. By default it gives ten correlations, or covers two seasons of length `period`.
    """
    values = checks.vector("the innovations", standardized, allow_nan=True).copy()
    fitted = checks.integer("n_arma_params", n_arma_params, 0)
    period = 0 if period is None else checks.integer("period", period, 0)
    times = np.flatnonzero(~np.isnan(values))
    n = times.size
    if n < 3 or np.ptp(values[times]) == 0:
        raise InputError(f"the checks need at least 3 innovations that differ, and there are {n}: supply more data")
    e = centred(values[times[0] : times[-1] + 1])
    complete, longest = n == e.size, e.size - 1
    present, e = 1.0 - np.isnan(e), np.nan_to_num(e)

    pairs = np.rint(lagged_products(present, present, longest)).astype(np.int64)
    fewest = 1 if complete else max(10, min(n // 2, 25), min(n // 5, 100))  # fewer make the statistic's tail heavy
    ends = _class_ends(pairs, fewest, fitted, lags, period)
    reach = int(ends.max(initial=0))
    starts = np.r_[1, ends[:-1] + 1][: ends.size]

    def pooled(x: Floats, y: Floats) -> Floats:
        return np.add.reduceat(lagged_products(x, y, reach), starts)

    n_pairs, products, total = np.add.reduceat(pairs[: reach + 1], starts), pooled(e, e), e @ e
    # Under the model, a sum of m products over the sum of squares has the variance m / (n (n + 2)).
    statistic = float(n * (n + 2) * np.sum((products / total) ** 2 / n_pairs))
    df = ends.size - _absorbed(times, fitted)
    if df < 1:
        if lags is not None:
            raise InputError(f"lags={lags} leaves too few correlations to test {fitted} fitted terms: raise it")
        warn(f"{n} innovations are too few to test the whiteness of this model, so its p-value is NaN")
        statistic = df = math.nan

    spread = total if complete else np.sqrt(np.abs(pooled(e * e, present) * pooled(present, e * e)))
    occupied = np.flatnonzero(pairs[: reach + 1])
    sample = e[times - times[0]] / math.sqrt(total / n)
    test, normality = _normality(sample)
    return Diagnostics(
        whiteness_pvalue=float(scipy.special.chdtrc(df, statistic)),
        whiteness_statistic=statistic,
        whiteness_df=df,
        normality_pvalue=float(normality[1]),
        normality_statistic=float(normality[0]),
        normality_test=test,
        skewness=float(np.mean(sample**3)),
        excess_kurtosis=float(np.mean(sample**4) - 3),
        nobs=n,
        first_lag=occupied[np.searchsorted(occupied, starts)],
        lag=ends,
        r=np.clip(products / np.maximum(spread, 1e-12 * total), -1, 1),
        n_pairs=n_pairs,
        band=_Z95 / np.sqrt(np.full(ends.size, n) if complete else n_pairs),
        standardized=values,
    )


def _class_ends(pairs: NDArray[np.int64], fewest: int, fitted: int, lags: int | None, period: int) -> NDArray[np.int64]:
    """The last lag of each run of neighbouring lags that together have `fewest` pairs. `pairs` starts at lag 0."""
    n, longest = pairs[0], pairs.size - 1
    if lags is None:
        wanted, reach = max(min(10, n // 5), fitted + 3), min(2 * period, longest // 2)
    else:
        wanted, reach = 0, checks.integer("lags", lags, 1, longest)
        pairs = pairs[: reach + 1]
    running = np.cumsum(pairs)
    ends = [0]
    while len(ends) <= wanted or ends[-1] < reach:
        end = int(np.searchsorted(running, running[ends[-1]] + fewest))
        if end == running.size:
            if len(ends) > 1:  # the pairs left over join the last class
                ends[-1] = int(np.flatnonzero(pairs)[-1])
            break
        ends.append(end)
    return np.array(ends[1:], np.int64)


def _absorbed(times: NDArray[np.int64], fitted: int) -> float:
    """The degrees of freedom that fitting took from the correlations: one per term if the times are evenly spaced.

    Among gaps, pairs at one lag have different values between them, so the j-th term flattens a correlation only as
    far as j - 1 further steps in a row are regular. Charging it in full would double the rate of false alarms.
    """
    regular = np.unique(np.diff(times), return_counts=True)[1].max() / (times.size - 1)
    return float(fitted if regular == 1 else (1 - regular**fitted) / (1 - regular))


def _normality(sample: Floats) -> tuple[str, tuple[float, float]]:
    if sample.size <= _MOST_FOR_SHAPIRO:
        return "Shapiro-Wilk W", scipy.stats.shapiro(sample)
    return "D'Agostino-Pearson K2", scipy.stats.normaltest(sample)


def _verdict(pvalue: float, details: str) -> str:
    if math.isnan(pvalue):
        return "not tested: too few values"
    shown = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
    return f"{shown}, {'rejected' if pvalue < 0.05 else 'not rejected'} at 5% ({details})"
