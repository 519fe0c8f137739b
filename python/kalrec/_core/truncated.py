"""The normal distribution between two limits, either of which may be infinite."""

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core.checks import Floats


def at_scores(scores: ArrayLike, mean: Floats, sd: Floats, lower: Floats, upper: Floats) -> Floats:
    """The quantiles at the probabilities that standard normal `scores` have. All the arguments broadcast."""
    from scipy.special import log_ndtr, ndtri_exp

    a, b = (lower - mean) / sd, (upper - mean) / sd
    sign = np.where(a > -b, -1.0, 1.0)  # in the lower tail the logs of the probabilities keep their digits
    a, b, scores = np.minimum(sign * a, sign * b), np.maximum(sign * a, sign * b), sign * np.asarray(scores)
    log_probability = np.logaddexp(log_ndtr(a) + log_ndtr(-scores), log_ndtr(b) + log_ndtr(scores))
    return np.clip(mean + sign * sd * ndtri_exp(np.minimum(log_probability, -1e-300)), lower, upper)
