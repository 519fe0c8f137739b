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
    """Standard normal deviates."""

    r: Floats


@dataclass(frozen=True, eq=False)
class FtcastResult:
    """The AR coefficients with the differences multiplied in, the forecasts, the one-step errors and their variance.

    The rows of `fcst` are the psi weights from lag 1, the forecasts, and the half-widths of their limits.
    """

    darps: Floats
    fcst: Floats
    wnv: float
    a: Floats


@dataclass(frozen=True, eq=False)
class Ftgen1Result:
    """The simulated series, time first."""

    w: Floats


def ggnor(seed: Rng | None, n: int) -> GgnorResult:
    """GGNOR: `n` standard normal deviates, from numpy's generator."""
    return GgnorResult(checks.generator("seed", seed).standard_normal(checks.integer("n", n, 0, 2 * MOST_VALUES)))


def ftcast(z: ArrayLike, arps: ArrayLike, pmas: ArrayLike, pmac: float, alpha: float, id: int, lv: int) -> FtcastResult:
    """FTCAST: forecast `z` for `lv` steps, with limits that hold 1 - `alpha`.

    The errors `a` start from zeros at the first p + `id` times, which count in their variance `wnv`.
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
    """FTGEN1: `lw` values that follow the p values `start`, oldest first. A vector `pmac` gives a column for each.

    The q shocks before the origin are drawn like the rest, unless `past` gives them.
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
