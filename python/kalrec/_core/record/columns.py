"""Whatever holds the user's series, taken apart into columns."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError
from kalrec._core.record.containers import as_pandas

if TYPE_CHECKING:
    import pandas as pd


class Column(NamedTuple):
    """One series, with its values as the user gave them until `numeric` has checked them."""

    role: str  # what messages call it
    values: Any
    labels: pd.Index | None = None
    name: Hashable = None
    bare: bool = True  # an array or a list, and not from a container that could have held times

    def numeric(self) -> Column:
        """With a copy of the values as floats."""
        array = checks.real_array(self.role, self.values)
        if array.ndim != 1:
            raise InputError(f"{self.role} must be one-dimensional, but its shape is {array.shape}")
        return Column(self.role, array.copy(), self.labels, self.name, self.bare)


def read_columns(role: str, value: Any, each: str | None = None) -> list[Column]:
    """The columns of a table, a mapping, an array or one series. Messages call them `role`, or `each` and a name."""
    data: Any = value if type(value) is np.ndarray else as_pandas(role, value)
    if is_pandas(data):
        undated = not is_pandas(value) and has_row_numbers(data.index)
        named = data.items() if data.ndim == 2 else [(data.name, data)]
        columns = [Column(role, series, None if undated else data.index, name, False) for name, series in named]
    elif isinstance(data, Mapping):
        columns = [_entry(f"{each or role} {name!r}", series)._replace(name=name) for name, series in data.items()]
    elif _holds_labels(data):
        columns = [Column(role, data)]
    else:
        array = checks.real_array(role, data)
        if array.ndim not in (1, 2):
            raise InputError(
                f"{role} must be one-dimensional, or have time on its first axis and a column for each series, but its "
                f"shape is {array.shape}"
            )
        columns = [Column(role, values) for values in np.atleast_2d(array.T)]
    if each is None:
        return columns
    return [column._replace(role=f"{each} {_key(column, number)!r}") for number, column in enumerate(columns)]


def one_column(role: str, value: Any, cure: str = "pick one") -> Column:
    """One series, which may be a single number, or the only column of a table."""
    columns = read_columns(role, [value] if np.isscalar(value) else value)
    if len(columns) != 1:
        wanted = "one series, so one-dimensional" if isinstance(value, np.ndarray | list) else "one series"
        raise InputError(f"{role} must be {wanted}, but it has {len(columns)} columns: {cure}")
    return columns[0]


def by_name(role: str, columns: Sequence[Column]) -> dict[str, Column]:
    """The columns by their names as text. Those without one are x0, x1, ..."""
    names = [_key(column, number) for number, column in enumerate(columns)]
    if len(set(names)) < len(names):
        raise InputError(f"the columns of {role} must have different names, not {names}")
    return dict(zip(names, columns, strict=True))


def input_columns(inputs: Any) -> dict[str, Column]:
    """A model's inputs by name."""
    return {} if inputs is None else by_name("inputs", read_columns("inputs", inputs, "input"))


def has_row_numbers(labels: pd.Index) -> bool:
    """Whether an index is pandas' default, 0, 1, 2, ..., which says nothing about time."""
    return labels.name is None and labels.dtype.kind == "i" and np.array_equal(labels, np.arange(len(labels)))


def _key(column: Column, number: int) -> str:
    return f"x{number}" if column.name is None else str(column.name)


def _entry(role: str, series: Any) -> Column:
    """A value of a mapping. One that is itself a mapping goes from labels to values."""
    if isinstance(series, dict):
        import pandas as pd

        series = pd.Series(series)
    return one_column(role, series)


def _holds_labels(data: Any) -> bool:
    """Whether `data` is one series of labels, to be left as it is for those who take categories."""
    if hasattr(data, "categories"):  # a pandas Categorical
        return True
    kind = getattr(getattr(data, "dtype", None), "kind", None)
    if isinstance(data, list | tuple) or (kind in ("O", "U", "T") and data.ndim == 1):
        return isinstance(next((item for item in data if item is not None and not isinstance(item, float)), None), str)
    return False
