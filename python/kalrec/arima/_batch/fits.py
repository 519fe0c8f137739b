"""The fits of one model to many series."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._specify.model import Specification

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = {"llf": float, "aic": float, "bic": float, "nobs": int, "converged": bool}


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFits(Mapping[Hashable, ArimaFit]):
    """What `fit_many` returns: a mapping from each series' name or position to its fit, in the order given.

    `errors` maps the series that failed to their exceptions, and `warnings` maps fits that warned to their messages.
    """

    _model: Specification
    _fits: dict[Hashable, ArimaFit]
    errors: dict[Hashable, Exception]
    warnings: dict[Hashable, list[str]]

    def to_frame(self) -> pd.DataFrame:
        """A row per fit: each estimate and its standard error (NAME_se), llf, aic, bic, nobs, converged and warning."""
        import pandas as pd

        names, fits = self._model.param_names, self._fits.values()
        # Not through `params`, which makes a Series of each.
        pairs = np.array([(fit._estimates.params, fit._estimates.bse) for fit in fits]).reshape(-1, 2, len(names))
        columns = [label for name in names for label in (name, f"{name}_se")]
        estimates = pd.DataFrame(pairs.transpose(0, 2, 1).reshape(-1, len(columns)), columns=columns)
        kinds = {"boxcox_power": float, **_FIGURES} if self._model.power_estimated else _FIGURES
        figures = pd.DataFrame(
            {key: np.array([getattr(fit, key) for fit in fits], kind) for key, kind in kinds.items()}
        )
        figures["warning"] = ["; ".join(self.warnings.get(name, ())) for name in self]
        table = pd.concat([estimates, figures], axis=1).set_axis(pd.Index(list(self)))
        return table.rename_axis("series") if table.index.nlevels == 1 else table

    def __getitem__(self, name: Hashable) -> ArimaFit:
        if name in self.errors:
            raise KeyError(f"{name!r} was not fitted: {self.errors[name]}")
        return self._fits[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        return f"<ArimaFits: {len(self):,} fitted ({len(self.warnings):,} with warnings), {len(self.errors):,} failed>"
