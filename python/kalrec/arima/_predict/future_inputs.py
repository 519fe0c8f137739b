"""Inputs for the times after a record."""

from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Column, Record, Track, as_fitted, has_row_numbers, input_columns, source_names
from kalrec.arima._specify.model import Specification


class AbsentInputError(InputError):
    """A forecast lacks a future value of an input. `cause` says which, for a caller that has a cure of its own."""

    @property
    def cause(self) -> str:
        return self.args[0]

    def __str__(self) -> str:
        return f"{self.cause}: give its future values in `inputs`"


def with_future_inputs(model: Specification, record: Record, inputs: Any, steps: int) -> Record:
    """The record with its inputs carried on far enough to forecast `steps` ahead."""
    if inputs is None and not record.inputs:
        return record
    n = record.y.size
    given = matched_to_model(inputs, record)
    tracks = {}
    for name, track in record.inputs.items():
        lags = [term.lag for term in model.terms if term.input == name]
        stop = n + steps + max(0, -min(lags))
        first = min(track.first, n - max(lags), n)
        values = track.window(first, stop).copy()
        if name in given:
            future = later_track(f"input {name!r}", given[name], record, stop - n).window(n, stop)
            values[n - first :] = np.where(np.isnan(future), values[n - first :], future)
        tracks[name] = Track(first, values)
        for lag in lags:
            _check_available(name, tracks[name].window(n - lag, n + steps - lag), n - lag, record)
    return replace(record, inputs=tracks)


def matched_to_model(inputs: Any, record: Record) -> dict[str, Column]:
    """Those of `inputs` that the record has, as numbers and under its names for them."""
    given, names = input_columns(inputs), source_names(record.inputs, record.categories)
    known = {*names, *record.inputs}
    if given and not names:
        raise InputError("inputs were given, but the model has none")
    if given and not given.keys() & known:
        # Without names on one side or the other, only the order can match them.
        unnamed = [f"x{number}" for number in range(len(given))]
        if len(given) != len(names) or unnamed not in (list(given), names):
            raise InputError(f"the model's inputs are {', '.join(names)}, but those given are {', '.join(given)}")
        given = dict(zip(names, given.values(), strict=True))
    return as_fitted({name: column for name, column in given.items() if name in known}, record.categories)


def later_track(name: str, column: Column, record: Record, needed: int) -> Track:
    """A series at its dates or, if it has none, at up to `needed` times after the record."""
    n = record.y.size
    if record.grid is not None and column.labels is not None:
        numbered = has_row_numbers(column.labels)
        if not numbered or (len(column.labels) > max(n, needed) and has_row_numbers(record.grid.labels(0, n))):
            return Track.scattered(record.grid.positions(column.labels), column.values)
    if column.values.size > needed:
        raise InputError(
            f"{name} has {column.values.size} undated rows, more than the {needed} times ahead: "
            "give only its future values"
        )
    return Track(n, column.values)


def _check_available(name: str, values: Floats, first: int, record: Record) -> None:
    (name,) = source_names([name], record.categories)
    for position in (first + np.flatnonzero(~np.isfinite(values))).tolist():
        if np.isinf(values[position - first]):
            raise InputError(f"infinite value in input {name!r} at {record.when(position)}")
        if position >= record.y.size:
            raise AbsentInputError(f"the forecast needs input {name!r} at {record.when(position)}")
        warn(f"input {name!r} is missing at {record.when(position)}, so a forecast that needs it is NaN")
