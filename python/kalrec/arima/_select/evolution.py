"""Whether a long season's pattern changes from cycle to cycle.

Under the seasonal model (0,1,1) each place in the cycle is a random walk seen through noise. Those walks are filtered
side by side here, in a step for each cycle, where the full filter would take the period cubed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats

# The seasonal MA coefficients tried. At -1 the pattern is fixed, and at 0 the last cycle is the best forecast.
_COEFFICIENTS = np.array([-1.0, -0.95, -0.9, -0.8, -0.7, -0.55, -0.4, -0.2, -0.01])


class Evolution(NamedTuple):
    """The best of those models. Its errors are NaN at the first sample of each place."""

    seasonal_ma: float
    evidence: float  # twice the gain in log-likelihood over a fixed pattern, allowing for short memory
    errors: Floats
    innovations: Floats  # the errors, scaled to one variance


def evolution(values: Floats, times: NDArray[np.int64], season: int) -> Evolution:
    """For `values` at `times`, which have no trend."""
    table = np.full((times[-1] // season + 1, season), np.nan)
    table.flat[times] = values
    noise, change = -_COEFFICIENTS[:, None], (1 + _COEFFICIENTS[:, None]) ** 2
    level, level_variance = np.full((2, _COEFFICIENTS.size, season), np.nan)
    errors, variances = np.empty((2, _COEFFICIENTS.size, *table.shape))
    for cycle, row in enumerate(table):
        error = errors[:, cycle] = row - level
        variance = variances[:, cycle] = level_variance + noise
        seen, first = np.isfinite(error), np.isnan(level)
        level = np.where(seen, level + level_variance / variance * error, np.where(first, row, level))
        level_variance = (
            np.where(seen, level_variance * noise / variance, np.where(first, noise, level_variance)) + change
        )
    errors, variances = (each.reshape(_COEFFICIENTS.size, -1) for each in (errors, variances))
    innovations, counted = errors / np.sqrt(variances), np.isfinite(errors[0])
    squares = (innovations[:, counted] ** 2).sum(axis=1).clip(np.finfo(float).tiny)
    deviances = counted.sum() * np.log(squares) + np.log(variances[:, counted]).sum(axis=1)
    best = int(deviances.argmin())
    evidence = (deviances[0] - deviances[best]) / _inflation(np.nan_to_num(innovations[best]), season // 2)
    return Evolution(float(_COEFFICIENTS[best]), float(evidence), errors[best, times], innovations[best, times])


def _inflation(series: Floats, reach: int) -> float:
    """How much short memory inflates the variance of a correlation at a long lag, by Bartlett's formula."""
    products = np.fft.irfft(abs(np.fft.rfft(series, 2 * series.size)) ** 2)[:reach]
    return float(2 * (products**2).sum() / products[0] ** 2 - 1) if products[0] else 1.0
