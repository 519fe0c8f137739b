"""The user's output and inputs, copied onto one regular time grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats, is_pandas
from kalrec._core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from kalrec._core.timegrid import TimeGrid


class Column(NamedTuple):
    """One series as the user gave it."""

    values: Floats
    labels: pd.Index | None


class Track(NamedTuple):
    """A series on the grid, from position `first` on."""

    first: int
    values: Floats

    @classmethod
    def scattered(cls, positions: NDArray[np.int64], values: Floats) -> Track:
        if not positions.size:
            return cls(0, values)
        first = int(positions.min())
        spread = np.full(positions.max() - first + 1, np.nan)
        spread[positions - first] = values
        return cls(first, spread)

    @property
    def stop(self) -> int:
        return self.first + self.values.size

    def window(self, start: int, stop: int) -> Floats:
        """The values at positions `start` to `stop` - 1, with NaN where the track does not reach."""
        start, stop = start - self.first, stop - self.first
        if start >= 0 and stop <= self.values.size:
            return self.values[start:stop]
        window = np.full(stop - start, np.nan)
        low, high = max(start, 0), min(stop, self.values.size)
        if low < high:
            window[low - start : high - start] = self.values[low:high]
        return window


@dataclass(frozen=True, eq=False)
class Record:
    """The output fills positions 0 to n - 1. Dated inputs may begin before it and end after it."""

    y: Floats
    inputs: dict[str, Track]
    grid: TimeGrid | None = None  # None if the user gave arrays
    name: str | None = None

    def when(self, position: int) -> str:
        """A time, as a message names it."""
        if self.grid is None:
            return f"position {position}"
        return str(self.grid.labels(position, position + 1).astype(str)[0])

    def labels(self, start: int, stop: int) -> pd.Index:
        """The labels of positions `start` to `stop` - 1: the positions themselves, if the user gave arrays."""
        import pandas as pd

        return pd.RangeIndex(start, stop) if self.grid is None else self.grid.labels(start, stop)

    def like_input(self, values: Floats, name: str | None) -> Floats | pd.Series:
        """One value per time, as the kind of object that the user gave."""
        if self.grid is None:
            return values
        import pandas as pd

        return pd.Series(values, index=self.grid.labels(0, values.size), name=name)


def build_record(y: Any, inputs: Any, freq: Any) -> Record:
    """Join `y` and `inputs` by their labels where both have them, and otherwise row by row."""
    output, columns = output_column(y), input_columns(inputs)
    n = output.values.size
    if n == 0:
        raise InputError("the series has no observed values: it is empty")
    dated = {name: column.labels for name, column in columns.items() if _joins_by_label(column, output)}
    for name, column in columns.items():
        if name not in dated and column.values.size != n:
            raise InputError(f"input {name!r} has {column.values.size} rows and y has {n}: they must be as long")

    if output.labels is None:
        if freq is not None:
            raise InputError("freq needs times: give y as a pandas Series with dates as its index")
        return Record(output.values, {name: Track(0, column.values) for name, column in columns.items()})

    from kalrec._core.timegrid import TimeGrid

    others = {name: labels for name, labels in dated.items() if not output.labels.equals(labels)}
    grid = TimeGrid.infer([output.labels, *others.values()], freq)
    rows = grid.positions(output.labels)
    tracks = {
        name: Track.scattered(grid.positions(others[name]) if name in others else rows, column.values)
        for name, column in columns.items()
    }
    name = y.name if y.ndim == 1 else y.columns[0]
    return Record(Track.scattered(rows, output.values).values, tracks, grid, None if name is None else str(name))


def output_column(y: Any) -> Column:
    """The output, which may be the one column of a DataFrame."""
    if is_pandas(y) and y.ndim == 2:
        if y.shape[1] != 1:
            raise InputError(f"y must be one series, but it has {y.shape[1]} columns: pick one")
        y = y.iloc[:, 0]
    return _column("y", y)


def input_columns(inputs: Any) -> dict[str, Column]:
    """The inputs by name. Those without one are x0, x1, ..."""
    if inputs is None:
        return {}
    if isinstance(inputs, Mapping) or (is_pandas(inputs) and inputs.ndim == 2):
        named = [(str(name), values) for name, values in inputs.items()]
    elif is_pandas(inputs):
        named = [("x0" if inputs.name is None else str(inputs.name), inputs)]
    else:
        array = checks.real_array("inputs", inputs)
        if array.ndim not in (1, 2):
            raise InputError(f"inputs must have a row per time and a column per input, but its shape is {array.shape}")
        named = [(f"x{number}", values) for number, values in enumerate(np.atleast_2d(array.T))]
    columns = {name: _column(f"input {name!r}", values) for name, values in named}
    if len(columns) < len(named):
        raise InputError(f"the inputs must have different names, not {[name for name, _ in named]}")
    return columns


def has_row_numbers(labels: pd.Index) -> bool:
    """Whether an index is pandas' default, 0, 1, 2, ..., which says nothing about time."""
    return labels.name is None and labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels)))


def _joins_by_label(column: Column, output: Column) -> bool:
    if column.labels is None or output.labels is None:
        return False
    return output.labels.dtype.kind == "i" or not has_row_numbers(column.labels)


def _column(name: str, values: Any) -> Column:
    array = checks.real_array(name, values)
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    return Column(array.copy(), values.index if is_pandas(values) else None)
