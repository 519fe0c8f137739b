"""Principal components, by which related series are projected together (section 5)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.legacy import imsl

_ROUNDING = 1e-12  # a component with less of the variance than this shows that one series is made of the others


@dataclass(frozen=True, eq=False)
class Components:
    """`loadings` has a row per series and a column per component that is kept."""

    mean: Floats
    sd: Floats
    loadings: Floats
    explained: Floats

    @classmethod
    def of(cls, z: Floats, count: Any) -> Self:
        """From the times at which every series is present."""
        size = z.shape[1]
        count = size if count is None else checks.integer("n_components", count, 1, size)
        complete = z[~np.isnan(z).any(axis=1)]
        if len(complete) <= max(size, 2):
            raise InputError(
                f"the record is too short: {size} series need more than {max(size, 2)} times at which all are present, "
                f"and there are {len(complete)} to calibrate on. Leave out a series"
            )
        found = imsl.bmd01m(complete)
        explained = found.eigenvalues / size
        count = min(count, np.count_nonzero(explained > _ROUNDING))
        return cls(found.xmean, found.sdv, found.eigenvectors[:, :count], explained[:count])

    def scores(self, z: Floats) -> Floats:
        """Equation 5.1."""
        return (z - self.mean) / self.sd @ self.loadings

    def series(self, scores: list[Floats]) -> Floats:
        """Equation 5.2, from each component's (time, path) to (time, series, path)."""
        z = self.sd[:, None] * self.loadings @ np.stack(scores, axis=1)
        z += self.mean[:, None]
        return z
