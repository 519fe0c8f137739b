"""What a projection asks of its record."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core.errors import InputError
from kalrec._core.record import Column, Record, on_grid, one_column, read_columns
from kalrec._core.types import Frequency, SeriesLike, TableLike

if TYPE_CHECKING:
    import pandas as pd

LONGEST_RECORD, MOST_SERIES = 20_000, 100


def single_record(y: SeriesLike, freq: Frequency | None) -> Record:
    """The record of one series, which is called y if it has no name."""
    column = one_column("y", y, "pick one, or use project_joint")
    return _projectable([column._replace(name="y") if column.name is None else column], freq)


def joint_record(frame: TableLike, freq: Frequency | None) -> Record:
    """The record of several series. Those without a name are y0, y1, ..."""
    columns = read_columns("frame", frame)
    if not 0 < len(columns) <= MOST_SERIES:
        raise InputError(f"frame must have a column for each of 1 to {MOST_SERIES} series, but it has {len(columns)}")
    columns = [each._replace(name=f"y{k}") if each.name is None else each for k, each in enumerate(columns)]
    if len({column.name for column in columns}) < len(columns):
        raise InputError(f"the series must have different names, not {[column.name for column in columns]}")
    columns = [column.numeric() for column in columns]
    if isinstance(frame, Mapping) and all(column.labels is None for column in columns):
        import pandas as pd

        # The results of a mapping are frames, which keep its names.
        columns[0] = columns[0]._replace(labels=pd.RangeIndex(columns[0].values.size), bare=False)
    return _projectable(columns, freq)


def split_point(record: Record) -> int:
    """How many times a split-record test calibrates on."""
    return len(record) // 2 + 1


def time_labels(record: Record, start: int, stop: int) -> pd.Index:
    """The labels of positions `start` to `stop` - 1, under a heading even if they are only positions."""
    labels = record.labels(start, stop)
    return labels.rename("position") if record.grid is None else labels


def _projectable(columns: list[Column], freq: Frequency | None) -> Record:
    record = on_grid([column.numeric() for column in columns], {}, freq)
    if len(record) > LONGEST_RECORD:
        raise InputError(
            f"the record spans {len(record):,} times, and the limit is {LONGEST_RECORD:,}: take annual means"
        )
    for row, column in np.argwhere(np.isinf(record.values))[:1]:
        raise InputError(f"{record.names[column]} is infinite at {record.when(row)}: correct it, or make it a gap")
    return record
