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
    """The degree of differencing, as `findd` returns it.

    Attributes
    ----------
    ndd : int
        The number of differences to take.
    chi : ndarray
        The sums of squared autocorrelations after 0, 1 and 2 differences.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> projection.findd(z).chi.round(2)
    array([1.94, 0.27, 0.24])
    """

    ndd: int
    chi: Floats


@dataclass(frozen=True, eq=False)
class IdentnResult:
    """The ranking of the candidates, as `identn` returns it.

    The first two attributes describe the best five of the models that passed. The others have a row for each of the 14
    candidates, with NaN for what was not reached.

    Attributes
    ----------
    arf : ndarray
        The discounted significance levels of the best models.
    iparm : ndarray
        Their orders (p, d, q).
    orders : ndarray
        The orders (p, d, q) of each candidate.
    alfa, discounted : ndarray
        Its significance level, before and after the discount.
    rangep : ndarray
        The range of its simulations.
    ier : ndarray
        This is 0 if it passed, -6 if its range was too wide, and otherwise GTSIMP's fault.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> ranking = projection.identn(z, lproj=20, nset=5, rlimit=100.0)
    >>> ranking.orders.shape, ranking.arf.round(2)
    ((14, 3), array([0.55, 0.53, 0.47, 0.42, 0.42]))
    """

    arf: Floats
    iparm: NDArray[np.int64]
    orders: NDArray[np.int64]
    alfa: Floats
    discounted: Floats
    rangep: Floats
    ier: NDArray[np.int64]


def findd(u: ArrayLike, m: int = DECAY_LAGS, epson: float = 0.4) -> FinddResult:
    """FINDD: choose the number of differences from the decay of the autocorrelations.

    Parameters
    ----------
    u : array_like
        The series, without gaps.
    m : int, default 24
        The number of autocorrelations.
    epson : float, default 0.4
        A first or a second difference is taken if it cuts the sum of their squares to this share of what it was.

    Returns
    -------
    FinddResult
        The number of differences, and the sums that decided it.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> projection.findd(z).ndd
    1
    """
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
    """IDENTN: screen and rank the 14 candidate models, with the number of differences that FINDD chooses.

    A model passes if it is stable, if it fits well enough, and if its simulations do not range too far.

    Parameters
    ----------
    z : array_like
        The series, without gaps.
    lproj, nset : int
        The length and the number of the simulations.
    rlimit : float
        The widest range that the simulations may span.
    discon : float, default 0.3
        The share of its significance level that a model loses for each term past the first.
    epson : float, default 0.4
        The ratio that calls for a difference, as in `findd`.
    min_alpha : float, default 0.01
        The least significance level to accept.
    seed : int, default 0
        Every candidate starts from this same seed, as in the listing.
    **guesses : float or bool
        The keyword-only arguments of `gtsimp`.

    Returns
    -------
    IdentnResult
        The best five models, and what became of every candidate.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import projection
    >>> z = datasets.load("lake_huron")["level_ft"].to_numpy()
    >>> projection.identn(z, lproj=20, nset=5, rlimit=100.0).iparm[0]
    array([0, 1, 1])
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
