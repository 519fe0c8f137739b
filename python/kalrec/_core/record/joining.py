"""The rule for joining: series that have labels meet by them, and any other goes row by row with the first that has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError
from kalrec._core.record.categories import with_indicators
from kalrec._core.record.censoring import censoring_columns, with_limits
from kalrec._core.record.columns import Column, has_row_numbers, input_columns, one_column
from kalrec._core.record.record import Record, Track

if TYPE_CHECKING:
    import pandas as pd

    from kalrec._core.types import Frequency, SeriesLike, TableLike


def build_record(
    y: SeriesLike, inputs: TableLike | None, freq: Frequency | None, censored: TableLike | None = None
) -> Record:
    """The record of one series, its limits and its inputs, with indicators for those that are categories."""
    if freq is None and censored is None:
        record = _of_even_dates(y) if inputs is None and is_pandas(y) else _of_arrays(y, inputs)
        if record is not None:
            return record
    output = one_column("y", y).numeric()
    if not output.values.size:
        raise InputError("the series has no observed values: it is empty")
    columns, categories = with_indicators(input_columns(inputs))
    record = on_grid([output], columns, freq, censored=censored)
    return replace(record, categories=categories) if categories else record


def _of_arrays(y: Any, inputs: Any) -> Record | None:
    """The record of float arrays of one length, or None for other data. Reading columns would double a short fit."""
    if not (_is_floats(y) and y.ndim == 1 and y.size):
        return None
    if inputs is None:
        return Record(y.copy(), {})
    if _is_floats(inputs) and inputs.ndim in (1, 2):
        inputs = {f"x{number}": values for number, values in enumerate(inputs.T if inputs.ndim == 2 else [inputs])}
    if type(inputs) is dict and all(
        type(name) is str and _is_floats(values) and values.shape == y.shape for name, values in inputs.items()
    ):
        return Record(y.copy(), {name: Track(0, values.copy()) for name, values in inputs.items()})
    return None


def _of_even_dates(y: Any) -> Record | None:
    """The same for a Series of floats whose rows are the positions of its grid."""
    if y.ndim == 1 and _is_floats(values := y.values):
        from kalrec._core.timegrid import TimeGrid

        if grid := TimeGrid.if_even(y.index):
            return Record(values.copy(), {}, grid, [y.name])
    return None


def _is_floats(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype == np.float64


def on_grid(
    series: Sequence[Column],
    inputs: Mapping[str, Column],
    freq: Frequency | None,
    *,
    ahead: bool = False,
    censored: TableLike | None = None,
) -> Record:
    """Numeric columns joined on a grid that spans `series`. `y` is one-dimensional if there is only one.

    With `ahead`, an input without labels may be longer than the series, and then goes on past their end.
    `censored` is the user's argument, as censoring.py describes it.
    """
    if not any(column.values.size for column in series):
        raise InputError("the record is empty")
    names = [column.name for column in series]
    limits = [] if censored is None else censoring_columns(censored, names)
    columns, first_input = [*series, *limits, *inputs.values()], len(series) + len(limits)
    if all(column.bare for column in series):  # arrays in, arrays out
        columns = [column if column.labels is None else column._replace(labels=None) for column in columns]
    columns = with_shared_labels(columns, first_input if ahead else None)
    count, grid = len(series), None
    if columns[0].labels is None:
        if freq is not None:
            raise InputError("freq needs times: give a pandas Series with dates as its index, or a table with dates")
        tracks = [Track(0, column.values) for column in columns]
    else:
        from kalrec._core.timegrid import TimeGrid

        own = union([column.labels for column in columns[:count]])
        indexes = {id(column.labels): column.labels for column in columns if column.labels is not own}
        others = {key: labels for key, labels in indexes.items() if not own.equals(labels)}
        if freq is None and not others and (grid := TimeGrid.if_even(own)):
            tracks = [Track(0, column.values) for column in columns]
        else:
            grid = TimeGrid.infer([own, *others.values()], freq)
            rows, other_rows = grid.positions(own), {key: grid.positions(labels) for key, labels in others.items()}
            tracks = [_track(other_rows.get(id(column.labels), rows), column.values) for column in columns]
    n = max(track.stop for track in tracks[:count])
    y = tracks[0].values if count == 1 else np.column_stack([track.window(0, n) for track in tracks[:count]])
    record = Record(y, dict(zip(inputs, tracks[first_input:], strict=True)), grid, names)
    if not limits:
        return record
    if any(track.first >= n or track.stop <= 0 for track in tracks[count:first_input] if track.values.size):
        raise InputError("censored has no time in common with the series: give them one index")
    return with_limits(record, [track.window(0, n) for track in tracks[count:first_input]])


def with_shared_labels(columns: Sequence[Column], longer_from: int | None = None) -> list[Column]:
    """The columns, of which either all have labels or none has. Those from `longer_from` on may have extra rows."""
    indexes = [column.labels for column in columns]
    if any(index is not None and index.dtype.kind != "i" for index in indexes):
        indexes = [None if index is None or has_row_numbers(index) else index for index in indexes]
    lead = next((number for number, index in enumerate(indexes) if index is not None), 0)
    rows, shared = columns[lead].values.size, []
    for number, (column, labels) in enumerate(zip(columns, indexes, strict=True)):
        if labels is None:
            size = column.values.size
            if size == rows or (size > rows and longer_from is not None and number >= longer_from):
                labels = indexes[lead]
            elif (labels := _union_of_length(indexes, size)) is None:
                raise InputError(
                    f"{column.role} has {size} rows and {columns[lead].role} has {rows}: they must be as long"
                )
        shared.append(column if labels is column.labels else column._replace(labels=labels))
    return shared


def union(indexes: Sequence[pd.Index]) -> pd.Index:
    """Every label, in the style of the first index, and in its order if the others are the same."""
    joined = indexes[0]
    for index in indexes[1:]:
        if not index.equals(joined):
            if not (index.is_unique and joined.is_unique):
                raise InputError(
                    "the series have different indexes with repeated labels: give them one index, or arrays"
                )
            joined = joined.union(written_as(indexes[0], index))
    return joined


def written_as(model: pd.Index, index: pd.Index) -> pd.Index:
    """`index` in the style of `model`, if they are times of two styles, such as ISO text and timestamps."""
    if index.dtype != model.dtype and len(index) and len(model):
        from kalrec._core.timegrid.labels import read

        with suppress(InputError):
            style = read(model)[0]
            return style.write(style.read(index))
    return index


def _union_of_length(indexes: Sequence[pd.Index | None], size: int) -> pd.Index | None:
    known = [index for index in indexes if index is not None]
    return joined if known and len(joined := union(known)) == size else None


def _track(positions: Any, values: Any) -> Track:
    if extra := values.size - positions.size:
        positions = np.append(positions, positions.max() + 1 + np.arange(extra))
    return Track.scattered(positions, values)
