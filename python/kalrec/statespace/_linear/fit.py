"""Maximum likelihood for a linear model's parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.optimiser import Optimum, Options, Parameter, maximise_likelihood
from kalrec._fortran.linear import Sites
from kalrec._linear_posterior import Posterior
from kalrec.statespace._linear.data import Data
from kalrec.statespace._linear.matrices import Matrices

MatricesAt: TypeAlias = Callable[[Mapping[str, float]], Matrices]

# The likelihood is flat in the log of a variance so far below another, so a search from there may never raise it.
_NEGLIGIBLE = 1e-6


def searched_parameters(at: MatricesAt, params: Mapping[str, float], bounds: Any, fixed: Any) -> dict[str, Parameter]:
    """One that the model refuses to see negative, as a variance is, is searched by its logarithm."""
    bounds, fixed = {} if bounds is None else bounds, [fixed] if isinstance(fixed, str) else fixed
    if not isinstance(bounds, Mapping):
        raise InputError('bounds must map names to limits, as in {"ar": (-1, 1)}')
    if not isinstance(fixed, Collection) or isinstance(fixed, Mapping):
        raise InputError("fixed must list the names of parameters: set their values in `params`")
    if not params:
        raise InputError("there is nothing to estimate: give `params`, and matrices that are functions of them")
    for name in (*bounds, *fixed):
        checks.choice("a name in bounds or fixed", name, params)
    parameters = {}
    for name, start in params.items():
        ends = checks.real_array(f"bounds[{name!r}]", bounds.get(name, (None, None)))
        if ends.shape != (2,):
            raise InputError(f"bounds[{name!r}] must be a lower and an upper limit, with None for an open side")
        lower, upper = (start, start) if name in fixed else np.where(np.isnan(ends), [-np.inf, np.inf], ends).tolist()
        positive = lower < upper == math.inf and start >= 0 and not _accepts(at, {**params, name: -start or -1e-9})
        parameters[name] = Parameter(start, lower, upper, log=positive)
    return parameters


def maximised(at: MatricesAt, data: Data, parameters: dict[str, Parameter], options: Options) -> Optimum:
    """The variances start at the data's scale, as the user gave them, and also equal if they are far apart."""
    values, n = data.observed(), len(data.record)
    sites: Sites | None = None

    def given(params: Mapping[str, float]) -> Posterior:
        nonlocal sites
        posterior = data.conditioned(at(params).system(n), values, sites)
        sites = posterior.sites if posterior.converged else None
        return posterior

    start = {name: each.start for name, each in parameters.items()}
    first = given(start).fit
    errors = first.innovations.rows @ np.append(1.0, -first.weights)
    if (nobs := errors.size - first.weights.size) < (free := sum(p.lower < p.upper for p in parameters.values())):
        raise InputError(f"{max(nobs, 0)} values in the likelihood are too few for {free} parameters: give more data")
    if not (scale := float(np.mean(errors**2))) > 0:
        raise InputError("the model predicts z exactly, so the likelihood has no maximum")
    scaled = {name: max(scale * each.start, each.lower) for name, each in parameters.items() if each.log}
    with suppress(InputError):
        if given(start | scaled).llf > given(start).llf:
            parameters = parameters | {name: replace(parameters[name], start=each) for name, each in scaled.items()}
            options["more_starts"] = [start]
    if scaled and min(scaled.values()) < _NEGLIGIBLE * (largest := max(scaled.values())):
        with suppress(InputError):
            if math.isfinite(given(even := start | dict.fromkeys(scaled, largest)).llf):
                options["more_starts"] = [*options.get("more_starts", ()), even]

    def loglike(params: Mapping[str, float]) -> float:
        posterior = given(params)
        return posterior.llf if posterior.converged else -math.inf

    return maximise_likelihood(loglike, parameters, **options)


def _accepts(at: MatricesAt, params: Mapping[str, float]) -> bool:
    try:
        with np.errstate(all="ignore"):
            at(params)
    except (ValueError, ArithmeticError):
        return False
    return True
