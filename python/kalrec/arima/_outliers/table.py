"""Outliers as they are shown to users."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kalrec._core.record import Record
from kalrec.arima._outliers.search import Found

if TYPE_CHECKING:
    import pandas as pd


def outlier_table(found: Found, record: Record) -> pd.DataFrame:
    """The table of `ArimaFit.outliers`."""
    import pandas as pd

    outliers = found.model.outliers
    times = record.labels(0, record.y.size)[[each.position for each in outliers]]
    kinds = pd.array([each.kind for each in outliers], "str")
    return pd.DataFrame({"time": times, "kind": kinds, "size": found.sizes, "statistic": found.statistics})
