"""The probabilities of intervals, and the names of their limits in a table."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

Level: TypeAlias = float | Sequence[float] | Floats


class Limit(NamedTuple):
    """One end of an interval: its column, and the probability below it."""

    name: str
    probability: float


def limits(level: Any) -> list[Limit]:
    """`lower` and `upper` for one level. For several, `lower_80`, `upper_80`, `lower_95` and so on, in their order."""
    several = isinstance(level, list | tuple) or (isinstance(level, np.ndarray) and level.ndim == 1)
    levels = [single_level(each) for each in (level if several else [level])]
    suffixes = [""] if len(levels) == 1 else [f"_{100 * each:.10g}" for each in levels]
    if not levels or len(set(suffixes)) < len(levels):
        raise InputError(f"level must be a number or several different ones, as (0.8, 0.95) is, not {level!r:.60}")
    return [
        Limit(end + suffix, 0.5 + sign * each / 2)
        for each, suffix in zip(levels, suffixes, strict=True)
        for end, sign in (("lower", -1), ("upper", 1))
    ]


def single_level(level: Any) -> float:
    """The probability of one interval."""
    if not 0 < checks.real("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level}")
    return float(level)
