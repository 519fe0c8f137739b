"""Lag polynomials 1 - c[0] B - c[1] B^2 - ..., given by their coefficients c."""

import numpy as np

from kalrec._checks import Floats
from kalrec._errors import InputError


def partial_autocorrelations(coefficients: Floats) -> Floats | None:
    """Undo the Durbin-Levinson recursion. None if a root lies on or inside the unit circle."""
    work = coefficients.tolist()
    for k in range(len(work) - 1, -1, -1):
        last = work[k]
        if not abs(last) < 1:
            return None
        work[:k] = [(work[j] + last * work[k - 1 - j]) / (1 - last * last) for j in range(k)]
    return np.array(work)


def require_stationary(name: str, coefficients: Floats) -> Floats:
    """The partial autocorrelations of an AR polynomial, which must be stationary."""
    partials = partial_autocorrelations(coefficients)
    if partials is None:
        raise InputError(
            f"{name} is not stationary: its polynomial has a root on or inside the unit circle; "
            "express a unit root by differencing"
        )
    return partials
