"""FINDD and IDENTN: the choice of a model."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran._projection import projection as _raw
from kalrec.legacy.imsl import MOST_LAGS
from kalrec.legacy.projection._callbacks import StandIns
from kalrec.legacy.projection._fit import Guesses, GuessOptions, simulation_shape

# (p, q), as identn.f90 tries them.
CANDIDATES = (
    *((2, 3), (3, 2)),
    *((1, 3), (2, 2), (3, 1)),
    *((0, 3), (1, 2), (2, 1), (3, 0)),
    *((0, 2), (1, 1), (2, 0)),
    *((0, 1), (1, 0)),
)
DECAY_LAGS = 24
UNREASONABLE = -6


@dataclass(frozen=True, eq=False)
class FinddResult:
    """The degree of differencing, and the sums of squared autocorrelations `chi` after 0, 1 and 2 differences."""

    ndd: int
    chi: Floats


@dataclass(frozen=True, eq=False)
class IdentnResult:
    """The best five of the models that passed: their (p, d, q) in `iparm`, and discounted levels in `arf`.

    The rest has a row for each of the 14 candidates: its (p, d, q), its significance level `alfa`, that level
    `discounted`, the range `rangep` of its simulations, and `ier`, which is 0, GTSIMP's fault, or -6 for too wide a
    range. What was not reached is NaN.
    """

    arf: Floats
    iparm: NDArray[np.int64]
    orders: NDArray[np.int64]
    alfa: Floats
    discounted: Floats
    rangep: Floats
    ier: NDArray[np.int64]


def findd(u: ArrayLike, m: int = DECAY_LAGS, epson: float = 0.4) -> FinddResult:
    """FINDD: difference `u` once or twice if that cuts its `m` squared autocorrelations to `epson` of their sum."""
    m = checks.integer("m", m, 1, MOST_LAGS)
    u, epson = _series("u", u, m), checks.real("epson", epson)
    with StandIns() as imsl:
        return FinddResult(*_raw.findd(u, m, epson, imsl["ftauto"]))


def identn(
    z: ArrayLike,
    lproj: int,
    nset: int,
    rlimit: float,
    discon: float = 0.3,
    *,
    epson: float = 0.4,
    min_alpha: float = 0.01,
    seed: int = 0,
    **guesses: Unpack[GuessOptions],
) -> IdentnResult:
    """IDENTN: screen and rank the 14 candidates for `z`, at the d of FINDD.

    A model passes if it is stable, reaches the level `min_alpha`, and `nset` simulations of `lproj` steps span at most
    `rlimit`. Its level loses the share `discon` for each term past the first. Every candidate starts from the same
    `seed`, as in the listing. `guesses` are the keywords of `gtsimp`.
    """
    z, guess = _series("z", z, DECAY_LAGS), Guesses(**guesses).packed()
    ind, seed = [z.size, *simulation_shape(lproj, nset, 1)], checks.integer("seed", seed, 0)
    rlimit, min_alpha = checks.real("rlimit", rlimit), checks.real("min_alpha", min_alpha)
    discon, epson = checks.real("discon", discon), checks.real("epson", epson)
    if not 0 <= discon < 1:
        raise InputError(f"discon must be from 0 to below 1, not {discon:g}")
    with StandIns(lambda: np.random.default_rng(seed)) as imsl:
        arf, iparm, orders, level, rangep, alfa = _raw.identn(z, ind, rlimit, discon, epson, min_alpha, guess, **imsl)
    level, discounted, rangep = (np.where(values < 0, np.nan, values) for values in (level, alfa, rangep))
    iparm, orders, ier = (values.astype(np.int64) for values in (iparm[arf >= 0], orders, np.minimum(alfa, 0)))
    return IdentnResult(arf[arf >= 0], iparm, orders, level, discounted, rangep, ier)


def _series(name: str, values: ArrayLike, m: int) -> Floats:
    x = checks.vector(name, values)
    if x.size < m + 3:
        raise InputError(f"{m} autocorrelations of the second difference need {m + 3} values, but there are {x.size}")
    return x
