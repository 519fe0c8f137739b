"""The linear kernel: a square-root Kalman filter, smoother and sampler of paths, with an exact diffuse start.

The model has m states and p series at n times, and any matrix may have a leading axis of n:

    y[t] = design x[t] + obs_root e[t],        x[t+1] = transition x[t] + state_root w[t] + intercept,
    x[0] = initial_mean + initial_root u + diffuse delta,

with e, w and u standard normal and a flat prior on delta. `columns`, of shape (n, p, k), holds the data and then any
regressors, which go through the filter on the data's gains; only the data have the initial mean and the intercept. An
entry whose data are NaN is missing. `variances`, of shape (n, p), adds an independent error to an entry without making
it part of y. kalrec._linear_posterior builds regression and censoring on these passes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._linear import linear as _kernel

_LOG_2_PI = math.log(2 * math.pi)
_ROUNDING = 1e-10  # of a correlation: how far a covariance may be from symmetric and positive semidefinite
_BATCH = 2**21  # numbers drawn in one call of the kernel


class SingularPredictionError(InputError):
    """A value's prediction has no variance, or has overflowed. A search takes the parameters as impossible."""

    def __init__(self, position: int) -> None:
        super().__init__(position)
        self.position = position

    def __str__(self) -> str:
        return (
            f"the prediction at position {self.position} has no variance, or has overflowed: give the states or the "
            "observations some noise, and check that the transition is not explosive"
        )


class System(NamedTuple):
    """A model as the kernel takes it. `system` makes one."""

    dynamics: Floats  # (n or 1, m, m + q + 1): the transition, the state's root and the intercept, side by side
    observation: Floats  # (n or 1, p, m + p): the design and the observation's root
    start: Floats  # (m, m + d + 1): the initial root, the diffuse directions and the initial mean

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """The numbers of states, series, state disturbances and diffuse directions."""
        m = len(self.start)
        return m, self.observation.shape[1], self.dynamics.shape[2] - m - 1, self.start.shape[1] - m - 1

    def centred(self) -> System:
        """Without the intercept and the initial mean."""
        dynamics, start = self.dynamics.copy(), self.start.copy()
        dynamics[..., -1] = start[:, -1] = 0.0
        return System(dynamics, self.observation, start)


class Innovations(NamedTuple):
    """Each value's error of prediction from the earlier times, and from the earlier series at its own time."""

    standardized: Floats  # (n, p, k); 0 where the value is missing or its prediction is diffuse
    scales: Floats  # (n, p): the standard deviation; 0 if missing; if diffuse, minus the loading on delta

    @property
    def rows(self) -> Floats:
        """The standardized innovations that count, with a column for the data and for each regressor."""
        return self.standardized[self.scales > 0]

    @property
    def log_loadings(self) -> float:
        """What the diffuse predictions take from the log-likelihood. Adding it back conditions on their values."""
        return float(np.log(-self.scales[self.scales < 0]).sum())

    def loglike(self, sum_of_squares: float) -> float:
        """The log of the density integrated over delta, given the sum of squares of the residual `rows`."""
        proper = self.scales[self.scales > 0]
        return -0.5 * (proper.size * _LOG_2_PI + sum_of_squares) - float(np.log(proper).sum()) - self.log_loadings


class Moments(NamedTuple):
    """Of some variables at each time. A covariance is infinite along a direction of delta that is not yet known."""

    mean: Floats  # (n, variables, k)
    cov: Floats  # (n, variables, variables)

    @property
    def variance(self) -> Floats:
        return self.cov.diagonal(axis1=1, axis2=2)


class Sites(NamedTuple):
    """Pseudo-observations with independent errors, which stand for censored values."""

    values: Floats
    variances: Floats


def system(
    transition: ArrayLike,
    design: ArrayLike,
    state_root: ArrayLike,
    obs_root: ArrayLike,
    *,
    initial_root: ArrayLike | None = None,
    initial_mean: ArrayLike | None = None,
    diffuse: ArrayLike | None = None,
    intercept: ArrayLike | None = None,
) -> System:
    """A checked model. The shapes are (m, m), (p, m), (m, q), (p, p), (m, m), (m,), (m, d) and (m,); None is zero.

    A root is any matrix whose product with its own transpose is the covariance, such as `square_root` gives.
    """
    transition = _stack("transition", transition, None, None)
    m = transition.shape[2]
    design = _stack("design", design, None, m)
    p = design.shape[1]
    if not (m and p):
        raise InputError("a linear model needs at least one state and one series")
    intercept = np.zeros(m) if intercept is None else checks.real_array("intercept", intercept)
    dynamics = _side_by_side(
        _stack("transition", transition, m, m),
        _stack("state_root", state_root, m, None),
        _stack("intercept", intercept[..., None], m, 1),
    )
    start = [
        np.zeros((m, m)) if initial_root is None else checks.matrix("initial_root", initial_root, shape=(m, m)),
        np.zeros((m, 0)) if diffuse is None else _stack("diffuse", checks.matrix("diffuse", diffuse), m, None)[0],
        np.zeros((m, 1)) if initial_mean is None else checks.vector("initial_mean", initial_mean, size=m)[:, None],
    ]
    return System(dynamics, _side_by_side(design, _stack("obs_root", obs_root, p, p)), np.hstack(start))


def square_root(name: str, cov: Floats) -> Floats:
    """A root of a covariance matrix, or of each in a stack. It may be singular, and its units may differ widely."""
    variances = cov.diagonal(axis1=-2, axis2=-1)
    if (variances < 0).any():
        raise InputError(f"{name} has a negative variance, {variances.min():g}")
    root, sd = nearest_root(cov), np.sqrt(variances)[..., None]
    if (np.abs(root @ root.swapaxes(-1, -2) - cov) > _ROUNDING * sd * sd.swapaxes(-1, -2)).any():
        raise InputError(f"{name} must be symmetric and positive semidefinite, as a covariance matrix is")
    return root


def nearest_root(cov: Floats) -> Floats:
    """The same for a computed covariance, of which any negative part is dropped as an error."""
    variances = cov.diagonal(axis1=-2, axis2=-1)
    sd = np.sqrt(variances.clip(0))[..., None]
    if np.count_nonzero(cov) == np.count_nonzero(variances):
        return sd * np.eye(cov.shape[-1])
    products = sd * sd.swapaxes(-1, -2)
    eigenvalues, vectors = np.linalg.eigh((cov / np.where(products > 0, products, np.inf)).clip(-1, 1))
    eigenvalues[eigenvalues < cov.shape[-1] * np.finfo(float).eps] = 0.0
    return sd * vectors * np.sqrt(eigenvalues)[..., None, :]


def innovations(model: System, columns: Floats, variances: Floats | None = None) -> Innovations:
    """One pass of the filter."""
    return _filter(model, columns, variances, 1)[0]


def filtered(model: System, columns: Floats, variances: Floats | None = None) -> tuple[Innovations, Moments, Moments]:
    """The innovations, the moments of x and then y given the earlier times, and those of x given its own time too."""
    return _filter(model, columns, variances, len(columns))


def smoothed(
    model: System, columns: Floats, variances: Floats | None = None, *, states: bool = False
) -> tuple[Innovations, Moments]:
    """The innovations, and the moments given every value of y, with its own noise, and then of x if `states`."""
    arguments = _arguments(model, columns, variances)
    errors, scales, means, covs, fault = _stoppable(_kernel.smooth, model, columns)(
        *model.sizes, _outputs(model, states), *arguments
    )
    _check(fault)
    return Innovations(errors.T, scales.T), Moments(means.T, covs.T)


def deviations(
    model: System, y: Floats, variances: Floats | None, count: int, rng: np.random.Generator, *, states: bool = False
) -> Floats:
    """Paths of what `smoothed` describes, less its means: (n, variables, count), NaN if a variance is infinite."""
    m, p, q, d = model.sizes
    arguments, outputs = _arguments(model, y[..., None], variances), _outputs(model, states)
    paths, normals = np.empty((len(y), outputs, count)), m + d + len(y) * (p + q)
    for batch in batches(count, normals):
        shocks = rng.standard_normal((len(batch), normals))
        drawn, fault = _kernel.draw(*model.sizes, outputs, *[*arguments, shocks])
        _check(fault)
        paths[..., batch.start : batch.stop] = drawn.T
    return paths


def batches(count: int, size: int) -> Iterator[range]:
    """The numbers below `count`, in runs whose arrays of `size` numbers each take little memory together."""
    step = max(_BATCH // size, 16)
    return (range(first, min(first + step, count)) for first in range(0, count, step))


def matched_sites(mean: Floats, sd: Floats, lower: Floats, upper: Floats) -> tuple[Sites, Floats]:
    """The sites that do to normal predictions what truncation would, and the log probabilities between the limits."""
    values, variances, log_mass = _kernel.match_sites(mean, sd, lower, upper)
    return Sites(values, variances), log_mass


def matched_forward(model: System, y: Floats, lower: Floats, upper: Floats) -> Sites:
    """`y` and its `variances`, with each censored value replaced by a site that depends on no later value."""
    dynamics, observation, start, _, _ = _arguments(model, y[..., None], None)
    values, variances, fault = _kernel.match_forward(*model.sizes, dynamics, observation, start, y.T, lower.T, upper.T)
    _check(fault)
    return Sites(values.T, variances.T)


def _filter(
    model: System, columns: Floats, variances: Floats | None, kept: int
) -> tuple[Innovations, Moments, Moments]:
    errors, scales, *moments, fault = _stoppable(_kernel.filter, model, columns)(
        *model.sizes, kept, *_arguments(model, columns, variances)
    )
    _check(fault)
    before, after = (Moments(mean.T, cov.T) for mean, cov in (moments[:2], moments[2:]))
    return Innovations(errors.T, scales.T), before, after


def _arguments(model: System, columns: Floats, variances: Floats | None) -> list[Floats]:
    p = model.observation.shape[1]
    if columns.ndim != 3 or columns.shape[1] != p or not columns.size:
        raise InputError(f"the data must have shape (times, {p}, columns), not {columns.shape}")
    for matrices in model[:2]:
        if len(matrices) not in (1, len(columns)):
            raise InputError(f"the model's matrices are for {len(matrices)} times, but the data have {len(columns)}")
    if variances is None:
        variances = np.zeros(columns.shape[:2])
    elif variances.shape != columns.shape[:2] or not variances.min() >= 0:
        raise InputError(f"the further variances must have shape {columns.shape[:2]}, and none may be negative")
    return [each.T for each in (*model, columns, variances)]


def _stoppable(routine: Callable[..., Any], model: System, columns: Floats) -> Callable[..., Any]:
    size = sum(model.sizes)
    return stoppable(routine, len(columns) * size**2 * (size + columns.shape[2]))


def _outputs(model: System, states: bool) -> int:
    m, p, _, _ = model.sizes
    return p + m * states


def _check(fault: int) -> None:
    if fault < 0:
        raise MemoryError("there is not enough memory to smooth so many states over so many times")
    if fault:
        raise SingularPredictionError(fault - 1)


def _stack(name: str, value: ArrayLike, rows: int | None, columns: int | None) -> Floats:
    """One matrix or one for each time, with a leading axis either way."""
    array = checks.real_array(name, value)
    if array.ndim not in (2, 3) or rows not in (None, array.shape[-2]) or columns not in (None, array.shape[-1]):
        wanted = f"({rows or 'any'}, {columns or 'any'})"
        raise InputError(f"{name} must have shape {wanted}, or such a matrix for each time, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a value that is not finite")
    return array if array.ndim == 3 else array[None]


def _side_by_side(*stacks: Floats) -> Floats:
    times = {len(each) for each in stacks} - {1}
    if len(times) > 1:
        raise InputError(f"the matrices that vary must be given for the same number of times, not {sorted(times)}")
    if times:
        stacks = tuple(np.broadcast_to(each, (*times, *each.shape[1:])) for each in stacks)
    return np.ascontiguousarray(np.concatenate(stacks, axis=2))
