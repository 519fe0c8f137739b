"""The cycles that a record may follow, and how its samples let each be modelled."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.record import Record

# The filter's work at each time grows as the square of a seasonal model's period.
_LONGEST_SEASON, _MOST_SEASONAL_WORK = 24, 1e6
# A season longer than a year of months goes to long_seasons.py, unless the filter has no more than this to do.
LONGEST_SHORT_SEASON, _LITTLE_WORK = 12, 1.2e5
# Seasonal terms are estimated from pairs of values a season apart: this many, and for this share of the values.
_FEWEST_PAIRS, _VALUES_PER_PAIR = 10, 5
MOST_HARMONICS = 10
_VALUES_PER_HARMONIC = 8  # four for each of its two weights
FEWEST_CYCLES = 1.99  # not 2, because two calendar years may be 730 days, a little short of twice 365.25
_MOST_PERIODS = 8
_ROUNDING = 1e-6  # keeps out a harmonic that is sampled exactly twice a wave, whose sine would vanish


class Cycle(NamedTuple):
    """A period in steps or, if that is None, the calendar year; and the most harmonics that the samples resolve."""

    period: float | None
    most_harmonics: int


def checked_periods(period: Any) -> list[float | None]:
    """The seasons that the argument `period` gives, shortest first."""
    several = isinstance(period, Iterable) and not isinstance(period, str) and getattr(period, "shape", None) != ()
    periods = [checks.real("period", each) for each in islice(period if several else [period], _MOST_PERIODS + 1)]
    if not 0 < len(periods) <= _MOST_PERIODS:
        raise InputError(f"period must give from 1 to {_MOST_PERIODS} seasons, or be 1 for none")
    if refused := [each for each in periods if not (each == 1 or each >= 2)]:
        raise InputError(f"period must be the steps in a season, at least 2, or 1 for no season; not {refused[0]:g}")
    return [*sorted({each for each in periods if each > 1})]


def name_of(period: float | None) -> str:
    return "the year" if period is None else f"{period:g} steps"


def steps_in(period: float | None, record: Record) -> float:
    """A cycle's length, which for the year is an average."""
    if period is not None or (whole := whole_steps(period, record)):
        return period or whole
    assert record.grid is not None
    year = record.grid.year_phases(max(record.y.size, 2))
    assert year is not None
    return round(float(1 / (np.diff(year) % 1).mean()), 4)


def is_long(period: float | None, times: NDArray[np.int64], record: Record) -> bool:
    """Whether a season is too long to choose its terms by fitting seasonal ARIMA models."""
    steps = steps_in(period, record)
    is_cheap = suits_seasonal_arima(whole_steps(period, record), times) and np.ptp(times) * steps**2 <= _LITTLE_WORK
    return steps > LONGEST_SHORT_SEASON and not is_cheap


def natural_periods(record: Record) -> list[float | None]:
    """The day, the week and the year (None), where the grid's step is shorter. Shortest first."""
    if record.grid is None or (phases := record.grid.year_phases(2)) is None:
        return []
    count, unit = _spacing(record)
    steps = {
        "second": [86_400, 7 * 86_400],
        "minute": [1440, 7 * 1440],
        "hour": [24, 7 * 24],
        "day": [7],
        "business day": [5],
    }.get(unit, [])
    periods: list[float | None] = [length / int(count) for length in steps if length >= 2 * int(count)]
    return periods + [None] * bool(0 < (phases[1] - phases[0]) % 1 <= 0.5 and unit != "year")


def whole_steps(period: float | None, record: Record) -> int:
    """A cycle's length, if that is a whole number of steps, and otherwise 0."""
    if period is None:
        count, unit = _spacing(record)
        period = {"month": 12, "quarter": 4}[unit] / int(count) if unit in ("month", "quarter") else 0.0
    return int(period) if period % 1 == 0 else 0


def suits_seasonal_arima(period: int, times: NDArray[np.int64]) -> bool:
    """Whether a season is short enough, and the usable `times` fill it well enough, to estimate seasonal terms."""
    if not 2 <= period <= _LONGEST_SEASON or (times[-1] - times[0]) * period**2 > _MOST_SEASONAL_WORK:
        return False
    enough_pairs = np.isin(times + period, times).sum() >= max(period, _FEWEST_PAIRS, times.size / _VALUES_PER_PAIR)
    return bool(np.bincount(times % period, minlength=period).min() >= 2 and enough_pairs)


def sampled_cycle(period: float | None, times: NDArray[np.int64], record: Record, limit: int = MOST_HARMONICS) -> Cycle:
    """A harmonic needs two turns of the cycle, and no stretch of it as long as half a wave that is never sampled."""
    if period is None:
        assert record.grid is not None
        year = record.grid.year_phases(max(record.y.size, 2))
        assert year is not None
        phases, turns = year[times], (np.diff(year[times[0] : times[-1] + 1]) % 1).sum() + (year[1] - year[0]) % 1
    else:
        phases, turns = times % period / period, (times[-1] - times[0] + 1) / period
    widest = np.diff(np.sort(phases), append=phases.min() + 1).max()
    # Weekly dates fill the year as years pass, but a wave must still be more than two steps long.
    shortest = 2 * max(widest, 1 / steps_in(period, record))
    most = min(int(1 / shortest - _ROUNDING), limit, times.size // _VALUES_PER_HARMONIC)
    return Cycle(period, most if turns > FEWEST_CYCLES else 0)


def _spacing(record: Record) -> tuple[str, str]:
    """The grid's step, as "3" and "month"."""
    assert record.grid is not None
    count, _, unit = record.grid.spacing.removesuffix("s").partition(" ")
    return count, unit
