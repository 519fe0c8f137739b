"""A record as the linear kernel takes it, and results labelled as the record was."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record, as_pandas, input_columns, on_grid, read_columns, with_indicators
from kalrec._fortran import linear
from kalrec._linear_posterior import Observed, Posterior, UndeterminedWeightError, condition, observed
from kalrec.statespace._linear.matrices import Matrices

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Data:
    """Each series has a weight of its own on each input."""

    record: Record
    is_flat: bool  # whether the user's z had one axis

    @classmethod
    def of(cls, z: Any, inputs: Any, censored: Any, freq: Any, n_series: int) -> Data:
        series = [column.numeric() for column in read_columns("z", z)]
        if len(series) != n_series:
            raise InputError(
                f"z has {len(series)} columns, but the design has {n_series} rows: give one for each. A design that "
                "varies has shape (times, series, states)"
            )
        columns, _ = with_indicators(input_columns(inputs))
        record = on_grid(series, columns, freq, ahead=True, censored=censored)
        for name, values in [("z", record.values), *((f"input {key!r}", t.values) for key, t in record.inputs.items())]:
            if np.isinf(values).any():
                raise InputError(f"{name} has an infinite value: correct it, or make it NaN if it is missing")
        return cls(record, n_series == 1 and np.ndim(as_pandas("z", z)) == 1)

    @property
    def names(self) -> list[Any]:
        names = self.record.names
        return [f"z{i}" * (len(names) > 1) or "z" if name is None else name for i, name in enumerate(names)]

    @property
    def weight_names(self) -> list[str]:
        names = self.names
        return [f"{name}: " * (len(names) > 1) + key for name in names for key in self.record.inputs]

    def extended(self, steps: int) -> Data:
        """With so many gaps after its end, at which every input must be known."""
        n = len(self.record)
        for name, track in self.record.inputs.items():
            if (absent := np.flatnonzero(np.isnan(track.window(n, n + steps)))).size:
                raise InputError(
                    f"the forecast needs input {name!r} at {self.record.when(n + absent[0])}: give inputs that reach "
                    "that far beyond z"
                )
        return replace(self, record=self.record.resized(n + steps))

    def observed(self, *, signals: bool = False) -> Observed:
        """A time that lacks an input is a gap. With `signals` each series is repeated, and never observed."""
        record, (n, p) = self.record, self.record.values.shape
        inputs = np.array([track.window(0, n) for track in record.inputs.values()]).reshape(-1, n).T
        regressors = np.einsum("ij,tk->tijk", np.eye(p), inputs).reshape(n, p, p * inputs.shape[1])
        y = np.where(np.isnan(inputs).any(axis=1, keepdims=True), np.nan, record.values)
        parts = [y, *record.limits.reshape(2, n, p)]
        if signals:
            parts, regressors = [np.hstack([each, each * np.nan]) for each in parts], np.tile(regressors, (1, 2, 1))
        return observed(parts[0], regressors, parts[1], parts[2])

    def conditioned(self, system: linear.System, values: Observed, sites: linear.Sites | None = None) -> Posterior:
        """With flat priors on the weights."""
        try:
            return condition(system, values, np.zeros(values.columns.shape[2] - 1), sites)
        except UndeterminedWeightError as error:
            raise InputError(
                f"the data cannot tell input {self.weight_names[error.column]!r} from the earlier inputs and the "
                "diffuse states: drop it"
            ) from None

    def check_censoring(self, matrices: Matrices) -> None:
        """One-sided limits would let a diffuse state or a weight run off to infinity, so other values must hold it."""
        values = self.observed()
        if values.lower.size:
            y = values.columns[..., :1].copy()
            system = matrices.with_weights(np.nan_to_num(values.columns[..., 1:])).system(len(y))
            fixed = (linear.innovations(system, y).scales < 0).sum()
            y[values.censored, 0] = np.where(np.isinf(values.upper - values.lower), np.nan, y[values.censored, 0])
            if (linear.innovations(system, y).scales < 0).sum() < fixed:
                raise InputError(
                    f"{values.lower.size:,} values are censored, and the rest do not determine the diffuse states and "
                    "the weights: give initial_cov, or fewer inputs"
                )

    def like_z(self, values: Floats) -> Floats | pd.Series | pd.DataFrame:
        if self.is_flat:
            return self.record.like_input(values[:, 0], self.record.name)
        return self.table(values, self.names)

    def table(self, values: Floats, columns: Sequence[Any]) -> Floats | pd.DataFrame:
        if self.record.grid is None:
            return values
        import pandas as pd

        return pd.DataFrame(values, self.record.labels(0, len(values)), list(columns))
