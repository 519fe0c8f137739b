"""TSFP's statistics of series with gaps: COFF, MISR, BEMMI, FTAUTO and STVR."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._tsfpstats import tsfpstats

UNDEFINED = 1e75

# The work grows as the square of this, and that of an inverse as its cube.
MOST_SERIES = 1000


@dataclass(frozen=True, eq=False)
class CoffResult:
    """Efficiency, determination, persistence and extrapolation; the slope and intercept, and their standard errors."""

    coe1: float
    coe2: float
    coe3: float
    coe4: float
    prm: Floats
    stprm: Floats


@dataclass(frozen=True, eq=False)
class MisrResult:
    """Moments by series; correlations `r` from `n` pairs, packed; and lines ``x[j] = a[i, j] + b[i, j] x[i]``.

    `s` is the standard error of `b`. `ier` is 1 if a series has under three values and 2 if one is constant.
    """

    xbar: Floats
    std: Floats
    skew: Floats
    curt: Floats
    r: Floats
    n: NDArray[np.int32]
    a: Floats
    b: Floats
    s: Floats
    ier: int


@dataclass(frozen=True, eq=False)
class BemmiResult:
    """Means; rows of standard deviation, skewness and excess kurtosis in `v`; correlations `a` from `incd` pairs."""

    xmean: Floats
    v: Floats
    a: Floats
    incd: NDArray[np.int32]
    ier: int


@dataclass(frozen=True, eq=False)
class FtautoResult:
    """The mean and variance, and the autocovariances `r` and autocorrelations `ar` from lag 1."""

    aver: float
    var: float
    r: Floats
    ar: Floats


@dataclass(frozen=True, eq=False)
class StvrResult:
    """The standardised series."""

    x: Floats


def coff(lag: int, obs: ArrayLike, pred: ArrayLike, *, period: ArrayLike | None = None) -> CoffResult:
    """COFF: compute the least-squares indices of forecasts.

    Parameters
    ----------
    lag : int
        How many steps ahead the forecasts were made.
    obs, pred : array_like
        The observations and their forecasts. NaN is missing.
    period : array_like, optional
        The number of each time's period of record. Persistence and extrapolation look back only within one.

    Returns
    -------
    result
        An object with the coefficients of efficiency, determination, persistence and extrapolation, ``coe1`` to
        ``coe4``. Its ``prm`` holds the slope and the intercept of observed on predicted, and ``stprm`` their standard
        errors.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> scores = tsfp.coff(1, [1, 3, 6, 4, 2], [1, 2, 5, 5, 2])
    >>> round(scores.coe1, 3), round(scores.coe3, 3)
    (0.797, 0.857)
    """
    obs = _series("obs", obs)
    pred = checks.vector("pred", pred, size=obs.size, allow_nan=True)
    lag = min(checks.integer("lag", lag, 1), obs.size)
    periods = np.zeros(obs.size, np.int32)
    if period is not None:
        periods[:] = np.unique(checks.vector("period", period, size=obs.size), return_inverse=True)[1]
    return CoffResult(*stoppable(tsfpstats.coff, obs.size)(lag, obs, pred, periods))


def misr(x: ArrayLike, code: ArrayLike = np.nan) -> MisrResult:
    """MISR: compute moments, correlations and regression lines of series with gaps.

    Parameters
    ----------
    x : array_like
        A table with a column for each series. NaN is missing.
    code : float or array_like, optional
        Another value that means missing: one for all the series, or one for each.

    Returns
    -------
    result
        An object with these attributes, in which whatever cannot be computed is 1e75.

        - ``xbar``, ``std``, ``skew`` and ``curt`` are the moments of each series.
        - ``r`` holds the correlations, from ``n`` pairs each. Both are the upper triangle, column by column.
        - ``a`` and ``b`` give the lines ``x[j] = a[i, j] + b[i, j] x[i]``, and ``s`` is the standard error of ``b``.
        - ``ier`` is 1 if a series has fewer than three values, and 2 if one is constant.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> moments = tsfp.misr([[1, 2], [2, -99], [3, 5], [6, 8]], code=-99)
    >>> moments.xbar, moments.n.tolist()
    (array([3., 5.]), [4, 3, 3])
    """
    x = series_table("x", x, allow_nan=True)
    code = checks.vector("code", code, size=None if np.isscalar(code) else x.shape[1], allow_nan=True)
    return MisrResult(*stoppable(tsfpstats.misr, x.size * x.shape[1])(x, np.broadcast_to(code, x.shape[1])))


def bemmi(xx: ArrayLike) -> BemmiResult:
    """BEMMI: compute the moments and the correlations of series with gaps, as MISR does.

    Parameters
    ----------
    xx : array_like
        A table with a column for each series. NaN and -999999 are missing.

    Returns
    -------
    result
        An object with the means ``xmean``, the correlations ``a`` from ``incd`` pairs each, and MISR's ``ier``. The
        rows of its ``v`` are the standard deviations, the skewness and the excess kurtosis.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> moments = tsfp.bemmi([[1, 2], [2, -999999], [3, 5], [6, 8]])
    >>> moments.xmean, moments.v[0].round(3)
    (array([3., 5.]), array([2.16, 3.  ]))
    """
    xx = series_table("xx", xx, allow_nan=True)
    return BemmiResult(*stoppable(tsfpstats.bemmi, xx.size * xx.shape[1])(xx))


def ftauto(a: ArrayLike, l: int) -> FtautoResult:  # noqa: E741
    """FTAUTO: compute the autocorrelations of a series with gaps.

    Each sum is divided by its own number of terms, so a result can exceed 1.

    Parameters
    ----------
    a : array_like
        The series. NaN is missing.
    l : int
        The longest lag.

    Returns
    -------
    result
        An object with the mean ``aver``, the variance ``var``, and the autocovariances ``r`` and the autocorrelations
        ``ar`` from lag 1 on.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.ftauto([1, 2, 3, 4, 5], 2).ar.round(3)
    array([ 0.5  , -0.167])
    """
    a = _series("a", a)
    lags = checks.integer("l", l, 0, a.size - 1)
    return FtautoResult(*stoppable(tsfpstats.ftauto, a.size * (lags + 1))(a, lags))


def stvr(x: ArrayLike) -> StvrResult:
    """STVR: subtract the mean from a series, and divide it by its standard deviation.

    Parameters
    ----------
    x : array_like
        The series. NaN is missing, and a constant series becomes NaN.

    Returns
    -------
    result
        An object with the standardised series ``x``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import tsfp
    >>> tsfp.stvr([1, nan, 2, 3]).x.round(3)
    array([-1., nan,  0.,  1.])
    """
    return StvrResult(tsfpstats.stvr(_series("x", x)))


def series_table(name: str, value: Any, *, allow_nan: bool = False) -> Floats:
    """A matrix with a column per series, neither empty nor too wide."""
    table = checks.matrix(name, value, allow_nan=allow_nan)
    checks.integer(f"the number of rows of {name}", table.shape[0], 1)
    checks.integer(f"the number of columns of {name}", table.shape[1], 1, MOST_SERIES)
    return table


def _series(name: str, value: Any) -> Floats:
    series = checks.vector(name, value, allow_nan=True)
    if not series.size:
        raise InputError(f"{name} is empty")
    return series
