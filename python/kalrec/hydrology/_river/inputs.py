"""The user's series, from any container: as a new basin, as more of its record, and as the weather to come."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec._core.record import Column, Record, Track, has_row_numbers, on_grid, one_column, read_columns
from kalrec._fortran.hydrology import DAY
from kalrec.hydrology._river.basin import MOST_STEPS, Basin

if TYPE_CHECKING:
    from kalrec._core.types import Frequency, Label, TableLike

Given = Mapping[str, "TableLike | None"]  # by role: flow, or one of WEATHER


def read_record(given: Given, freq: Frequency | None) -> tuple[Record, dict[str, list[str]], float]:
    """The steps that the weather spans, the names of the series, and the seconds in a step."""
    parts = {role: _columns(role, value) for role, value in given.items() if value is not None}
    names = {role: [str(each.name) for each in columns if each.name is not None] for role, columns in parts.items()}
    inputs = {role: _single(role, columns) for role, columns in parts.items()}
    joined = on_grid(list(inputs.values()), {}, freq)
    table = dict(zip(inputs, joined.values.T, strict=True))

    driving = [role for role in ("precip", "temperature") if role in table]
    complete = np.flatnonzero(~np.isnan([table[role] for role in driving]).any(axis=0))
    lacking = " or ".join(repr(name) for role in driving for name in names[role] or [role])
    if len(complete) < 2:
        raise InputError(f"fewer than two rows have {lacking.replace(' or ', ' and ')}")
    kept = slice(int(complete[0]), int(complete[-1]) + 1)
    filled = np.count_nonzero(~np.isnan(joined.values), axis=1) > 0
    if joined.grid is None:  # without labels, a step is known only by its position
        kept = slice(0, kept.stop)
    if dropped := filled.sum() - filled[kept].sum():
        warn(f"rows at the start or the end that lack {lacking} were left out: {dropped:,}")

    grid = joined.grid
    if grid is not None and kept.start:
        grid = type(grid).infer([grid.labels(kept.start, kept.stop)], freq)
    tracks = {role: Track(0, values[kept].copy()) for role, values in table.items()}
    record = Record(tracks.pop("flow").values, tracks, grid, (inputs["flow"].name,))
    return record, names, _seconds(record, labelled=inputs["flow"].labels is not None)


def _seconds(record: Record, *, labelled: bool) -> float:
    if record.grid is None or (dates := record.grid.dates(0, min(len(record), 1000))) is None:
        if labelled:  # by numbers, which may be hours or years
            warn("the rows have no dates, so each step was taken to be a day")
        return DAY
    seconds = float(np.median(np.diff(dates.values) / np.timedelta64(1, "s")))
    if seconds > DAY:
        warn(f"the steps are {record.grid.spacing} long, but the model is made for steps of a day or less")
    return seconds


def steps_until(record: Record, until: Label | None, name: str = "`until`") -> int:
    """The number of steps up to and including a label, or all of them. A year, month or day counts to its end."""
    if until is None:
        return len(record)
    dates = record.grid.dates(0, len(record)) if record.grid else None
    text = str(until)
    try:
        if dates is None:
            count = (record.labels(0, len(record)) <= int(text)).sum()
        elif not text[:4].isdecimal():  # only with the year first is the order of day and month certain
            raise ValueError
        elif getattr(until, "tzinfo", None) and getattr(labels := record.labels(0, len(record)), "tz", None):
            count = (labels <= until).sum()
        else:
            count = (dates <= pd.Period(text).end_time).sum()
    except (ValueError, OverflowError, TypeError):
        example = (
            "a whole number, as the rows have" if dates is None else "a date with the year first, as in 1957-09-30"
        )
        raise InputError(f"{name} must be {example}, not {text[:40]!r}") from None
    if not count:
        raise InputError(f"{name} {text} is before the record, which starts at {record.when(0)}")
    return int(count)


def appended(basin: Basin, given: Given) -> Basin:
    """The basin with new values, which replace any that it had for the same steps."""
    columns = {role: _single(role, parts) for role, parts in _wanted(basin, given).items()}
    tracks = dict(zip(columns, _placed(basin, list(columns.values())), strict=True))
    first, stop = min(track.first for track in tracks.values()), max(tracks["flow"].stop, tracks["precip"].stop)
    if min(tracks["flow"].first, tracks["precip"].first) < 0:
        raise InputError(f"the new values begin before the record, which starts at {basin.record.when(0)}")
    merged = {}
    for role, old in {"flow": Track(0, basin.record.y), **basin.record.inputs}.items():
        values = old.window(0, max(stop, len(basin)))
        new = tracks[role].window(0, len(values)) if role in tracks else values
        merged[role] = np.where(np.isnan(new), values, new)
    longer = basin.with_values(merged.pop("flow"), merged)
    start = min(max(first, 1), len(basin))
    longer.check(start)
    longer.report(start)
    return longer


def futures(basin: Basin, given: Given) -> tuple[int, list[Basin]]:
    """The first step of a weather forecast, and for each of its members the basin with that weather and no flows."""
    parts = _wanted(basin, given)
    rain = parts["precip"]
    if len(rain) != 2 or [each.name for each in parts.get("temperature", rain)] != [each.name for each in rain]:
        parts |= {
            role: [_single(role, each)] for role, each in parts.items() if role == "temperature" and len(each) == 2
        }
    for role, columns in parts.items():
        if len(columns) not in (1, len(rain)):
            raise InputError(
                f"{role} has {len(columns)} columns and precip {len(rain)}: give one, or one for each member"
            )
    placed = iter(_placed(basin, [column for columns in parts.values() for column in columns]))
    tracks = {role: [next(placed) for _ in columns] for role, columns in parts.items()}
    start, stop = min(each.first for each in tracks["precip"]), max(each.stop for each in tracks["precip"])
    _check_origin(basin, start)

    members = []
    flow = Track(0, basin.record.y).window(0, stop)
    for member in range(len(rain)):
        inputs = {}
        for role, past in basin.record.inputs.items():
            ahead = tracks.get(role, [Track(0, np.empty(0))])
            coming = ahead[member % len(ahead)].window(start, stop)
            if role != "pet" and np.isnan(coming).any():
                when = basin.record.when(start + int(np.isnan(coming).argmax()))
                raise InputError(
                    f"the weather forecast lacks {role} at {when}: fill it, or end the forecast before then"
                )
            inputs[role] = np.append(past.values[:start], coming)
        members.append(basin.with_values(flow, inputs))
        members[-1].check(start)
    return start, members


def _check_origin(basin: Basin, start: int) -> None:
    when = basin.record.when
    if start > len(basin):
        raise InputError(
            f"the weather forecast begins at {when(start)}, but the record ends at {when(len(basin) - 1)}: append the "
            "steps between them first"
        )
    if start < basin.read:
        raise InputError(
            f"the weather forecast must begin after the last flow, which is at {when(basin.read - 1)}. "
            "For earlier times, use hindcast"
        )


def _wanted(basin: Basin, given: Given) -> dict[str, list[Column]]:
    """The columns of the series that the model uses."""
    for role, value in given.items():
        if value is None and role != "pet" and (role == "flow" or role in basin.record.inputs):
            raise InputError(
                f"this model needs `{role}`" + (", with NaN where there is none" if role == "flow" else "")
            )
    if given["pet"] is not None and "pet" not in basin.record.inputs:
        raise InputError("this model was calibrated without `pet`, so leave it out")
    used = ("flow", *basin.record.inputs)
    return {role: _columns(role, value) for role, value in given.items() if value is not None and role in used}


def _columns(role: str, value: TableLike) -> list[Column]:
    columns = [one_column(role, value)] if isinstance(value, numbers.Real) else read_columns(role, value)
    if not columns or not len(columns[0].values):
        raise InputError(f"{role} is empty")
    return [column.numeric() for column in columns]


def _single(role: str, columns: Sequence[Column]) -> Column:
    """One series. The temperature may come as the highest and the lowest."""
    if role == "temperature" and len(columns) == 2:
        high, low = columns
        if high.values.size != low.values.size or not (high.labels is None or high.labels.equals(low.labels)):
            raise InputError("the two temperatures must be for the same times")
        return high._replace(values=(high.values + low.values) / 2)
    if len(columns) != 1:
        more = ", or the highest and the lowest" if role == "temperature" else ""
        raise InputError(f"{role} must be one series{more}, but it has {len(columns)} columns")
    return columns[0]


def _placed(basin: Basin, columns: Sequence[Column]) -> list[Track]:
    """Series with times go by them. Others go row by row with the first that has times, or else follow the record."""
    grid = basin.record.grid
    own = [
        None if grid is None or each.labels is None or has_row_numbers(each.labels) else grid.positions(each.labels)
        for each in columns
    ]
    shared = next((steps for steps in own if steps is not None), len(basin) + np.arange(columns[0].values.size))
    tracks = []
    for column, steps in zip(columns, own, strict=True):
        rows = shared if steps is None else steps
        if rows.size != column.values.size:
            raise InputError(f"{column.role} has {column.values.size} rows, but the other series have {rows.size}")
        if np.unique(rows).size < rows.size:
            raise InputError(f"{column.role} has two rows for one time: keep one")
        if np.abs(rows).max() > MOST_STEPS:
            raise InputError(f"{column.role} has a time that is over {MOST_STEPS:,} steps from the record's start")
        tracks.append(Track.scattered(rows, column.values))
    return tracks
