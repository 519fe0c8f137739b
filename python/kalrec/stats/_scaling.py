"""Exact rescaling of series."""

import numpy as np

from kalrec._core.checks import Floats


def binary_scale(values: Floats) -> Floats:
    """For each column a power of two near its range. Dividing by it is exact, and keeps squares within a double."""
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    half_range = high / 2 - low / 2
    size = np.where(half_range > 0, half_range, np.abs(high))
    return np.ldexp(1.0, np.frexp(np.nan_to_num(size))[1] - 1)
