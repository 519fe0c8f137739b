"""Estimation from one or more starts, and its result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, KalrecError, warn
from kalrec._core.optimiser.descent import Descent, LeastSquaresDescent, LikelihoodDescent
from kalrec._core.optimiser.space import Parameter, Space
from kalrec._core.progress import Progress
from kalrec._core.types import Rng

_MOST_STARTS = 10_000  # more is a slip in the input

Objective: TypeAlias = Callable[[dict[str, float]], ArrayLike]


class Options(TypedDict, total=False):
    """What both methods take."""

    starts: int  # how many (1). The first is the parameters' own, and the rest are drawn
    rng: Rng | None  # draws them
    more_starts: Sequence[Mapping[str, float]]  # further starts, each as its changes to the parameters' own
    max_evaluations: int | None  # from each start
    failures: tuple[type[Exception], ...]  # exceptions that count as a bad fit (KalrecError and LinAlgError)
    standard_errors: bool  # whether to spend evaluations on them (True)
    progress: str | None  # the label of a progress bar, if one is wanted


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best of the local maxima. `params`, `bse` and `cov` have every parameter, in the order given.

    An error is NaN for a parameter that is fixed, on a bound or not determined, and `determined` says that none is NaN
    for the last reason. `start_llfs` has the log-likelihood reached from each start, or NaN if the start failed.
    """

    params: dict[str, float]
    cov: Floats
    llf: float
    converged: bool
    determined: bool
    start_llfs: list[float]
    evaluations: int

    @property
    def bse(self) -> dict[str, float]:
        """The standard errors."""
        return dict(zip(self.params, np.sqrt(np.diag(self.cov)).tolist(), strict=True))

    def warn_if_unreliable(self) -> None:
        """Warn of a search that did not converge, or of parameters that the data do not determine."""
        if not self.converged:
            warn("the fit did not converge: raise max_evaluations, start nearer, or fix some parameters")
        elif not self.determined:
            warn("the data do not determine every parameter, and some standard errors are NaN: fix some parameters")


def maximise_likelihood(loglike: Objective, parameters: Mapping[str, Parameter], **options: Unpack[Options]) -> Optimum:
    """Maximise `loglike`, a function of the parameters by name. The covariance is the observed information's inverse.

    It returns the log-likelihood, or each observation's term of it, whose scores then scale the search. If it fails at
    every start, the first failure is raised.
    """
    return _best(LikelihoodDescent, lambda p: -_flat(loglike(p)), Space(parameters), 0.0, options)


def least_squares(
    residuals: Objective,
    parameters: Mapping[str, Parameter],
    *,
    weights: Floats | None = None,
    tolerance: float | None = None,
    max_steps: int | None = None,
    difference_step: float | None = None,
    **options: Unpack[Options],
) -> Optimum:
    """Minimise the sum of squares of `residuals`, a function of the parameters by name, each times its weight.

    The likelihood and the covariance are those of independent weighted residuals with one unknown variance. A search
    ends with a step that gains less than the share `tolerance` of the sum, or unconverged after `max_steps`.
    `difference_step`, as a share of each value, replaces the usual steps: noisy residuals need longer ones.
    """
    method = partial(LeastSquaresDescent, tolerance=tolerance, max_steps=max_steps, step=difference_step)
    factors = 1.0 if weights is None else weights
    log_jacobian = float(np.log(factors).sum())
    return _best(method, lambda p: factors * _flat(residuals(p)), Space(parameters), log_jacobian, options)


def _flat(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64).ravel()


def _best(
    method: Callable[..., Descent],
    terms: Callable[[dict[str, float]], Floats],
    space: Space,
    constant: float,
    options: Options,
) -> Optimum:
    """Descend from each start. The log-likelihood is `constant` less a descent's cost."""
    points = _starting_points(space, options)
    failures = options.get("failures", (KalrecError, np.linalg.LinAlgError))
    start_failures: tuple[type[Exception], ...] = (InputError, *failures)
    if (max_evaluations := options.get("max_evaluations")) is not None:
        max_evaluations = checks.integer("max_evaluations", max_evaluations, 1)
    best: Descent | None = None
    descent: Descent | None = None
    faults: list[Exception] = []
    llfs: list[float] = []
    evaluations = 0

    def function(point: Floats) -> Floats:
        nonlocal evaluations
        evaluations += 1
        if descent is not None:
            bar.advance(0, f"starts, {evaluations:,} runs, log-likelihood {constant - descent.cost:.2f}")
        return terms(space.values(point))

    label = options.get("progress")
    with Progress(label or "", len(points), show=label is not None) as bar:
        for point in points:
            try:
                descent = method(function, space, point, failures, max_evaluations)
            except start_failures as fault:
                faults.append(fault)
                llfs.append(math.nan)
            else:
                descent.descend()
                llfs.append(constant - descent.cost)
                best = descent if best is None or descent.cost < best.cost else best
            bar.advance()
        if best is None:
            raise faults[0]
        cov, determined = best.covariance() if options.get("standard_errors", True) else (np.array(np.nan), True)

    params, cov = space.values(best.point), space.covariance(best.point, cov)
    return Optimum(params, cov, constant - best.cost, best.converged, determined, llfs, evaluations)


def _starting_points(space: Space, options: Options) -> list[Floats]:
    count = checks.integer("starts", options.get("starts", 1), 1, _MOST_STARTS)
    draws = space.draws(count - 1, checks.generator("rng", options.get("rng")))
    return [space.start, *draws, *map(space.point, options.get("more_starts", ()))]
