"""Time axes: evenly spaced points in time, numbered from 0 at an origin.

`at(positions)` gives the times at positions. `locate(times)` gives the positions of times that are on the axis, and any
position at all for the others, so a time is on the axis exactly if `at(locate(time))` returns it.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]

# Durations are in microseconds, which reach far beyond the years 1677 to 2262 that nanoseconds do.
SECOND = 10**6
DAY = 86_400 * SECOND
DURATIONS = {
    "week": 7 * DAY,
    "day": DAY,
    "hour": 3600 * SECOND,
    "minute": 60 * SECOND,
    "second": SECOND,
    "millisecond": 1000,
    "microsecond": 1,
}
MONTHS = {"year": 12, "quarter": 3, "month": 1}


def in_words(amount: int, units: dict[str, int]) -> str:
    """An amount in the largest of `units` that divides it: "2 weeks"."""
    unit, count = next((unit, amount // size) for unit, size in units.items() if amount % size == 0)
    return f"{count} {unit}{'s' * (count != 1)}"


def microseconds(times: pd.DatetimeIndex, *, wall: bool) -> Integers:
    """Time since 1970, as the local clock shows it or as it has elapsed."""
    return (times.tz_localize(None) if wall else times).as_unit("us").asi8


def month_numbers(times: pd.DatetimeIndex) -> Integers:
    """Months since January 1970."""
    return (times.year.to_numpy(np.int64) - 1970) * 12 + times.month.to_numpy(np.int64) - 1


def _alone(time: pd.Timestamp) -> pd.DatetimeIndex:
    """An index of one time, in its own unit: given the Timestamp itself, pandas 2 would choose nanoseconds."""
    return pd.DatetimeIndex(np.array([time.asm8])).tz_localize("UTC").tz_convert(time.tz)


def _local(clock: pd.DatetimeIndex, origin: pd.Timestamp) -> pd.DatetimeIndex:
    """Clock readings in the origin's time zone. A reading that occurs twice is taken the first time."""
    return clock.tz_localize(origin.tz, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")


@dataclass(frozen=True)
class Counts:
    """Every `step`-th integer."""

    origin: int
    step: int
    spacing: str

    def locate(self, times: pd.Index) -> Integers:
        return (times.to_numpy() - self.origin) // self.step

    def at(self, positions: Integers) -> pd.Index:
        return pd.Index(self.origin + self.step * positions)


@dataclass(frozen=True)
class Clock:
    """A fixed duration: on the `wall` clock, where a day may last 23 or 25 hours, or else in elapsed time."""

    origin: pd.Timestamp
    step: int
    wall: bool

    @property
    def spacing(self) -> str:
        return in_words(self.step, DURATIONS)

    @property
    def _zero(self) -> int:
        return int(microseconds(_alone(self.origin), wall=self.wall)[0])

    def locate(self, times: pd.DatetimeIndex) -> Integers:
        return (microseconds(times, wall=self.wall) - self._zero) // self.step

    def at(self, positions: Integers) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex((self._zero + self.step * positions).astype("datetime64[us]"))
        return _local(times, self.origin) if self.wall else times.tz_localize("UTC").tz_convert(self.origin.tz)


@dataclass(frozen=True)
class Months:
    """Every `step`-th month, on `day` or the last day of a shorter month, at the origin's time of day."""

    origin: pd.Timestamp
    step: int
    day: int

    @property
    def spacing(self) -> str:
        return in_words(self.step, MONTHS)

    def locate(self, times: pd.DatetimeIndex) -> Integers:
        return (month_numbers(times) - month_numbers(_alone(self.origin))) // self.step

    def at(self, positions: Integers) -> pd.DatetimeIndex:
        origin = _alone(self.origin)
        months = (month_numbers(origin) + self.step * positions).astype("datetime64[M]")
        last_days = months + np.timedelta64(1, "M") - np.timedelta64(1, "D")
        days = np.minimum(months + np.timedelta64(self.day - 1, "D"), last_days)
        time_of_day = (microseconds(origin, wall=True) % DAY).astype("timedelta64[us]")
        return _local(pd.DatetimeIndex(days + time_of_day), self.origin)


@dataclass(frozen=True)
class Calendar:
    """Any other pandas offset, such as business days. pandas walks these one step at a time."""

    origin: pd.Timestamp
    offset: pd.DateOffset

    @property
    def spacing(self) -> str:
        if isinstance(self.offset, pd.offsets.BusinessDay):
            return in_words(self.offset.n, {"business day": 1})
        return self.offset.freqstr

    def locate(self, times: pd.DatetimeIndex) -> Integers:
        clock, origin = times.tz_localize(None), self.origin.tz_localize(None)
        back = len(pd.date_range(origin, clock.min(), freq=-self.offset)) if clock.min() < origin else 0
        points = pd.date_range(self._point(-back), max(origin, clock.max()), freq=self.offset)
        return np.searchsorted(microseconds(points, wall=True), microseconds(clock, wall=True)).astype(np.int64) - back

    def at(self, positions: Integers) -> pd.DatetimeIndex:
        low, high = int(positions.min(initial=0)), int(positions.max(initial=0))
        points = pd.date_range(self._point(low), periods=high - low + 1, freq=self.offset)
        return _local(points[positions - low], self.origin)

    def _point(self, position: int) -> pd.Timestamp:
        """A point at or before the origin. Business hours reached backwards land on closing time, not opening time."""
        origin = self.origin.tz_localize(None)
        return origin + (position - 1) * self.offset + self.offset if position else origin


Axis: TypeAlias = Counts | Clock | Months | Calendar


def misses(axis: Axis, times: pd.Index) -> NDArray[np.bool_]:
    """Which of `times` lie between the points."""
    return np.asarray(axis.at(axis.locate(times)) != times)
