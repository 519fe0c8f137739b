"""The one or two series that a correlogram is of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Track, on_grid, one_column
from kalrec._core.types import Frequency, SeriesLike


@dataclass(frozen=True, eq=False)
class CorrelatedSeries:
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


def correlated_series(given: dict[str, SeriesLike], freq: Frequency | None) -> CorrelatedSeries:
    """The series, by their roles, over the times that either has; or, as in R, that both have if neither has a gap."""
    columns = [one_column(role, value)._replace(role=role).numeric() for role, value in given.items()]
    for column in columns:
        if not checks.vector(column.role, column.values, allow_nan=True).size:
            raise InputError(f"a correlation needs at least 2 observed values, but {column.role} is empty")
    first, *second = columns
    # Either may lend its times to the other, even to an array.
    record = on_grid([first._replace(bare=False)], {column.role: column for column in second}, freq)
    tracks = [Track(0, record.y), *record.inputs.values()]
    starts, stops = [track.first for track in tracks], [track.stop for track in tracks]
    if max(starts) >= min(stops):
        raise InputError("the two series do not overlap in time")
    gaps = any(np.isnan(track.values).any() for track in tracks)
    span = (min(starts), max(stops)) if gaps else (max(starts), min(stops))
    values = np.array([track.window(*span) for track in tracks])
    names = tuple(column.role if column.name is None else str(column.name) for column in columns)
    return CorrelatedSeries(values, names, None if record.grid is None else record.grid.spacing).holding(values)
