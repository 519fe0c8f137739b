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
    """COFF: the least-squares indices of forecasts `pred` of `obs`, made `lag` steps ahead. NaN is missing.

    `period` numbers each time's period of record: persistence and extrapolation look back only within one.
    """
    obs = _series("obs", obs)
    pred = checks.vector("pred", pred, size=obs.size, allow_nan=True)
    lag = min(checks.integer("lag", lag, 1), obs.size)
    periods = np.zeros(obs.size, np.int32)
    if period is not None:
        periods[:] = np.unique(checks.vector("period", period, size=obs.size), return_inverse=True)[1]
    return CoffResult(*stoppable(tsfpstats.coff, obs.size)(lag, obs, pred, periods))


def misr(x: ArrayLike, code: ArrayLike = np.nan) -> MisrResult:
    """MISR: statistics of the columns of `x`, in which NaN and `code`, one for all or for each, are missing.

    Correlations are the upper triangle, column by column. What cannot be computed is 1e75, and `ier` says why.
    """
    x = series_table("x", x, allow_nan=True)
    code = checks.vector("code", code, size=None if np.isscalar(code) else x.shape[1], allow_nan=True)
    return MisrResult(*stoppable(tsfpstats.misr, x.size * x.shape[1])(x, np.broadcast_to(code, x.shape[1])))


def bemmi(xx: ArrayLike) -> BemmiResult:
    """BEMMI: MISR's moments and correlations for the columns of `xx`, in which NaN and -999999 are missing."""
    xx = series_table("xx", xx, allow_nan=True)
    return BemmiResult(*stoppable(tsfpstats.bemmi, xx.size * xx.shape[1])(xx))


def ftauto(a: ArrayLike, l: int) -> FtautoResult:  # noqa: E741
    """FTAUTO: autocorrelations at lags 1 to `l`. Each sum divides by its number of terms, so a result can exceed 1."""
    a = _series("a", a)
    lags = checks.integer("l", l, 0, a.size - 1)
    return FtautoResult(*stoppable(tsfpstats.ftauto, a.size * (lags + 1))(a, lags))


def stvr(x: ArrayLike) -> StvrResult:
    """STVR: `x` less its mean, over its standard deviation. NaN is missing, and a constant series becomes NaN."""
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
