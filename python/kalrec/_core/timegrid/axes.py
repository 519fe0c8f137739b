"""Time axes: evenly spaced points in time, numbered from 0 at an origin.

`at(positions)` gives the times at positions. `locate(times)` gives the positions of times that are on the axis, and any
position at all for the others, so a time is on the axis exactly if `at(locate(time))` returns it.

The arithmetic is numpy's wherever no time zone is involved: a dozen new pandas indexes cost more than a short fit.
"""

from dataclasses import dataclass
from functools import cached_property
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
    if wall and times.tz is not None:
        times = times.tz_localize(None)
    if times.unit == "ns":
        return times.asi8 // 1000
    return (times if times.unit == "us" else times.as_unit("us")).asi8


def month_numbers(times: pd.DatetimeIndex) -> Integers:
    """Months since January 1970."""
    return microseconds(times, wall=True).view("datetime64[us]").astype("datetime64[M]").view(np.int64)


def one_a_month(times: pd.DatetimeIndex) -> bool:
    """Whether there are several `times`, which are sorted, and no two of them share a month."""
    ticks = microseconds(times, wall=True)
    # Counting months is slow, and needless if there are more times than their span could hold.
    if not 1 < ticks.size <= (int(ticks[-1]) - int(ticks[0])) // (28 * DAY) + 2:
        return False
    return bool(np.diff(month_numbers(times)).all())


def _microsecond(time: pd.Timestamp, *, wall: bool) -> int:
    """`microseconds` for one time."""
    if wall and time.tz is not None:
        time = time.tz_localize(None)
    return int(time.asm8.astype("datetime64[us]").view(np.int64))


def _local(clock: pd.DatetimeIndex, origin: pd.Timestamp) -> pd.DatetimeIndex:
    """Clock readings in the origin's time zone. A reading that occurs twice is taken the first time."""
    if origin.tz is None:
        return clock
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

    @cached_property
    def zero(self) -> int:
        return _microsecond(self.origin, wall=self.wall)

    def locate(self, times: pd.DatetimeIndex) -> Integers:
        return (microseconds(times, wall=self.wall) - self.zero) // self.step

    def at(self, positions: Integers) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex((self.zero + self.step * positions).view("datetime64[us]"))
        if self.wall or self.origin.tz is None:
            return _local(times, self.origin)
        return times.tz_localize("UTC").tz_convert(self.origin.tz)


@dataclass(frozen=True)
class Months:
    """Every `step`-th month, on `day` or the last day of a shorter month, at the origin's time of day."""

    origin: pd.Timestamp
    step: int
    day: int

    @property
    def spacing(self) -> str:
        return in_words(self.step, MONTHS)

    @property
    def zero(self) -> int:
        return (self.origin.year - 1970) * 12 + self.origin.month - 1

    def locate(self, times: pd.DatetimeIndex) -> Integers:
        return (month_numbers(times) - self.zero) // self.step

    def at(self, positions: Integers) -> pd.DatetimeIndex:
        months = (self.zero + self.step * positions).astype("datetime64[M]")
        last_days = months + np.timedelta64(1, "M") - np.timedelta64(1, "D")
        days = np.minimum(months + np.timedelta64(self.day - 1, "D"), last_days)
        time_of_day = np.timedelta64(_microsecond(self.origin, wall=True) % DAY, "us")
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


def misses(axis: Axis, times: pd.Index, positions: Integers | None = None) -> NDArray[np.bool_]:
    """Which of `times` lie between the points. `positions` are theirs, if they are located already."""
    positions = axis.locate(times) if positions is None else positions
    if isinstance(axis, Counts):
        return axis.origin + axis.step * positions != times.to_numpy()
    if isinstance(axis, Calendar):
        return np.asarray(axis.at(positions) != times)
    if isinstance(axis, Clock) and not (axis.wall and axis.origin.tz):
        points = axis.zero + axis.step * positions
    else:
        points = microseconds(axis.at(positions), wall=False)
    between = points != microseconds(times, wall=False)
    return between | (times.asi8 % 1000 != 0) if times.unit == "ns" else between
