"""What users may pass, for the signatures of public functions. docs/data.md says how each form is read.

The aliases are strings, so that importing them does not import pandas. Use them in modules that postpone their
annotations (`from __future__ import annotations`).
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import pandas as pd


class ArrowTable(Protocol):
    """A table or a column of polars, pyarrow or another library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class Executor(Protocol):
    """A `concurrent.futures` executor or a Dask client."""

    def submit(self, task: Callable[..., Any], /) -> Any: ...


# One series: numbers in a sequence or an array, a Series, a DataArray, or a table with one column beside its times.
SeriesLike: TypeAlias = "ArrayLike | Sequence[float | None] | pd.Series | pd.DataFrame | ArrowTable"
# Several series, such as the inputs: one series, a 2-D array, a table, a Dataset, or a mapping from name to series.
TableLike: TypeAlias = "SeriesLike | Mapping[Any, SeriesLike]"
# The spacing of the times: a pandas alias or offset, a duration, or an integer for rows that are numbered.
Frequency: TypeAlias = "str | int | datetime.timedelta | pd.DateOffset"
# The label of a row: a date in any form, or a number.
Label: TypeAlias = Hashable
# A seed or a generator. None, where it is allowed, takes fresh entropy.
Rng: TypeAlias = "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
