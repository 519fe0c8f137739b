"""One-step predictions and forecasts, with their intervals, in the data's units."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from kalrec import _checks
from kalrec._checks import Floats
from kalrec._errors import InputError, warn
from kalrec._fortran.kernels import tuned
from kalrec.arima._design import fill_regressors, transformed
from kalrec.arima._model import Model
from kalrec.arima._record import Column, Record, Track, has_row_numbers, input_columns

if TYPE_CHECKING:
    import pandas as pd


def gaussian_predictions(model: Model, record: Record, params: Floats, steps: int = 0) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the transformed output given its past, to `steps` beyond the record."""
    p, d, q = model.order
    n = record.y.size
    regressors = np.empty((n + steps, model.n_regressors), order="F")
    fill_regressors(model, record, regressors)
    regression = (regressors * params[p + q : -1]).sum(axis=1)  # BLAS may skip a NaN whose weight is zero
    noise = np.concatenate([transformed(model, record) - regression[:n], np.full(steps, np.nan)])
    mean, variance = tuned.predict(p, d, params[: p + q], noise)
    unknown = (variance < 0) | np.isnan(regression)
    return np.where(unknown, np.nan, mean + regression), np.sqrt(np.where(unknown, np.nan, variance * params[-1]))


def prediction_table(model: Model, record: Record, first: int, mean: Floats, sd: Floats, level: float) -> pd.DataFrame:
    """The table of Gaussian predictions for the times from `first` on, with the transform undone."""
    import pandas as pd

    if not 0 < _checks.real("level", level) < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level}")
    reach = special.ndtri(0.5 + level / 2) * sd
    table = {"mean": mean, "se": sd, "lower": mean - reach, "upper": mean + reach}
    if model.transform == "log":
        with np.errstate(over="ignore"):  # far enough ahead the moments are rightly infinite
            expected = np.exp(mean + sd**2 / 2)
            table = {
                "mean": expected,
                "se": expected * np.sqrt(np.expm1(sd**2)),
                "lower": np.exp(table["lower"]),
                "upper": np.exp(table["upper"]),
                "median": np.exp(mean),
            }
    stop = first + mean.size
    return pd.DataFrame(table, pd.RangeIndex(first, stop) if record.grid is None else record.grid.labels(first, stop))


def with_future_inputs(model: Model, record: Record, inputs: Any, steps: int) -> Record:
    """The record with its inputs carried on far enough to forecast `steps` ahead."""
    n = record.y.size
    given = _matched_to_model(inputs, list(record.inputs))
    tracks = {}
    for name, track in record.inputs.items():
        lags = [term.lag for term in model.terms if term.input == name]
        stop = n + steps + max(0, -min(lags))
        first = min(track.first, n - max(lags), n)
        values = track.window(first, stop).copy()
        if name in given:
            future = _future_track(name, given[name], record, stop - n).window(n, stop)
            values[n - first :] = np.where(np.isnan(future), values[n - first :], future)
        tracks[name] = Track(first, values)
        for lag in lags:
            _check_available(name, tracks[name].window(n - lag, n + steps - lag), n - lag, record)
    return replace(record, inputs=tracks)


def _matched_to_model(inputs: Any, names: list[str]) -> dict[str, Column]:
    given = input_columns(inputs)
    if given and not names:
        raise InputError("inputs were given, but the model has none")
    if given and not given.keys() & set(names):
        # Without names on one side or the other, only the order can match them.
        unnamed = [f"x{number}" for number in range(len(given))]
        if len(given) != len(names) or unnamed not in (list(given), names):
            raise InputError(f"the model's inputs are {', '.join(names)}, but those given are {', '.join(given)}")
        return dict(zip(names, given.values(), strict=True))
    return given


def _future_track(name: str, column: Column, record: Record, needed: int) -> Track:
    n = record.y.size
    if record.grid is not None and column.labels is not None:
        numbered = has_row_numbers(column.labels)
        if not numbered or (len(column.labels) > max(n, needed) and has_row_numbers(record.grid.labels(0, n))):
            return Track.scattered(record.grid.positions(column.labels), column.values)
    if column.values.size > needed:
        raise InputError(
            f"input {name!r} has {column.values.size} undated rows, more than the {needed} times ahead: "
            "give only its future values"
        )
    return Track(n, column.values)


def _check_available(name: str, values: Floats, first: int, record: Record) -> None:
    for position in (first + np.flatnonzero(~np.isfinite(values))).tolist():
        if np.isinf(values[position - first]):
            raise InputError(f"infinite value in input {name!r} at {record.when(position)}")
        if position >= record.y.size:
            raise InputError(
                f"the forecast needs input {name!r} at {record.when(position)}: give its future values in `inputs`"
            )
        warn(f"input {name!r} is missing at {record.when(position)}, so a forecast that needs it is NaN")
