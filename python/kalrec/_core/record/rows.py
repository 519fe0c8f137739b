"""Series joined but not yet on a grid, for the statistics whose rows need not be times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record.columns import Column
from kalrec._core.record.joining import union, with_shared_labels, written_as

if TYPE_CHECKING:
    import pandas as pd

    from kalrec._core.types import Frequency


@dataclass(frozen=True, eq=False)
class Rows:
    """A copy of the series, a column each, with a row for each label that any of them has."""

    values: Floats
    index: pd.Index | None  # None if no series has labels

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Rows:
        columns = with_shared_labels([column.numeric() for column in columns])
        values = [checks.vector(column.role, column.values, allow_nan=True) for column in columns]
        if not any(each.size for each in values):
            raise InputError("the series are empty")
        if columns[0].labels is None:
            return cls(np.column_stack(values), None)
        indexes = [written_as(columns[0].labels, column.labels) for column in columns]
        index = union(indexes)
        table = np.full((len(index), len(values)), np.nan)
        reached = np.zeros(len(index), bool)
        for target, labels, each in zip(table.T, indexes, values, strict=True):
            rows = slice(None) if labels.equals(index) else index.get_indexer(labels)
            if labels is not indexes[0] and not reached[rows].any():
                raise InputError("the series have no label in common: give them one index, or arrays")
            target[rows], reached[rows] = each, True
        return cls(table, index)

    def steps(self, freq: Frequency | None) -> NDArray[np.int64]:
        """The place of each row on a regular grid of times, from 0."""
        if self.index is None:
            if freq is not None:
                raise InputError("freq needs times: give pandas objects with dates as their index")
            return np.arange(len(self.values))
        from kalrec._core.timegrid import TimeGrid

        return TimeGrid.infer([self.index], freq).positions(self.index)

    def on_grid(self, freq: Frequency | None, lost: str) -> Floats | None:
        """The values at every step, NaN at absent times. Labels off any grid give None, and a warning of the `lost`."""
        try:
            steps = self.steps(freq)
        except InputError as error:
            if freq is not None:
                raise
            warn(f"there are no {lost}, because {error}")
            return None
        spread = np.full((steps.max() + 1, self.values.shape[1]), np.nan)
        spread[steps] = self.values
        return spread

    def like_input(self, values: Floats, name: str) -> Floats | pd.Series:
        """One value per row: a Series if the data have labels, and otherwise the array."""
        return labelled(values, self.index, name)


def labelled(values: Floats, labels: Any, name: str | None = None) -> Floats | pd.Series:
    """A Series, or the array itself if there are no labels."""
    if labels is None:
        return values
    import pandas as pd

    return pd.Series(values, index=labels, name=name)
