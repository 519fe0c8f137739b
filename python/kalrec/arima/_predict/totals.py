"""Totals of a filled record over calendar periods, with intervals from whole paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.levels import Limit
from kalrec._core.record import Record, Track, has_row_numbers, one_column
from kalrec.arima._predict.censored import CensoredUnknowns
from kalrec.arima._predict.filling import known_exactly, unknowns_of, warn_of_unfilled
from kalrec.arima._predict.posterior import Draw, as_known
from kalrec.arima._predict.smoothing import Flags
from kalrec.arima._predict.unknowns import Unknowns
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.transform import beyond_reach, restored, restored_moments, warn_if_unbounded

PERIODS = {"year": "Y", "water-year": "Y-SEP", "quarter": "Q", "month": "M", "day": "D"}
_MOST_TOTALS = 50_000_000  # periods times paths: 400 MB
_PATHS_A_DRAW, _FEWEST_DRAWS = 20, 10  # a change of parameters costs about as much as this many paths


def totals(
    model: Specification,
    record: Record,
    params: Floats,
    draws: Sequence[Draw],
    by: Any,
    times: Any,
    limits: list[Limit],
    n_paths: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The table of `ArimaFit.totals`: the means at `params`, and the rest from paths under the `draws`."""
    labels, firsts, whole = _periods(record, by)
    if firsts.size * n_paths > _MOST_TOTALS:
        raise InputError(f"{firsts.size:,} periods are too many for {n_paths:,} paths: ask for fewer of either")
    factors, observed = _factors(record, times), np.isfinite(record.y)
    # Samples cannot tell a laboratory's error from quick variation in the thing sampled, which belongs in its total.
    # So a white variance is left out only if the user has declared it, by fixing it.
    counts_white = "measurement_variance" not in dict(model.fixed)
    exact = observed & ~record.censored if counts_white else known_exactly(model, record, params)
    known = np.add.reduceat(factors * np.where(exact, record.y, 0.0), firsts)
    table = {"mean": known.copy(), "se": 0 * np.abs(known)} | {name: known.copy() for name, _ in limits}
    if not exact.all():
        unknowns = unknowns_of(model, record, ~exact, ~exact & counts_white)
        # Only the periods that have an unknown value are drawn.
        periods, starts = np.unique(firsts.searchsorted(np.flatnonzero(~exact), "right") - 1, return_index=True)
        means, unbounded = _means(model, record, params, unknowns, exact)
        sums, factors = np.empty((periods.size, n_paths)), factors[~exact]
        with np.errstate(invalid="ignore", over="ignore"):  # a path may be infinite, beyond a Box-Cox transform's pole
            for numbers, paths in unknowns.paths(draws[: max(n_paths // _PATHS_A_DRAW, _FEWEST_DRAWS)], n_paths, rng):
                sums[:, numbers] = np.add.reduceat(factors[:, None] * restored(paths, model.power), starts)
            table["mean"][periods] += np.add.reduceat(factors * means, starts)
            infinite = np.isinf(sums).any(axis=1)
            table["se"][periods] += np.where(infinite, np.inf, sums.std(axis=1, ddof=1))
            for name, probability in limits:
                table[name][periods] += np.quantile(sums, probability, axis=1, method="inverted_cdf")
        if model.power is not None:
            warn_if_unbounded(
                int((infinite | np.logical_or.reduceat(unbounded, starts)).sum()), known.size, model.power
            )
    table["n_times"] = np.diff(firsts, append=record.y.size)
    table["n_observed"] = np.add.reduceat(observed, firsts)
    if record.lower is not None:
        table["n_censored"] = np.add.reduceat(record.censored, firsts)
    return pd.DataFrame(table | {"whole": whole}, labels)


def _means(
    model: Specification, record: Record, params: Floats, unknowns: Unknowns | CensoredUnknowns, exact: Flags
) -> tuple[Floats, Flags]:
    """The expectation of each value that is not `exact`, and whether the transform has spoilt it."""
    mean, sd = unknowns.distribution(as_known(model, params)).moments()
    filled = record.y.copy()
    filled[~exact] = mean
    warn_of_unfilled(model, record, params, filled, exact)
    if model.power is None:
        return mean, np.zeros(mean.size, bool)
    restored_mean, restored_sd = restored_moments(mean, sd, model.power)
    unbounded = beyond_reach(mean, sd, restored_sd, model.power)
    if isinstance(unknowns, CensoredUnknowns):
        places, columns = unknowns.within_limits(as_known(model, params), [])
        restored_mean[places], unbounded[places] = columns["mean"], np.isinf(columns["se"])
    return restored_mean, unbounded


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
