"""The Box-Cox power, by maximum likelihood."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from kalrec._core.errors import warn
from kalrec._core.record import Record
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._estimate.search import best_maximum
from kalrec.arima._specify.model import Specification

_BOUNDS = (-2.0, 2.0)  # the customary range of powers
_PRECISION = 1e-4  # far below the standard error of a power
_ON_BOUND = 10 * _PRECISION  # the search stops a few tolerances inside a bound that it runs to


def with_best_power(model: Specification, record: Record, engine: str) -> Specification:
    """`model` with the power that maximises the likelihood of the untransformed series."""
    design = likelihood_surface(model, record, engine).design
    counted = np.delete(design.times, design.diffuse_rows - 1) - 1
    # Divided by the geometric mean of the values in the likelihood, the transform's Jacobian is 1 at every power.
    scaled = replace(record, y=record.y / np.exp(np.log(record.y[counted]).mean()))

    def cost(power: float) -> float:
        surface = likelihood_surface(replace(model, power=power), scaled, engine)
        return -surface.design.loglike(best_maximum(surface).objective)

    power = float(minimize_scalar(cost, bounds=_BOUNDS, method="bounded", options={"xatol": _PRECISION}).x)
    if min(abs(power - bound) for bound in _BOUNDS) < _ON_BOUND:
        warn(f"the Box-Cox power ran to its bound of {power:.0f}: the series varies too little, or no power suits it")
    return replace(model, power=power)
