"""CHECK and GTSIMP: one model, from its estimates to its simulations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypedDict

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.types import Rng
from kalrec._fortran._projection import projection as _raw
from kalrec.legacy._faults import raise_on_fault
from kalrec.legacy.imsl import MOST_VALUES
from kalrec.legacy.projection._callbacks import StandIns

FIT_LAGS = 20
POOR_FIT = -5


@dataclass(frozen=True, eq=False)
class CheckResult:
    """`ier` is 0 inside the admissible region or on its edge, and 130 outside."""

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

    def packed(self) -> list[float]:
        """As gtsimp.f90 takes them."""
        return [self.decay_start, self.decay_rate, self.trend_scale, self.trend_df or 0.0, self.fresh_shocks]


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
    z, alpha = checks.vector("z", z), checks.vector("alpha", alpha, size=2)
    if not 0 <= alpha[0] < 1:
        raise InputError(f"alpha[0], the least significance level, must be from 0 to below 1, not {alpha[0]:g}")
    ip, iq, id = checks.integer("ip", ip, 0), checks.integer("iq", iq, 0), checks.integer("id", id, 0, 2)
    checks.integer("p + q", ip + iq, high=FIT_LAGS - 1)
    if z.size <= FIT_LAGS + id:
        raise InputError(f"z has {z.size} values, but the test of fit needs {FIT_LAGS + id + 1} when d is {id}")
    ipdq, rng = [1, z.size, ip, iq, id, *simulation_shape(lproj, nset, 0)], checks.generator("seed", seed)
    with StandIns(lambda: rng) as imsl:
        (level, _), darps, pmas, pmac, wnv, fcst, sim, arps = _raw.gtsimp(z, ipdq, alpha, guesses.packed(), **imsl)
    raise_on_fault("GTSIMP", min(int(level), 0))
    return GtsimpResult(float(level), arps, darps, pmas, pmac, wnv, fcst, sim)


def simulation_shape(lproj: int, nset: int, fewest: int) -> tuple[int, int]:
    """The length and the number of the simulations, checked."""
    lproj = checks.integer("lproj", lproj, 1, MOST_VALUES // 10)
    return lproj, checks.integer("nset", nset, fewest, MOST_VALUES // lproj)
