"""A record and its futures, as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec.projection._scale import Scale
from kalrec.projection._scenarios import NAMES, OUT_OF, PROBABILITIES, RANKS
from kalrec.projection._series import time_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Outlook:
    """The futures follow the first `origin` times of the record. Their axes are (time, series, path)."""

    record: Record
    origin: int
    scales: list[Scale]
    most_likely: Floats
    paths: Floats
    scenarios: Floats

    @property
    def end(self) -> int:
        return self.origin + len(self.paths)

    @property
    def times(self) -> pd.Index:
        return time_labels(self.record, self.origin, self.end)

    @property
    def actual(self) -> Floats:
        return self._padded_record()[self.origin : self.end]

    def quantiles(self, levels: Floats) -> Floats:
        # Weibull's plotting position puts rank r of n at r/(n + 1), as the scenarios have it.
        return np.array([np.quantile(now, levels, axis=-1, method="weibull").T for now in self.paths])

    def table(self, series: int) -> pd.DataFrame:
        """One series' record and futures, with NaN where each has no value."""
        import pandas as pd

        observed = self._padded_record()[:, series]
        table = np.full((observed.size, 2 + len(NAMES)), np.nan)
        table[:, 0] = observed
        table[self.origin : self.end, 1:] = np.column_stack([self.most_likely[:, series], self.scenarios[:, series]])
        times = time_labels(self.record, 0, observed.size)
        return pd.DataFrame(table, times.rename(times.name or "time"), ["observed", "most_likely", *NAMES])

    def chart(self, title: str) -> Figure:
        from kalrec.plot import Fan, fan_chart

        bands = self.quantiles(np.array(RANKS) / OUT_OF)
        fans = [
            Fan(str(name), self.table(series), self.origin, bands[:, series], scale == Scale(0.0, None))
            for series, (name, scale) in enumerate(zip(self.record.names, self.scales, strict=True))
        ]
        return fan_chart(fans, dict(zip(NAMES, PROBABILITIES, strict=True)), title)

    def _padded_record(self) -> Floats:
        return np.pad(self.record.values, [(0, max(self.end - len(self.record), 0)), (0, 0)], constant_values=np.nan)
