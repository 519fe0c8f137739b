"""Lag polynomials 1 - c[0] B - c[1] B^2 - ..., given by their coefficients c."""

import cmath

import numpy as np
from scipy.linalg import lapack

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError


def partial_autocorrelations(coefficients: Floats) -> Floats | None:
    """Undo the Durbin-Levinson recursion. None if a root lies on or inside the unit circle."""
    work = coefficients.tolist()
    for k in range(len(work) - 1, -1, -1):
        last = work[k]
        if not abs(last) < 1:
            return None
        work[:k] = [(work[j] + last * work[k - 1 - j]) / (1 - last * last) for j in range(k)]
    return np.array(work)


def from_partial_autocorrelations(partials: Floats) -> Floats:
    """The Durbin-Levinson recursion, for each row."""
    coefficients = partials.copy()
    for k in range(1, partials.shape[1]):
        coefficients[:, :k] -= partials[:, k, None] * coefficients[:, k - 1 :: -1]
    return coefficients


def require_stationary(name: str, coefficients: Floats) -> Floats:
    """The partial autocorrelations of an AR polynomial, which must be stationary."""
    partials = partial_autocorrelations(coefficients)
    if partials is None:
        raise InputError(
            f"{name} is not stationary: its polynomial has a root on or inside the unit circle; "
            "express a unit root by differencing"
        )
    return partials


def is_safely_stationary(coefficients: Floats) -> bool:
    """Whether an AR process's variance is small enough for a filter to start from. The kernel has the same limit."""
    partials = partial_autocorrelations(coefficients)
    return partials is not None and bool(np.prod(1 - partials**2) > 1e-12)


def inverse_roots(coefficients: list[float]) -> list[complex]:
    """The z for which (1 - z B) is a factor. The polynomial is stationary if all lie inside the unit circle."""
    if len(coefficients) < 2:
        return [complex(value) for value in coefficients]
    if len(coefficients) == 2:
        half = coefficients[0] / 2
        offset = cmath.sqrt(half * half + coefficients[1])
        return [half + offset, half - offset]
    companion = np.eye(len(coefficients), k=-1)
    companion[0] = coefficients
    real, imaginary, *_ = lapack.dgeev(companion, compute_vl=False, compute_vr=False)  # numpy.roots is 5 times slower
    return (real + 1j * imaginary).tolist()


def from_inverse_roots(roots: list[complex]) -> Floats:
    """The coefficients with these inverse roots, which are real or come in conjugate pairs."""
    product = [1.0 + 0j]
    for root in roots:
        product = [now - root * before for now, before in zip([*product, 0], [0, *product], strict=True)]
    return -np.array(product[1:]).real
