"""Filled records and simulated paths, in the data's units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec._core.levels import Limit
from kalrec._core.record import Record
from kalrec.arima._predict.censored import CensoredUnknowns
from kalrec.arima._predict.posterior import Draw, as_known
from kalrec.arima._predict.prediction import decompose, mixture_table, prediction_table, warn_of_undetermined_seasons
from kalrec.arima._predict.simulation import draw_future, draw_records
from kalrec.arima._predict.smoothing import Flags, smooth
from kalrec.arima._predict.unknowns import Unknowns
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.regressors import regression
from kalrec.arima._specify.transform import restored

if TYPE_CHECKING:
    import pandas as pd


def interpolated(
    model: Specification, record: Record, params: Floats, limits: list[Limit], draws: Sequence[Draw] = ()
) -> pd.DataFrame:
    """The table of `ArimaFit.interpolate`: at `params` or, if there are any, averaged over the `draws`."""
    exact = known_exactly(model, record, params)
    signal, noise = decompose(model, record, params)
    if (draws or record.lower is not None) and not exact.all():
        draws, unknowns = draws or as_known(model, params), unknowns_of(model, record, ~exact, np.zeros_like(exact))
        table = mixture_table(model, record, 0, unknowns.distribution(draws), limits)
        if isinstance(unknowns, CensoredUnknowns):
            places, columns = unknowns.within_limits(draws, limits)
            table.iloc[places] = np.column_stack([columns[name] for name in table])
        table = table.set_axis(np.flatnonzero(~exact)).reindex(range(exact.size)).set_axis(record.labels(0, exact.size))
    else:
        mean, variance = smooth(model.noise_filter(params), noise[:, None])
        mean = signal + mean[:, 0]
        sd = np.where(np.isnan(mean), np.nan, np.sqrt(variance * model.sigma2(params)))
        table = prediction_table(model, record, 0, mean, sd, limits)
    for name in table:
        table[name] = np.where(exact, 0.0 if name == "se" else record.y, table[name])
    warn_of_unfilled(model, record, params, table["mean"].to_numpy(), exact)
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


def posterior_paths(
    model: Specification,
    record: Record,
    params: Floats,
    draws: Sequence[Draw],
    first: int,
    stop: int,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """`count` draws of the times from `first` to `stop`, with the parameters of each taken from `draws`."""
    n, times = record.y.size, np.arange(stop)
    exact = known_exactly(model, record, params)
    wanted = (times >= first) & ~np.pad(exact, (0, stop - n))
    paths = np.tile(record.resized(stop).y[first:, None], count)
    if wanted.any():
        for numbers, batch in unknowns_of(model, record, wanted, times >= n).paths(draws, count, rng):
            paths[np.ix_(wanted[first:], numbers)] = restored(batch, model.power)
    if not (first or model.measurement_error):  # undoing a transform can round a value to beyond its limit
        rows = np.flatnonzero(record.censored)
        paths[rows] = paths[rows].clip(*record.limits[:, rows, None])
    warn_of_undetermined_seasons(model, record, params, paths[:, 0], first)
    if not first:
        _warn_of_absent_inputs(record, regression(model, record, params, n), exact)
    return paths


def unknowns_of(model: Specification, record: Record, wanted: Flags, measured: Flags) -> Unknowns | CensoredUnknowns:
    """On the kernel that the record needs."""
    return (Unknowns if record.lower is None else CensoredUnknowns)(model, record, wanted, measured)


def known_exactly(model: Specification, record: Record, params: Floats) -> Flags:
    """Which values need no estimate."""
    return np.isfinite(record.y) & ~record.censored & (model.measurement_variance(params) == 0)


def warn_of_unfilled(model: Specification, record: Record, params: Floats, filled: Floats, exact: Flags) -> None:
    """Explain any NaN in a `filled` record."""
    if np.isnan(filled).any():
        _warn_of_absent_inputs(record, regression(model, record, params, filled.size), exact)
        warn_of_undetermined_seasons(model, record, params, filled, first=0)


def _warn_of_absent_inputs(record: Record, signal: Floats, exact: Flags) -> None:
    if (lacking := np.flatnonzero(np.isnan(signal) & ~exact)).size:
        warn(
            f"{lacking.size:,} of the {exact.size:,} times are NaN, the first {record.when(lacking[0])}, because an "
            "input that they need is missing"
        )
