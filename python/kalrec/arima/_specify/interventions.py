"""The effects of an outlier on later times (Chen and Liu, 1993)."""

from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.record import Record

# The share of each kind's effect that is left a step later. 0.7 is Chen and Liu's. Of equals, the first is preferred.
PERSISTENCE = {"spike": 0.0, "temporary change": 0.7, "level shift": 1.0}


class Outlier(NamedTuple):
    """An effect that begins at a position on the grid, whose label is `when`."""

    position: int
    kind: str
    when: str

    @property
    def name(self) -> str:
        return f"{self.kind.replace(' ', '_')}[{self.when}]"

    def dated(self, record: Record) -> "Outlier":
        """With its time as the record writes it."""
        return self._replace(when=record.when(self.position).removeprefix("position "))

    def effect(self, n: int) -> Floats:
        """That of an outlier of size 1, at the first `n` times."""
        since = np.arange(n) - self.position
        return np.where(since < 0, 0.0, PERSISTENCE[self.kind] ** since.clip(0))
