"""What a fit minimises, as a function of the free parameters followed by the logarithms of the noise levels."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.statespace._nonlinear import parameters
from kalrec.statespace._nonlinear.kernel import Case, Mode
from kalrec.statespace._nonlinear.options import Scaled
from kalrec.statespace._nonlinear.problem import Problem

_NOISE_RANGE = math.log(1e12)  # a variance may move by this factor either way


class Objective:
    """`terms` gives each row's negative log-likelihood or, for least squares, the weighted residuals."""

    def __init__(self, problem: Problem, method: str, bounds: Any, fixed: Any, noise: Any, warmup: int) -> None:
        checks.choice("method", method, ("likelihood", "least_squares"))
        self.problem, self.method = problem, method
        self.mode = Mode.FILTER if method == "likelihood" else Mode.DETERMINISTIC
        self._counted = problem.counted(warmup)
        self._present = self._counted[:, None] & ~np.isnan(problem.z)
        self.nobs = int(self._present.sum())
        self.weights = _output_weights(problem.z, self._present)[self._present]

        if isinstance(fixed, Mapping):
            problem.model = problem.model.with_params(fixed)
        params = problem.model.params
        held = parameters.names("fixed", fixed) or ()
        parameters.check_known("fixed", held, params)
        limits = dict.fromkeys(params, (-math.inf, math.inf)) | dict(problem.model.bounds)
        limits |= parameters.bounds(bounds, params)
        self._p = np.array([value if name in held else np.clip(value, *limits[name]) for name, value in params.items()])
        self.free = [name for name in params if name not in held and limits[name][0] < limits[name][1]]
        self._positions = [list(params).index(name) for name in self.free]

        self.levels = self._noise_levels(parameters.names("noise", noise) or ())
        count = sum(int(varies.sum()) for varies in self.levels.values())
        self.start = np.concatenate([self._p[self._positions], np.zeros(count)])
        if not self.start.size:
            raise InputError("there is nothing to estimate: free a parameter, or give noise=")
        if self.nobs <= self.start.size:
            raise InputError(f"{self.nobs} observations are too few to estimate {self.start.size} parameters")
        ranges = [limits[name] for name in self.free] + [(-_NOISE_RANGE, _NOISE_RANGE)] * count
        self.lower, self.upper = np.array(ranges).T

    def _noise_levels(self, noise: tuple[str, ...]) -> dict[str, Any]:
        """For each of q and r that is estimated, which of its variances are: those that are not zero."""
        for name in noise:
            checks.choice("each item of noise", name, ("q", "r"))
        if noise and self.mode != Mode.FILTER:
            raise InputError('noise levels can be estimated only with method="likelihood"')
        levels = {}
        for name in sorted(noise):
            cases = self.problem.cases(self._p, self.mode)
            levels[name] = np.any([_is_noisy(case, name) for case in cases], axis=0)
            if not levels[name].any():
                raise InputError(f"to estimate {name}, start it above zero: a variance of zero stays zero")
        return levels

    def params(self, point: Floats) -> Floats:
        """All the model's parameters."""
        p = self._p.copy()
        p[self._positions] = point[: len(self.free)]
        return p

    def noise(self, point: Floats) -> dict[str, Scaled]:
        """The options q and r, as far as they are estimated."""
        logs, options = point[len(self.free) :], {}
        for name, varies in self.levels.items():
            factors = np.ones(varies.size)
            factors[varies], logs = np.exp(logs[: varies.sum()] / 2), logs[varies.sum() :]
            given = self.problem.options.get(name)
            if isinstance(given, Scaled):  # from an earlier fit
                given, factors = given.noise, given.factors * factors
            options[name] = Scaled(given, factors)
        return options

    def cases(self, point: Floats) -> list[Case]:
        """What the Fortran needs."""
        return self.problem.cases(self.params(point), self.mode, **self.noise(point))

    def terms(self, point: Floats) -> Floats:
        """One run."""
        track = self.problem.run(self.cases(point), self.mode)
        if self.mode == Mode.FILTER:
            return -track.loglike[self._counted]
        return self.weights * (self.problem.z - track.predicted)[self._present]

    def misfit(self, terms: Floats) -> float:
        """The negative log-likelihood. For least squares it is that of independent residuals of one variance."""
        if self.mode == Mode.FILTER:
            return float(terms.sum())
        with np.errstate(over="ignore"):
            variance = max(float(terms @ terms) / self.nobs, 1e-300)
        return self.nobs / 2 * (math.log(2 * math.pi * variance) + 1) - float(np.log(self.weights).sum())


def _is_noisy(case: Case, name: str) -> Any:
    by_row = np.diagonal(case.q if name == "q" else case.r.r, axis1=1, axis2=2).any(axis=0)
    return by_row if name == "q" else by_row | (case.r.sd > 0) | case.r.weights.any(axis=0)


def _output_weights(z: Floats, present: Any) -> Floats:
    """One over each output's standard deviation, so that no output counts for more because of its units."""
    spreads = [column[rows].std() if rows.any() else 0.0 for column, rows in zip(z.T, present.T, strict=True)]
    return np.broadcast_to([1 / spread if spread > 0 else 1.0 for spread in spreads], z.shape)
