"""Readings of zero that are a fault of the gauge, and not a dry river. Each is judged by the flows before it alone."""

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats

_TRICKLE = 0.01  # of the mean flow: any river may run dry from this
_OFTEN_DRY = 0.05  # a river that reads zero for this share of the time is one that runs dry,
_DRY_SPELLS, _SPELL_DAYS = 3, 3.0  # if it does so in at least so many spells of this length
_RECESSION = 0.9  # what is left of the last flow after a day of zeros


def dry_threshold(flow: Floats, days: float) -> float:
    """The highest flow from which this river runs dry in one step of `days`. One that is often dry does so abruptly."""
    flow = flow[~np.isnan(flow)]
    edges = np.flatnonzero(np.diff(flow == 0, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    before = flow[starts[(starts > 0) & ((stops - starts) * days >= _SPELL_DAYS)] - 1]
    runs_dry = np.mean(flow == 0) >= _OFTEN_DRY and len(before) >= _DRY_SPELLS
    return float(max(flow.mean(), 2 * np.quantile(before, 0.9)) if runs_dry else _TRICKLE * flow.mean())


def false_zeros(flow: Floats, threshold: float, days: float) -> NDArray[np.bool_]:
    """The zeros that come too soon after a flow above `threshold` for the river to have receded to it."""
    steps = np.arange(len(flow))
    latest = np.maximum.accumulate(np.where(flow > 0, steps, 0))
    return (flow == 0) & (flow[latest] * _RECESSION ** (np.maximum(steps - latest - 1, 0) * days) > threshold)
