"""The periods that loads are summed over."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

# One of PERIODS, or a season's first and last months.
By: TypeAlias = str | tuple[int, int]

YEARS = {"water-year": (10, 9), "year": (1, 12)}
PERIODS = (*YEARS, "quarter", "month", "all")


class Periods(NamedTuple):
    labels: pd.Index
    days: NDArray[np.int64]  # those that belong to a period, in order
    firsts: NDArray[np.int64]  # where each period begins in `days`
    whole: NDArray[np.bool_]  # whether the record has all of its days

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.firsts, append=self.days.size)

    def sums(self, daily: Floats) -> Floats:
        return np.add.reduceat(daily[self.days], self.firsts)

    def days_of(self, place: int) -> NDArray[np.int64]:
        return self.days[self.firsts[place] :][: self.sizes[place]]


def periods(dates: pd.DatetimeIndex, by: Any) -> Periods:
    """A year or a season is named for the year in which it ends."""
    wider = pd.date_range(dates[0] - pd.Timedelta(days=1), periods=dates.size + 2, unit="us")
    if isinstance(by, str) and by in ("quarter", "month"):
        labels = wider.to_period(by[0].upper()).rename(by)
        keys = labels.asi8
        inside = np.ones(wider.size, bool)
    elif isinstance(by, str) and by == "all":
        return Periods(pd.Index(["all"], name="period"), np.arange(dates.size), np.zeros(1, np.int64), np.ones(1, bool))
    else:
        first, last = _months(by)
        months = wider.month.to_numpy()
        keys = wider.year.to_numpy(np.int64) + (months > last)
        labels = pd.Index(keys, name=by.replace("-", "_") if isinstance(by, str) else "year")
        inside = (months - first) % 12 <= (last - first) % 12
    days = np.flatnonzero(inside[1:-1])
    if not days.size:
        raise InputError(f"no day of the record lies in the months {by[0]} to {by[1]}")
    own, firsts = np.unique(keys[days + 1], return_index=True)
    cut_short = keys[[0, -1]][inside[[0, -1]]]
    return Periods(labels[days[firsts] + 1], days, firsts, ~np.isin(own, cut_short))


def period_name(by: By) -> str:
    """What one period is called."""
    if isinstance(by, str):
        return "record" if by == "all" else by.replace("-", " ")
    return "{:%B} to {:%B}".format(*(pd.Timestamp(2001, month, 1) for month in by))


def _months(by: Any) -> tuple[int, int]:
    if isinstance(by, str) and by in YEARS:
        return YEARS[by]
    if not (isinstance(by, tuple | list) and len(by) == 2):
        raise InputError(
            f"by must be one of {', '.join(map(repr, PERIODS))}, or a season's first and last months, as (3, 7) is, "
            f"not {by!r:.60}"
        )
    return checks.integer("a season's first month", by[0], 1, 12), checks.integer("its last month", by[1], 1, 12)
