"""The user's series, copied onto one regular time grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats, is_pandas
from kalrec._core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from kalrec._core.timegrid import TimeGrid

LONGEST_RECORD, MOST_SERIES = 20_000, 100


@dataclass(frozen=True, eq=False)
class Record:
    """A column of `values` for each name."""

    values: Floats
    names: list[Any]
    grid: TimeGrid | None  # None if the user gave arrays

    def __len__(self) -> int:
        return len(self.values)

    @property
    def middle(self) -> int:
        """How many times a split-record test calibrates on."""
        return len(self) // 2 + 1

    def first(self, count: int) -> Record:
        return Record(self.values[:count], self.names, self.grid)

    def times(self, start: int, stop: int) -> pd.Index:
        """The labels of positions `start` to `stop` - 1."""
        import pandas as pd

        return pd.RangeIndex(start, stop, name="position") if self.grid is None else self.grid.labels(start, stop)

    def when(self, position: int) -> str:
        """A time, as a message names it."""
        return f"position {position}" if self.grid is None else str(self.times(position, position + 1).astype(str)[0])


def single_record(y: Any, freq: Any) -> Record:
    """The record of one series."""
    values = checks.real_array("y", y)
    if is_pandas(y) and values.shape[1:] == (1,):
        return single_record(y.iloc[:, 0], freq)
    if values.ndim != 1:
        raise InputError(f"y must be one series, but its shape is {values.shape}: pick one, or use project_joint")
    name = y.name if is_pandas(y) and y.name is not None else "y"
    return _on_grid(values[:, None], [name], y.index if is_pandas(y) else None, freq)


def joint_record(frame: Any, freq: Any) -> Record:
    """The record of a DataFrame, a mapping from name to series, or an array with a column per series."""
    if isinstance(frame, Mapping):
        import pandas as pd

        try:
            frame = pd.DataFrame(dict(frame))
        except (TypeError, ValueError) as error:
            raise InputError(f"the series cannot be put side by side: {error}") from None
    values = checks.real_array("frame", frame)
    if values.ndim != 2 or not 0 < values.shape[1] <= MOST_SERIES:
        raise InputError(
            f"frame must have a row per time and a column for each of 1 to {MOST_SERIES} series, but its shape is "
            f"{values.shape}"
        )
    if not is_pandas(frame):
        return _on_grid(values, [f"y{number}" for number in range(values.shape[1])], None, freq)
    if not frame.columns.is_unique:
        raise InputError(f"the series must have different names, not {list(frame.columns)}")
    return _on_grid(values, list(frame.columns), frame.index, freq)


def _on_grid(values: Floats, names: list[Any], index: pd.Index | None, freq: Any) -> Record:
    if not len(values):
        raise InputError("the record is empty")
    grid, rows = None, np.arange(len(values))
    if index is not None:
        from kalrec._core.timegrid import TimeGrid

        grid = TimeGrid.infer([index], freq)
        rows = grid.positions(index)
    elif freq is not None:
        raise InputError("freq needs times: give the record as a pandas object with dates as its index")
    length = int(rows.max()) + 1
    if length > LONGEST_RECORD:
        raise InputError(f"the record spans {length:,} times, and the limit is {LONGEST_RECORD:,}: take annual means")
    record = Record(np.full((length, len(names)), np.nan), names, grid)
    record.values[rows] = values
    for row, column in np.argwhere(np.isinf(record.values))[:1]:
        raise InputError(f"{names[column]} is infinite at {record.when(row)}: correct it, or make it a gap")
    return record
