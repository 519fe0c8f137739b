"""A linear model's matrices: from what the user gave, at some parameters, to the kernel's `System`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran import linear

_REQUIRED = ("transition", "design", "state_cov", "obs_cov")
_LARGEST_ROOT = 1 - 1e-10  # nearer to 1, a stationary covariance has too few digits


class Parameters(np.ndarray):
    """The parameters in order, as `Model`'s functions get them, and also by name."""

    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, params: Mapping[str, float]) -> Parameters:
        values = np.array(list(params.values()), float).view(cls)
        values.names = tuple(params)
        return values

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names:
                raise InputError(f"the model has no parameter {key!r:.60}: give it a value in `params`")
            key = self.names.index(key)
        return np.asarray(self)[key]


class Matrices(NamedTuple):
    """Checked numbers. The first five have a leading axis, of 1 or of the number of times."""

    transition: Floats
    design: Floats
    state_root: Floats
    obs_root: Floats
    intercept: Floats
    initial_mean: Floats
    initial_root: Floats
    diffuse: NDArray[np.bool_]

    @property
    def n_states(self) -> int:
        return self.design.shape[2]

    @property
    def n_series(self) -> int:
        return self.design.shape[1]

    def system(self, n: int) -> linear.System:
        """For the first `n` times."""
        transition, design, state_root, obs_root, intercept = self._first(n)
        return linear.system(
            transition,
            design,
            state_root,
            obs_root,
            intercept=intercept,
            initial_mean=self.initial_mean,
            initial_root=self.initial_root,
            diffuse=np.eye(self.n_states)[:, self.diffuse],
        )

    def with_signals(self) -> Matrices:
        """With each series once more, without its observation noise."""
        p = self.n_series
        return self._replace(design=np.tile(self.design, (1, 2, 1)), obs_root=_padded(self.obs_root, p, p))

    def with_weights(self, regressors: Floats) -> Matrices:
        """With the weights of `regressors`, of shape (n, p, k), as further states, which are diffuse and constant."""
        (n, p, k), m = regressors.shape, self.n_states
        if not k:
            return self
        transition, design, state_root, obs_root, intercept = self._first(n)
        return Matrices(
            _padded(transition, k, k) + np.diag(np.arange(m + k) >= m),
            np.dstack([np.broadcast_to(design, (n, p, m)), regressors]),
            _padded(state_root, k, 0),
            obs_root,
            np.pad(intercept, ((0, 0), (0, k))),
            np.pad(self.initial_mean, (0, k)),
            np.pad(self.initial_root, (0, k)),
            np.pad(self.diffuse, (0, k), constant_values=True),
        )

    def _first(self, n: int) -> list[Floats]:
        names = "transition", "design", "state_cov", "obs_cov", "state_intercept"
        for name, stack in zip(names, self[:5], strict=True):
            if 1 < len(stack) < n:
                raise InputError(
                    f"{name} is given for {len(stack):,} times, but the record, with its gaps and any forecast, has "
                    f"{n:,}: give it for each"
                )
        return [stack[:n] for stack in self[:5]]


def evaluated(given: Mapping[str, Any], params: Mapping[str, float]) -> Matrices:
    """`given` has `LinearModel`'s arguments by name."""
    arrays = {name: _numbers(name, each, params) for name, each in given.items() if name != "diffuse"}
    arrays = {name: each for name, each in arrays.items() if each is not None}
    if absent := [name for name in _REQUIRED if name not in arrays]:
        raise InputError(f"{absent[0]} must be a number, a matrix or a function of the parameters, not None")
    if arrays["transition"].ndim == 1 and arrays["transition"].size > 1:
        raise InputError(
            "transition must have shape (states, states), or (times, states, states) if it varies, not "
            f"{arrays['transition'].shape}"
        )
    m = np.atleast_1d(arrays["transition"]).shape[-1]
    transition, design = _stack("transition", arrays["transition"], m, m), _stack("design", arrays["design"], None, m)
    state_root, obs_root = (
        _root("state_cov", arrays["state_cov"], m),
        _root("obs_cov", arrays["obs_cov"], len(design[0])),
    )
    intercept = np.atleast_2d(arrays.get("state_intercept", np.zeros(m)))
    if intercept.ndim != 2 or intercept.shape[1] != m:
        raise InputError(
            f"state_intercept must have shape ({m},) or (times, {m}), not {arrays['state_intercept'].shape}"
        )

    diffuse = _diffuse(given["diffuse"], m, "initial_cov" not in arrays)
    if "initial_cov" in arrays:
        mean, roots = np.zeros(m), _root("initial_cov", arrays["initial_cov"], m)
        if len(roots) > 1:
            raise InputError("initial_cov must be one matrix, not one for each time")
    else:
        mean, cov = _stationary(transition[0], state_root[0], intercept[0], ~diffuse)
        roots = linear.nearest_root(cov[None])
    if "initial_state" in arrays:
        if given["diffuse"] is None and diffuse.all():
            raise InputError(
                "initial_state has no effect on a diffuse start: give initial_cov too, or 0 if it is exact"
            )
        mean = checks.vector("initial_state", arrays["initial_state"], size=m)
    return Matrices(transition, design, state_root, obs_root, intercept, mean, roots[0], diffuse)


def _numbers(name: str, given: Any, params: Mapping[str, float]) -> Any:
    if callable(given):
        if not params:
            raise InputError(f"{name} is a function, but the model has no parameters: give their values in `params`")
        given = given(Parameters.of(params))
    if given is None:
        return None
    array = np.array(checks.real_array(name, given))
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} is empty, or has a value that is not finite")
    return array


def _stack(name: str, array: Floats, rows: int | None, columns: int) -> Floats:
    stack = array.reshape((1,) * (3 - array.ndim) + array.shape)
    if stack.ndim != 3 or stack.shape[2] != columns or rows not in (None, stack.shape[1]):
        shape = f"{rows or 'series'}, {columns}"
        raise InputError(f"{name} must have shape ({shape}), or (times, {shape}) if it varies, not {array.shape}")
    return stack


def _root(name: str, cov: Floats, size: int) -> Floats:
    if cov.shape in ((), (size,)):
        cov = cov * np.eye(size)
    return linear.square_root(name, _stack(name, cov, size, size))


def _diffuse(given: Any, m: int, default: bool) -> NDArray[np.bool_]:
    flags = checks.real_array("diffuse", default if given is None else given)
    if flags.shape not in ((), (m,)) or not np.isin(flags, (0, 1)).all():
        raise InputError(f"diffuse must be True or False, or one of those for each of the {m} states")
    return np.broadcast_to(flags == 1, m)


def _stationary(
    transition: Floats, root: Floats, intercept: Floats, chosen: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The long-run mean and covariance of the chosen states, and zero for the others."""
    mean, cov, block = np.zeros(chosen.size), np.zeros(transition.shape), np.ix_(chosen, chosen)
    if chosen.any():
        own = transition[block]
        if transition[np.ix_(chosen, ~chosen)].any() or np.abs(np.linalg.eigvals(own)).max() > _LARGEST_ROOT:
            raise InputError(
                "the states that are not diffuse are not stationary: make them diffuse, or give initial_cov"
            )
        mean[chosen] = np.linalg.solve(np.eye(len(own)) - own, intercept[chosen])
        cov[block] = linalg.solve_discrete_lyapunov(own, root[chosen] @ root[chosen].T)
    return mean, cov


def _padded(stack: Floats, rows: int, columns: int) -> Floats:
    return np.pad(stack, ((0, 0), (0, rows), (0, columns)))
