"""Tables and series of polars, Arrow and xarray as pandas objects, with their times as the index."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.checks import is_pandas
from kalrec._core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def as_pandas(role: str, value: Any) -> Any:
    """A labelled container as a Series or a DataFrame, whose index is a RangeIndex if it has no times.

    Anything else is returned as it is. That includes an xarray Dataset, which is a mapping of DataArrays.
    """
    if is_pandas(value):
        return _indexed_by_time(role, value) if value.ndim == 2 else value
    if (xarray := sys.modules.get("xarray")) and isinstance(value, xarray.DataArray):
        return _from_xarray(value)
    if hasattr(value, "__arrow_c_stream__") or type(value).__module__.startswith(("polars.", "pyarrow.", "narwhals.")):
        return _from_arrow(role, value)
    return value


def _indexed_by_time(role: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A table's one temporal column is its time, unless the index is more than a count of the rows."""
    if frame.index.name is not None or frame.index.dtype.kind != "i":
        return frame
    temporal = [name for name, dtype in frame.dtypes.items() if dtype.kind in "mM" or dtype.name.startswith("period")]
    if len(temporal) > 1:
        raise InputError(f"{role} has {len(temporal)} columns of times, {temporal}: keep the one that dates its rows")
    return frame.set_index(temporal[0]) if temporal else frame


def _from_arrow(role: str, value: Any) -> Any:
    import narwhals.stable.v2 as nw
    import pandas as pd

    if pyarrow := sys.modules.get("pyarrow"):  # narwhals takes only the chunked forms
        if isinstance(value, pyarrow.Array):
            value = pyarrow.chunked_array([value])
        elif isinstance(value, pyarrow.RecordBatch):
            value = pyarrow.table(value)
    data = nw.from_native(value, allow_series=True, pass_through=True)
    if isinstance(data, nw.LazyFrame):
        data = data.collect()
    if isinstance(data, nw.Series):
        return pd.Series(_arrow_values(data), name=data.name or None)
    if isinstance(data, nw.DataFrame):
        return _indexed_by_time(role, pd.DataFrame({name: _arrow_values(data[name]) for name in data.columns}))
    return value


def _arrow_values(series: Any) -> Any:
    """Not by `to_pandas`, for which polars needs pyarrow."""
    import narwhals.stable.v2 as nw
    import pandas as pd

    dtype = series.dtype
    if isinstance(dtype, nw.Enum):
        return pd.Categorical(series.to_list(), dtype.categories)
    if isinstance(dtype, nw.Categorical):
        return pd.Categorical(series.to_list())
    if isinstance(dtype, nw.Datetime) and dtype.time_zone:
        utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
        return pd.DatetimeIndex(utc.to_numpy()).tz_localize("UTC").tz_convert(dtype.time_zone)
    values = series.cast(nw.Datetime("us")).to_numpy() if isinstance(dtype, nw.Date) else series.to_numpy()
    return values if values.ndim == 1 else list(values)


def _from_xarray(array: Any) -> Any:
    """Time is the dimension with a temporal coordinate, or else the first."""
    import pandas as pd

    if array.ndim not in (1, 2):
        return array.to_numpy()
    temporal = [each for each in array.coords.values() if each.ndim == 1 and each.dtype.kind in "mM"]
    temporal.sort(key=lambda each: each.name not in array.dims)  # a dimension's own coordinate first
    if temporal:
        array = array.transpose(temporal[0].dims[0], ...)
        index = temporal[0].to_index().rename(temporal[0].name)
    else:
        index = array.indexes.get(array.dims[0])
        if index is not None and _even_fractions(index):
            index = None
    if array.ndim == 1:
        return pd.Series(array.to_numpy(), index, name=array.name)
    names = array.indexes.get(array.dims[1])
    if index is None and names is None:
        return array.to_numpy()
    return pd.DataFrame(array.to_numpy(), index, [f"x{k}" for k in range(array.shape[1])] if names is None else names)


def _even_fractions(index: pd.Index) -> bool:
    """Whether a coordinate is like 0, 0.1, 0.2, which no grid can label, but which says that no row is absent."""
    if index.dtype.kind != "f" or not (index % 1).to_numpy().any():
        return False
    steps = np.diff(index)
    return bool((steps > 0).all() and np.allclose(steps, steps[:1], rtol=1e-3, atol=0))  # single precision passes
