"""Paths that carry the uncertainty of the estimates as well as that of the shocks.

Each path has parameters of its own, drawn from their distribution given the record. The priors are flat: on the
stationary and invertible coefficients, on the mean or drift, and on the logarithm of the variance. Given the
coefficients, the variance, the mean and the filter's last state have closed forms.

The filter is KALMAN's, and not the ARIMA kernel that fitted the model, so that a seed keeps its paths. The last state
is drawn along the eigenvectors of its covariance. The two filters agree on that matrix to rounding, but it is usually
singular, and rounding then decides the signs of some eigenvectors: a change of filter would reflect those draws.
"""

import math
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.sampler import sample
from kalrec._fortran._futures import futures as _raw
from kalrec.arima import ArimaFit

_STEPS_AT_ONCE = 2_000_000  # between chances for Ctrl-C


class _Filtered(NamedTuple):
    """What the record says under each of several sets of coefficients, which are the last axis."""

    log_density: Floats  # of the posterior, up to a constant; -inf outside the prior's region
    shift: Floats  # of the mean or drift, from the fit's
    information: Floats  # of that shift, at unit variance
    squares: Floats
    states: Floats  # of the record, and of the trend
    covariance: Floats
    transition: Floats
    response: Floats


class _Posterior:
    """The record, less the fitted trend, ready to be filtered under other coefficients."""

    def __init__(self, fit: ArimaFit, z: Floats) -> None:
        self.p, self.d, self.q = fit.order
        self.level = fit.drift if self.d else fit.mean
        self.dof = fit.nobs - 1
        self._trend = np.where(np.isnan(z), np.nan, self.trend(0, z.size))
        self._noise = z - self.level * self._trend

    def trend(self, start: int, stop: int) -> Floats:
        """The polynomial in time whose d-th difference is 1."""
        return np.arange(start, stop, dtype=float) ** self.d / math.factorial(self.d)

    def filter(self, coefficients: Floats) -> _Filtered:
        """`coefficients` has a row per set."""
        parts = []
        for chunk in _chunks(len(coefficients), self._noise.size):
            absent = np.zeros((1, len(coefficients[chunk])))
            fi, tet = coefficients[chunk, : self.p].T, -coefficients[chunk, self.p :].T
            fi, tet = fi if self.p else absent, tet if self.q else absent
            parts.append(_raw.condition(fi, self.d, tet, self._noise, self._trend))
        sums, *filter_end, fault = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        log_determinant, total, cross, information = sums
        with np.errstate(all="ignore"):
            shift = cross / information
            squares = total - shift * cross
            log_density = -0.5 * (log_determinant + np.log(information) + self.dof * np.log(squares))
        log_density[(fault != 0) | ~np.isfinite(log_density)] = -np.inf
        return _Filtered(log_density, shift, information, squares, *filter_end)


def draw_paths(fit: ArimaFit, z: Floats, steps: int, n_paths: int, rng: np.random.Generator) -> Floats:
    """`n_paths` continuations of `z`, time first."""
    posterior = _Posterior(fit, z)
    coefficients = _draw_coefficients(fit, posterior, n_paths, rng)
    used, model = np.unique(rng.integers(len(coefficients), size=n_paths), return_inverse=True)
    given = posterior.filter(coefficients[used])
    values, vectors = np.linalg.eigh(given.covariance.T)  # singular where the last value is observed
    roots = vectors * np.sqrt(np.maximum(values, 0.0))[:, None, :]

    paths, trend = np.empty((n_paths, steps)), posterior.trend(z.size, z.size + steps)
    for chunk in _chunks(n_paths, steps + roots[0].size):
        k = model[chunk]
        sd = np.sqrt(given.squares[k] / rng.chisquare(posterior.dof, k.size))
        shift = given.shift[k] + sd * rng.standard_normal(k.size) / np.sqrt(given.information[k])
        state_error = np.einsum("kij,kj->ik", roots[k], rng.standard_normal((k.size, roots.shape[1])))
        state = given.states[:, 0, k] - shift * given.states[:, 1, k] + sd * state_error
        rng.standard_normal(out=paths[chunk])
        _raw.simulate(paths[chunk].T, given.transition, given.response, k, state, posterior.level + shift, sd, trend)
    return paths.T


def _draw_coefficients(fit: ArimaFit, posterior: _Posterior, wanted: int, rng: np.random.Generator) -> Floats:
    mode = np.r_[fit.ar, fit.ma]
    if not mode.size:
        return mode[None]
    covariance = np.asarray(fit.cov_params())[: mode.size, : mode.size]
    if not np.isfinite(covariance).all():
        covariance = np.eye(mode.size) / fit.nobs
    return sample(lambda points: posterior.filter(points).log_density, mode, covariance, wanted, rng)


def _chunks(count: int, cost: int) -> list[slice]:
    size = max(1, _STEPS_AT_ONCE // cost)
    return [slice(start, start + size) for start in range(0, count, size)]
