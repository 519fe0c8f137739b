"""The grid itself."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.timegrid.ambiguity import check_daily_season
from kalrec._core.timegrid.axes import DAY, Axis, Clock, Integers, Months, microseconds, misses
from kalrec._core.timegrid.labels import NAIVE_DATES, Style, read, show
from kalrec._core.timegrid.spacing import MAX_STEPS, coarsest, for_counts, named, parse_freq, refuse_if_long

_DURATIONS = pd.offsets.Tick | pd.offsets.Day
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_SHORTEST_MONTH = 28 * DAY


@dataclass(frozen=True)
class TimeGrid:
    """Evenly spaced times, numbered from 0 at the earliest label of a series, without end in either direction."""

    _axis: Axis
    _style: Style
    _offset: pd.DateOffset | None = None  # the .freq of the user's index, to hand back

    @classmethod
    def infer(cls, indexes: Sequence[pd.Index], freq: Any = None) -> Self:
        """The coarsest natural grid that holds every label of `indexes`, or the grid of spacing `freq`.

        The first index, the output's, sets position 0 and the style of the labels. `freq` is a pandas alias or offset,
        which the data anchor, or an integer for rows that are numbered.
        """
        first, *others = indexes
        if not len(first):
            raise InputError("the series is empty")
        style, own = read(first)
        labelled = [(first, own), *((index, style.read(index)) for index in others if len(index))]
        times = own.append([part for _, part in labelled[1:]]).unique() if others else own
        times = times if times.is_monotonic_increasing else times.sort_values()
        origin = own[0] if times is own else own.min()
        step = None if freq is None else parse_freq(freq)
        offset = None
        axis: Axis
        if not isinstance(times, pd.DatetimeIndex):
            if style.meaning == "numbers":
                _check_numbering([index for index, _ in labelled], warn_of_gaps=step is None)
            axis = for_counts(times, int(origin), style, step)
        elif step is not None:
            axis = named(times, origin, step)
        else:
            axis, offset = _own_or_coarsest(times, origin, own.freq)
        grid = cls(axis, style, offset)
        if offset is None:
            positions = np.concatenate([grid._locate(index, part) for index, part in labelled])
        else:  # every time is known to be on it
            positions = axis.locate(times)
        refuse_if_long(int(positions.max() - positions.min()) + 1, grid.spacing)
        return grid

    @classmethod
    def if_even(cls, index: pd.Index) -> Self | None:
        """What `infer` would give, at a small part of its cost, for the commonest labels; and None for any others.

        They are dates without a time zone that rise by one duration, so that the rows are the grid's positions.
        """
        if not isinstance(index, pd.DatetimeIndex) or not isinstance(dtype := index.dtype, np.dtype):
            return None
        ticks, offset = index.asi8, index.freq
        if not 2 < ticks.size <= MAX_STEPS or not (offset is None or isinstance(offset, _DURATIONS)):
            return None
        if offset is None and np.count_nonzero(ticks[1:] - ticks[:-1] != ticks[1] - ticks[0]):
            return None
        origin = pd.Timestamp(ticks.view(dtype)[0])
        step, fraction = divmod((ticks.item(1) - ticks.item(0)) * _NANOSECONDS[index.unit], 1000)
        if not 0 < step < _SHORTEST_MONTH or fraction or origin is pd.NaT or origin.nanosecond:
            return None
        return cls(Clock(origin, step, step % DAY == 0), Style(index.name, dtype, NAIVE_DATES, "index", None), offset)

    @property
    def spacing(self) -> str:
        """The step in words, such as "1 day"."""
        return self._axis.spacing

    def positions(self, index: pd.Index) -> Integers:
        """Where each label of `index` is on the grid."""
        return self._locate(index, self._style.read(index)) if len(index) else np.empty(0, np.int64)

    def labels(self, start: int, stop: int) -> pd.Index:
        """The labels of positions `start` to `stop - 1`, in the style of the user's own."""
        axis, offset = self._axis, self._offset
        if isinstance(axis, Clock) and self._style.meaning == NAIVE_DATES and isinstance(offset, _DURATIONS):
            # pandas is far quicker to make an index with a freq than to check one, and quicker from both its ends.
            with suppress(ValueError, OverflowError):
                first = np.datetime64(axis.zero + start * axis.step, "us")
                last = np.datetime64(axis.zero + (stop - 1) * axis.step, "us")
                return pd.date_range(first, last, freq=offset, name=self._style.name, unit=axis.origin.unit)
        try:
            labels = self._style.write(self._axis.at(np.arange(start, stop, dtype=np.int64)))
        except (ValueError, OverflowError, NotImplementedError):
            raise InputError(f"{stop:,} steps of {self.spacing} go beyond the dates that pandas can hold") from None
        if self._offset is not None:
            with suppress(ValueError):  # pandas counts some days across a change of the clocks differently
                labels = type(labels)(labels, freq=self._offset)
        return labels

    def dates(self, start: int, stop: int) -> pd.DatetimeIndex | None:
        """The local date and time at which each of those positions begins. None unless the labels are dates."""
        if isinstance(self._style.dtype, pd.PeriodDtype):
            return self.labels(start, stop).to_timestamp()
        if self._style.meaning in ("numbers", "durations"):
            return None
        return self._axis.at(np.arange(start, stop, dtype=np.int64)).tz_localize(None)

    def year_phases(self, count: int) -> Floats | None:
        """How far through the year each of the first `count` times is, from 0 to 1. None unless the labels are dates.

        Months are equal twelfths on a grid of months, and otherwise the year is 365.25 days from 1 January 2000.
        """
        if (times := self.dates(0, count)) is None:
            return None
        periods = isinstance(self._style.dtype, pd.PeriodDtype)
        days = microseconds(times, wall=True) / DAY - 10_957  # from 1970 to 2000
        if isinstance(self._axis, Months) or (periods and np.diff(days).min(initial=np.inf) >= 28):
            return (times.month.to_numpy() - 1) / 12
        return days / 365.25 % 1

    def check_seasons(self, periods: Sequence[float], count: int) -> None:
        """Warn if a season of a day or a week crosses a change of the clocks in the first `count` steps."""
        check_daily_season(self._axis, periods, count)

    def _locate(self, index: pd.Index, times: pd.Index) -> Integers:
        positions = self._axis.locate(times)
        between = misses(self._axis, times, positions)
        if between.any():
            raise InputError(
                f"the time {show(index[np.argmax(between)])} is not on the grid, which has a spacing of {self.spacing} "
                f"from {show(self.labels(0, 1)[0])}: correct that time, or give a freq that holds it"
            )
        return positions


def _own_or_coarsest(
    times: pd.DatetimeIndex, origin: pd.Timestamp, own: pd.DateOffset | None
) -> tuple[Axis, pd.DateOffset | None]:
    if own is not None:
        offset = own if own.n > 0 else -own
        axis = named(times, origin, offset)
        if not np.count_nonzero(misses(axis, times)):
            return axis, offset
    return coarsest(times, origin), None


def _check_numbering(indexes: list[pd.Index], warn_of_gaps: bool) -> None:
    """Integers may be times, or only the row numbers that a sort or a filter left behind."""
    for index in indexes:
        if not index.is_monotonic_increasing:
            row = int(np.argmax(np.diff(index.to_numpy(np.int64)) < 0))
            raise InputError(
                f"the index is not increasing ({index[row + 1]} follows {index[row]}), so the order in time is "
                "ambiguous: use sort_index() if the labels are times, or reset_index(drop=True) if rows are in order"
            )
    first = indexes[0]
    if warn_of_gaps and first.name is None and np.unique(np.diff(first.to_numpy(np.int64))).size > 1:
        warn(
            "the integer index skips some numbers, as it does after dropna() or a filter, and these are taken as gaps. "
            "Give freq=1 if they are, or use reset_index(drop=True) if the rows are consecutive times"
        )
