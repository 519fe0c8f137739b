"""Columns that are computed from a file's own."""

from typing import TYPE_CHECKING

import numpy as np

from kalrec._core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def log_column(column: "pd.Series") -> "pd.Series":
    """The natural logarithm of a column, which must be positive where it is not missing."""
    if len(refused := column[column <= 0]):
        raise InputError(
            f"log({column.name}) needs positive values, but {len(refused):,} are not, the first {refused.iloc[0]:g} at "
            f"{refused.index.astype(str)[0]}: use the column as it is, or mark them with --missing"
        )
    return np.log(column)
