"""The search for a local maximum of the likelihood from one start, and the information matrix there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.optimiser.space import Space

# The thresholds are empirical. Those in units of log-likelihood are far below 0.5, the worth of one standard error.
_RELATIVE_STEP = 1e-4  # of differences: well above the jumps that an adaptive integrator leaves in an objective
_CURVATURE_STEP = 1e-3  # of second differences, which magnify those jumps more
_EVALUATIONS_PER_PARAMETER = 2000  # several times what a search that converges needs

_ROUNDS = 20  # of L-BFGS-B; a search that needs more is creeping along a ridge
_LEAST_ROUND_GAIN = 1e-5  # in log-likelihood: a round that gains less is the last
_LEAST_STEP_GAIN = 1e-9  # ends a round, and is so small that the gradient usually ends it first
_LEAST_GRADIENT = 1e-4  # per standard error, which is also the distance left in standard errors
_MEMORY = 30  # steps that L-BFGS-B remembers: evaluations cost far more than its algebra
_STEPS, _STEPS_PER_PARAMETER = 30, 10  # in a round, after which its scaling is out of date
_HOPELESS_LOSS = 1e6  # in log-likelihood: interpolating such a value would shrink a line search's step to nothing
_LARGEST_ERROR = 10.0  # in typical sizes: caps the scale of a parameter on which the likelihood is flat
_HESSIAN_STEP = 0.05  # in standard errors: the likelihood is quadratic so near, yet changes well above its jumps

_LEAST_SQUARES_GAIN = 1e-6  # as a share of the sum of squares: a step that gains less is the last
_LEAST_LONG_GAIN = 1e-3  # the same share times the number of residuals, which is twice the gain in log-likelihood
_LEAST_SQUARES_GRADIENT = 1e-12  # so small that it stops only an exact fit, since a gradient depends on the units
_FAILURE_FACTOR = 10  # a failure counts as residuals this many times the best, so that the step is rejected
_LEAST_VARIANCE = 1e-300  # keeps the likelihood of an exact fit finite

_LEAST_EIGENVALUE = 1e-7  # of an information matrix with a unit diagonal: differences cannot tell less from zero
_LEAST_LOADING = 1e-3  # on such an eigenvector: a smaller one is the differences' error


class _OutOfEvaluations(Exception):
    pass


class Descent(ABC):
    """Keeps the best `point` that it has seen, with its `terms` and its `cost`, the negative log-likelihood.

    One of `failures`, or a term that is not finite, counts as a very bad fit. At the start it is raised.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        space: Space,
        start: Floats,
        failures: tuple[type[Exception], ...],
        max_evaluations: int | None,
    ) -> None:
        self._function, self._space, self._start, self._failures = function, space, start, failures
        self._max_evaluations: float = max_evaluations or _EVALUATIONS_PER_PARAMETER * start.size
        self.point, self.terms = start, function(start)
        if not np.isfinite(self.terms).all():
            raise InputError("the fit cannot be computed at the starting values: start elsewhere")
        self.cost = self._cost(self.terms)
        self.evaluations = 1
        self.converged = False

    def descend(self) -> None:
        """Search until convergence, or until the evaluations are used up."""
        with suppress(_OutOfEvaluations):
            self.converged = self._search()

    def covariance(self) -> tuple[Floats, bool]:
        """The coordinates' covariance, NaN for any on a bound, and whether the data determine all the others."""
        self._max_evaluations = math.inf
        point, margin = self.point, 2 * _RELATIVE_STEP * self._sizes(self.point)
        inside = np.flatnonzero((point - self._space.lower > margin) & (self._space.upper - point > margin))
        inside, part = self._covariance(inside)
        covariance = np.full((point.size, point.size), np.nan)
        covariance[np.ix_(inside, inside)] = part
        return covariance, not np.isnan(np.diag(part)).any()

    @abstractmethod
    def _cost(self, terms: Floats) -> float: ...

    @abstractmethod
    def _search(self) -> bool: ...

    @abstractmethod
    def _covariance(self, inside: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        """Those of the coordinates `inside` that are not on a bound in effect, and their covariance."""

    def _evaluate(self, point: Floats, keep: bool = True) -> Floats | None:
        if self.evaluations >= self._max_evaluations:
            raise _OutOfEvaluations
        self.evaluations += 1
        point = self._space.clip(point)
        try:
            terms = self._function(point)
        except self._failures:
            return None
        if not math.isfinite(cost := self._cost(terms)):
            return None
        if keep and cost < self.cost:
            self.point, self.cost, self.terms = point, cost, terms
        return terms

    def _sizes(self, point: Floats) -> Floats:
        return self._space.sizes(point, self._start)

    def _difference_steps(self, point: Floats) -> Floats:
        return _RELATIVE_STEP * self._sizes(point)

    def _jacobian(self, point: Floats, terms: Floats, central: bool) -> Floats:
        """The terms' derivatives, a column for each coordinate, from whichever sides are in bounds and do not fail."""
        jacobian = np.zeros((terms.size, point.size))
        for i, step in enumerate(np.diag(self._difference_steps(point))):
            sides: list[Floats] = []
            for sign in 1, -1:
                in_bounds = self._space.lower[i] <= point[i] + sign * step[i] <= self._space.upper[i]
                if in_bounds and (central or not sides):
                    moved = self._evaluate(point + sign * step, keep=False)
                    if moved is not None:
                        sides.append(sign * (moved - terms) / step[i])
            jacobian[:, i] = np.mean(sides, axis=0) if sides else 0.0
        return jacobian


class LeastSquaresDescent(Descent):
    """Trust-region Gauss-Newton. The terms are residuals, taken to be independent and of one variance."""

    def __init__(self, *arguments: Any, tolerance: float | None, max_steps: int | None, step: float | None) -> None:
        super().__init__(*arguments)
        self._tolerance, self._max_steps, self._step = tolerance, max_steps, step

    def _difference_steps(self, point: Floats) -> Floats:
        if self._step is None:
            return super()._difference_steps(point)
        return self._step * np.where(self._space.log | (point == 0), 1.0, abs(point))

    def _cost(self, terms: Floats) -> float:
        with np.errstate(over="ignore"):
            variance = max(float(terms @ terms) / terms.size, _LEAST_VARIANCE)
        return terms.size / 2 * (math.log(2 * math.pi * variance) + 1)

    def _search(self) -> bool:
        space, scales, latest = self._space, self._space.scales(self._start), self.terms
        shift = 1.0 * space.log  # scipy's first trust region is as large as the start, and a logarithm starts at 0

        def residuals(scaled: Floats) -> Floats:
            nonlocal latest
            terms = self._evaluate((scaled - shift) * scales)
            latest = _FAILURE_FACTOR * abs(self.terms) + 1 if terms is None else terms
            return latest

        def jacobian(scaled: Floats) -> Floats:  # always asked for where the residuals were last computed
            return self._jacobian(space.clip((scaled - shift) * scales), latest, central=False) * scales

        result = optimize.least_squares(
            residuals,
            self._start / scales + shift,
            jacobian,
            (space.lower / scales + shift, space.upper / scales + shift),
            ftol=self._tolerance or min(_LEAST_SQUARES_GAIN, _LEAST_LONG_GAIN / self.terms.size),
            gtol=_LEAST_SQUARES_GRADIENT,
            max_nfev=self._max_steps,
        )
        return bool(result.success)

    def _covariance(self, inside: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        jacobian = self._jacobian(self.point, self.terms, central=True)[:, inside]
        freedom = self.terms.size - self.point.size
        variance = float(self.terms @ self.terms) / freedom if freedom > 0 else math.nan
        return inside, variance * _inverse(jacobian.T @ jacobian)


class LikelihoodDescent(Descent):
    """Rounds of L-BFGS-B, each in units of the standard errors where it starts. The terms sum to the cost."""

    def _cost(self, terms: Floats) -> float:
        return float(terms.sum())

    def _search(self) -> bool:
        options = {
            "ftol": _LEAST_STEP_GAIN,
            "gtol": _LEAST_GRADIENT,
            "maxcor": _MEMORY,
            "maxiter": _STEPS + _STEPS_PER_PARAMETER * self.point.size,
        }
        for _ in range(_ROUNDS):
            before, origin, units = self.cost, self.point, self._approximate_errors()
            bounds = optimize.Bounds((self._space.lower - origin) / units, (self._space.upper - origin) / units)
            arguments = origin, units, before
            optimize.minimize(self._change, 0 * origin, arguments, "L-BFGS-B", True, bounds=bounds, options=options)
            if before - self.cost < _LEAST_ROUND_GAIN:
                return True
        return False

    def _change(self, scaled: Floats, origin: Floats, units: Floats, before: float) -> tuple[float, Floats]:
        """The change in the cost since the round began, and its gradient."""
        point = self._space.clip(origin + scaled * units)
        terms = self._evaluate(point)
        if terms is None or terms.sum() > before + _HOPELESS_LOSS:  # a modest rise makes the line search step back
            return 1.0 + float(abs(scaled).sum()), np.zeros(point.size)
        return float(terms.sum()) - before, self._jacobian(point, terms, central=True).sum(axis=0) * units

    def _approximate_errors(self) -> Floats:
        """Each coordinate's standard error with the others held: from the terms' scores, or one term's curvature."""
        if self.terms.size > 1:
            precision = np.linalg.norm(self._jacobian(self.point, self.terms, central=True), axis=0)
        else:
            precision = np.sqrt(abs(self._curvatures()))
        return 1 / np.fmax(precision, (1 / _LARGEST_ERROR) / self._sizes(self.point))

    def _curvatures(self) -> Floats:
        """The Hessian's diagonal, by second differences that are moved to lie within the bounds."""
        sizes = _CURVATURE_STEP * self._sizes(self.point)
        centres = np.clip(self.point, self._space.lower + sizes, self._space.upper - sizes)
        differences = np.empty(sizes.size)
        for i, axis in enumerate(np.eye(sizes.size)):
            offsets = centres[i] - self.point[i] + sizes[i] * np.array([-1, 0, 1])
            below, middle, above = (self._rise(offset * axis) if offset else 0.0 for offset in offsets)
            differences[i] = below - 2 * middle + above
        return differences / sizes**2

    def _rise(self, step: Floats) -> float:
        terms = self._evaluate(self.point + step, keep=False)
        return math.nan if terms is None else float((terms - self.terms).sum())

    def _covariance(self, inside: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        errors = self._approximate_errors()
        at_zero = self._space.log & (errors >= _LARGEST_ERROR)  # a logarithm has no bound there to stop on
        inside = inside[~at_zero[inside]]
        room = np.minimum(self.point - self._space.lower, self._space.upper - self.point)
        sizes = np.minimum(_HESSIAN_STEP * errors, room)
        steps = np.diag(sizes)[inside]

        def curvature(step: Floats) -> float:
            return self._rise(step) + self._rise(-step)

        hessian = np.diag([curvature(step) for step in steps])
        for i, j in zip(*np.triu_indices(inside.size, 1), strict=True):
            hessian[i, j] = hessian[j, i] = (curvature(steps[i] + steps[j]) - hessian[i, i] - hessian[j, j]) / 2
        return inside, _inverse(hessian / np.outer(sizes[inside], sizes[inside]))


def _inverse(information: Floats) -> Floats:
    """The inverse, with NaN for each parameter that takes part in a direction without curvature."""
    known = np.flatnonzero(np.diag(information) > 0)
    known = known[np.isfinite(information[np.ix_(known, known)]).all(axis=0)]
    scale = np.outer(*[np.diag(information)[known] ** -0.5] * 2)
    values, vectors = np.linalg.eigh(information[np.ix_(known, known)] * scale)
    flat = values < _LEAST_EIGENVALUE
    part = (vectors[:, ~flat] / values[~flat]) @ vectors[:, ~flat].T * scale
    unidentified = np.linalg.norm(vectors[:, flat], axis=1) > _LEAST_LOADING
    part[unidentified] = part[:, unidentified] = np.nan
    inverse = np.full(information.shape, np.nan)
    inverse[np.ix_(known, known)] = part
    return inverse
