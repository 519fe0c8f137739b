"""Long tables, which have a row for each time of each series: taken apart, recognised, and put together again."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Mapping
from itertools import permutations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError, warn
from kalrec._core.record import as_pandas

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS_EXAMINED = 12  # for the keys and times of a long table: a wide one may have thousands
# Times that never repeat within a key are no accident once chance would have repeated this many: it is 1 in 20,000.
_TELLING_REPEATS = 10
# Two such columns together tell the time in a wide table, though each comes again as a long table's times do.
_CALENDAR_PART = re.compile(
    r"(water|iso)?[ _.-]?(years?|yr|wy|season|quarter|qtr|month|mon?|week|wk|day|doy|hour|hr|minute|min)", re.IGNORECASE
)
_ISO_MONTH = re.compile(r"\d{4}-\d\d")


class Panel(NamedTuple):
    """The columns of a long table that hold the series' keys, the times, the values, any inputs and any flags."""

    by: tuple[Hashable, ...]
    time: Hashable
    value: Hashable
    inputs: tuple[Hashable, ...] = ()
    censored: str | None = None

    def groups(self, role: str, table: Any) -> dict[Hashable, pd.DataFrame]:
        """Each series' rows, indexed by time, in the order of first appearance."""
        frame = _flat(role, table)
        _require_columns(role, frame, [*self.by, self.time])
        for name in self.by:
            if blank := int(frame[name].isna().sum()):
                raise InputError(f"{name!r} is empty in {blank:,} rows of {role}, which so belong to no series")
        keys = list(self.by) if len(self.by) > 1 else self.by[0]
        return dict(iter(frame.set_index(self.time).groupby(keys, sort=False, observed=True)))

    def split(self, role: str, table: Any) -> tuple[dict[Hashable, pd.Series], dict[Hashable, pd.DataFrame]]:
        """The series and their inputs, by key. Rows after a series' last value supply its future inputs."""
        _require_columns(role, _flat(role, table), [self.value, *self.inputs])
        groups = self.groups(role, table)
        series = {key: rows[self.value] for key, rows in groups.items()}
        if not self.inputs:
            return series, {}
        past = {key: y[~(y.index > y.dropna().index.max())] if y.count() else y for key, y in series.items()}
        return past, {key: rows[list(self.inputs)] for key, rows in groups.items()}

    def flags(self, role: str, table: Any, censored: Any) -> Any:
        """`censored` by key, if it names a column or has an entry for each row. Any other form is already by key."""
        import pandas as pd

        if censored is None or callable(censored) or isinstance(censored, Mapping):
            return censored
        frame = _flat(role, table)
        if isinstance(censored, str):
            _require_columns(role, frame, [censored])
            flags = frame[[censored]]
        else:
            flags = pd.DataFrame(censored if is_pandas(censored) else np.atleast_1d(np.asarray(censored, object)))
            in_order = not (is_pandas(censored) and is_pandas(table)) or censored.index.equals(table.index)
            if len(flags) != len(frame) or not in_order:
                raise InputError(f"censored must name a column of {role}, or have an entry for each row, in order")
        rows = flags.set_axis(frame.set_index([*self.by, self.time]).index).reset_index(allow_duplicates=True)
        return {key: own.drop(columns=list(self.by)).squeeze(axis=1) for key, own in self.groups(role, rows).items()}


def checked_panel(table: Any, by: Any, time: Any, value: Any, inputs: tuple[Hashable, ...], censored: Any) -> Panel:
    """`time` and `value` may be None where only one column can be meant."""
    frame = _flat("the long table", table)
    by = tuple(by) if isinstance(by, list | tuple) else (by,)
    flags = censored if isinstance(censored, str) else None
    named = [*by, *inputs, *(name for name in (time, value, flags) if name is not None)]
    if not by or any(not isinstance(name, Hashable) for name in named):
        raise InputError("by must name one or more columns, and time and value one each")
    _require_columns("the long table", frame, named)
    if len(set(named)) < len(named):
        raise InputError("by, time, value, inputs and censored must name different columns")
    rest = [name for name in frame if name not in named]
    if time is None:
        time = _only("time", [name for name in rest if _has_dates(frame[name])], frame)
    if value is None:
        value = _only("value", [name for name in rest if name != time and frame[name].dtype.kind in "iuf"], frame)
    return Panel(by, time, value, inputs, flags)


def question_if_long(table: Any) -> None:
    """Each column of a wide table is one series, so a long one given as such would have its series run together."""
    if not (is_pandas(table) and table.ndim == 2 and table.columns.is_unique):
        return
    frame = _flat("series", table)
    names = [name for name, dtype in frame.dtypes.items() if dtype.kind != "f"][:_COLUMNS_EXAMINED]
    pairs = [pair for pair in permutations(names, 2) if _is_key_and_time(frame[pair[0]], frame[pair[1]])]
    pairs = [pair for pair in pairs if not all(_CALENDAR_PART.fullmatch(str(name)) for name in pair)]
    if not pairs:
        return
    key, time = max(pairs, key=lambda pair: (_has_dates(frame[pair[1]]), frame[pair[1]].nunique()))
    message = (
        f"this looks like a long table, with a series for each {key!r}, and its columns would run those together: "
        f"give by={key!r}, time={time!r} and value=NAME"
    )
    if _has_dates(frame[time]):
        if not _has_dates(frame[key]):
            raise InputError(message)
    elif _has_dates(table.index) and table.index.is_unique:  # each row has a time of its own
        return
    elif _repeats_by_chance(frame[key], frame[time]) >= _TELLING_REPEATS:
        raise InputError(f"{message}. If each column is a whole series, drop those two")
    warn(message)


def stacked(tables: Mapping[Hashable, pd.DataFrame], panel: Panel | None) -> pd.DataFrame:
    """One long table, whose first columns are the keys and the times."""
    import pandas as pd

    by, time = (panel.by, panel.time) if panel else (("series",), "time")
    whole = pd.concat(tables.values())
    keys = pd.Index(list(tables), tupleize_cols=len(by) > 1).repeat([len(each) for each in tables.values()])
    labels = keys.set_names(by).to_frame(index=False)
    return pd.concat([labels, whole.rename_axis([time]).reset_index(allow_duplicates=True)], axis=1)


def _flat(role: str, table: Any) -> pd.DataFrame:
    """With its index among the columns, if that has names or dates."""
    frame = table if is_pandas(table) else as_pandas(role, table)
    if is_pandas(frame) and frame.ndim == 1 and frame.index.nlevels > 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not (is_pandas(frame) and frame.ndim == 2):
        raise InputError(f"with `by`, {role} must be a DataFrame that has a row for each time of each series")
    if frame.index.names == [None] and _has_dates(frame.index):
        frame = frame.rename_axis("time")
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(levels) if levels else frame


def _require_columns(role: str, frame: pd.DataFrame, names: list[Hashable]) -> None:
    for name in names:
        if (count := list(frame).count(name)) != 1:
            raise InputError(f"{role} has {count or 'no'} columns called {name!r}: it has {_listed(frame)}")


def _only(argument: str, names: list[Hashable], frame: pd.DataFrame) -> Hashable:
    if len(names) != 1:
        raise InputError(f"give `{argument}`, which is one of the columns {_listed(frame)}")
    return names[0]


def _listed(frame: pd.DataFrame) -> str:
    return ", ".join(map(repr, frame.columns[:_COLUMNS_EXAMINED])) + ", ..." * (frame.shape[1] > _COLUMNS_EXAMINED)


def _has_dates(column: pd.Series | pd.Index) -> bool:
    if column.dtype.kind in "mM" or column.dtype.name.startswith("period"):
        return True
    return column.dtype.kind == "O" and len(column) > 0 and bool(_ISO_MONTH.match(str(column.array[0])))


def _is_key_and_time(key: pd.Series, time: pd.Series) -> bool:
    """Whether times come again, but never within a key."""
    import pandas as pd

    if not (time.dtype.kind in "iu" or _has_dates(time)):
        return False
    try:
        if time.is_unique or not 1 < key.nunique() <= len(key) / 3:
            return False
        if not pd.MultiIndex.from_arrays([key, time]).is_unique:
            return False
    except TypeError:  # cells that are lists, say
        return False
    if _has_dates(time) or _repeats_by_chance(key, time) >= _TELLING_REPEATS:
        return True
    return bool(time.groupby(key.to_numpy()).diff().dropna().gt(0).all())


def _repeats_by_chance(key: pd.Series, time: pd.Series) -> float:
    """The pairs of rows that would share both the key and the time, if the two columns were unrelated."""
    same_key, same_time = ((counts * (counts - 1.0)).sum() / 2 for counts in (key.value_counts(), time.value_counts()))
    return float(same_key * same_time / math.comb(len(key), 2))
