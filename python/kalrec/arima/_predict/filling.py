"""Filled records and simulated paths, in the data's units."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec._core.record import Record
from kalrec.arima._predict.prediction import decompose, prediction_table, warn_of_undetermined_seasons
from kalrec.arima._predict.simulation import draw_future, draw_records
from kalrec.arima._predict.smoothing import Flags, smooth
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.transform import restored

if TYPE_CHECKING:
    import pandas as pd


def interpolated(model: Specification, record: Record, params: Floats, level: float) -> pd.DataFrame:
    """The table of `ArimaFit.interpolate`."""
    signal, noise = decompose(model, record, params)
    mean, variance = smooth(model.noise_filter(params), noise[:, None])
    mean = signal + mean[:, 0]
    sd = np.where(np.isnan(mean), np.nan, np.sqrt(variance * model.sigma2(params)))
    table = prediction_table(model, record, 0, mean, sd, level)
    exact = known_exactly(model, record, params)
    _warn_of_absent_inputs(record, signal, exact)
    warn_of_undetermined_seasons(model, record, params, mean, first=0)
    for name in table:
        table.loc[exact, name] = 0.0 if name == "se" else record.y[exact]
    return table


def future_paths(
    model: Specification, record: Record, params: Floats, steps: int, count: int, rng: np.random.Generator
) -> Floats:
    """`count` draws of the `steps` times after the record."""
    n, (signal, noise) = record.y.size, decompose(model, record, params, steps)
    future = draw_future(model.noise_filter(params), math.sqrt(model.sigma2(params)), noise[:n], steps, count, rng)
    warn_of_undetermined_seasons(model, record, params, future[:, 0], first=n)
    future += signal[n:, None]
    return restored(future, model.power)


def whole_paths(
    model: Specification, record: Record, params: Floats, steps: int, count: int, rng: np.random.Generator
) -> Floats:
    """`count` draws of the record itself and the `steps` times after it."""
    signal, noise = decompose(model, record, params, steps)
    paths = draw_records(model.noise_filter(params), math.sqrt(model.sigma2(params)), noise, count, rng)
    warn_of_undetermined_seasons(model, record, params, paths[:, 0], first=0)
    paths += signal[:, None]
    paths = restored(paths, model.power)
    exact = known_exactly(model, record, params)
    _warn_of_absent_inputs(record, signal[: exact.size], exact)
    paths[: exact.size][exact] = record.y[exact, None]
    return paths


def known_exactly(model: Specification, record: Record, params: Floats) -> Flags:
    """Which values need no estimate."""
    return np.isfinite(record.y) & (model.measurement_variance(params) == 0)


def _warn_of_absent_inputs(record: Record, signal: Floats, exact: Flags) -> None:
    if (lacking := np.flatnonzero(np.isnan(signal) & ~exact)).size:
        warn(
            f"{lacking.size:,} of the {exact.size:,} times are NaN, the first {record.when(lacking[0])}, because an "
            "input that they need is missing"
        )
