"""Forecasts and simulations of a given ARIMA model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.types import Rng
from kalrec.legacy.imsl._moments import operator

MOST_VALUES = 50_000_000  # 400 MB, and no step on them that keeps Ctrl-C waiting


@dataclass(frozen=True, eq=False)
class GgnorResult:
    """Random numbers, as `ggnor` returns them.

    Attributes
    ----------
    r : ndarray
        The standard normal deviates.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ggnor(0, 1000).r.shape
    (1000,)
    """

    r: Floats


@dataclass(frozen=True, eq=False)
class FtcastResult:
    """Forecasts, as `ftcast` returns them.

    Attributes
    ----------
    darps : ndarray
        The AR coefficients with the differences multiplied in.
    fcst : ndarray
        Three rows: the psi weights from lag 1, the forecasts, and the half-widths of their limits.
    wnv : float
        The variance of the one-step errors.
    a : ndarray
        The one-step errors.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> result = imsl.ftcast([1.0, 3.0, 2.0, 4.0], [], [], 0.0, alpha=0.05, id=1, lv=2)
    >>> result.a, result.wnv
    (array([ 0.,  2., -1.,  2.]), 2.25)
    """

    darps: Floats
    fcst: Floats
    wnv: float
    a: Floats


@dataclass(frozen=True, eq=False)
class Ftgen1Result:
    """Simulations, as `ftgen1` returns them.

    Attributes
    ----------
    w : ndarray
        The simulated series, with time as the first axis.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.ftgen1([0.5], [], [0.0, 1.0], start=[2.0], wnv=1.0, seed=0, lw=10).w.shape
    (10, 2)
    """

    w: Floats


def ggnor(seed: Rng | None, n: int) -> GgnorResult:
    """GGNOR: draw standard normal deviates, with numpy's generator.

    Parameters
    ----------
    seed : int, numpy.random.Generator or None
        The source of the random numbers. None takes a fresh one.
    n : int
        How many to draw.

    Returns
    -------
    GgnorResult
        The deviates.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> print(imsl.ggnor(0, 10_000).r.std().round(1))
    1.0
    """
    return GgnorResult(checks.generator("seed", seed).standard_normal(checks.integer("n", n, 0, 2 * MOST_VALUES)))


def ftcast(z: ArrayLike, arps: ArrayLike, pmas: ArrayLike, pmac: float, alpha: float, id: int, lv: int) -> FtcastResult:
    """FTCAST: forecast a series from a given ARIMA model.

    The one-step errors are zero at the first p + `id` times, and those zeros count in their variance.

    Parameters
    ----------
    z : array_like
        The series, without gaps.
    arps, pmas : array_like
        The AR and the MA coefficients. The MA terms carry a minus.
    pmac : float
        The constant term.
    alpha : float
        The limits hold with probability ``1 - alpha``.
    id : int
        The number of differences.
    lv : int
        The number of steps to forecast.

    Returns
    -------
    FtcastResult
        The forecasts with their limits, and the one-step errors.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> weights, forecasts, reach = imsl.ftcast([1.0, 3.0, 2.0, 4.0], [0.5], [], 0.0, alpha=0.05, id=0, lv=3).fcst
    >>> forecasts, reach.round(2)
    (array([2. , 1. , 0.5]), array([3.86, 4.31, 4.42]))
    """
    z, ar, ma = checks.vector("z", z), operator("arps", arps), operator("pmas", pmas)
    pmac, alpha = checks.real("pmac", pmac), checks.real("alpha", alpha)
    lv = checks.integer("lv", lv, 1, MOST_VALUES // 10)
    if not 0 < alpha < 1:
        raise InputError(f"alpha must lie between 0 and 1, not {alpha:g}")
    with np.errstate(all="ignore"):
        for _ in range(checks.integer("id", id, 0, 10)):
            ar = np.convolve(ar, [1.0, -1.0])
        if z.size < ar.size:
            raise InputError(f"z has {z.size} values, but p + d = {ar.size - 1} needs at least {ar.size}")
        a = np.zeros(z.size)
        a[ar.size - 1 :] = scipy.signal.lfilter([1.0], ma, np.convolve(z, ar, "valid") - pmac)
        wnv = float(a @ a) / z.size
        shocks = np.concatenate([_last(a, ma.size - 1), np.zeros(lv)])
        forecasts = _continued(ar, ma, np.array([pmac]), _last(z, ar.size - 1), shocks[None])[0]
        psi = scipy.signal.lfilter(ma, ar, scipy.signal.unit_impulse(lv + 1))
        limits = -scipy.special.ndtri(alpha / 2) * np.sqrt(wnv * np.cumsum(psi[:-1] ** 2))
    return FtcastResult(-ar[1:], _finite(np.array([psi[1:], forecasts, limits])), wnv, a)


def ftgen1(
    arps: ArrayLike,
    pmas: ArrayLike,
    pmac: ArrayLike,
    start: ArrayLike,
    wnv: float,
    seed: Rng | None,
    lw: int,
    *,
    past: ArrayLike | None = None,
) -> Ftgen1Result:
    """FTGEN1: simulate the continuation of an ARMA series.

    Parameters
    ----------
    arps, pmas : array_like
        The AR and the MA coefficients. The MA terms carry a minus.
    pmac : float or array_like
        The constant term. A vector gives a simulation, in a column, for each of its values.
    start : array_like
        The last p values of the series, oldest first.
    wnv : float
        The variance of the shocks.
    seed : int, numpy.random.Generator or None
        The source of the random numbers. None takes a fresh one.
    lw : int
        The number of values to simulate.
    past : array_like, optional
        The q shocks before the origin. By default they are drawn like the rest.

    Returns
    -------
    Ftgen1Result
        The simulated values.

    Examples
    --------
    Without shocks, an AR(1) series decays from its start.

    >>> from kalrec.legacy import imsl
    >>> imsl.ftgen1([0.5], [], 0.0, start=[8.0], wnv=0.0, seed=0, lw=3).w
    array([4., 2., 1.])
    """
    ar, ma, constants = operator("arps", arps), operator("pmas", pmas), checks.vector("pmac", pmac)
    start, wnv, iq = checks.vector("start", start, size=ar.size - 1), checks.real("wnv", wnv), ma.size - 1
    if wnv < 0 or not constants.size:
        raise InputError("wnv must not be negative, nor pmac empty")
    lw = checks.integer("lw", lw, 1, MOST_VALUES // constants.size)
    shocks = ggnor(seed, constants.size * (iq + lw)).r.reshape(constants.size, -1)
    shocks *= math.sqrt(wnv)
    if past is not None:
        shocks[:, :iq] = checks.vector("past", past, size=iq)
    with np.errstate(all="ignore"):
        w = _finite(_continued(ar, ma, constants, start, shocks))
    return Ftgen1Result(w.T if np.ndim(pmac) else w[0])


def _continued(ar: Floats, ma: Floats, constants: Floats, start: Floats, shocks: Floats) -> Floats:
    """Run the model on from `start`, once for each row of `shocks`, which begins q steps before the origin."""
    # Under a denominator of one term, lfilter would go through the rows in Python.
    forcing = scipy.signal.lfilter(ma, [1.0, 0.0], shocks)[:, ma.size - 1 :]
    forcing += constants[:, None]
    if ar.size == 1:
        return forcing
    memory = np.tile(scipy.signal.lfiltic([1.0], ar, start[::-1]), (len(shocks), 1))
    return scipy.signal.lfilter([1.0], ar, forcing, zi=memory)[0]


def _last(values: Floats, count: int) -> Floats:
    return np.concatenate([np.zeros(count), values])[values.size :]


def _finite(values: Floats) -> Floats:
    if not np.isfinite(values).all():
        raise InputError("the series overflows: give smaller values, a stable model, or fewer steps")
    return values
