"""Tables whose cells have types, written out as text so that they follow the same rules as any other."""

import io
import json
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec._core.files.decoding import MOST_BYTES
from kalrec.io._cells import Cells
from kalrec.io._sources.rows import refuse_if_many


def is_frame(value: Any) -> bool:
    """Whether it is a table of pandas, polars or Arrow."""
    return isinstance(value, pd.DataFrame) or (hasattr(value, "to_pandas") and hasattr(value, "columns"))


def from_frame(frame: Any) -> Cells:
    """Rows are numbered from 1. The index becomes columns, unless it only numbers them."""
    if not isinstance(frame, pd.DataFrame):
        frame = pd.DataFrame(frame.to_pydict() if hasattr(frame, "to_pydict") else frame.to_dict(as_series=False))
    if frame.empty:
        raise InputError("the table is empty")
    refuse_if_many(frame.size)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels = [each for each in levels if each.name not in frame.columns and (each.name or each.dtype.kind not in "iu")]
    columns = [*((each.name or "", pd.Series(each)) for each in levels), *frame.items()]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns]
    table = np.array([_column_text(column) for _, column in columns], dtype=object).T
    index, header = np.arange(1, len(frame) + 1), pd.Index([name.strip() for name in names], dtype=object)
    return Cells(pd.DataFrame(table, index, header, dtype=object, copy=False), "", [])


def _column_text(column: pd.Series) -> list[str]:
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        times = column.dt.start_time if column.dtype.kind != "M" else column
        return times.astype(str).where(times.notna(), "").tolist()
    if isinstance(column.dtype, pd.CategoricalDtype):
        words = [*map(_text, column.cat.categories), ""]
        return [words[code] for code in column.cat.codes]
    return list(map(_text, column.tolist()))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):  # a column of codes or years becomes floats as soon as it has a gap
        return "" if value != value else str(value).removesuffix(".0")
    if isinstance(value, list | tuple | set | np.ndarray):
        return ",".join(str(item) for item in np.ravel(np.array(value, dtype=object)) if item is not None)
    return "" if value is None or value is pd.NA or value is pd.NaT or isinstance(value, bytes) else str(value)


def from_parquet(data: bytes) -> Cells:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError('Parquet needs pyarrow: pip install "kalrec[parquet]", or save the table as CSV') from None
    try:
        about = parquet.read_metadata(io.BytesIO(data))
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = [group.column(position) for group in groups for position in range(group.num_columns)]
        # Repeated values take no room in the file. Repeated texts take none here either, as categories.
        if sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks) > MOST_BYTES:
            raise InputError(f"the table unpacks to more than the limit of {MOST_BYTES // 10**6} MB: keep fewer rows")
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=[column.path for column in about.schema])
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except InputError:
        raise
    except Exception:  # a damaged file raises whatever Arrow, or pandas on its stored description, happens to
        raise InputError("this is not a Parquet file, or it is damaged: save the table as CSV") from None
    return from_frame(frame)


def from_geojson(text: str) -> Cells:
    """A row for each feature, with its properties. Numbers stay as they were written."""
    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON cannot be read ({error}): fetch it again, or save the table as CSV") from None
    pages = document if isinstance(document, list) else [document]
    try:
        rows = [dict(feature["properties"]) for page in pages for feature in page.get("features", [page])]
        links = pages[-1].get("links") or []
        is_partial = any(link.get("rel") == "next" for link in links)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError("this is JSON, but not GeoJSON features with properties: save the table as CSV") from None
    if is_partial:
        warn(f"the GeoJSON links to a next page, so its {len(rows):,} features may be only part of the record")
    names = list(dict.fromkeys(name for row in rows for name in row))
    refuse_if_many(len(rows) * len(names))
    return from_frame(pd.DataFrame({name: pd.Series([row.get(name) for row in rows], dtype=object) for name in names}))
