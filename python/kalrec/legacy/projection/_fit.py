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
    """The verdict on an operator, as `check` returns it.

    Attributes
    ----------
    ier : int
        This is 0 inside the admissible region or on its edge, and 130 outside it.

    Examples
    --------
    >>> from kalrec.legacy import projection
    >>> projection.check([1.0])
    CheckResult(ier=0)
    """

    ier: int


@dataclass(frozen=True, eq=False)
class GtsimpResult:
    """A fitted model with its forecasts and simulations, as `gtsimp` returns it.

    Attributes
    ----------
    alpha : float
        The significance level of the test of fit.
    arps : ndarray
        The AR coefficients.
    darps : ndarray
        The AR coefficients with the differences multiplied in.
    pmas : ndarray
        The MA coefficients.
    pmac : float
        The trend, after its decay.
    wnv : float
        The variance of the white noise.
    fcst : ndarray
        The psi weights, the forecasts and the half-widths of their limits, in rows, as FTCAST gives them.
    sim : ndarray
        The simulations, with a column for each.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> result = projection.gtsimp(z, ip=2, iq=0, id=0, lproj=10, nset=5, seed=0)
    >>> result.fcst.shape, result.sim.shape
    ((3, 10), (10, 5))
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
    """CHECK: test whether AR or MA coefficients are admissible.

    Parameters
    ----------
    x : array_like
        The coefficients. They are admissible if ``1 - x[0] B - ...`` has no root inside the unit circle.

    Returns
    -------
    CheckResult
        The verdict.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> from kalrec.legacy import projection
    >>> projection.check([0.5, 0.2]).ier, projection.check([0.9, 0.2]).ier
    (0, 130)
    """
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
    """GTSIMP: fit one ARIMA model by moments, forecast from it, and simulate it.

    The keywords stand for constants that the listing does not settle, so their defaults are guesses.

    Parameters
    ----------
    z : array_like
        The series, without gaps.
    ip, iq, id : int
        The AR order, the MA order and the number of differences. They come as in IPDQ, with d last.
    lproj : int
        The number of steps to forecast and to simulate.
    nset : int, default 0
        The number of simulations.
    seed : int or numpy.random.Generator, optional
        The source of the random numbers.
    alpha : pair of float, default (0.01, 0.05)
        The first is the least significance level to accept. The limits of the forecasts hold with probability
        ``1 - alpha[1]``.
    decay_start, decay_rate : float, default 0.9 and 0.2
        If there are differences, the trend is multiplied by ``decay_start - decay_rate * lproj / len(z)``.
    trend_scale : float, default 1
        The mean difference of a simulation is off by this many standard errors times Student's t.
    trend_df : float, optional
        The degrees of freedom of that t. The default is n - 1.
    fresh_shocks : bool, default True
        Whether to draw the q shocks before the origin. The report's text takes the residuals.

    Returns
    -------
    GtsimpResult
        The estimates, the forecasts and the simulations.

    Raises
    ------
    FaultError
        With a code from -1 to -5, if the model cannot be estimated, is not admissible, or fits too poorly.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> result = projection.gtsimp(z, ip=2, iq=0, id=0, lproj=3)
    >>> result.arps.round(3), result.fcst[1].round(2)
    (array([ 1.054, -0.267]), array([579.78, 579.56, 579.39]))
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
