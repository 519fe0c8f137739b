"""The rows of a run: a record matched to the model's columns, cut into periods and averaged, as in TSFP."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Column, as_pandas, on_grid, read_columns, with_shared_labels

MOST_ROWS = 10**8


@dataclass(frozen=True, eq=False)
class Table:
    """Observations `z` and inputs `u` on the same rows. `index` and the names are None unless the data have them."""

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
    outputs, drivers = _matched("z", z, output_names), _matched("inputs", inputs, input_names)
    if z is None:
        if steps is None and inputs is None:
            raise InputError("there is nothing to set the length of the run: give z, inputs or steps")
        drivers = [_head(column, steps) for column in drivers]
    spanned = outputs or drivers[:1] or [Column("z", np.zeros(len(inputs) if steps is None else steps))]
    if steps is not None and spanned[0].values.size not in (0, steps):
        raise InputError(f"steps is {steps}, but the data have {spanned[0].values.size} rows")
    index = None
    if not regular:
        spanned, drivers, index = _row_by_row(spanned, drivers, beyond > 0)
    numbered = {str(k): column for k, column in enumerate(drivers)}
    record = on_grid(spanned, numbered, freq if index is None else None, ahead=beyond > 0)

    observed_rows, tracks = len(record), record.inputs.values()
    reach = min((track.stop - observed_rows for track in tracks), default=beyond) if regular else 0
    u = np.empty((observed_rows + max(min(reach, beyond), 0), len(tracks)))
    for column, track in zip(u.T, tracks, strict=True):
        column[:] = track.window(0, len(u))
    rows = len(u) - int(np.maximum.accumulate(np.isnan(u[observed_rows:]).any(axis=1)).sum())  # where inputs give out
    names = tuple(column.name for column in outputs)
    return Table(
        z=record.resized(rows).values[:, : len(outputs)],
        u=u[:rows],
        observed_rows=observed_rows,
        flat=not outputs or not (isinstance(z, Mapping) or np.ndim(as_pandas("z", z)) == 2),
        index=index if record.grid is None else record.labels(0, rows),
        output_names=names if names and None not in names else None,
    )


def _matched(role: str, data: Any, names: Sequence[str] | None) -> list[Column]:
    """The columns of `data` as numbers: those with the model's `names`, if it has them all, or else in order."""
    if data is None:
        if names and role == "inputs":
            raise InputError(f"the model needs inputs: {', '.join(names)}")
        return []
    columns = read_columns(role, data)
    own = [column.name for column in columns]
    if names and set(names) <= set(own):
        columns = [column for name in names for column in columns if column.name == name]
    elif names and any(name in names and name != wanted for name, wanted in zip(own, names, strict=False)):
        raise InputError(f"the columns of {role} are {own}: name or order them as {list(names)}")
    if names is not None and len(columns) != len(names):
        raise InputError(f"{role} has {len(columns)} columns, but the model's are: {', '.join(names) or 'none'}")
    if role == "z" and not columns:
        raise InputError("z has no columns")
    columns = [column.numeric() for column in columns]
    for column in columns:
        checks.vector(column.role, column.values, allow_nan=True)
    return columns


def _head(column: Column, rows: int | None) -> Column:
    return column._replace(values=column.values[:rows], labels=None if column.labels is None else column.labels[:rows])


def _row_by_row(outputs: list[Column], inputs: list[Column], ahead: bool) -> tuple[list[Column], list[Column], Any]:
    """With a dt for each row there is no grid: the columns without their labels, and the index that they share."""
    columns, index = [*outputs, *inputs], None
    if not all(column.bare for column in outputs):
        columns = with_shared_labels(columns, len(outputs) if ahead else None)
        index = columns[0].labels
        if index is not None and not all(index.equals(column.labels) for column in columns):
            raise InputError("with a dt for each row, z and inputs must have the same index")
    columns = [column._replace(labels=None) for column in columns]
    return columns[: len(outputs)], columns[len(outputs) :], index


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
