"""The noise at every time, given all the data."""

from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate import toeplitz
from kalrec.arima._specify.noise_filter import NoiseFilter

Flags: TypeAlias = NDArray[np.bool_]

# What each route's smoothing costs beside its likelihood, as measured.
_FILTER_COST, _TOEPLITZ_COST = 16, 4


class Smoothed(NamedTuple):
    """Both are NaN in a season that is never observed, whose level is unknown."""

    mean: Floats  # a column for each series
    variance: Floats  # over sigma2


def smooth(noise_filter: NoiseFilter, series: Floats) -> Smoothed:
    """The conditional means and variance of the columns of `series`, which share their gaps."""
    (n, width), degree, missing = series.shape, noise_filter.delta.size, int(np.isnan(series[:, 0]).sum())
    state = max(noise_filter.ar_degree + degree, noise_filter.ma.size + 1)
    by_filter = (2 if degree else 1) * _FILTER_COST * n * state * (state + width + degree)
    columns = width + (missing if noise_filter.variance_ratio else 0)  # the variances then need one for each gap
    if _TOEPLITZ_COST * toeplitz.cost(n, missing, degree, columns) < by_filter:
        with suppress(toeplitz.IllConditionedError):
            return smooth_by_toeplitz(noise_filter, series)
    return smooth_by_filter(noise_filter, series)


def smooth_by_toeplitz(noise_filter: NoiseFilter, series: Floats) -> Smoothed:
    """`smooth` from the inverse covariance, which is cheaper for a long state and few gaps."""
    observed, delta = ~np.isnan(series[:, 0]), noise_filter.delta
    first, open_levels, undetermined = int(observed.argmax()), 0, np.zeros(observed.size, bool)
    if delta.size:
        # DIFFUSE_BASIS begins at an observation, so the times before the first are taken backwards from the last.
        n_diffuse, _, determined = tuned.diffuse_basis(delta, observed[first:])
        if open_levels := delta.size - n_diffuse:
            last = np.flatnonzero(observed)[-1]
            undetermined[last::-1] = tuned.diffuse_basis(delta, observed[last::-1])[2] == 0
            undetermined[first:] = determined == 0
    origin = series[first] if delta.size else 0.0
    record = toeplitz.Completed(delta, series - origin, open_levels)
    mean, variance = toeplitz.Precision(noise_filter, record).smoothed()
    mean[undetermined] = variance[undetermined] = np.nan
    return Smoothed(mean + origin, variance)


def smooth_by_filter(noise_filter: NoiseFilter, series: Floats) -> Smoothed:
    """`smooth` by a forward and a backward pass."""
    observed = ~np.isnan(series[:, 0])
    if not noise_filter.delta.size:
        mean, variance, _, _ = tuned.smooth(*noise_filter, observed, series)
        return Smoothed(mean, variance)
    # A smoothed variance is the filter's less a correction, and late in a long gap the two nearly cancel. The model is
    # the same backwards, so each time is taken from the direction in which the filter's variance is smaller.
    mean, variance, prior = _one_way(noise_filter, series, observed)
    back_mean, back_variance, back_prior = (part[::-1] for part in _one_way(noise_filter, series[::-1], observed[::-1]))
    backwards = back_prior < prior
    return Smoothed(np.where(backwards[:, None], back_mean, mean), np.where(backwards, back_variance, variance))


def _one_way(noise_filter: NoiseFilter, series: Floats, observed: Flags) -> tuple[Floats, Floats, Floats]:
    """Also returns the filter's variance, which is infinite before the first value."""
    first, width = int(observed.argmax()), series.shape[1]
    series, observed, origin = series[first:], observed[first:], series[first]
    # The diffuse start is a regression, with a flat prior, on the solutions of the difference equation.
    n_diffuse, basis, determined = tuned.diffuse_basis(noise_filter.delta, observed)
    basis, undetermined = basis[:, :n_diffuse], determined == 0
    mean, variance, prior, innovations = tuned.smooth(*noise_filter, observed, np.hstack([series - origin, basis]))
    orthonormal, triangle = linalg.qr(innovations[:, width:], mode="economic")
    sensitivity = linalg.solve_triangular(triangle, (basis - mean[:, width:]).T, trans="T").T
    mean = origin + mean[:, :width] + sensitivity @ (orthonormal.T @ innovations[:, :width])
    variance += (sensitivity**2).sum(axis=1)
    mean[undetermined] = variance[undetermined] = np.nan
    lead = (first, 0)
    return np.pad(mean, (lead, (0, 0))), np.pad(variance, lead), np.pad(prior, lead, constant_values=np.inf)
