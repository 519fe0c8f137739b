"""From the peak of the likelihood to estimates in the data's units."""

from typing import NamedTuple

import numpy as np

from kalrec._checks import Floats
from kalrec._errors import InputError
from kalrec._fortran.kernels import tuned
from kalrec.arima._climb import Peak
from kalrec.arima._design import Design

# The Hessian's elements are good to about six digits, so its inverse means nothing past this variance inflation.
_SINGULAR_INFLATION = 1e6
# Nor does it where a coordinate's standard error is many times the range over which the model changes.
_SINGULAR_SPREAD = 30.0

# An innovation variance this far below the series' own is the kernel's limit on AR roots, not noise.
_NO_NOISE = 1e-9


class Estimates(NamedTuple):
    """`params` and `bse` are in the order of `Model.param_names`. `covariance` is that of their unit-free forms."""

    params: Floats
    bse: Floats
    covariance: Floats
    llf: float
    nobs: int
    converged: bool


def estimates_at(peak: Peak, p: int, design: Design) -> Estimates:
    """The standard errors are from the observed information, and NaN if that is singular."""
    singular = not (peak.inflation < _SINGULAR_INFLATION and peak.spread < _SINGULAR_SPREAD)
    if (singular or not peak.converged) and peak.objective < 0.5 * design.nobs * np.log(_NO_NOISE):
        raise InputError(
            "zero residual variance (exact fit): an AR polynomial with unit roots predicts the series to rounding, so "
            "the likelihood has no maximum; it is deterministic, or needs more differences"
        )
    params, covariance = tuned.estimates(p, design.nobs, peak.point, peak.steps, *peak.sums, design.basis)
    if singular:
        covariance[:] = np.nan
    *input_units, unit = design.units.tolist()
    units = np.array([1.0] * peak.point.size + [unit / input_unit for input_unit in input_units] + [unit * unit])
    bse = np.sqrt(covariance.diagonal()) * units
    return Estimates(params * units, bse, covariance, design.loglike(peak.objective), design.nobs, peak.converged)
