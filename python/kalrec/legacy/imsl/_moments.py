"""Sample moments, and the estimates and tests that are made from them."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError
from kalrec.legacy._faults import meaning
from kalrec.legacy.imsl._solvers import leqt1f

_NO_SOLUTION = 129
_MOST_TERMS, MOST_LAGS, _MOST_VARIABLES = 100, 10_000, 1_000
_SMALLEST, _LARGEST = 1e-140, 1e140  # sums of squares stay in range

# Rounding moves a double root by the square root of the precision, so nearer than this counts as on the unit circle.
_ON_THE_CIRCLE = 1e-7


@dataclass(frozen=True, eq=False)
class FtrdifResult:
    """The transformed and differenced series, and the `shift` that was added before a logarithm."""

    z: Floats
    shift: float


@dataclass(frozen=True, eq=False)
class FtautoResult:
    """The mean, the variance, and the autocovariances `acv` and autocorrelations `ac` from lag 1 on."""

    amean: float
    var: float
    acv: Floats
    ac: Floats


@dataclass(frozen=True, eq=False)
class FtarpsResult:
    """The AR coefficients and the constant term."""

    arps: Floats
    pmac: float


@dataclass(frozen=True, eq=False)
class FtmapsResult:
    """The MA coefficients and the variance of the white noise."""

    pmas: Floats
    wnv: float


@dataclass(frozen=True, eq=False)
class MdchResult:
    """The probability of a value below the one given."""

    p: float


@dataclass(frozen=True, eq=False)
class Bmd01mResult:
    """``(x - xmean) / sdv = scores @ eigenvectors.T``. The eigenvalues decrease, and are the scores' variances."""

    xmean: Floats
    sdv: Floats
    correlation: Floats
    eigenvalues: Floats
    eigenvectors: Floats
    scores: Floats


def ftrdif(id1: int, id2: int, ip: int, period: int, z: ArrayLike) -> FtrdifResult:
    """FTRDIF: raise `z` to the power `ip`, then take `id1` differences, and `id2` at the lag `period` (IS).

    For `ip` = 0 it takes logarithms instead, after a shift that makes the least value 1.
    """
    z, ip = checks.vector("z", z), checks.integer("ip", ip)
    id1, id2 = checks.integer("id1", id1, 0, _MOST_TERMS), checks.integer("id2", id2, 0, _MOST_TERMS)
    period = checks.integer("period", period, 1 if id2 else 0)
    if z.size <= id1 + id2 * period:
        raise InputError(f"z has {z.size} values, and the differences use up {id1 + id2 * period}: give more")
    with np.errstate(all="ignore"):
        shift = 0.0 if ip else 1 - float(z.min())
        w = z**ip if ip else np.log1p(z - z.min())
        for lag in [1] * id1 + [period] * id2:
            w = w[lag:] - w[:-lag]
    return FtrdifResult(checks.vector("the transformed z", w), shift)


def ftauto(w: ArrayLike, k: int) -> FtautoResult:
    """FTAUTO: the moments of `w` up to lag `k`. Every sum is divided by n, where TSFP's FTAUTO divides by n - k."""
    w, k = checks.vector("w", w), checks.integer("k", k, 0, MOST_LAGS)
    if w.size <= k:
        raise InputError(f"{k} lags need at least {k + 1} values, but w has {w.size}")
    _require_spread("w", w)
    centred = w - w.mean()
    acv = np.array([centred[lag:] @ centred[: w.size - lag] for lag in range(k + 1)]) / w.size
    return FtautoResult(float(w.mean()), float(acv[0]), acv[1:], acv[1:] / acv[0])


def ftarps(acv: ArrayLike, wbar: float, ip: int, iq: int) -> FtarpsResult:
    """FTARPS: the AR part of an ARMA(ip, iq) model, from the Yule-Walker equations past lag `iq`.

    `acv` runs from lag 0, the variance, to ``ip + iq``. `wbar` is the mean. Singular equations are fault 129.
    """
    ip, iq = checks.integer("ip", ip, 0, _MOST_TERMS), checks.integer("iq", iq, 0, _MOST_TERMS)
    acv, wbar = _autocovariances(acv, ip + iq), checks.real("wbar", wbar)
    lags = np.arange(1, ip + 1)
    try:
        arps = leqt1f(acv[np.abs(iq + lags[:, None] - lags)], acv[iq + lags]).b
    except FaultError:
        raise FaultError("FTARPS", _NO_SOLUTION, meaning("FTARPS", _NO_SOLUTION)) from None
    return FtarpsResult(arps, wbar * (1 - float(arps.sum())))


def ftmaps(acv: ArrayLike, arps: ArrayLike, iq: int) -> FtmapsResult:
    """FTMAPS: the invertible MA(iq) part that has the autocovariances which the AR part leaves.

    `acv` is as in `ftarps`. The original iterates; this factors a polynomial. No real solution is fault 129.
    """
    ar, iq = operator("arps", arps), checks.integer("iq", iq, 0, _MOST_TERMS)
    acv = _autocovariances(acv, ar.size - 1 + iq)
    with np.errstate(all="ignore"):
        left = np.convolve(np.r_[acv[:0:-1], acv] / acv[0], np.convolve(ar, ar[::-1]), "valid")  # lags -iq to iq
    if np.isfinite(left).all() and left[iq] > 0:
        # The roots come in pairs z and 1/z, unless the spectrum is negative somewhere.
        roots = np.roots(np.where(np.abs(left) > 1e-15 * np.abs(left).max(), left, 0.0))
        inside = roots[np.abs(roots) < 1 - _ON_THE_CIRCLE]
        if inside.size == iq:
            ma = np.atleast_1d(np.poly(inside)).real
            return FtmapsResult(-ma[1:], float(acv[0]) * float(left[iq] / (ma @ ma)))
    raise FaultError("FTMAPS", _NO_SOLUTION, meaning("FTMAPS", _NO_SOLUTION))


def mdch(cs: float, df: float) -> MdchResult:
    """MDCH: the chi-square distribution function at `cs`, with `df` degrees of freedom."""
    cs, df = checks.real("cs", cs), checks.real("df", df)
    if cs < 0 or df <= 0:
        raise InputError(f"cs must not be negative and df must be positive, but they are {cs:g} and {df:g}")
    return MdchResult(float(scipy.special.chdtr(df, cs)))


def bmd01m(x: ArrayLike) -> Bmd01mResult:
    """BMD01M: the principal components of the correlations of `x`, which has a row per time.

    `sdv` has the divisor n - 1. Each eigenvector is a column, whose first element that is not zero is positive.
    """
    x = checks.matrix("x", x)
    if len(x) < 2 or not 0 < x.shape[1] <= _MOST_VARIABLES:
        raise InputError(f"x must have 2 rows or more and 1 to {_MOST_VARIABLES} columns, but its shape is {x.shape}")
    for number, column in enumerate(x.T):
        _require_spread(f"column {number} of x", column)
    xmean, sdv = x.mean(axis=0), x.std(axis=0, ddof=1)
    standard = (x - xmean) / sdv
    correlation = standard.T @ standard / (len(x) - 1)
    values, vectors = np.linalg.eigh(correlation)
    leading = vectors[np.argmax(np.abs(vectors) > 1e-8, axis=0), np.arange(values.size)]
    vectors = (vectors * np.sign(leading))[:, ::-1]
    return Bmd01mResult(xmean, sdv, correlation, np.maximum(values[::-1], 0.0), vectors, standard @ vectors)


def operator(name: str, coefficients: ArrayLike) -> Floats:
    """The lag polynomial 1 - c[0] B - ..., from B^0 on."""
    checked = checks.vector(name, coefficients)
    checks.integer(f"the length of {name}", checked.size, high=_MOST_TERMS)
    return np.concatenate([[1.0], -checked])


def _autocovariances(acv: ArrayLike, last_lag: int) -> Floats:
    acv = checks.vector("acv", acv)
    if acv.size <= last_lag or acv[0] <= 0:
        raise InputError(f"acv must begin with the variance, which is positive, and go on to lag {last_lag}")
    return acv[: last_lag + 1]


def _require_spread(name: str, values: Floats) -> None:
    if values.min() == values.max():
        raise InputError(f"{name} is constant, so it has no correlations")
    if not _SMALLEST < np.abs(values).max() < _LARGEST:
        raise InputError(f"{name} lies outside 1e-140 to 1e140 in size, too far out to be squared: rescale it")
