"""Checks on the controls of DVER1, TSFP's integrator by Hamming's predictor-corrector."""

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

MOST_HALVINGS = 10  # of the first step, after which DVER1 gives up
MOST_SUBSTEPS = 10**7  # in one interval: more is a slip in the input, and would run for hours


def substeps(name: str, value: float) -> float:
    """SUBS. DVER1 takes anything below 2 as 2."""
    number = checks.positive(name, value)
    if number > MOST_SUBSTEPS:
        raise InputError(f"{name} must be at most {MOST_SUBSTEPS:,}, not {number:g}")
    return max(number, 2.0)


def error_weights(name: str, value: ArrayLike | None, size: int) -> Floats:
    """Weights of the integration errors, equal if `value` is None."""
    weights = np.ones(size) if value is None else checks.vector(name, value, size=size)
    if weights.min() < 0 or not 0 < weights.max() < 1e300:
        raise InputError(f"{name} must hold weights that are not negative and not all zero")
    return weights
