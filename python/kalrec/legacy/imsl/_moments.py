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
    """A differenced series, as `ftrdif` returns it.

    Attributes
    ----------
    z : ndarray
        The transformed and differenced series.
    shift : float
        What was added to the series before its logarithm was taken.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> result = imsl.ftrdif(0, 0, 0, 0, [-2.0, 0.0, 7.0])
    >>> result.z.round(3), result.shift
    (array([0.   , 1.099, 2.303]), 3.0)
    """

    z: Floats
    shift: float


@dataclass(frozen=True, eq=False)
class FtautoResult:
    """The moments of a series, as `ftauto` returns them.

    Attributes
    ----------
    amean, var : float
        The mean and the variance.
    acv, ac : ndarray
        The autocovariances and the autocorrelations, from lag 1 on.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> moments = imsl.ftauto([1, 2, 3, 4, 5], 2)
    >>> moments.amean, moments.var, moments.acv
    (3.0, 2.0, array([ 0.8, -0.2]))
    """

    amean: float
    var: float
    acv: Floats
    ac: Floats


@dataclass(frozen=True, eq=False)
class FtarpsResult:
    """The AR part of a model, as `ftarps` returns it.

    Attributes
    ----------
    arps : ndarray
        The AR coefficients.
    pmac : float
        The constant term.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftarps([2.0, 1.0], wbar=10.0, ip=1, iq=0).pmac
    5.0
    """

    arps: Floats
    pmac: float


@dataclass(frozen=True, eq=False)
class FtmapsResult:
    """The MA part of a model, as `ftmaps` returns it.

    Attributes
    ----------
    pmas : ndarray
        The MA coefficients.
    wnv : float
        The variance of the white noise.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> round(imsl.ftmaps([1.25, -0.5], [], 1).wnv, 6)
    1.0
    """

    pmas: Floats
    wnv: float


@dataclass(frozen=True, eq=False)
class MdchResult:
    """A probability, as `mdch` returns it.

    Attributes
    ----------
    p : float
        The probability of a value below the one given.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> round(imsl.mdch(2.0, 2).p, 4)
    0.6321
    """

    p: float


@dataclass(frozen=True, eq=False)
class Bmd01mResult:
    """Principal components, as `bmd01m` returns them.

    They satisfy ``(x - xmean) / sdv == scores @ eigenvectors.T``.

    Attributes
    ----------
    xmean, sdv : ndarray
        The mean and the standard deviation of each column. The divisor of `sdv` is n - 1.
    correlation : ndarray
        The matrix of correlations.
    eigenvalues : ndarray
        Its eigenvalues in decreasing order, which are the variances of the scores.
    eigenvectors : ndarray
        Its eigenvectors, as columns. The first element of each that is not zero is positive.
    scores : ndarray
        The components, with a row for each time.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.bmd01m([[1, 2], [2, 1], [3, 4], [4, 3]]).eigenvectors.round(3)
    array([[ 0.707,  0.707],
           [ 0.707, -0.707]])
    """

    xmean: Floats
    sdv: Floats
    correlation: Floats
    eigenvalues: Floats
    eigenvectors: Floats
    scores: Floats


def ftrdif(id1: int, id2: int, ip: int, period: int, z: ArrayLike) -> FtrdifResult:
    """FTRDIF: transform a series by a power or a logarithm, and then take its differences.

    Parameters
    ----------
    id1, id2 : int
        The number of differences at lag 1, and the number at the lag `period`.
    ip : int
        The power. With 0, logarithms are taken instead, after a shift that makes the least value 1.
    period : int
        The length of a season, which the original calls IS.
    z : array_like
        The series, without gaps.

    Returns
    -------
    FtrdifResult
        The differenced series, and the shift.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftrdif(1, 0, 1, 0, [1, 4, 9, 16]).z
    array([3., 5., 7.])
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
    """FTAUTO: compute the mean, the variance and the autocorrelations of a series.

    Every sum is divided by n, whereas TSFP's FTAUTO divides by n - k.

    Parameters
    ----------
    w : array_like
        The series, without gaps.
    k : int
        The longest lag.

    Returns
    -------
    FtautoResult
        The moments.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftauto([1, 2, 3, 4, 5], 2).ac.round(2)
    array([ 0.4, -0.1])
    """
    w, k = checks.vector("w", w), checks.integer("k", k, 0, MOST_LAGS)
    if w.size <= k:
        raise InputError(f"{k} lags need at least {k + 1} values, but w has {w.size}")
    _require_spread("w", w)
    centred = w - w.mean()
    acv = np.array([centred[lag:] @ centred[: w.size - lag] for lag in range(k + 1)]) / w.size
    return FtautoResult(float(w.mean()), float(acv[0]), acv[1:], acv[1:] / acv[0])


def ftarps(acv: ArrayLike, wbar: float, ip: int, iq: int) -> FtarpsResult:
    """FTARPS: estimate the AR part of an ARMA model from the Yule-Walker equations past lag `iq`.

    Parameters
    ----------
    acv : array_like
        The autocovariances from lag 0, which is the variance, to the sum of the two orders.
    wbar : float
        The mean.
    ip, iq : int
        The AR and the MA order.

    Returns
    -------
    FtarpsResult
        The AR coefficients and the constant term.

    Raises
    ------
    FaultError
        With code 129, if the equations are singular.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftarps([2.0, 1.0, 0.4], wbar=1.0, ip=1, iq=1).arps.round(3)
    array([0.4])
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
    """FTMAPS: find the invertible MA part that has the autocovariances which the AR part leaves.

    The original iterates, whereas this function factors a polynomial.

    Parameters
    ----------
    acv : array_like
        The autocovariances from lag 0, which is the variance, to the sum of the two orders.
    arps : array_like
        The AR coefficients.
    iq : int
        The MA order.

    Returns
    -------
    FtmapsResult
        The MA coefficients and the variance of the white noise.

    Raises
    ------
    FaultError
        With code 129, if there is no real solution.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftmaps([1.25, -0.5], [], 1).pmas.round(3)
    array([0.5])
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
    """MDCH: compute the chi-square distribution function.

    Parameters
    ----------
    cs : float
        The value of the statistic.
    df : float
        The degrees of freedom.

    Returns
    -------
    MdchResult
        The probability of a smaller value.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> round(imsl.mdch(3.84, 1).p, 3)
    0.95
    """
    cs, df = checks.real("cs", cs), checks.real("df", df)
    if cs < 0 or df <= 0:
        raise InputError(f"cs must not be negative and df must be positive, but they are {cs:g} and {df:g}")
    return MdchResult(float(scipy.special.chdtr(df, cs)))


def bmd01m(x: ArrayLike) -> Bmd01mResult:
    """BMD01M: find the principal components of the correlations of several series.

    Parameters
    ----------
    x : array_like
        A table without gaps, with a row for each time and a column for each series.

    Returns
    -------
    Bmd01mResult
        The moments, the eigenvalues and eigenvectors, and the scores.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.bmd01m([[1, 2], [2, 1], [3, 4], [4, 3]]).eigenvalues.round(3)
    array([1.6, 0.4])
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
