"""FINDD and IDENTN: the choice of a model."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError
from kalrec._fortran._projection import projection as _raw
from kalrec.legacy import imsl
from kalrec.legacy.projection._fit import POOR_FIT, Guesses, GuessOptions, estimate, extend

# (p, q), the most complex first.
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
    x, m, epson = checks.vector("u", u), checks.integer("m", m, 1), checks.real("epson", epson)
    if x.size < m + 3:
        raise InputError(f"{m} autocorrelations of the second difference need {m + 3} values, but there are {x.size}")
    chi = np.empty(3)
    for degree in range(3):
        chi[degree] = _raw.sum_of_squares(imsl.ftauto(x, m).ac)
        x = _raw.difference(x)
    return FinddResult(_raw.choose_degree(chi, epson), chi)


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
    z, constants = checks.vector("z", z), Guesses(**guesses)
    nset, seed = checks.integer("nset", nset, 1), checks.integer("seed", seed, 0)
    rlimit, min_alpha = checks.real("rlimit", rlimit), checks.real("min_alpha", min_alpha)
    if not 0 <= checks.real("discon", discon) < 1:
        raise InputError(f"discon must be from 0 to below 1, not {discon:g}")
    ndd = findd(z, DECAY_LAGS, epson).ndd
    orders = np.array([(ip, ndd, iq) for ip, iq in CANDIDATES])
    (alfa, rangep), ier = np.full((2, len(orders)), np.nan), np.zeros(len(orders), np.int64)
    for row, (ip, iq) in enumerate(CANDIDATES):
        try:
            model = estimate(z, ip, iq, ndd)
        except FaultError as fault:
            ier[row] = fault.code
            continue
        alfa[row] = model.alpha
        if model.alpha < min_alpha:
            ier[row] = POOR_FIT
            continue
        rangep[row] = _raw.projection_range(extend(z, model, lproj, nset, np.random.default_rng(seed), constants).sim)
        ier[row] = UNREASONABLE if rangep[row] > rlimit else 0
    discounted, ranking = _raw.rank_models(np.where(ier, ier, alfa), orders[:, 0], orders[:, 2], discon)
    best = ranking[: min(5, np.count_nonzero(ier == 0))] - 1
    return IdentnResult(discounted[best], orders[best], orders, alfa, np.where(ier, np.nan, discounted), rangep, ier)
