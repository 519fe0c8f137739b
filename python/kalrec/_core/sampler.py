"""Sequential Monte Carlo for a few ARMA coefficients.

A normal approximation fails where planning needs it most: on short records, near the unit circle, and when the highest
mode is a narrow one that holds little of the probability. So the particles start from that approximation, mixed
with a broad spread, and are tempered into the true distribution: reweighted, resampled and moved by Metropolis steps.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from kalrec._core.checks import Floats

# These sizes are empirical: with them the paths match the predictive distribution found by dense integration.
_PARTICLES = 500
_FIRST_DRAWS = 1_000  # more than the particles, because some fall outside the prior's region
_BROAD_SHARE, _BROAD_SCALE = 0.3, 0.3  # of the first draws; the scale spreads them over coefficients from -1 to 1
_PROPOSAL_DOF = 5  # heavy tails keep the importance weights bounded
_EFFECTIVE_SHARE = 0.4  # each step of the exponent leaves this effective sample size, as a share of the particles
_SWEEPS, _MOST_KEPT = 2, 6  # at each exponent, and at the last
_JITTER, _LEAST_TRACE = 1e-10, 1e-6  # keep a scale positive definite when the particles have collapsed


def sample(
    log_density: Callable[[Floats], Floats],
    mode: Floats,
    covariance: Floats,
    wanted: int,
    rng: np.random.Generator,
    particles: int = _PARTICLES,
) -> Floats:
    """Equally likely rows: up to six sets of `particles`, as `wanted`. `log_density` takes rows, and may give -inf."""
    population, exponent = _Particles(log_density, _Student.of(mode, covariance), particles, rng), 0.0
    while exponent < 1:
        exponent = population.resample(exponent)
        for _ in range(_SWEEPS):
            population.sweep(exponent)
    kept = [population.points]
    while len(kept) < _MOST_KEPT and len(kept) * particles < wanted:
        population.sweep(exponent)
        kept.append(population.points)
    return np.concatenate(kept)


class _Student(NamedTuple):
    """A multivariate t distribution."""

    centre: Floats
    root: Floats  # the Cholesky factor of its scale

    @classmethod
    def of(cls, centre: Floats, scale: Floats) -> "_Student":
        return cls(centre, np.linalg.cholesky(scale + _JITTER * (_LEAST_TRACE + np.trace(scale)) * np.eye(centre.size)))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        stretch = np.sqrt(_PROPOSAL_DOF / rng.chisquare(_PROPOSAL_DOF, (count, 1)))
        return self.centre + stretch * rng.standard_normal((count, self.centre.size)) @ self.root.T

    def log_density(self, points: Floats) -> Floats:
        distance = np.sum(((points - self.centre) @ np.linalg.inv(self.root).T) ** 2, axis=1)
        return -np.log(self.root.diagonal()).sum() - (_PROPOSAL_DOF + self.centre.size) / 2 * np.log1p(
            distance / _PROPOSAL_DOF
        )


class _Particles:
    """A sample from the tempered density start^(1 - exponent) target^exponent."""

    def __init__(
        self, log_target: Callable[[Floats], Floats], near: _Student, count: int, rng: np.random.Generator
    ) -> None:
        self._log_target, self._rng, self._near, self._count = log_target, rng, near, count
        self._broad = _Student(np.zeros(near.centre.size), _BROAD_SCALE * np.eye(near.centre.size))
        broad = round(_BROAD_SHARE * _FIRST_DRAWS)
        points = np.r_[near.draw(_FIRST_DRAWS - broad, rng), self._broad.draw(broad, rng)]
        logs = self._logs_at(points)
        possible = logs[:, 1] > -np.inf
        self.points, self._logs = points[possible], logs[possible]

    def resample(self, exponent: float) -> float:
        """Raise the exponent as far as the effective sample size allows, and return it."""
        log_ratio = self._logs @ [-1, 1]

        def weights(to: float) -> Floats:
            return scipy.special.softmax((to - exponent) * log_ratio)

        def surplus(to: float) -> float:
            return 1 / np.sum(weights(to) ** 2) - _EFFECTIVE_SHARE * log_ratio.size

        raised = 1.0 if surplus(1.0) >= 0 else scipy.optimize.brentq(surplus, exponent, 1.0)
        picks = self._rng.choice(log_ratio.size, self._count, p=weights(raised))
        self.points, self._logs = self.points[picks], self._logs[picks]
        return raised

    def sweep(self, exponent: float) -> None:
        """An independence step, which suits one smooth mode; then differential evolution, which suits ridges."""
        fitted = _Student.of(self.points.mean(axis=0), np.atleast_2d(np.cov(self.points.T)))
        fresh = fitted.draw(self._count, self._rng)
        self._move(fresh, exponent, fitted.log_density(self.points) - fitted.log_density(fresh))
        differences = self._rng.permutation(self.points) - self._rng.permutation(self.points)
        self._move(self.points + 10 ** self._rng.uniform(-1, 0, (self._count, 1)) * differences, exponent, 0.0)

    def _move(self, proposed: Floats, exponent: float, log_hastings: Floats | float) -> None:
        logs = self._logs_at(proposed)
        start, target = (logs - self._logs).T
        accepted = (1 - exponent) * start + exponent * target + log_hastings > -self._rng.standard_exponential(
            self._count
        )
        self.points = np.where(accepted[:, None], proposed, self.points)
        self._logs = np.where(accepted[:, None], logs, self._logs)

    def _logs_at(self, points: Floats) -> Floats:
        """A column for the start's log density, and one for the target's."""
        near = math.log(1 - _BROAD_SHARE) + self._near.log_density(points)
        broad = math.log(_BROAD_SHARE) + self._broad.log_density(points)
        return np.c_[np.logaddexp(near, broad), self._log_target(points)]
