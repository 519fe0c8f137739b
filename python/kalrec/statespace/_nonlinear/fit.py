"""Calibration, and its result."""

from __future__ import annotations

import math
from os import PathLike
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.optimiser import Optimum, Options, least_squares, maximise_likelihood
from kalrec._core.text import Summary
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.kernel import Case, Mode
from kalrec.statespace._nonlinear.objective import Objective, factor_name
from kalrec.statespace._nonlinear.run import Run, table_lines
from kalrec.statespace._nonlinear.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

M = TypeVar("M", bound=System)


class ModelFit(Generic[M]):
    """The estimates of a model's parameters, as `Model.fit` returns them.

    Attributes
    ----------
    params : dict
        The model's parameters, and then any estimated variances, such as "q[0]". For a noise that changes with time,
        those are factors on its variance, such as "q[0] factor".
    bse : dict
        Their standard errors. One is NaN if its parameter is fixed, is on a bound or is not determined.
    model : Model
        The model with the estimates as its parameters.
    q, r : array_like or noise model
        The noise to give to that model's runs.
    run : Run
        Its run over the data.
    method : {"likelihood", "least_squares"}
        How the estimates were made.
    llf, aic : float
        The log-likelihood, and Akaike's criterion.
    start_llfs : sequence of float
        The log-likelihood that was reached from each start.
    nobs : int
        The number of values that were scored.
    converged : bool
        Whether the search ended at an optimum.

    Examples
    --------
    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> fit = model.fit(flow, **options)
    >>> fit.converged, round(fit.bse["rate"], 3)
    (True, 0.029)
    """

    def __init__(self, model: M, objective: Objective, best: Optimum) -> None:
        problem, cases = objective.problem, objective.cases(best.params)
        self.method, self.nobs, self.converged = objective.method, objective.nobs, best.converged
        self.llf, self.start_llfs = best.llf, best.start_llfs
        estimated = sum(parameter.lower < parameter.upper for parameter in objective.parameters.values())
        self.aic = 2 * (estimated + (objective.mode != Mode.FILTER)) - 2 * self.llf
        self.params = objective.params(best.params)
        self.model = model.with_params(self.params)
        self.run = Run(problem, cases, objective.mode)

        self.bse = objective.params(best.bse)
        self._notes = {name: "fixed" for name in self.params if name not in objective.free}
        noise: dict[str, Any] = {name: problem.options.get(name) for name in ("q", "r")}
        for name, scaled in objective.noise(best.params).items():
            matrix = _constant_noise(cases, name)
            noise[name] = scaled if matrix is None else matrix
            for i in np.flatnonzero(objective.levels[name]):
                factor = factor_name(name, i)
                key = factor if matrix is None else f"{name}[{i}]"
                self.params[key] = float(scaled.factors[i] ** 2 if matrix is None else matrix[i, i])
                self.bse[key] = self.params[key] * best.bse[factor] / best.params[factor]
        self.q, self.r = noise["q"], noise["r"]

    def summary(self) -> str:
        r"""Show the estimates with their standard errors as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> print(*model.fit(flow, **options).summary().splitlines()[:2], sep="\n")
        State-space model: maximum likelihood
        4 observations, log-likelihood -1.302, AIC 4.60
        """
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

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw the fitted model's run over the data.

        Parameters
        ----------
        path : str or path, optional
            A file to save the chart in, ending in .png, .svg or .pdf.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> figure = model.fit(flow, **options).plot()
        """
        return self.run.plot(path)

    def __repr__(self) -> str:
        return str(self.summary())


def _constant_noise(cases: list[Case], name: str) -> Floats | None:
    stack = np.concatenate([case.q if name == "q" else case.r.r for case in cases])
    return stack[0] if (stack == stack[0]).all() and not (name == "r" and cases[0].r.rule) else None


def fit(model: M, objective: Objective, options: Options) -> ModelFit[M]:
    """`Model.fit`."""
    options = {**options, "failures": (RunError, InputError)}  # InputError: these values make q negative, say
    if objective.mode == Mode.FILTER:
        best = maximise_likelihood(objective.loglike, objective.parameters, **options)
    else:
        best = least_squares(objective.residuals, objective.parameters, weights=objective.weights, **options)
    best.warn_if_unreliable()
    return ModelFit(model, objective, best)
