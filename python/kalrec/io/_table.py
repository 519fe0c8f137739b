"""Read the columns that a command needs from a user's file."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from kalrec._errors import InputError, warn
from kalrec.io._cells import Cells, absent, read_cells
from kalrec.io._numbers import read_numbers
from kalrec.io._times import OR_CHOOSE, read_times, time_columns


@dataclass(frozen=True)
class Table:
    """Columns of floats, under the names that were asked for, in order of time."""

    frame: pd.DataFrame
    time_names: list[str]  # empty if the rows are merely numbered, from 1


def read_columns(path: Path, names: Sequence[str], *, time: str | None = None, missing: Collection[str] = ()) -> Table:
    """Read the columns `names`, of which the first is the series. `time` names the time column, or is "none"."""
    try:
        cells = read_cells(path, names[0])
        text = {name: cells.column(name) for name in names}
        clocks = time_columns(cells, time, text[names[0]].name)
        frame = pd.DataFrame({name: read_numbers(column, cells, missing) for name, column in text.items()})
        _warn_of_remarks(cells, frame)
        frame = _dated(frame, clocks) if clocks else _numbered(frame, cells)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Table(frame, [column.name for column in clocks])


def _dated(frame: pd.DataFrame, clocks: list[pd.Series]) -> pd.DataFrame:
    used = frame.notna().any(axis=1) | ~absent(clocks[0])
    if not used.any():
        raise InputError("every row is empty")
    times = read_times([column[used] for column in clocks])
    if not times.is_unique:
        line = times.duplicated().idxmax()
        written = " ".join(column[line] for column in clocks)
        raise InputError(
            f"lines {(times == times[line]).idxmax()} and {line} have the same time, {written!r} in column "
            f"{clocks[0].name!r}: keep one row for each time. If that column is not the time, {OR_CHOOSE}"
        )
    name = "date" if len(clocks) > 1 else clocks[0].name or "time"
    return frame[used].set_axis(pd.Index(times, name=name)).sort_index()


def _numbered(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    inner = [line for line in cells.blank_lines if frame.index[0] < line < frame.index[-1]]
    if len(cells.text.columns) == 1:  # where a blank line is an empty cell
        frame = frame.reindex(frame.index.union([line for line in cells.blank_lines if line < frame.index[-1]]))
    elif inner:
        warn(f"line {inner[0]} is blank, and was skipped. If it is a gap, give it a row of empty cells")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _warn_of_remarks(cells: Cells, frame: pd.DataFrame) -> None:
    """Laboratories often put the detection limit in one column and its "<" in the next."""
    for name, column in cells.text.items():
        flagged = column.isin(["<", ">"]) & frame.notna().any(axis=1)
        if flagged.any():
            warn(
                f"column {name!r} marks {flagged.sum()} of the rows as censored, from line {flagged.idxmax()}, and "
                "their values were read as measurements. If they are limits, replace or empty them"
            )
