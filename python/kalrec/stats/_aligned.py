"""One or two series, side by side on a time grid."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError


@dataclass(frozen=True, eq=False)
class Aligned:
    """`values` has a row per series, with NaN at the gaps. `spacing` is None for plain arrays."""

    values: Floats
    names: tuple[str, ...]
    spacing: str | None

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @property
    def complete(self) -> bool:
        return not np.isnan(self.values).any()

    def holding(self, values: Floats) -> Self:
        """The same series with other values, none of which may be constant."""
        for name, row in zip(self.names, values, strict=True):
            seen = row[~np.isnan(row)]
            if seen.size < 2:
                raise InputError(f"a correlation needs at least 2 observed values, but {name} has {seen.size}")
            if seen.min() == seen.max():
                raise InputError(f"{name} is constant, so it has no correlations")
        return replace(self, values=values)


def align(given: dict[str, Any], freq: Any) -> Aligned:
    """Join the series by their labels if all have them, and otherwise row by row."""
    series = [_single(role, value) for role, value in given.items()]
    rows = [checks.vector(role, value, allow_nan=True) for role, value in zip(given, series, strict=True)]
    indexes = [value.index if checks.is_pandas(value) else None for value in series]
    labels = [None if index is None else value.name for value, index in zip(series, indexes, strict=True)]
    names = tuple(role if label is None else str(label) for role, label in zip(given, labels, strict=True))
    known = [index for index in indexes if index is not None]
    if len(known) < len(rows) and rows[0].size != rows[-1].size:
        raise InputError(f"{' and '.join(given)} have {rows[0].size} and {rows[-1].size} rows: they must be as long")
    if not known:
        if freq is not None:
            raise InputError("freq needs times: give a pandas Series with dates as its index")
        values, spacing = np.array(rows), None
    else:
        values, spacing = _on_grid(rows, [known[0] if index is None else index for index in indexes], freq)
    return Aligned(values, names, spacing).holding(values)


def _single(role: str, value: Any) -> Any:
    if checks.is_pandas(value) and value.ndim == 2:
        if value.shape[1] != 1:
            raise InputError(f"{role} must be one series, but it has {value.shape[1]} columns: pick one")
        return value.iloc[:, 0]
    return value


def _on_grid(rows: list[Floats], indexes: list[Any], freq: Any) -> tuple[Floats, str]:
    from kalrec._core.timegrid import TimeGrid

    if not all(row.size for row in rows):
        raise InputError("a series is empty")
    grid = TimeGrid.infer(indexes, freq)
    places = [grid.positions(index) for index in indexes]
    starts, stops = [place.min() for place in places], [place.max() + 1 for place in places]
    if max(starts) >= min(stops):
        raise InputError("the two series do not overlap in time")
    values = np.full((len(rows), max(stops) - min(starts)), np.nan)
    for spread, place, row in zip(values, places, rows, strict=True):
        spread[place - min(starts)] = row
    if np.count_nonzero(~np.isnan(values)) == sum(stops) - sum(starts):  # each is complete: R keeps the common span
        values = values[:, max(starts) - min(starts) : min(stops) - min(starts)]
    return values, grid.spacing
