"""The noise at every time, given all the data."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, signal

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned

Flags: TypeAlias = NDArray[np.bool_]

# What rounding leaves of a zero among the integers that the solutions of the difference equation consist of.
_NEGLIGIBLE = 1e-9


def smooth(noise_filter: tuple[int, Floats, Floats], series: Floats) -> tuple[Floats, Floats]:
    """The conditional means of the columns of `series`, which share their gaps, and the variance over sigma2.

    Both are NaN in a season that is never observed, whose level is unknown.
    """
    observed = ~np.isnan(series[:, 0])
    if not noise_filter[2].size:
        return tuned.smooth(*noise_filter, observed, series)[:2]
    # A smoothed variance is the filter's less a correction, and late in a long gap the two nearly cancel. The model is
    # the same backwards, so each time is taken from the direction in which the filter's variance is smaller.
    mean, variance, prior = _one_way(noise_filter, series, observed)
    back_mean, back_variance, back_prior = (part[::-1] for part in _one_way(noise_filter, series[::-1], observed[::-1]))
    backwards = back_prior < prior
    return np.where(backwards[:, None], back_mean, mean), np.where(backwards, back_variance, variance)


def _one_way(
    noise_filter: tuple[int, Floats, Floats], series: Floats, observed: Flags
) -> tuple[Floats, Floats, Floats]:
    """Also returns the filter's variance, which is infinite before the first value."""
    first, width = int(observed.argmax()), series.shape[1]
    series, observed, origin = series[first:], observed[first:], series[first]
    # The unknown levels are weights, with a flat prior, on the solutions of the difference equation.
    levels, unfixed = _levels(noise_filter[2], observed)
    mean, variance, prior, innovations = tuned.smooth(*noise_filter, observed, np.hstack([series - origin, levels]))
    orthonormal, triangle = linalg.qr(innovations[:, width:], mode="economic")
    exposure = linalg.solve_triangular(triangle, (levels - mean[:, width:]).T, trans="T").T
    mean = origin + mean[:, :width] + exposure @ (orthonormal.T @ innovations[:, :width])
    variance += (exposure**2).sum(axis=1)
    mean[unfixed] = variance[unfixed] = np.nan
    lead = (first, 0)
    return np.pad(mean, (lead, (0, 0))), np.pad(variance, lead), np.pad(prior, lead, constant_values=np.inf)


def _levels(delta: Floats, observed: Flags) -> tuple[Floats, Flags]:
    """The solutions that the observations can tell apart, and the times at which the others are not zero."""
    solutions = signal.lfilter([1.0], np.append(1.0, -delta), np.eye(observed.size, delta.size), axis=0)
    variance = tuned.predict(0, np.zeros(2), delta, np.where(observed, 0.0, np.nan))[1]
    fixing = solutions[observed & (variance < 0)]
    directions = linalg.svd(fixing)[2].T
    leftover = np.abs(solutions @ directions[:, len(fixing) :]).sum(axis=1)
    return solutions @ directions[:, : len(fixing)], leftover > _NEGLIGIBLE * np.abs(solutions).sum(axis=1)
