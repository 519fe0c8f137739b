"""CHECK and GTSIMP: one model, from its estimates to its simulations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError
from kalrec._core.types import Rng
from kalrec._fortran._projection import projection as _raw
from kalrec.legacy import imsl
from kalrec.legacy._faults import raise_on_fault
from kalrec.legacy.imsl import MOST_VALUES

FIT_LAGS = 20
AR_SINGULAR, AR_UNSTABLE, MA_UNSOLVED, MA_UNSTABLE, POOR_FIT = -1, -2, -3, -4, -5


@dataclass(frozen=True, eq=False)
class CheckResult:
    """`ier` is 0 inside the admissible region or on its edge, and 139 outside."""

    ier: int


@dataclass(frozen=True, eq=False)
class GtsimpResult:
    """The significance level `alpha`, the estimates, `fcst` as FTCAST gives it, and a column of `sim` per simulation.

    `darps` is `arps` with the differences multiplied in, and `pmac` is the trend after its decay.
    """

    alpha: float
    arps: Floats
    darps: Floats
    pmas: Floats
    pmac: float
    wnv: float
    fcst: Floats
    sim: Floats


class GuessOptions(TypedDict, total=False):
    """The fields of `Guesses`, as keywords."""

    decay_start: float
    decay_rate: float
    trend_scale: float
    trend_df: float | None
    fresh_shocks: bool


@dataclass(frozen=True)
class Guesses:
    """What the listing does not settle, with the reading that is taken by default."""

    decay_start: float = 0.9  # with d > 0, the trend is multiplied by decay_start - decay_rate LPROJ / N
    decay_rate: float = 0.2
    trend_scale: float = 1.0  # a simulation's mean difference is off by trend_scale standard errors times Student's t
    trend_df: float | None = None  # by default n - 1
    fresh_shocks: bool = True  # draw the q shocks before the origin, where the text takes the residuals

    def __post_init__(self) -> None:
        for name in "decay_start", "decay_rate", "trend_scale":
            checks.real(name, getattr(self, name))
        if self.trend_df is not None and checks.real("trend_df", self.trend_df) < 1:
            raise InputError(f"trend_df must be at least 1, not {self.trend_df:g}")
        checks.flag("fresh_shocks", self.fresh_shocks)

    def decay(self, id: int, lproj: int, n: int) -> float:
        return self.decay_start - self.decay_rate * lproj / n if id else 1.0


class Moments(NamedTuple):
    """A model as GTSIMP has it when it has tested the fit."""

    id: int
    arps: Floats
    pmas: Floats
    wbar: float
    wbar_error: float
    alpha: float


def check(x: ArrayLike) -> CheckResult:
    """CHECK: whether AR or MA coefficients `x` leave no root of ``1 - x[0] B - ...`` inside the unit circle."""
    x = checks.vector("x", x)
    checks.integer("the length of x", x.size, high=1000)
    return CheckResult(_raw.check(x))


def gtsimp(
    z: ArrayLike,
    ip: int,
    iq: int,
    id: int,
    lproj: int,
    nset: int = 0,
    seed: Rng | None = None,
    alpha: ArrayLike = (0.01, 0.05),
    *,
    decay_start: float = Guesses.decay_start,
    decay_rate: float = Guesses.decay_rate,
    trend_scale: float = Guesses.trend_scale,
    trend_df: float | None = Guesses.trend_df,
    fresh_shocks: bool = Guesses.fresh_shocks,
) -> GtsimpResult:
    """GTSIMP: fit ARIMA(`ip`, `id`, `iq`) to `z`, forecast `lproj` steps, and simulate them `nset` times.

    The orders come as in IPDQ, d last. ``alpha[0]`` is the least significance level to accept, and the forecasts'
    limits hold ``1 - alpha[1]``. A model that fails is a fault, from -1 to -5. The keywords are guessed constants.
    """
    guesses = Guesses(decay_start, decay_rate, trend_scale, trend_df, fresh_shocks)
    z, (least, outside_limits) = checks.vector("z", z), checks.vector("alpha", alpha, size=2)
    if not 0 <= least < 1:
        raise InputError(f"alpha[0], the least significance level, must be from 0 to below 1, not {least:g}")
    model = estimate(z, ip, iq, id)
    raise_on_fault("GTSIMP", POOR_FIT if model.alpha < least else 0)
    return extend(z, model, lproj, nset, checks.generator("seed", seed), guesses, outside_limits)


def estimate(z: Floats, ip: int, iq: int, id: int) -> Moments:
    """The first half of GTSIMP."""
    ip, iq, id = checks.integer("ip", ip, 0), checks.integer("iq", iq, 0), checks.integer("id", id, 0, 2)
    checks.integer("p + q", ip + iq, high=FIT_LAGS - 1)
    if z.size <= FIT_LAGS + id:
        raise InputError(f"z has {z.size} values, but the test of fit needs {FIT_LAGS + id + 1} when d is {id}")
    w = imsl.ftrdif(id, 0, 1, 0, z).z
    moments = imsl.ftauto(w, ip + iq)
    acv = np.r_[moments.var, moments.acv]
    try:
        arps = imsl.ftarps(acv, moments.amean, ip, iq).arps
        raise_on_fault("GTSIMP", AR_UNSTABLE if _raw.check(arps) else 0)
        pmas = imsl.ftmaps(acv, arps, iq).pmas if iq else np.empty(0)
        raise_on_fault("GTSIMP", MA_UNSTABLE if _raw.check(pmas) else 0)
    except FaultError as fault:
        raise_on_fault("GTSIMP", {"FTARPS": AR_SINGULAR, "FTMAPS": MA_UNSOLVED}.get(fault.routine, fault.code))
    errors = _raw.residuals(w, moments.amean, id, arps, pmas)
    statistic = _raw.portmanteau(imsl.ftauto(errors, FIT_LAGS).ac, w.size)
    alpha = 1 - imsl.mdch(statistic, FIT_LAGS - ip - iq).p
    return Moments(id, arps, pmas, moments.amean, math.sqrt(moments.var / (w.size - 1)), alpha)


def extend(
    z: Floats,
    model: Moments,
    lproj: int,
    nset: int,
    rng: np.random.Generator,
    guesses: Guesses,
    outside_limits: float = 0.05,
) -> GtsimpResult:
    """The second half of GTSIMP."""
    lproj = checks.integer("lproj", lproj, 1, MOST_VALUES // 10)
    nset = checks.integer("nset", nset, 0, MOST_VALUES // lproj)
    per_mean = (1 - float(model.arps.sum())) * guesses.decay(model.id, lproj, z.size)
    pmac = per_mean * model.wbar
    cast = imsl.ftcast(z, model.arps, model.pmas, pmac, outside_limits, model.id, lproj)
    sim = np.empty((lproj, 0))
    if nset:
        student = rng.standard_t(guesses.trend_df or z.size - model.id - 1, nset)
        trends = per_mean * (model.wbar + guesses.trend_scale * model.wbar_error * student)
        start = z[z.size - cast.darps.size :]
        past = None if guesses.fresh_shocks else cast.a[z.size - model.pmas.size :]
        sim = imsl.ftgen1(cast.darps, model.pmas, trends, start, cast.wnv, rng, lproj, past=past).w
    return GtsimpResult(model.alpha, model.arps, cast.darps, model.pmas, pmac, cast.wnv, cast.fcst, sim)
