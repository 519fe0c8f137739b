"""Sequential Monte Carlo for a few ARMA coefficients.

A normal approximation fails where planning needs it most: on short records, near the unit circle, and when the highest
peak is a narrow one that holds little of the probability. So a cloud of points starts from that approximation, mixed
with a broad spread, and is tempered into the true distribution: reweighted, resampled and moved by Metropolis steps.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from kalrec._core.checks import Floats

_FIRST_DRAWS, _POINTS = 1_000, 500
_BROAD_SHARE, _BROAD_SCALE = 0.3, 0.3
_TAILS = 5  # degrees of freedom
_SURVIVING = 0.4  # each change of temperature leaves this effective share of the points
_SWEEPS, _MOST_KEPT = 2, 6  # at each temperature, and at the last


def sample(
    log_density: Callable[[Floats], Floats], peak: Floats, covariance: Floats, wanted: int, rng: np.random.Generator
) -> Floats:
    """From 500 to 3,000 equally likely rows, as `wanted`. `log_density` takes rows, and may give -inf."""
    cloud, heat = _Cloud(log_density, _Student.of(peak, covariance), rng), 0.0
    while heat < 1:
        heat = cloud.resample(heat)
        for _ in range(_SWEEPS):
            cloud.sweep(heat)
    kept = [cloud.points]
    while len(kept) < _MOST_KEPT and len(kept) * _POINTS < wanted:
        cloud.sweep(heat)
        kept.append(cloud.points)
    return np.concatenate(kept)


class _Student(NamedTuple):
    """A multivariate t distribution."""

    centre: Floats
    root: Floats  # the Cholesky factor of its scale

    @classmethod
    def of(cls, centre: Floats, scale: Floats) -> "_Student":
        return cls(centre, np.linalg.cholesky(scale + 1e-10 * (1e-6 + np.trace(scale)) * np.eye(centre.size)))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        stretch = np.sqrt(_TAILS / rng.chisquare(_TAILS, (count, 1)))
        return self.centre + stretch * rng.standard_normal((count, self.centre.size)) @ self.root.T

    def log_density(self, points: Floats) -> Floats:
        distance = np.sum(((points - self.centre) @ np.linalg.inv(self.root).T) ** 2, axis=1)
        return -np.log(self.root.diagonal()).sum() - (_TAILS + self.centre.size) / 2 * np.log1p(distance / _TAILS)


class _Cloud:
    """Points from the density start^(1 - heat) target^heat."""

    def __init__(self, log_target: Callable[[Floats], Floats], near: _Student, rng: np.random.Generator) -> None:
        self._log_target, self._rng, self._near = log_target, rng, near
        self._broad = _Student(np.zeros(near.centre.size), _BROAD_SCALE * np.eye(near.centre.size))
        broad = round(_BROAD_SHARE * _FIRST_DRAWS)
        points = np.r_[near.draw(_FIRST_DRAWS - broad, rng), self._broad.draw(broad, rng)]
        logs = self._logs_at(points)
        possible = logs[:, 1] > -np.inf
        self.points, self._logs = points[possible], logs[possible]

    def resample(self, heat: float) -> float:
        """Raise the heat as far as the points can follow, and return it."""
        gain = self._logs @ [-1, 1]

        def weights(to: float) -> Floats:
            return scipy.special.softmax((to - heat) * gain)

        def surplus(to: float) -> float:
            return 1 / np.sum(weights(to) ** 2) - _SURVIVING * gain.size

        hotter = 1.0 if surplus(1.0) >= 0 else scipy.optimize.brentq(surplus, heat, 1.0)
        picks = self._rng.choice(gain.size, _POINTS, p=weights(hotter))
        self.points, self._logs = self.points[picks], self._logs[picks]
        return hotter

    def sweep(self, heat: float) -> None:
        """A fresh draw, which suits one smooth peak; then a step along the cloud's own chords, which suits ridges."""
        fitted = _Student.of(self.points.mean(axis=0), np.atleast_2d(np.cov(self.points.T)))
        fresh = fitted.draw(_POINTS, self._rng)
        self._move(fresh, heat, fitted.log_density(self.points) - fitted.log_density(fresh))
        chords = self._rng.permutation(self.points) - self._rng.permutation(self.points)
        self._move(self.points + 10 ** self._rng.uniform(-1, 0, (_POINTS, 1)) * chords, heat, 0.0)

    def _move(self, proposed: Floats, heat: float, log_asymmetry: Floats | float) -> None:
        logs = self._logs_at(proposed)
        start, target = (logs - self._logs).T
        accepted = (1 - heat) * start + heat * target + log_asymmetry > -self._rng.standard_exponential(_POINTS)
        self.points = np.where(accepted[:, None], proposed, self.points)
        self._logs = np.where(accepted[:, None], logs, self._logs)

    def _logs_at(self, points: Floats) -> Floats:
        """A column for the start's log density, and one for the target's."""
        near = math.log(1 - _BROAD_SHARE) + self._near.log_density(points)
        broad = math.log(_BROAD_SHARE) + self._broad.log_density(points)
        return np.c_[np.logaddexp(near, broad), self._log_target(points)]
