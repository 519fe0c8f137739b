"""Calibration from one or more starts, and its result."""

import math
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.progress import Progress
from kalrec._core.text import Summary
from kalrec.statespace._nonlinear.descent import Descent
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.kernel import Case, Mode
from kalrec.statespace._nonlinear.objective import Objective
from kalrec.statespace._nonlinear.run import Run, table_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STARTS = 10_000


class ModelFit:
    """The estimates.

    `params` and `bse` hold the model's parameters and then any estimated variances, such as "q[0]"; for a noise that
    changes with time they are factors on its variance, such as "q[0] factor". A standard error is NaN for a parameter
    that is fixed, on a bound or not determined. `model` has the estimates, `q` and `r` are the noise to give its runs,
    and `run` is its run over the data. `start_llfs` holds the log-likelihood reached from each start.
    """

    def __init__(self, objective: Objective, best: Descent, covariance: Floats, start_llfs: list[float]) -> None:
        problem, cases = objective.problem, objective.cases(best.point)
        self.method, self.nobs, self.converged = objective.method, objective.nobs, best.converged
        self.llf, self.start_llfs = -best.misfit, start_llfs
        self.aic = 2 * (best.point.size + (objective.mode != Mode.FILTER)) - 2 * self.llf
        self.params = dict(zip(problem.model.params, objective.params(best.point).tolist(), strict=True))
        self.model = problem.model.with_params(self.params)
        self.run = Run(problem, cases, objective.mode)

        errors = iter(np.sqrt(np.diag(covariance)).tolist())
        self.bse = {name: next(errors) if name in objective.free else math.nan for name in self.params}
        self._notes = {name: "fixed" for name in self.params if name not in objective.free}
        noise: dict[str, Any] = {name: problem.options.get(name) for name in ("q", "r")}
        for name, scaled in objective.noise(best.point).items():
            matrix = _constant_noise(cases, name)
            noise[name] = scaled if matrix is None else matrix
            for i in np.flatnonzero(objective.levels[name]):
                key = f"{name}[{i}]" + " factor" * (matrix is None)
                self.params[key] = float(scaled.factors[i] ** 2 if matrix is None else matrix[i, i])
                self.bse[key] = self.params[key] * next(errors)  # it was estimated as a logarithm
        self.q, self.r = noise["q"], noise["r"]

    def summary(self) -> str:
        """The estimates with their standard errors."""
        rows = [
            [name, value, self._notes.get(name, "-") if math.isnan(self.bse[name]) else f"{self.bse[name]:.3g}"]
            for name, value in self.params.items()
        ]
        method = "maximum likelihood" if self.method == "likelihood" else "least squares on the open-loop run"
        lines = [
            f"{self.model.name or 'State-space model'}: {method}" + ", NOT CONVERGED" * (not self.converged),
            f"{self.nobs:,} observations, log-likelihood {self.llf:.3f}, AIC {self.aic:.2f}",
            "",
            *table_lines(["parameter", "estimate", "std. error"], rows),
        ]
        if any(row[2] == "-" for row in rows):
            lines += ["", "-: on a bound, or not determined by the data"]
        return Summary("\n".join(lines))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The chart of `run`."""
        return self.run.plot(path)

    def __repr__(self) -> str:
        return str(self.summary())


def _constant_noise(cases: list[Case], name: str) -> Floats | None:
    stack = np.concatenate([case.q if name == "q" else case.r.r for case in cases])
    return stack[0] if (stack == stack[0]).all() and not (name == "r" and cases[0].r.rule) else None


def fit(objective: Objective, starts: int, rng: Any, max_evaluations: int | None, show: bool) -> ModelFit:
    """`Model.fit`."""
    points = _starting_points(objective, checks.integer("starts", starts, 1, _MOST_STARTS), rng)
    most_runs = None if max_evaluations is None else checks.integer("max_evaluations", max_evaluations, 1)
    best: Descent | None = None
    faults: list[Exception] = []
    llfs: list[float] = []
    with Progress("Fitting", len(points), show=show) as bar:
        runs = 0

        def report() -> None:
            nonlocal runs
            runs += 1
            bar.advance(0, f"starts, {runs:,} runs, log-likelihood {-descent.misfit:.2f}")

        for point in points:
            try:
                descent = Descent(objective, point, most_runs, report)
            except (RunError, InputError) as fault:
                faults.append(fault)
                llfs.append(math.nan)
            else:
                descent.descend()
                llfs.append(-descent.misfit)
                best = descent if best is None or descent.misfit < best.misfit else best
            bar.advance()
        if best is None:
            raise faults[0]
        covariance, determined = best.covariance()

    if not best.converged:
        warn("the fit did not converge: raise max_evaluations, start nearer, or fix some parameters")
    elif not determined:
        warn("the data do not determine every parameter, and some standard errors are NaN: fix some parameters")
    return ModelFit(objective, best, covariance, llfs)


def _starting_points(objective: Objective, count: int, rng: Any) -> list[Floats]:
    """The given start, then draws: between the bounds where there are two, and otherwise around the given start."""
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a seed or a numpy.random.Generator, not {rng!r:.60}") from None
    points = np.tile(objective.start, (count, 1))
    for i, (start, lower, upper) in enumerate(zip(objective.start, objective.lower, objective.upper, strict=True)):
        shares = (generator.permutation(count - 1) + generator.random(count - 1)) / max(count - 1, 1)  # one a stratum
        if i >= len(objective.free):
            draws = (2 * shares - 1) * math.log(100)
        elif math.isinf(upper - lower):
            draws = start * 10 ** (2 * shares - 1) if start else 2 * shares - 1
        elif 0 < 100 * lower < upper:
            draws = lower * (upper / lower) ** shares
        else:
            draws = lower + (upper - lower) * shares
        points[1:, i] = np.clip(draws, lower, upper)
    return list(points)
