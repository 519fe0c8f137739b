"""A seasonal pattern as a step function of the place in a cycle."""

import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record

DAYS_IN_YEAR = 365
_LEAP_DAY = 59  # counted from 0


class Levels(NamedTuple):
    """A level from each of `starts` to the next, in every `period` steps or, if that is None, every calendar year.

    The stretch before the first start is the reference, and has no weight. The places `averaged`, which were never
    sampled, have the mean of all the levels in place of their neighbours'.
    """

    period: float | None
    starts: tuple[int, ...]
    averaged: tuple[int, ...] = ()

    @property
    def names(self) -> list[str]:
        if self.period is None:
            return [f"season[{datetime.date.min + datetime.timedelta(day):%m-%d}]" for day in self.starts]
        return [f"season.P{self.period:g}[{place}]" for place in self.starts]

    def rows(self, record: Record, n: int) -> Floats:
        """An indicator for each level, at the first `n` times."""
        place, count = places(self.period, record, n), len(self.starts) + 1
        indicators = np.searchsorted(self.starts, place, side="right") == np.arange(1, count)[:, None]
        return np.where(np.isin(place, self.averaged), 1 / count, indicators)


def places(period: float | None, record: Record, n: int) -> NDArray[np.int64]:
    """The whole steps since a cycle began, or the days since 1 January with 29 February counted as the 28th."""
    if period is not None:
        return (np.arange(n) % period).astype(np.int64)
    if record.grid is None or (dates := record.grid.dates(0, n)) is None:
        raise InputError("levels for the days of the year need dates")
    days = dates.day_of_year.to_numpy(np.int64) - 1
    return days - (dates.is_leap_year & (days >= _LEAP_DAY))
