"""Give rows one time each: in a time zone, on the grid that the user chose, and with no two alike."""

import datetime
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.timegrid import spacing
from kalrec._core.timegrid.axes import DAY, MONTHS, microseconds, misses, month_numbers
from kalrec._core.timegrid.labels import read, show
from kalrec.io._cells import listed
from kalrec.io._options import AGGREGATES, Options, remark_name
from kalrec.io._times.columns import OR_CHOOSE

JITTER = 0.1  # of a step: a logger's clock that is no further than this from its points is rounded to them


@dataclass(frozen=True)
class Block:
    """Series that share rows of a file. `values` and `times` are indexed by line.

    If limits are kept, each series is followed by its sides: -1 below the value, 1 above, 0 at it, and NaN in a gap.
    """

    values: pd.DataFrame
    times: pd.Series
    source: str  # the file's name, for messages
    text: pd.DataFrame  # the file's cells, for advice


def in_days(options: Options) -> bool:
    """Whether the cells of the grid are whole days, and so follow the local calendar."""
    step = 1 if options.freq is None else spacing.parse_freq(options.freq)
    measure = None if isinstance(step, int) else spacing.measure(step)
    return measure is not None and (measure[1] is MONTHS or measure[0] % DAY == 0)


def place(blocks: Sequence[Block], options: Options) -> pd.DataFrame:
    """The blocks side by side, in order of time."""
    written = _alike([_in_zone(block, options) for block in blocks], blocks)
    cells = _without_mid_months(written) if options.freq is None else _on_grid(written, options)
    frames = [_one_row_each(*parts, options) for parts in zip(blocks, written, cells, strict=True)]
    return frames[0] if len(frames) == 1 else pd.concat(frames, axis=1, sort=True)


def _in_zone(block: Block, options: Options) -> pd.Index:
    times = pd.Index(block.times)
    if not isinstance(times, pd.DatetimeIndex) or options.zone is None:
        return times
    if times.tz is not None:
        times = times.tz_convert(options.zone)
    elif not in_days(options) and not times.is_normalized:
        times = _localize(times, options.zone, block)
    return times.tz_localize(None) if in_days(options) else times


def _localize(clock: pd.DatetimeIndex, zone: datetime.tzinfo, block: Block) -> pd.DatetimeIndex:
    """When the clocks go back an hour is read twice, and the order of the rows tells which is which."""
    summer = ~clock.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    times = clock.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if times.hasnans:
        row = np.argmax(times.isna())
        raise InputError(
            f"{block.source}: line {block.times.index[row]}: the clocks skipped {clock[row]} in {zone}. If the times "
            'are standard time all year, give their offset, as in timezone="UTC-5"'
        )
    doubtful = clock.tz_localize(zone, ambiguous="NaT").isna() & ~clock.duplicated(keep=False)
    if doubtful.any():
        warn(f"{clock[np.argmax(doubtful)]} came twice in {zone} but once in the file, and was taken as the earlier")
    return times


def _alike(indexes: list[pd.Index], blocks: Sequence[Block]) -> list[pd.Index]:
    """Times that can be matched with each other."""

    def meaning(index: pd.Index) -> str:
        if not isinstance(index, pd.DatetimeIndex):
            return "numbers"
        return "dates with a time zone" if index.tz else "dates without a time zone"

    first = indexes[0]
    for index, block in zip(indexes, blocks, strict=True):
        if meaning(index) != meaning(first):
            dated = "numbers" not in (meaning(index), meaning(first))
            cure = 'give freq="D" to join them by day, or timezone="..."' if dated else "label both alike"
            raise InputError(f"{blocks[0].source} has {meaning(first)}, but {block.source} {meaning(index)}: {cure}")
    return [index.tz_convert(first.tz) for index in indexes] if getattr(first, "tz", None) else indexes


def _without_mid_months(indexes: list[pd.Index]) -> list[pd.Index]:
    """Monthly values that are stamped at the middle of each month, on no fixed day, go to its start."""
    if not all(isinstance(index, pd.DatetimeIndex) and index.day.isin([1, 14, 15, 16, 17]).all() for index in indexes):
        return indexes
    moved = []
    for index in indexes:
        clock, starts = index.tz_localize(None), _month_starts(index, 1, pd.offsets.MonthBegin())
        days = (clock - starts) / pd.Timedelta(days=1)
        past_middle = days - clock.days_in_month / 2
        is_middle = days.nunique() > 1 and past_middle.max() - past_middle.min() <= 0.5 and days.min() > 1
        if is_middle and starts.nunique() >= (6 if past_middle.any() else 3):
            moved.append(starts.tz_localize(index.tz, ambiguous=False, nonexistent="shift_forward"))
        elif days.any():
            return indexes
        else:
            moved.append(index)
    return moved


def _on_grid(indexes: list[pd.Index], options: Options) -> list[pd.Index]:
    """The times as they are, if the grid of `freq` holds them all; or else the start of the cell of each."""
    step = spacing.parse_freq(options.freq)
    times = indexes[0].append(indexes[1:])
    if not isinstance(times, pd.DatetimeIndex):
        origin = int(times.min())
        size = spacing.for_counts(times, origin, read(times[:1])[0], step).step
        return [index - (index - origin) % size for index in indexes]
    axis = spacing.named(times, times.min(), step)
    measure = spacing.measure(step)
    if not misses(axis, times).any():
        return indexes
    if measure is None:  # business days and the like have no cells, and the grid will name a time that is off it
        return [index.normalize() for index in indexes] if isinstance(step, pd.offsets.BusinessDay) else indexes
    size, units = measure
    if units is MONTHS:
        return [_month_starts(index, size, step) for index in indexes]
    start = times.min().tz_localize(None).normalize()
    if isinstance(step, pd.offsets.Week):
        start -= pd.Timedelta(days=(start.weekday() - (step.weekday or 0) - 1) % 7)  # pandas names a week by its end
    zero = int(start.as_unit("us").asm8.astype(np.int64))
    late = (microseconds(times, wall=True) - zero) % size
    jitters = size < DAY and options.aggregate is None and np.minimum(late, size - late).max() <= JITTER * size
    shift = size // 2 if jitters else 0
    excesses = ((microseconds(index, wall=True) - zero + shift) % size - shift for index in indexes)
    return [index - excess.astype("timedelta64[us]") for index, excess in zip(indexes, excesses, strict=True)]


def _month_starts(times: pd.DatetimeIndex, size: int, step: pd.DateOffset) -> pd.DatetimeIndex:
    """YS-OCT starts in October, and so does YE-SEP. Plain quarters and years start in January."""
    named = getattr(step, "startingMonth", getattr(step, "month", 1))
    ends = isinstance(step, pd.offsets.QuarterEnd | pd.offsets.YearEnd)
    months = month_numbers(times)
    starts = months - (months - (named - 1 + ends)) % size
    return pd.DatetimeIndex(starts.astype("datetime64[M]").astype("datetime64[us]"), name=times.name)


def _one_row_each(block: Block, written: pd.Index, cells: pd.Index, options: Options) -> pd.DataFrame:
    values = block.values
    if cells.is_unique:
        return values.set_axis(cells).sort_index()
    if options.aggregate is None:
        repeats = values.set_axis(written).reset_index(allow_duplicates=True).duplicated().to_numpy()
        repeats = repeats & values.notna().any(axis=1).to_numpy()
        values, written, cells = values[~repeats], written[~repeats], cells[~repeats]
        _refuse_clashes(block, values, written, cells)
        if repeats.any():
            warn(
                f"{block.source}: {repeats.sum():,} rows repeat an earlier one, from line "
                f"{block.values.index[repeats][0]}, and were dropped{_clocks_hint(written)}"
            )
    if options.aggregate in ("mean", "median", "sum") and values.abs().max().max() > sys.float_info.max / len(values):
        raise InputError(f"{block.source}: the values are too large to add up: give them in a larger unit")
    order = written.argsort(kind="stable")
    rows = values.set_axis(cells).iloc[order]
    if options.censored == "keep" and options.aggregate not in (None, "first", "last"):
        return _combined_with_limits(rows.iloc[:, ::2], rows.iloc[:, 1::2].to_numpy(), options.aggregate)
    return _combined(rows, options.aggregate or "first")


def _combined_with_limits(rows: pd.DataFrame, sides: Floats, how: str) -> pd.DataFrame:
    """A mean, say, is itself a limit if it would move when the censored values among its terms did."""
    combined = _combined(rows, how)
    lowest, highest = (rows.mask(sides == side, side * np.inf).groupby(level=0).agg(how) for side in (-1, 1))
    below, above = (combined.notna() & (extreme != combined) for extreme in (lowest, highest))
    measured = rows.where(sides == 0).groupby(level=0).count() > 0
    columns: dict[str, pd.Series] = {}
    for name, column in combined.items():
        if (both := below[name] & above[name]).any():
            raise InputError(
                f"{name!r} is both below a limit and above one in the step from {show(both.idxmax())}, so its {how} "
                'has no limit: keep one of the values, as with aggregate="first"'
            )
        if (mixed := (below[name] | above[name]) & measured[name]).any():
            warn(
                f"{mixed.sum():,} steps of {name!r}, from {show(mixed.idxmax())}, hold both measured and censored "
                f"values. The {how} of each was kept as a limit, which says less than the measurements did"
            )
        columns |= {name: column, remark_name(name): (1.0 * above[name] - below[name]).where(column.notna())}
    return pd.DataFrame(columns)


def _combined(rows: pd.DataFrame, how: str) -> pd.DataFrame:
    groups = rows.groupby(level=0)
    if how != "sum":
        return groups.agg(how)
    counts = groups.count()
    if partial := int(((counts > 0) & counts.lt(groups.size(), axis=0)).sum().sum()):
        warn(f"{partial:,} of the sums have gaps among their terms, and so may be too small")
    return groups.sum(min_count=1)


def _refuse_clashes(block: Block, values: pd.DataFrame, written: pd.Index, cells: pd.Index) -> None:
    for name, column in values.items():
        rows = np.flatnonzero(column.notna())
        clashes = rows[cells[rows].duplicated()]
        if not len(clashes):
            continue
        _refuse_mixed_series(block, column.index[rows], written[rows])
        second = clashes[0]
        first = rows[np.argmax(cells[rows] == cells[second])]
        lines = f"{block.source}: lines {values.index[first]} and {values.index[second]}"
        cure = f'say how to combine them, as in aggregate="mean" (or {", ".join(AGGREGATES[1:])})'
        if written[first] != written[second]:
            raise InputError(f"{lines} of {name!r} fall in one step, from {show(cells[second])}: {cure}")
        raise InputError(
            f"{lines} have the same time, {show(written[second])}: keep one, or {cure}{_clocks_hint(written)}. "
            f'If the file has several sites, name their column, as in by="site". If that is not the time, {OR_CHOOSE}'
        )


def _refuse_mixed_series(block: Block, lines: pd.Index, times: pd.Index) -> None:
    """If most times recur, and a column of words or codes tells their rows apart, those rows must not be averaged."""
    if 2 * times.duplicated(keep=False).sum() <= len(times):
        return
    for name, column in block.text.items():
        kinds = pd.Index(column[lines])
        distinct = kinds.unique()
        form = r"\w" if re.search(r"(?i)code|param|(?:\b|_)(?:cd|id|no)$", name) else r"[^\W\d]"
        if not 1 < len(distinct) <= len(kinds) / 2 or not all(re.search(form, kind) for kind in distinct):
            continue
        if pd.MultiIndex.from_arrays([times, kinds]).is_unique:
            raise InputError(
                f"{block.source}: rows have the same time, and differ in column {name!r}, which has "
                f'{listed(list(distinct))}: give by="{name}" for a series from each, and site="{distinct[0]}" with it '
                "to choose one"
            )


def _clocks_hint(times: pd.Index) -> str:
    with suppress(AttributeError):
        if times.tz is None and not times.is_normalized:
            return '. If the clocks went back, name the zone, as in timezone="America/Denver"'
    return ""
