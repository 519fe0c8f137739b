"""The series that `fit_many` is given, and their records. Series that share an index share the work on its grid."""

from __future__ import annotations

import numbers
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.record import Record, as_pandas, build_record, one_column

if TYPE_CHECKING:
    import pandas as pd


class Member(NamedTuple):
    """One of the series. Its values are unchecked: a fault in them is its own, and stops no other."""

    values: Any
    labels: pd.Index | None
    name: Hashable
    inputs: Any
    censored: Any = None


def members(series: Any, inputs: Any) -> dict[Hashable, Member]:
    """The series by name or position, each with `inputs` or, if that is a function, with its value for that name."""
    series = as_pandas("series", series)
    if is_pandas(series) and series.ndim == 2:
        if not series.columns.is_unique:
            raise InputError(f"two columns are called {series.columns[series.columns.duplicated()][0]!r}: rename one")
        if all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in set(series.dtypes)):
            # Making a Series of a column would cost a good part of a short fit.
            index, columns = series.index, zip(series.columns, series.to_numpy(float).T, strict=True)
            return {name: Member(y, index, name, inputs(name) if callable(inputs) else inputs) for name, y in columns}
    return {name: _member(name, y, inputs(name) if callable(inputs) else inputs) for name, y in named_series(series)}


def named_series(series: Any) -> Iterable[tuple[Hashable, Any]]:
    """Each of several series, with its name or position."""
    if isinstance(series, Mapping) or (is_pandas(series) and series.ndim == 2):
        return series.items()
    if hasattr(series, "ngroups"):  # a pandas groupby
        return ((name, group.rename(name) if group.ndim == 1 else group) for name, group in series)
    if isinstance(series, np.ndarray) and series.ndim == 2:
        return enumerate(series.T)
    if isinstance(series, Iterable) and not isinstance(series, str | bytes) and getattr(series, "ndim", 1) == 1:
        listed = list(series)
        if not (listed and isinstance(listed[0], numbers.Number)):
            return dict(series).items() if is_pandas(series) else enumerate(listed)
    raise InputError(
        "series must be several: a DataFrame, a dict or a list of them, or an array with a column for each; "
        "for one, use fit_arima"
    )


def flags_by_key(censored: Any, keys: Collection[Hashable]) -> dict[Hashable, Any]:
    """Each series' own `censored`, from a function of the key or a container like that of the series."""
    if censored is None:
        return {}
    if callable(censored):
        return {key: censored(key) for key in keys}
    given = censored if isinstance(censored, Mapping) else as_pandas("censored", censored)
    try:
        flags = dict(named_series(given))
    except InputError:
        raise InputError("censored must have the form of the series, with flags for each under its name") from None
    if isinstance(given, list | tuple | np.ndarray):
        if len(flags) != len(keys):
            raise InputError(f"censored has flags for {len(flags):,} series, and there are {len(keys):,}")
        return dict(zip(keys, flags.values(), strict=True))
    from kalrec.io import remark_name

    key_of = {remark_name(str(key)): key for key in keys} | {key: key for key in keys}
    if unknown := [name for name in flags if name not in key_of]:
        raise InputError(f"censored has flags for {unknown[0]!r}, which is not one of the series: rename or drop them")
    return {key_of[name]: each for name, each in flags.items()}


def _member(name: Hashable, y: Any, inputs: Any) -> Member:
    if type(y) is not np.ndarray and is_pandas(y) and y.ndim == 1:
        return Member(y.to_numpy(), y.index, name if y.name is None else y.name, inputs)
    return Member(y, None, name, inputs)


class _Layout(NamedTuple):
    member: Member
    record: Record
    rows: NDArray[np.intp] | None  # the row at each position of the grid, or -1; None if rows are positions
    messages: list[str]


class RecordMaker:
    """`build_record`, remembering the last index: finding a grid takes as long as many short fits."""

    def __init__(self, freq: Any) -> None:
        self._freq = freq
        self._last: _Layout | None = None

    def __call__(self, member: Member) -> Record:
        if member.labels is None:
            return build_record(member.values, member.inputs, self._freq, member.censored)
        if member.censored is not None:
            import pandas as pd

            y = pd.Series(member.values, member.labels, name=str(member.name))
            return build_record(y, member.inputs, self._freq, member.censored)
        values = member.values
        is_floats = type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1
        values = values.copy() if is_floats else one_column("y", values).numeric().values
        layout = self._last  # read once, as another thread may replace it
        if layout is None or not _alike(layout.member, member):
            layout = self._last = self._lay_out(member)
        for message in layout.messages:
            warn(message)
        y = values if layout.rows is None else np.append(values, np.nan)[layout.rows]
        shared = layout.record  # dataclasses.replace would cost a good part of a short fit
        return Record(y, shared.inputs, shared.grid, (str(member.name),), shared.categories)

    def _lay_out(self, member: Member) -> _Layout:
        """Put the row numbers on the grid, and see where they land."""
        import pandas as pd

        in_order = np.arange(len(member.values))
        with held_warnings() as messages:
            record = build_record(pd.Series(in_order, member.labels), member.inputs, self._freq)
        rows = np.nan_to_num(record.y, nan=-1).astype(np.intp)
        return _Layout(member, record, None if np.array_equal(rows, in_order) else rows, messages)


def _alike(one: Any, other: Member) -> bool:
    return one.inputs is other.inputs and (one.labels is other.labels or one.labels.identical(other.labels))
