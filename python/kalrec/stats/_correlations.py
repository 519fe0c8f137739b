"""Auto-, partial and cross-correlations, of complete series and of series with gaps."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.correlation import centred, lagged_products
from kalrec._core.errors import InputError, warn
from kalrec._core.types import Frequency, SeriesLike
from kalrec.legacy import damsleth
from kalrec.stats._correlated import CorrelatedSeries, correlated_series
from kalrec.stats._correlogram import Correlogram
from kalrec.stats._prewhiten import prewhitened

_FEWEST_PAIRS = 3  # two pairs always correlate perfectly
_MOST_PARTIALS = 10_000
_MOST_PAIRWISE_WORK = 10**10  # times by lags: about a minute


def acf(y: SeriesLike, lags: int | None = None, *, freq: Frequency | None = None, level: float = 0.95) -> Correlogram:
    """Compute the autocorrelations of a series, through any gaps.

    A complete series gives the same values as R. With gaps, each value is the Pearson correlation of the pairs that are
    present at that lag.

    Parameters
    ----------
    y : array_like or Series
        The series, in which NaN is missing. A dated series is put on a regular grid, on which absent dates are gaps.
    lags : int, optional
        The longest lag. The default is 10 log10(n).
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    level : float, default 0.95
        The probability with which the band holds a correlation that is truly zero.

    Returns
    -------
    Correlogram
        The correlations at lags 0 to `lags`, with their numbers of pairs and the band of white noise.

    See Also
    --------
    pacf : The correlations given the times between.
    ccf : The correlations between two series.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> kalrec.acf(air["ozone_ppb"], 3).to_frame().round(2)
            r  n_pairs  lower  upper
    lag
    0    1.00      116  -0.18   0.18
    1    0.55       98  -0.20   0.20
    2    0.46       92  -0.20   0.20
    3    0.43       91  -0.21   0.21
    """
    z, series = _quantile(level), correlated_series({"y": y}, freq)
    lag = np.arange(_longest_lag(lags, series) + 1)
    r, n_pairs = _correlate(series, lag)
    return _correlogram("acf", series, lag, r, n_pairs, z * _white_noise_se(series, n_pairs), level)


def pacf(y: SeriesLike, lags: int | None = None, *, freq: Frequency | None = None, level: float = 0.95) -> Correlogram:
    """Compute the partial autocorrelations of a series, by the Durbin-Levinson recursion on `acf`.

    With gaps, each correlation comes from different pairs, so together they need not be those of any series. From the
    first lag at which they are not, or at which pairs are lacking, the result is NaN and there is a warning. The band
    allows for the noise that gaps add to the recursion.

    Parameters
    ----------
    y : array_like or Series
        The series, in which NaN is missing. A dated series is put on a regular grid, on which absent dates are gaps.
    lags : int, optional
        The longest lag. The default is 10 log10(n).
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    level : float, default 0.95
        The probability with which the band holds a correlation that is truly zero.

    Returns
    -------
    Correlogram
        The partial autocorrelations at lags 1 to `lags`.

    Examples
    --------
    Only the first two stand out, which suggests an AR(2) model for the level of Lake Huron.

    >>> import kalrec
    >>> kalrec.pacf(kalrec.datasets.load("lake_huron")["level_ft"], 4).to_frame().round(2)
            r  n_pairs  lower  upper
    lag
    1    0.83       97   -0.2    0.2
    2   -0.27       96   -0.2    0.2
    3    0.13       95   -0.2    0.2
    4    0.03       94   -0.2    0.2
    """
    z, series = _quantile(level), correlated_series({"y": y}, freq)
    lag = np.arange(checks.integer("lags", _longest_lag(lags, series), 1, _MOST_PARTIALS) + 1)
    r, n_pairs = _correlate(series, lag)
    scarcity = None if series.complete else 1 / np.maximum(n_pairs, 1) - 1 / n_pairs[0]
    partials, extra_variance = _durbin_levinson(r, scarcity)
    if np.isnan(partials[-1]):
        first = 1 + int(np.argmax(np.isnan(partials)))
        cause = (
            f"lag {first} has too few pairs that vary: try a coarser grid"
            if np.isnan(r[first])
            else "the pairwise correlations up to it are not positive definite: compare AR fits by their AIC instead"
        )
        warn(f"the partial autocorrelations are NaN from lag {first} on, since {cause}")
    band = z * np.sqrt(1 / n_pairs[0] + extra_variance)
    return _correlogram("pacf", series, lag[1:], partials, n_pairs[1:], band, level)


def ccf(
    x: SeriesLike,
    y: SeriesLike,
    lags: int | None = None,
    *,
    prewhiten: bool | Sequence[int] = False,
    freq: Frequency | None = None,
    level: float = 0.95,
) -> Correlogram:
    """Compute the correlations of ``x[t + k]`` with ``y[t]``, through any gaps.

    As in R, `x` leads at negative k. The band holds only if one of the series is white noise, which `prewhiten` sees
    to.

    Parameters
    ----------
    x, y : array_like or Series
        The input and the output, in which NaN is missing. Dated series are joined by date.
    lags : int, optional
        The longest lag in either direction. The default is about 10 log10(n).
    prewhiten : bool or (p, d, q), default False
        Fit a model to `x`, and pass both series through that model's Kalman filter, each with its own gaps. True
        chooses an autoregression by AIC, and an order names the model.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    level : float, default 0.95
        The probability with which the band holds a correlation that is truly zero.

    Returns
    -------
    Correlogram
        The correlations at lags from ``-lags`` to `lags`.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    The Leaf River answers most strongly to the rain of three days before.

    >>> import kalrec
    >>> leaf = kalrec.datasets.load("leaf_river")
    >>> cross = kalrec.ccf(leaf["precip_mm"], leaf["flow_mm"], 5)
    >>> print(cross.lag[cross.r.argmax()], cross.r.max().round(2))
    -3 0.47
    """
    z, series = _quantile(level), correlated_series({"x": x, "y": y}, freq)
    longest = _longest_lag(lags, series)
    order = None
    if not isinstance(prewhiten, bool | np.bool_) or prewhiten:
        series, order = prewhitened(series, prewhiten)
        longest = min(longest, series.length - 1)
    lag = np.arange(-longest, longest + 1)
    r, n_pairs = _correlate(series, lag)
    return _correlogram("ccf", series, lag, r, n_pairs, z * _white_noise_se(series, n_pairs), level, order)


def _quantile(level: float) -> float:
    if not 0 < checks.real("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level}")
    return scipy.special.ndtri(0.5 + level / 2)


def _longest_lag(lags: int | None, series: CorrelatedSeries) -> int:
    n = series.length
    if lags is None:
        return min(max(1, math.floor(10 * math.log10(n / len(series.values)))), n - 1)
    lags = checks.integer("lags", lags, 0)
    if lags >= n:
        raise InputError(f"lags must be at most {n - 1}, since the record spans {n} times, not {lags}")
    if not series.complete and lags * n > _MOST_PAIRWISE_WORK:
        raise InputError(f"lags must be at most {_MOST_PAIRWISE_WORK // n:,} for {n:,} times with gaps, not {lags:,}")
    return lags


def _correlate(series: CorrelatedSeries, lag: NDArray[np.int64]) -> tuple[Floats, NDArray[np.int64]]:
    """The correlations of the first series at t + lag with the last at t, and their numbers of pairs."""
    n, x, y = series.length, centred(series.values[0]), centred(series.values[-1])
    if series.complete:
        ahead = lagged_products(x, y, lag[-1])
        sums = np.r_[lagged_products(y, x, lag[-1])[:0:-1], ahead] if lag[0] < 0 else ahead
        scale = math.sqrt((x @ x) * (y @ y)) if len(series.values) == 2 else ahead[0]
        return np.clip(sums / scale, -1, 1), n - np.abs(lag)
    moments = [damsleth.ccorr(x[max(k, 0) : n + min(k, 0)], y[max(-k, 0) : n - max(k, 0)]) for k in lag.tolist()]
    r = np.array([pairs.corr if pairs.np >= _FEWEST_PAIRS else np.nan for pairs in moments])
    if len(series.values) == 1:
        r[0] = 1.0
    return r, np.array([pairs.np for pairs in moments], np.int64)


def _white_noise_se(series: CorrelatedSeries, n_pairs: NDArray[np.int64]) -> Floats:
    return 1 / np.sqrt(np.full(n_pairs.size, series.length) if series.complete else np.maximum(n_pairs, 1))


def _durbin_levinson(r: Floats, scarcity: Floats | None) -> tuple[Floats, Floats]:
    """The partial autocorrelations of `r`, as far as it is positive definite, and the variance that gaps add to each.

    That is for a partial which is truly zero, with independent errors in `r` of variance ``(1 - r**2)**2 * scarcity``.
    """
    partials, variances = np.full(r.size - 1, np.nan), np.zeros(r.size - 1)
    operator, unexplained = np.ones(1), 1.0
    for k in range(1, r.size):
        partial = float(operator @ r[k:0:-1]) / unexplained
        if not abs(partial) < 1:
            break
        if scarcity is not None:
            # A partial is the correlation of a forward and a backward residual, so r enters by the operator's square.
            square = scipy.signal.convolve(operator, operator)
            slopes = np.bincount(np.abs(k - np.arange(square.size)), square) / unexplained
            if_zero = np.r_[r[:k], r[k] - partial * unexplained]
            variances[k - 1] = (slopes * (1 - if_zero**2)) ** 2 @ scarcity[: k + 1]
        partials[k - 1] = partial
        operator = np.r_[operator, 0] - partial * np.r_[0, operator[::-1]]
        unexplained *= 1 - partial**2
    return partials, variances


def _correlogram(
    kind: str,
    series: CorrelatedSeries,
    lag: NDArray[np.int64],
    r: Floats,
    n_pairs: NDArray[np.int64],
    band: Floats,
    level: float,
    order: tuple[int, int, int] | None = None,
) -> Correlogram:
    asked = r[1:] if kind == "acf" else r
    if kind != "pacf" and asked.size and np.isnan(asked).all():
        warn(f"no lag up to {lag[-1]} has {_FEWEST_PAIRS} pairs that vary, so all are NaN: ask for more lags")
    method = "standard" if series.complete else "pairwise"
    band = np.where(np.isnan(r), np.nan, band)
    return Correlogram(kind, lag, r, n_pairs, band, float(level), method, series.names, series.spacing, order)
