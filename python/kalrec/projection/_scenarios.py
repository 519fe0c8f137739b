"""The seven scenarios of section 6."""

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats

RANKS, OUT_OF = (2, 8, 26, 44, 50), 52  # rank r of 51 paths is exceeded with probability r/52
NAMES = ("maverick_high", *(f"rank_{rank}" for rank in RANKS), "maverick_low")
PROBABILITIES = (0.01, 0.06, 0.18, 0.50, 0.18, 0.06, 0.01)
HIGH, LOW = 1, 5  # the columns of ranks 2 and 50
FEWEST_PATHS = OUT_OF // RANKS[0] - 1  # with fewer, even the highest lies inside rank 2's quantile


def representatives(final: Floats) -> NDArray[np.intp]:
    """Which paths end at the five quantiles, highest first."""
    places = np.clip(np.rint(np.array(RANKS) * (final.size + 1) / OUT_OF).astype(int), 1, final.size) - 1
    return np.argpartition(-final, places)[places]


def with_mavericks(five: Floats) -> Floats:
    """Add a path beyond each extreme, by as much as the extremes differ at each time. Paths are the last axis."""
    high, low = five[..., :1], five[..., -1:]
    return np.concatenate([2 * high - low, five, 2 * low - high], axis=-1)
