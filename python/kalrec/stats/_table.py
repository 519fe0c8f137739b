"""Several series side by side, joined by their labels where they have them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats, is_pandas
from kalrec._core.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd


def named_series(name: str, value: Any) -> dict[str, Any]:
    """The columns of a frame, a mapping or an array. Those without a name are x0, x1, ..."""
    if isinstance(value, Mapping) or (is_pandas(value) and value.ndim == 2):
        named = [(str(key), column) for key, column in value.items()]
    elif is_pandas(value):
        named = [("x0" if value.name is None else str(value.name), value)]
    else:
        array = checks.real_array(name, value)
        if array.ndim not in (1, 2):
            raise InputError(f"{name} must have a row per time and a column per series, not the shape {array.shape}")
        named = [(f"x{number}", column) for number, column in enumerate(np.atleast_2d(array.T))]
    if not named:
        raise InputError(f"{name} has no columns")
    if len(dict(named)) < len(named):
        raise InputError(f"the columns of {name} must have different names, not {[key for key, _ in named]}")
    return dict(named)


@dataclass(frozen=True, eq=False)
class Table:
    """A copy of the series, a column each."""

    values: Floats
    index: pd.Index | None  # None if the user gave only arrays

    @classmethod
    def joined(cls, named: Sequence[tuple[str, Any]]) -> Table:
        """The series, each given with the name that messages call it by."""
        index = _union([series.index for _, series in named if is_pandas(series)])
        columns = []
        for name, series in named:
            if is_pandas(series):
                series = series.squeeze(axis=1) if series.ndim == 2 else series
                series = series if series.index.equals(index) else series.reindex(index)
            columns.append(checks.vector(name, series, allow_nan=True))
        if len({column.size for column in columns}) > 1:
            sizes = ", ".join(f"{name} has {column.size}" for (name, _), column in zip(named, columns, strict=True))
            raise InputError(f"the series must have the same number of rows, but {sizes}")
        if not columns[0].size:
            raise InputError("the series are empty")
        return cls(np.column_stack(columns), index)

    def steps(self, freq: Any) -> NDArray[np.int64]:
        """The place of each row on a regular grid of times, from 0."""
        if self.index is None:
            if freq is not None:
                raise InputError("freq needs times: give pandas objects with dates as their index")
            return np.arange(len(self.values))
        from kalrec._core.timegrid import TimeGrid

        return TimeGrid.infer([self.index], freq).positions(self.index)

    def on_grid(self, freq: Any, lost: str) -> Floats | None:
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
        """One value per row, as the kind of object that the user gave."""
        return labelled(values, self.index, name)


def labelled(values: Floats, labels: Any, name: str | None = None) -> Floats | pd.Series:
    """A Series, or the array itself if there are no labels."""
    if labels is None:
        return values
    import pandas as pd

    return pd.Series(values, index=labels, name=name)


def binary_scale(values: Floats) -> Floats:
    """For each column a power of two near its range. Dividing by it is exact, and keeps squares within a double."""
    high, low = np.fmax.reduce(values), np.fmin.reduce(values)
    half_range = high / 2 - low / 2
    size = np.where(half_range > 0, half_range, np.abs(high))
    return np.ldexp(1.0, np.frexp(np.nan_to_num(size))[1] - 1)


def _union(indexes: list[pd.Index]) -> pd.Index | None:
    if not indexes:
        return None
    union = indexes[0]
    for index in indexes[1:]:
        if index.equals(union):
            continue
        if not (index.is_unique and union.is_unique):
            raise InputError("the series have different indexes with repeated labels: give them one index, or arrays")
        if not index.isin(union).any():
            raise InputError("the series have no label in common: give them one index, or arrays")
        union = union.union(index)
    return union
