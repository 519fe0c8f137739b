"""Turn the many forms of p0, q, r and input_sd into the arrays that the Fortran takes, with time first."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran._tsfp import tsfp_filtering
from kalrec.statespace._nonlinear.options import InputNoise, OutputNoise

_ROUNDING = 1e-8  # in a correlation: what a user's own algebra may leave, such as an inverse or a product
_LEAST_SD = 1e-150  # its square is still above zero


class Rows(NamedTuple):
    """How many rows an option given for each row must have, and how to take one period's share of them."""

    total: int
    take: Callable[[Floats], Floats]


class ObservationNoise(NamedTuple):
    """R by row or, if `rule` is 1 (direct) or -1 (inverse), the constants of RNOISE."""

    r: Floats
    rule: int
    sd: Floats
    weights: Floats

    def scaled(self, factors: Floats) -> "ObservationNoise":
        """With the standard deviations multiplied by `factors`."""
        return self._replace(r=scaled(self.r, factors), sd=self.sd * factors, weights=self.weights * factors**self.rule)


def scaled(covariances: Floats, factors: Floats) -> Floats:
    """`covariances` with the standard deviations multiplied by `factors`."""
    return covariances * np.outer(factors, factors)


def covariances(name: str, value: Any, size: int, rows: Rows | None = None) -> Floats:
    """One covariance matrix for all rows, or one for each, from variances or matrices."""
    array = _finite(name, value)
    if array.ndim == 0 or array.shape == (size,):
        return _diagonal(name, np.broadcast_to(array, (1, size)))
    if array.shape == (size, size):
        return _checked(name, array[None])
    if rows is not None and len(array) == rows.total:
        if array.shape[1:] == (size, size):
            return _checked(name, rows.take(array))
        if array.shape[1:] == (size,) or (array.ndim, size) == (1, 1):
            return _diagonal(name, rows.take(array).reshape(-1, size))
    by_row = "" if rows is None else f", or either for each of the {rows.total} rows"
    raise InputError(
        f"{name} must be a number, {size} variances or a {size} x {size} matrix{by_row}, not of shape {array.shape}"
    )


def _finite(name: str, value: Any) -> Floats:
    array = checks.real_array(name, value)
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a missing or infinite value")
    return array


def _not_negative(name: str, values: Floats) -> Floats:
    if values.size and values.min() < 0:
        raise InputError(f"{name} cannot be negative, but it holds {values.min():g}")
    return values


def _diagonal(name: str, variances: Floats) -> Floats:
    return _not_negative(name, variances)[:, :, None] * np.eye(variances.shape[1])


def _checked(name: str, matrices: Floats) -> Floats:
    sd = np.sqrt(_not_negative(f"a variance in {name}", np.diagonal(matrices, axis1=1, axis2=2)))
    if np.count_nonzero(matrices) == np.count_nonzero(sd):
        return matrices.copy()
    sd = np.maximum(sd, _ROUNDING * sd.max() * (sd == 0) + _LEAST_SD)
    with np.errstate(over="ignore"):
        correlations = np.clip(matrices / sd[:, :, None] / sd[:, None, :], -2, 2)
    if np.abs(correlations - correlations.transpose(0, 2, 1)).max() > _ROUNDING:
        raise InputError(f"{name} must be symmetric")
    if np.linalg.eigvalsh(correlations).min() < -_ROUNDING:
        raise InputError(f"{name} must be positive semidefinite: its covariances are too large for its variances")
    return matrices / 2 + matrices.transpose(0, 2, 1) / 2


def _deviations(name: str, value: Any, size: int) -> Floats:
    array = _not_negative(name, _finite(name, value))
    return np.full(size, array) if array.ndim == 0 else checks.vector(name, array, size=size).copy()


def blend(u: Floats, weight: Any) -> Floats:
    """The inputs that act over each step: `weight` of its own row's, and the rest of the row before."""
    if not 0 <= checks.real("input_weight", weight) <= 1:
        raise InputError(f"input_weight must be from 0 to 1, not {weight}")
    return u if weight == 1 else weight * u + (1 - weight) * np.concatenate([u[:1], u[:-1]])


def system_noise(q: Any, n: int, rows: Rows, u: Floats, input_weight: float) -> Floats:
    """Q. `u` holds the period's inputs before they are blended."""
    if not isinstance(q, InputNoise):
        return covariances("q", q, n, rows)
    k = u.shape[1]
    if not k:
        raise InputError("q is an InputNoise, but there are no inputs")
    weights = _finite("the weights of InputNoise", q.weights)
    if weights.ndim < 2 and min(k, n) == 1 and weights.size == k * n:
        weights = weights.reshape(k, n)
    variances, bad_row = tsfp_filtering.qnoise_by_row(
        blend(u, input_weight if q.input_weight is None else q.input_weight).T,
        _deviations("the sd of InputNoise", q.sd, n),
        checks.matrix("the weights of InputNoise", weights, shape=(k, n)),
        -checks.flag("inverse", q.inverse),
    )
    if bad_row:
        raise InputError(
            f"InputNoise's weighted sum is negative, or zero and inverted, at row {bad_row - 1} of a period"
        )
    return _diagonal("q", variances.T)


def observation_noise(r: Any, m: int, rows: Rows) -> ObservationNoise:
    """R."""
    if not isinstance(r, OutputNoise):
        return ObservationNoise(covariances("r", r, m, rows), 0, np.zeros(m), np.zeros((m, m)))
    name = "the weights of OutputNoise"
    weights = _finite(name, r.weights)
    weights = np.diag(_deviations(name, weights, m)) if weights.ndim < 2 else checks.matrix(name, weights, shape=(m, m))
    rule = -1 if checks.flag("inverse", r.inverse) else 1
    return ObservationNoise(np.zeros((1, m, m)), rule, _deviations("the sd of OutputNoise", r.sd, m), weights.copy())


def input_variances(input_sd: Any, k: int, rows: Rows) -> Floats:
    """The variances of the inputs: one row for all times, or a row for each."""
    array = _not_negative("input_sd", _finite("input_sd", input_sd))
    if array.ndim == 0 or array.shape == (k,):
        return np.broadcast_to(array, (1, k)) ** 2
    if array.shape == (rows.total, k) or (array.shape, k) == ((rows.total,), 1):
        return rows.take(array).reshape(-1, k) ** 2
    raise InputError(f"input_sd must be a number, or of shape ({k},) or ({rows.total}, {k}), not {array.shape}")
