"""Minimise an objective from one start, and find the covariance of the estimates."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.kernel import Mode
from kalrec.statespace._nonlinear.objective import Objective

_RELATIVE_STEP = 1e-4  # of differences: well above the jumps that come from the integrator's choice of steps
_SETTLED = 1e-5  # a round of the likelihood's search that gains less than this is the last
_ROUNDS = 20
_RUNS_PER_PARAMETER = 2000


class _OutOfRuns(Exception):
    pass


class Descent:
    """Keeps the best `point` that it has seen, and its `misfit`. A run that fails counts as a very bad fit."""

    def __init__(self, objective: Objective, start: Floats, most_runs: int | None, report: Callable[[], None]) -> None:
        self._objective, self._report = objective, report
        self._lower, self._upper = objective.lower, objective.upper
        self._most_runs: float = most_runs or _RUNS_PER_PARAMETER * start.size
        self._start = start
        self._terms = objective.terms(start)  # a failure at the start is the caller's to report
        self.point, self.misfit = start, objective.misfit(self._terms)
        self.runs = 1
        self.converged = False

    def descend(self) -> None:
        """Search until the misfit settles, or the runs are used up."""
        with suppress(_OutOfRuns):
            self.converged = self._likelihood() if self._objective.mode == Mode.FILTER else self._least_squares()

    def _run(self, point: Floats, keep: bool = True) -> Floats | None:
        if self.runs >= self._most_runs:
            raise _OutOfRuns
        self.runs += 1
        self._report()
        point = np.clip(point, self._lower, self._upper)
        try:
            terms = self._objective.terms(point)
        except (RunError, InputError):  # InputError: these values make q negative, say
            return None
        misfit = self._objective.misfit(terms)
        if keep and misfit < self.misfit:
            self.point, self.misfit, self._terms = point, misfit, terms
        return terms if math.isfinite(misfit) else None

    def _sizes(self, point: Floats) -> Floats:
        """A typical size of each parameter, which does not vanish with the parameter."""
        fallback = np.minimum(self._upper - self._lower, 1.0)
        sizes = np.maximum(abs(point), 0.01 * np.where(self._start != 0, abs(self._start), fallback))
        sizes[len(self._objective.free) :] = 1.0
        return np.minimum(sizes, self._upper - self._lower)

    def _slopes(self, point: Floats, terms: Floats, central: bool) -> Floats:
        """The terms' derivatives, a column for each parameter, from whichever sides are in bounds and can be run."""
        slopes = np.zeros((terms.size, point.size))
        for i, step in enumerate(np.diag(_RELATIVE_STEP * self._sizes(point))):
            sides: list[Floats] = []
            for sign in 1, -1:
                if self._lower[i] <= point[i] + sign * step[i] <= self._upper[i] and (central or not sides):
                    moved = self._run(point + sign * step, keep=False)
                    if moved is not None:
                        sides.append(sign * (moved - terms) / step[i])
            slopes[:, i] = np.mean(sides, axis=0) if sides else 0.0
        return slopes

    def _least_squares(self) -> bool:
        sizes, latest = self._sizes(self._start), self._terms

        def residuals(scaled: Floats) -> Floats:
            nonlocal latest
            terms = self._run(scaled * sizes)
            latest = 10 * abs(self._terms) + 1 if terms is None else terms
            return latest

        def jacobian(scaled: Floats) -> Floats:  # always asked for where the residuals were last computed
            return self._slopes(np.clip(scaled * sizes, self._lower, self._upper), latest, central=False) * sizes

        sizes = np.where(self._start != 0, sizes, 100 * sizes)
        bounds = self._lower / sizes, self._upper / sizes
        # A relative gain of ftol in the sum of squares is a gain of nobs ftol / 2 in the log-likelihood.
        ftol = min(1e-6, 1e-3 / self._objective.nobs)
        result = optimize.least_squares(residuals, self._start / sizes, jacobian, bounds, ftol=ftol, gtol=1e-12)
        return bool(result.success)

    def _likelihood(self) -> bool:
        """Rounds of L-BFGS-B, each in units of the standard errors that the rows' scores suggest where it starts."""
        for _ in range(_ROUNDS):
            before, origin, units = self.misfit, self.point, self._rough_errors()
            bounds = optimize.Bounds((self._lower - origin) / units, (self._upper - origin) / units)
            options = {"ftol": 1e-9, "gtol": 1e-4, "maxcor": 30, "maxiter": 30 + 10 * origin.size}
            arguments = origin, units, before
            optimize.minimize(self._gain, 0 * origin, arguments, "L-BFGS-B", True, bounds=bounds, options=options)
            if before - self.misfit < _SETTLED:
                return True
        return False

    def _gain(self, scaled: Floats, origin: Floats, units: Floats, before: float) -> tuple[float, Floats]:
        point = np.clip(origin + scaled * units, self._lower, self._upper)
        terms = self._run(point)
        if terms is None or terms.sum() > before + 1e6:  # a cliff, which the line search must only step back from
            return 1.0 + float(abs(scaled).sum()), np.zeros(point.size)
        return float(terms.sum()) - before, self._slopes(point, terms, central=True).sum(axis=0) * units

    def _rough_errors(self) -> Floats:
        scores = np.linalg.norm(self._slopes(self.point, self._terms, central=True), axis=0)
        return 1 / np.maximum(scores, 0.1 / self._sizes(self.point))

    def covariance(self) -> tuple[Floats, bool]:
        """The estimates' covariance, NaN for any on a bound, and whether the data determine all the others."""
        self._most_runs = math.inf
        point, margin = self.point, 2 * _RELATIVE_STEP * self._sizes(self.point)
        inside = np.flatnonzero((point - self._lower > margin) & (self._upper - point > margin))
        if self._objective.mode == Mode.FILTER:
            variances = inside[inside >= len(self._objective.free)]
            vanished = variances[self._rough_errors()[variances] >= 10]  # on its bound of zero, in effect
            inside = np.setdiff1d(inside, vanished)
            information, variance = self._hessian(inside), 1.0
        else:
            slopes = self._slopes(point, self._terms, central=True)[:, inside]
            information, variance = slopes.T @ slopes, float(self._terms @ self._terms) / (len(slopes) - point.size)
        covariance = np.full((point.size, point.size), np.nan)
        covariance[np.ix_(inside, inside)] = variance * _inverse(information)
        return covariance, not np.isnan(covariance[inside, inside]).any()

    def _hessian(self, inside: NDArray[np.intp]) -> Floats:
        room = np.minimum(self.point - self._lower, self._upper - self.point)
        sizes = np.minimum(0.05 * self._rough_errors(), room)
        steps = np.diag(sizes)[inside]

        def curvature(step: Floats) -> float:
            ends = [self._run(self.point + sign * step, keep=False) for sign in (1, -1)]
            return sum(math.nan if terms is None else float((terms - self._terms).sum()) for terms in ends)

        hessian = np.diag([curvature(step) for step in steps])
        for i, j in zip(*np.triu_indices(inside.size, 1), strict=True):
            hessian[i, j] = hessian[j, i] = (curvature(steps[i] + steps[j]) - hessian[i, i] - hessian[j, j]) / 2
        return hessian / np.outer(sizes[inside], sizes[inside])


def _inverse(information: Floats) -> Floats:
    """The inverse, with NaN for each parameter that takes part in a direction without curvature."""
    known = np.flatnonzero(np.diag(information) > 0)
    known = known[np.isfinite(information[np.ix_(known, known)]).all(axis=0)]
    scale = np.outer(*[np.diag(information)[known] ** -0.5] * 2)
    values, vectors = np.linalg.eigh(information[np.ix_(known, known)] * scale)
    flat = values < 1e-7
    part = (vectors[:, ~flat] / values[~flat]) @ vectors[:, ~flat].T * scale
    lost = np.linalg.norm(vectors[:, flat], axis=1) > 1e-3
    part[lost] = part[:, lost] = np.nan
    inverse = np.full(information.shape, np.nan)
    inverse[np.ix_(known, known)] = part
    return inverse
