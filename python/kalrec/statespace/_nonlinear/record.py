"""The rows of a run: observations and inputs side by side, cut into periods and averaged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

MOST_ROWS = 10**8


@dataclass(frozen=True, eq=False)
class Table:
    """Observations `z` and inputs `u` on the same rows. `index` and the names are None unless pandas gave them."""

    z: Floats
    u: Floats
    observed_rows: int  # the rest lie beyond the last row that z was given for
    flat: bool  # whether z was one-dimensional
    index: Any
    output_names: tuple[Any, ...] | None

    def label(self, row: int) -> str | None:
        """A row's label as a person would write it."""
        if self.index is None:
            return None
        from kalrec._core.timegrid.labels import show

        return show(self.index[row])


@dataclass(frozen=True, eq=False)
class Period:
    """A stretch of the table that is run from the initial state. Each of its rows is the mean of `average` rows."""

    first: int
    rows: int
    average: int

    @property
    def last_rows(self) -> Any:
        """The row of the table at which each of the period's rows ends."""
        return self.first - 1 + self.average * np.arange(1, self.rows + 1)

    def take(self, values: Floats) -> Floats:
        """The period's share of an array with the table's rows. A mean is of the values present."""
        part = values[self.first : self.first + self.rows * self.average]
        if self.average == 1:
            return part
        blocks = part.reshape(self.rows, self.average, *values.shape[1:])
        with np.errstate(invalid="ignore"):
            return np.nansum(blocks, axis=1) / (~np.isnan(blocks)).sum(axis=1)


def tabulate(
    z: Any,
    inputs: Any,
    *,
    output_names: Sequence[str] | None,
    input_names: Sequence[str] | None,
    steps: int | None,
    beyond: int,
    regular: bool,
    freq: Any,
) -> Table:
    """Join `z` and `inputs`, on a grid of times if `regular`, with up to `beyond` more rows where there are inputs.

    Without `z` the table has no output columns, and `steps` rows or else those of `inputs`.
    """
    u, _ = _columns("inputs", inputs, input_names)
    observed, names = _columns("z", z, output_names)
    index = z.index if checks.is_pandas(z) else None
    if observed is None:
        if steps is None and u is None:
            raise InputError("there is nothing to set the length of the run: give z, inputs or steps")
        observed = np.empty(((steps or 0) if u is None else len(u[:steps]), 0))
        index = inputs.index[:steps] if checks.is_pandas(inputs) else None
        u = None if u is None else u[:steps]
        inputs = None
    if not len(observed):
        raise InputError("the record is empty")
    if steps is not None and steps != len(observed):
        raise InputError(f"steps is {steps}, but the data have {len(observed)} rows")
    if index is None and freq is not None:
        raise InputError("freq applies only to pandas objects with labelled rows")

    by_label = index is not None and checks.is_pandas(inputs)
    if u is not None and not by_label and (len(u) < len(observed) or (len(u) > len(observed) and not beyond)):
        raise InputError(f"z has {len(observed)} rows but inputs has {len(u)}")
    z_rows, u_rows = np.arange(len(observed)), np.arange(0 if u is None else len(u))
    grid = None
    if index is not None and regular:
        from kalrec._core.timegrid import TimeGrid

        grid = TimeGrid.infer([index, inputs.index] if by_label else [index], freq)
        z_rows = grid.positions(index)
        extra = z_rows.max() + 1 + np.arange(max(len(u_rows) - len(z_rows), 0))
        u_rows = grid.positions(inputs.index) if by_label else np.concatenate([z_rows, extra])
    elif by_label and not inputs.index.equals(index):
        raise InputError("with a dt for each row, z and inputs must have the same index")

    observed_rows = int(z_rows.max()) + 1
    if not regular:
        beyond = 0
    elif u is not None:
        beyond = int(np.clip(u_rows.max(initial=0) + 1 - observed_rows, 0, beyond))
    rows = observed_rows + beyond
    u = np.empty((rows, 0)) if u is None else _placed(u, u_rows, rows)
    rows -= int(np.maximum.accumulate(np.isnan(u[observed_rows:]).any(axis=1)).sum())  # where future inputs give out
    flat = observed.shape[1] == 0 or np.ndim(z) < 2
    index = index if grid is None else grid.labels(0, rows)
    return Table(_placed(observed, z_rows, rows), u[:rows], observed_rows, flat, index, names)


def _columns(name: str, data: Any, names: Sequence[str] | None) -> tuple[Floats | None, tuple[Any, ...] | None]:
    """`data` with a column for each series, and the columns' own names. A frame is matched to `names` if it can be."""
    if data is None:
        if names and name == "inputs":
            raise InputError(f"the model needs inputs: {', '.join(names)}")
        return None, None
    own = None
    if checks.is_pandas(data):
        frame = data if data.ndim == 2 else data.to_frame()
        if names and set(names) <= set(frame.columns):
            frame = frame[list(names)]
        elif names and any(column in names and column != wanted for column, wanted in zip(frame, names, strict=False)):
            raise InputError(f"the columns of {name} are {list(frame.columns)}: name or order them as {list(names)}")
        data, own = frame, None if data.ndim == 1 and data.name is None else tuple(frame.columns)
    array = checks.real_array(name, data)
    if array.ndim not in (1, 2):
        raise InputError(
            f"{name} must have time on its first axis and a column for each series, not shape {array.shape}"
        )
    array = checks.matrix(name, array[:, None] if array.ndim == 1 else array, allow_nan=True)
    if names is not None and array.shape[1] != len(names):
        raise InputError(f"{name} has {array.shape[1]} columns, but the model's are: {', '.join(names) or 'none'}")
    if name == "z" and not array.shape[1]:
        raise InputError("z has no columns")
    return array, own


def _placed(values: Floats, positions: Any, rows: int) -> Floats:
    table = np.full((rows, values.shape[1]), np.nan)
    inside = (positions >= 0) & (positions < rows)
    table[positions[inside]] = values[inside]
    return table


def cut(table: Table, periods: Any, average: int) -> list[Period]:
    """The periods of a run: pairs of first and last rows, or labels. None is the whole table."""
    average = checks.integer("average", average, 1)
    if periods is None:
        spans = [(0, len(table.z))]
    else:
        try:
            pairs = [(first, last) for first, last in periods]
        except (TypeError, ValueError):
            pairs = []
        if not pairs:
            raise InputError(f"periods must be a list of pairs (first, last), not {periods!r:.60}")
        spans = [_span(table, *pair) for pair in pairs]
    result, end = [], 0
    for start, stop in spans:
        if stop - start < average:
            raise InputError(f"a period has {max(stop - start, 0)} rows, but needs at least {average}")
        if start < end:
            raise InputError("the periods must be in order and must not overlap")
        result.append(Period(start, (stop - start) // average, average))
        end = stop
        gaps = np.isnan(table.u[start : start + result[-1].rows * average])
        if gaps.any():
            row, column = np.argwhere(gaps)[0] + (start, 0)
            raise InputError(
                f"input {column} is missing at {table.label(row) or f'row {row}'}, and the model cannot be integrated "
                "without it: fill the gap, or leave it out with periods="
            )
    return result


def _span(table: Table, first: Any, last: Any) -> tuple[int, int]:
    if table.index is None:
        top = len(table.z) - 1
        start = 0 if first is None else checks.integer("a period's first row", first, 0, top)
        return start, 1 + (top if last is None else checks.integer("a period's last row", last, start, top))
    try:
        return tuple(map(int, table.index.slice_locs(first, last)))  # type: ignore[return-value]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"the period ({first!r}, {last!r}) does not match the labels of the rows") from None
