"""The user's series and inputs, from any container, on one time grid. docs/data.md states the rules.

Nothing here imports pandas until it meets labelled data.
"""

from kalrec._core.record.categories import Categories, as_fitted, indicator_names, source_names, with_indicators
from kalrec._core.record.censoring import censoring_columns, with_limits
from kalrec._core.record.columns import Column, by_name, has_row_numbers, input_columns, one_column, read_columns
from kalrec._core.record.containers import as_pandas
from kalrec._core.record.joining import build_record, on_grid, with_shared_labels
from kalrec._core.record.record import Record, Track
from kalrec._core.record.rows import Rows, labelled

__all__ = [
    "Categories",
    "Column",
    "Record",
    "Rows",
    "Track",
    "as_fitted",
    "as_pandas",
    "build_record",
    "by_name",
    "censoring_columns",
    "has_row_numbers",
    "indicator_names",
    "input_columns",
    "labelled",
    "on_grid",
    "one_column",
    "read_columns",
    "source_names",
    "with_indicators",
    "with_limits",
    "with_shared_labels",
]
