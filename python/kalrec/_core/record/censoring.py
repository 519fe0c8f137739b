"""The argument `censored`: which values are known only to lie below a limit, above one, or between two.

It has a flag for each value: True or "<" if the truth lies below the value, ">" if above, and False, "" or a gap if
the value is exact. Or it is a table or a mapping with the columns `lower` and `upper`, which are NaN for exact values.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats, is_pandas
from kalrec._core.errors import InputError, warn
from kalrec._core.record.columns import Column, read_columns
from kalrec._core.record.containers import as_pandas
from kalrec._core.record.record import Record

_BELOW, _EXACT, _ABOVE = -1.0, 0.0, 1.0
_REMARKS = {"<": _BELOW, "<=": _BELOW, "": _EXACT, "=": _EXACT, ">": _ABOVE, ">=": _ABOVE}
_SIDES = ("lower", "upper")


def censoring_columns(censored: Any, names: Sequence[Hashable]) -> list[Column]:
    """Numeric columns to join to the series called `names`: flags for each, or lower and then upper limits for each."""
    data = as_pandas("censored", censored)
    keys = data.keys() if isinstance(data, Mapping) else data.columns if is_pandas(data) and data.ndim == 2 else ()
    if set(keys) == set(_SIDES):
        return [each.numeric() for side in _SIDES for each in _for_each(f"censored[{side!r}]", data[side], names)]
    return [each._replace(values=_sides(each.values)) for each in _for_each("censored", censored, names)]


def with_limits(record: Record, joined: Sequence[Floats]) -> Record:
    """`record` with the limits in `joined`, which are `censoring_columns` on its grid.

    A censored value's `y` becomes its upper limit, or its lower one if it has no other. A flag on a gap stays a gap.
    """
    y, count = record.values, record.values.shape[1]
    table = np.column_stack(joined)
    if len(joined) == count:
        censored = (np.abs(table) == 1) & ~np.isnan(y)
        if (unknown := (np.abs(table) == 1) & np.isnan(y)).any():
            warn(
                f"censored marks values that are missing ({unknown.sum():,}, the first at {_first(record, unknown)}). "
                "They count as gaps, and leaving out non-detects biases a fit: give each one's limit as its value"
            )
        lower, upper = np.where(table == _BELOW, -np.inf, y), np.where(table == _ABOVE, np.inf, y)
        _refuse(record, censored & np.isinf(y), "the limit at {} is infinite, as the log of a zero is: correct it")
    else:
        lower, upper = table[:, :count], table[:, count:]
        censored = ~(np.isnan(lower) & np.isnan(upper))
        lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        _refuse(record, lower > upper, "the lower limit at {} is above the upper one")
        y = np.where(censored, np.where(upper < np.inf, upper, np.where(lower > -np.inf, lower, np.nan)), y)
        censored &= (lower < upper) & ~np.isnan(y)
    shape = record.y.shape
    if not censored.any():
        return replace(record, y=y.reshape(shape))
    lower, upper = (np.where(censored, limits, np.nan).reshape(shape) for limits in (lower, upper))
    return replace(record, y=y.reshape(shape), lower=lower, upper=upper)


def censoring_lines(record: Record) -> list[str]:
    """For a summary: how many values are censored, and at what limits. There is no line if none is."""
    if record.lower is None:
        return []
    lower, upper = record.limits[:, record.censored]
    parts = []
    for side, limits in ("below", upper[np.isinf(lower)]), ("above", lower[np.isinf(upper)]):
        if limits.size:
            span = f"limits from {limits.min():g} to " * bool(np.ptp(limits)) + f"{limits.max():g}"
            parts.append(f"{limits.size} {side} {span}")
    if between := int(np.isfinite(upper - lower).sum()):
        parts.append(f"{between} between two limits")
    return [f"{lower.size} of the {np.isfinite(record.y).sum()} values are censored: {', '.join(parts)}"]


def _for_each(role: str, value: Any, names: Sequence[Hashable]) -> list[Column]:
    """A column for each series: by name if the names are the series' own, and otherwise in order."""
    if isinstance(value, list | tuple) or (type(value) is np.ndarray and value.dtype.kind in "OUT"):
        cells = np.array(value, dtype=object)  # remarks, which `read_columns` takes only as one series
        columns = [Column(role, each) for each in np.atleast_2d(cells.T)] if cells.ndim in (1, 2) else []
    elif np.isscalar(value):
        raise InputError(f'{role} must have an entry for each value, such as True or "<" for one below its limit')
    else:
        columns = read_columns(role, value)
    if len(columns) != len(names):
        raise InputError(
            f"{role} has {len(columns)} columns for {len(names)} series: give each series a column of flags, or give "
            "limits under the names 'lower' and 'upper'"
        )
    named = {column.name: column for column in columns}
    return [named[name] for name in names] if len(named) == len(names) and set(named) == set(names) else columns


def _sides(flags: Any) -> Floats:
    return np.array([_side(flag) for flag in np.asarray(flags, dtype=object).tolist()], dtype=np.float64)


def _side(flag: Any) -> float:
    if isinstance(flag, str):
        if flag.strip() in _REMARKS:
            return _REMARKS[flag.strip()]
    elif (number := checks.real_array("censored", flag)).ndim == 0 and (np.isnan(number) or number in (0, 1)):
        return _BELOW if number == 1 else _EXACT
    raise InputError(f'censored must hold True and False, or the remarks "<", ">" and "", but it holds {flag!r:.60}')


def _refuse(record: Record, wrong: Any, message: str) -> None:
    if wrong.any():
        raise InputError("censored: " + message.format(_first(record, wrong)))


def _first(record: Record, marked: Any) -> str:
    return record.when(int(np.argmax(marked.any(axis=1))))
