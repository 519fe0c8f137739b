"""Totals of a filled record over calendar periods, with intervals from whole paths."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Record, Track, has_row_numbers, one_column
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._predict.filling import interpolated, known_exactly
from kalrec.arima._predict.prediction import decompose
from kalrec.arima._predict.simulation import draw_records
from kalrec.arima._predict.smoothing import smooth
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.regressors import regressor_columns
from kalrec.arima._specify.transform import restored

PERIODS = {"year": "Y", "water-year": "Y-SEP", "quarter": "Q", "month": "M", "day": "D"}
_BATCH = 2_000_000  # values drawn at a time, which bounds the memory and keeps Ctrl-C prompt
_MOST_TOTALS = 50_000_000  # periods times paths: 400 MB


def totals(
    model: Specification,
    record: Record,
    estimates: Estimates,
    by: Any,
    times: Any,
    level: float,
    n_paths: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The table of `ArimaFit.totals`."""
    labels, firsts, whole = _periods(record, by)
    if firsts.size * n_paths > _MOST_TOTALS:
        raise InputError(f"{firsts.size:,} periods are too many for {n_paths:,} paths: ask for fewer of either")
    factors = _factors(record, times)
    mean = np.add.reduceat(factors * interpolated(model, record, estimates.params, level)["mean"].to_numpy(), firsts)
    batches = _paths(model, record, estimates, n_paths, rng)
    with np.errstate(invalid="ignore", over="ignore"):  # a path may be infinite, beyond a Box-Cox transform's pole
        draws = np.hstack([np.add.reduceat(factors[:, None] * paths, firsts) for paths in batches])
        lower, upper = np.quantile(draws, [0.5 - level / 2, 0.5 + level / 2], axis=1)
        table = {"mean": mean, "se": (draws - draws[:, :1]).std(axis=1, ddof=1), "lower": lower, "upper": upper}
    table["n_times"] = np.diff(firsts, append=record.y.size)
    table["n_observed"] = np.add.reduceat(np.isfinite(record.y), firsts)
    return pd.DataFrame(table | {"whole": whole}, labels)


def _periods(record: Record, by: Any) -> tuple[pd.Index, Any, Any]:
    """Each period's label, its first position, and whether the record covers all of it."""
    checks.choice("by", by, (*PERIODS, "all"))
    if by == "all":
        return pd.Index(["all"], name="period"), np.zeros(1, np.int64), np.ones(1, bool)
    dates = None if record.grid is None else record.grid.dates(-1, record.y.size + 1)
    if dates is None:
        raise InputError(f"totals by {by} need dates, and the series has none: only the total of 'all' can be taken")
    periods = dates.to_period(PERIODS[by])
    begins = periods[1:] != periods[:-1]
    if np.diff(periods.asi8).max() > 1:
        raise InputError(f"a {by} is shorter than the series' step: take totals over a longer period")
    firsts = np.flatnonzero(np.append(True, begins[1:-1]))
    whole = begins[firsts] & begins[np.append(firsts[1:], record.y.size)]
    labels = periods[firsts + 1]
    return (labels.year if by.endswith("year") else labels).rename(by.replace("-", "_")), firsts, whole


def _factors(record: Record, times: Any) -> Floats:
    n = record.y.size
    single = np.isscalar(times) or getattr(times, "shape", None) == ()
    column = one_column("times", [times] if single else times)
    factors, labels = checks.vector("times", column.values, allow_nan=True), column.labels
    dated = labels is not None and (not has_row_numbers(labels) or record.labels(0, 1).dtype.kind == "i")
    if dated and record.grid is not None:
        factors = Track.scattered(record.grid.positions(labels), factors).window(0, n)
    elif single:
        factors = np.full(n, checks.real("times", times))
    elif factors.size != n:
        raise InputError(f"times has {factors.size:,} undated values, and the record has {n:,} steps: they must agree")
    if (absent := np.flatnonzero(np.isnan(factors))).size:
        warn(
            f"the multiplier is missing at {absent.size:,} of the {n:,} times, the first {record.when(absent[0])}, "
            "so the totals that include them are NaN"
        )
    return factors


def _paths(
    model: Specification, record: Record, estimates: Estimates, count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Batches of whole records, each path with weights and a variance of its own.

    An error in a weight is shared by every filled value, so in a total it does not average out as the noise does.
    """
    params, n = estimates.params, record.y.size
    noise_filter, (signal, noise) = model.noise_filter(params), decompose(model, record, params)
    regressors = regressor_columns(model, record, n)
    smoothed = smooth(noise_filter, np.column_stack([noise, regressors])).mean
    centre = signal + smoothed[:, 0]
    # An error in a weight moves the smoothed noise too, which cancels it at the samples and partly near them.
    sensitivity = (regressors - smoothed[:, 1:]) @ _weight_errors(model, estimates)
    exact = np.flatnonzero(known_exactly(model, record, params))
    known_variance, batch = "sigma2" in dict(model.fixed), max(_BATCH // n, 1)
    for first in range(0, count, batch):
        size = min(batch, count - first)
        errors = draw_records(noise_filter, math.sqrt(model.sigma2(params)), 0 * noise, size, rng)
        errors += sensitivity @ rng.standard_normal((sensitivity.shape[1], size))
        if not known_variance:
            errors *= np.sqrt(estimates.nobs / rng.chisquare(max(estimates.nobs - sensitivity.shape[1], 1), size))
        paths = restored(centre[:, None] + errors, model.power)
        paths[exact] = record.y[exact, None]
        yield paths


def _weight_errors(model: Specification, estimates: Estimates) -> Floats:
    """A square root of the covariance of the regression's weights, with a column for each that was estimated."""
    if estimates.singular and model.regressor_names:
        warn("the fit has no standard errors, so the intervals take its weights as known, and are too narrow")
    bse, correlations = estimates.bse[model.weights], estimates.correlations[model.weights, model.weights]
    free = np.isfinite(bse)
    variances, axes = np.linalg.eigh(correlations[np.ix_(free, free)])
    root = np.zeros((bse.size, variances.size))
    root[free] = bse[free, None] * axes * np.sqrt(variances.clip(0))
    return root
