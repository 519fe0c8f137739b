"""Choose a time axis: the one that `freq` names, or the coarsest that holds the times."""

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from kalrec._core.checks import integer
from kalrec._core.errors import InputError
from kalrec._core.timegrid.ambiguity import BY_YEARS, check_days, is_yearly
from kalrec._core.timegrid.axes import (
    DAY,
    DURATIONS,
    MONTHS,
    Axis,
    Calendar,
    Clock,
    Counts,
    Integers,
    Months,
    in_words,
    microseconds,
    misses,
    month_numbers,
    one_a_month,
)
from kalrec._core.timegrid.labels import Style, show

MAX_STEPS = 50_000_000
# What people type, and pandas has renamed. Start or end does not matter: the data anchor the grid.
ALIASES = {"M": "MS", "Q": "QS", "Y": "YS", "A": "YS", "AS": "YS", "H": "h", "T": "min", "S": "s"}
ALIASES |= {"d": "D", "w": "W", "q": "QS", "y": "YS", "a": "YS", "b": "B"}
MONTHS_IN = {
    offsets.MonthBegin: 1,
    offsets.MonthEnd: 1,
    offsets.QuarterBegin: 3,
    offsets.QuarterEnd: 3,
    offsets.YearBegin: 12,
    offsets.YearEnd: 12,
}


def parse_freq(freq: Any) -> int | pd.DateOffset:
    """`freq` as a positive integer or a pandas offset that goes forward."""
    if isinstance(freq, numbers.Integral):
        return integer("freq", freq, low=1)
    alias = freq
    if isinstance(freq, str) and (parts := re.fullmatch(r"\s*(\d*)\s*([A-Za-z]+)(-\w+)?\s*", freq)):
        count, unit, anchor = parts.groups("")
        if unit == "m":
            raise InputError(f'freq="{freq}" is ambiguous: write "{count}min" for minutes or "{count}M" for months')
        alias = count + ALIASES.get(unit, unit) + anchor
    try:
        offset = to_offset(alias)
        start = pd.Timestamp("2001-01-01").as_unit("us")
        if offset.n > 0 and start + offset >= start + pd.Timedelta(microseconds=1):
            return offset
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f'freq must be a spacing such as "15min", "h", "D", "W", "M", "Q" or "Y", not {freq!r:.60}')


def for_counts(times: pd.Index, origin: int, style: Style, freq: int | pd.DateOffset | None) -> Counts:
    """The axis for integers, or for the ordinals of periods."""
    if isinstance(style.dtype, pd.PeriodDtype):
        size, units = measure(style.dtype.freq.base) or (1, {"period": 1})
    elif isinstance(freq, offsets.YearBegin | offsets.YearEnd) or str(style.name).strip().lower() == "year":
        size, units = 12, MONTHS
    else:
        size, units = 1, {"step": 1}
    if freq is None:
        step = _common_step(times.to_numpy()) or 1
    elif isinstance(freq, int):
        step = freq
    else:
        wanted, wanted_units = measure(freq) or (0, None)
        if wanted_units is not units or wanted % size:
            raise InputError(f"freq={freq.freqstr!r} does not suit rows labelled with {style.meaning}: give an integer")
        step = wanted // size
    return Counts(origin, step, in_words(step * size, units))


def named(times: pd.DatetimeIndex, origin: pd.Timestamp, freq: int | pd.DateOffset) -> Axis:
    """The axis with the spacing `freq` that holds the most of `times`."""
    if isinstance(freq, int):
        raise InputError(f'the rows are dated, so freq needs a unit, as in "{freq}D" or "{freq}h"')
    length = measure(freq)
    if length is None:
        # Before pandas sets out to walk it.
        refuse_if_long(round(10 * ((times.max() - times.min()) / (origin + 10 * freq - origin))), freq.freqstr)
        return Calendar(origin, freq)
    step, units = length
    axes = _monthly(times, origin, step) if units is MONTHS else _clocks(origin, step)
    if len(axes) == 1 or not misses(axes[0], times).any():
        return axes[0]
    return min(axes, key=lambda axis: misses(axis, times).sum())


def coarsest(times: pd.DatetimeIndex, origin: pd.Timestamp) -> Axis:
    """The coarsest axis of whole months or of a fixed duration that holds `times`, which are sorted and distinct."""
    steps = {_common_step(microseconds(times, wall=wall)) or DAY for wall in {True, times.tz is None}}
    axes = _monthly(times, origin, _common_step(month_numbers(times))) if one_a_month(times) else []
    axes += [clock for step in sorted(steps, reverse=True) for clock in _clocks(origin, step)]
    axis = next((axis for axis in axes if not misses(axis, times).any()), axes[-1])
    if isinstance(axis, Clock) and axis.step % DAY:
        _refuse_odd_times(axis, times)
    elif isinstance(axis, Clock) and axis.step == DAY:
        check_days(times)
    return axis


def refuse_if_long(steps: int, spacing: str) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"the times span {steps:,} steps of {spacing}, and the limit is {MAX_STEPS:,}: "
            "look for a mistyped time, or use a shorter record or a wider spacing"
        )


def _refuse_odd_times(clock: Clock, times: pd.DatetimeIndex) -> None:
    """Any times at all lie on a fine enough grid. It is the record's own only if rows are often one step apart."""
    gaps = np.diff(clock.locate(times))
    if not gaps.size:
        return
    sizes, counts = np.unique(gaps, return_counts=True)
    # Rows lost at random leave 1 the commonest gap, and a median of 50 steps only when 99% are lost.
    if 5 * np.count_nonzero(gaps == 1) < counts.max() or np.median(gaps) > 50:
        odd = times[1 + np.argmax(gaps % sizes[counts.argmax()] != 0)]
        cure = BY_YEARS if is_yearly(times) else 'freq="D" or freq="h" to put them in days or hours'
        raise InputError(
            f"the times are irregular (see {show(odd)}): only a spacing of {clock.spacing} holds them all. Read the "
            f'file with {cure}, or give freq="{_alias(clock.step)}" to keep them'
        )


def _alias(step: int) -> str:
    return to_offset(pd.Timedelta(microseconds=step)).freqstr


def measure(offset: pd.DateOffset) -> tuple[int, dict[str, int]] | None:
    """The length of an offset, in months or in microseconds, with its table of units. None if it has no one length."""
    if type(offset) in MONTHS_IN:
        return offset.n * MONTHS_IN[type(offset)], MONTHS
    if isinstance(offset, offsets.Day | offsets.Week):
        return offset.n * (DAY if isinstance(offset, offsets.Day) else 7 * DAY), DURATIONS
    if isinstance(offset, offsets.Tick):
        return max(offset.nanos // 1000, 1), DURATIONS
    return None


def _monthly(times: pd.DatetimeIndex, origin: pd.Timestamp, step: int) -> list[Axis]:
    """Month ends come first: the 30ths of June and September are more likely ends than 30ths."""
    days = microseconds(times, wall=True).view("datetime64[us]").astype("datetime64[D]")
    latest = int((days - days.astype("datetime64[M]")).view(np.int64).max()) + 1
    return [Months(origin, step, day) for day in dict.fromkeys((31, origin.day, latest))]


def _clocks(origin: pd.Timestamp, step: int) -> list[Axis]:
    """Days are more likely counted on the wall clock, and hours in elapsed time."""
    likelier = step % DAY == 0
    return [Clock(origin, step, wall) for wall in ([likelier] if origin.tz is None else [likelier, not likelier])]


def _common_step(ticks: Integers) -> int:
    return int(np.gcd.reduce(np.diff(ticks)))
