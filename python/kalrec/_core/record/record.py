"""Series, inputs and censoring limits on one regular grid of times."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats

if TYPE_CHECKING:
    import pandas as pd

    from kalrec._core.record.categories import Categories
    from kalrec._core.timegrid import TimeGrid


class Track(NamedTuple):
    """A series on the grid, from position `first` on."""

    first: int
    values: Floats

    @classmethod
    def scattered(cls, positions: NDArray[np.int64], values: Floats) -> Track:
        """`values` at `positions`, with NaN between them."""
        if not positions.size:
            return cls(0, values)
        first = int(positions.min())
        spread = np.full(positions.max() - first + 1, np.nan)
        spread[positions - first] = values
        return cls(first, spread)

    @property
    def stop(self) -> int:
        return self.first + self.values.size

    def window(self, start: int, stop: int) -> Floats:
        """The values at positions `start` to `stop` - 1, with NaN where the track does not reach."""
        start, stop = start - self.first, stop - self.first
        if start >= 0 and stop <= self.values.size:
            return self.values[start:stop]
        window = np.full(stop - start, np.nan)
        low, high = max(start, 0), min(stop, self.values.size)
        if low < high:
            window[low - start : high - start] = self.values[low:high]
        return window


# The fields are Final instead of frozen, which would make a record four times as slow to build.
@dataclass(slots=True, eq=False)
class Record:
    """The series fill positions 0 to n - 1, with NaN at the gaps. Dated inputs may begin earlier and end later."""

    y: Final[Floats]  # one series, or a column for each of several
    inputs: Final[dict[str, Track]]  # a categorical input is here as its indicators
    grid: Final[TimeGrid | None] = None  # None if the data have no labels
    names: Final[Sequence[Hashable]] = (None,)  # the series' own, None where one has none
    categories: Final[Categories] = field(default_factory=dict)
    # A censored value is known only to lie between these. Each is shaped as `y`, infinite on an open side and NaN
    # where the value is not censored. Both are None if no value is.
    lower: Final[Floats | None] = None
    upper: Final[Floats | None] = None

    def __len__(self) -> int:
        return len(self.y)

    @property
    def values(self) -> Floats:
        """`y` with a column for each series, even if there is only one."""
        return self.y[:, None] if self.y.ndim == 1 else self.y

    @property
    def name(self) -> str | None:
        """The first series' name, as text."""
        return None if self.names[0] is None else str(self.names[0])

    @property
    def censored(self) -> NDArray[np.bool_]:
        """Which values of `y` are censored."""
        return np.zeros(self.y.shape, bool) if self.lower is None else ~np.isnan(self.lower)

    @property
    def limits(self) -> Floats:
        """`lower` above `upper`, even if no value is censored."""
        return np.full((2, *self.y.shape), np.nan) if self.lower is None else np.array([self.lower, self.upper])

    def resized(self, count: int) -> Record:
        """The first `count` times. Those beyond the end are gaps."""

        def resize(values: Floats) -> Floats:
            gaps = np.full((max(count - len(values), 0), *values.shape[1:]), np.nan)
            return np.concatenate([values[:count], gaps])

        lower, upper = (None if limits is None else resize(limits) for limits in (self.lower, self.upper))
        return replace(self, y=resize(self.y), lower=lower, upper=upper)

    def when(self, position: int) -> str:
        """A time, as a message names it."""
        if self.grid is None:
            return f"position {position}"
        return str(self.grid.labels(position, position + 1).astype(str)[0])

    def labels(self, start: int, stop: int) -> pd.Index:
        """The labels of positions `start` to `stop` - 1: the positions themselves, if the data have none."""
        import pandas as pd

        return pd.RangeIndex(start, stop) if self.grid is None else self.grid.labels(start, stop)

    def like_input(self, values: Floats, name: str | None) -> Floats | pd.Series:
        """One value per time: a Series if the data have labels, and otherwise the array."""
        if self.grid is None:
            return values
        import pandas as pd

        return pd.Series(values, index=self.grid.labels(0, values.size), name=name)
