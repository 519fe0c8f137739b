"""What a fit optimises, as a function of the parameters and of factors on the variances of the noise."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.optimiser import Parameter
from kalrec.statespace._nonlinear import parameters
from kalrec.statespace._nonlinear.kernel import Case, Mode
from kalrec.statespace._nonlinear.options import Scaled
from kalrec.statespace._nonlinear.problem import Problem


class Objective:
    """`parameters` is what the optimiser is given, and `loglike` and `residuals` take values for all of them."""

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
        limits |= {name: (params[name], params[name]) for name in held}
        self.parameters = {
            name: Parameter(float(np.clip(value, *limits[name])), *limits[name]) for name, value in params.items()
        }
        self._p = np.array([parameter.start for parameter in self.parameters.values()])
        self.free = [name for name in params if limits[name][0] < limits[name][1]]

        self.levels = self._noise_levels(parameters.names("noise", noise) or ())
        factors = [factor_name(name, i) for name, varies in self.levels.items() for i in np.flatnonzero(varies)]
        parameters.names("the parameters and the estimated variances", [*params, *factors])
        self.parameters |= dict.fromkeys(factors, Parameter(1.0, log=True))
        if not (count := len(self.free) + len(factors)):
            raise InputError("there is nothing to estimate: free a parameter, or give noise=")
        if self.nobs <= count:
            raise InputError(f"{self.nobs} observations are too few to estimate {count} parameters")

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

    def params(self, values: Mapping[str, float]) -> dict[str, float]:
        """The model's own parameters."""
        return {name: values[name] for name in self.problem.model.params}

    def noise(self, values: Mapping[str, float]) -> dict[str, Scaled]:
        """The options q and r, as far as they are estimated."""
        options = {}
        for name, varies in self.levels.items():
            factors = np.ones(varies.size)
            factors[varies] = np.sqrt([values[factor_name(name, i)] for i in np.flatnonzero(varies)])
            given: Any = self.problem.options.get(name)
            if isinstance(given, Scaled):  # from an earlier fit
                factors, given = given.factors * factors, given.noise
            options[name] = Scaled(given, factors)
        return options

    def cases(self, values: Mapping[str, float]) -> list[Case]:
        """What the Fortran needs."""
        return self.problem.cases(np.array(list(self.params(values).values())), self.mode, **self.noise(values))

    def loglike(self, values: Mapping[str, float]) -> Floats:
        """The filter's log-likelihood of each row that counts."""
        return self.problem.run(self.cases(values), self.mode).loglike[self._counted]

    def residuals(self, values: Mapping[str, float]) -> Floats:
        """The open-loop run's error at each observation that counts."""
        return (self.problem.z - self.problem.run(self.cases(values), self.mode).predicted)[self._present]


def factor_name(noise: str, i: int | np.integer) -> str:
    """The name of the factor on one variance of q or r."""
    return f"{noise}[{i}] factor"


def _is_noisy(case: Case, name: str) -> Any:
    by_row = np.diagonal(case.q if name == "q" else case.r.r, axis1=1, axis2=2).any(axis=0)
    return by_row if name == "q" else by_row | (case.r.sd > 0) | case.r.weights.any(axis=0)


def _output_weights(z: Floats, present: Any) -> Floats:
    """One over each output's standard deviation, so that no output counts for more because of its units."""
    spreads = [column[rows].std() if rows.any() else 0.0 for column, rows in zip(z.T, present.T, strict=True)]
    return np.broadcast_to([1 / spread if spread > 0 else 1.0 for spread in spreads], z.shape)
