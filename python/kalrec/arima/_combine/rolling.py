"""`cross_validate`: forecasts from a row of origins in the past, each made with only what was then known."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy import special

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.levels import Level, Limit, limits
from kalrec._core.progress import progress
from kalrec._core.record import Record, Track, build_record
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.arima._combine.combination import ArimaCombination
from kalrec.arima._combine.combine import checked_combiner
from kalrec.arima._combine.scores import CrossValidation
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.fitter import checked_fitter
from kalrec.arima._specify.regressors import regression

if TYPE_CHECKING:
    import pandas as pd

Forecaster: TypeAlias = ArimaFit | ArimaCombination

_USUAL_ORIGINS = 200  # at most; enough to measure a 95% coverage to a point or two


def cross_validate(
    y: SeriesLike,
    order: Sequence[int] | None = None,
    steps: int = 1,
    *,
    inputs: TableLike | None = None,
    combine: bool = False,
    initial: int | None = None,
    every: int | None = None,
    window: int | None = None,
    refit: bool | int = True,
    level: Level = 0.95,
    parameter_uncertainty: bool = False,
    naive_period: int | None = None,
    freq: Frequency | None = None,
    **options: object,
) -> CrossValidation:
    """Forecast from rolling origins, and score the errors and the limits by lead, beside the naive forecast's.

    No value of `y` after an origin has any part in its forecasts. The inputs are taken as known ahead.

    Parameters
    ----------
    y : array_like or pandas.Series
        The output. NaN is missing, and is not scored.
    order : sequence of int, optional
        ``(p, d, q)``. By default `auto_arima` chooses the model anew at each fit.
    steps : int
        The longest lead.
    inputs : DataFrame, Series, mapping or array_like, optional
        Series that explain the output, as in `fit_arima`.
    combine : bool
        Use `combine_arima` in place of `auto_arima`.
    initial : int, optional
        The times of the grid that the first fit sees. By default they hold half of the observed values.
    every : int, optional
        The steps between origins. The default is 1, or as many as keep the origins to 200.
    window : int, optional
        Use only so many of the latest times at each origin. By default the whole past is used.
    refit : bool or int
        Fit at every origin; or only at the first, and carry those estimates on; or at every so many origins.
    level : float or sequence of float, default 0.95
        The probability that the limits hold. With several, there is a pair of limits for each.
    parameter_uncertainty : bool, default False
        Allow for the errors of the estimates, which are otherwise taken as known.
    naive_period : int, optional
        The naive forecast repeats the latest value at this spacing. The default is the season that `seasonal_order` or
        a whole `period` gives, or else that of the first fit's seasonal terms, or else 1.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    **options
        Those of `fit_arima` or, with no `order`, of `auto_arima` or `combine_arima`; but not `censored`.

    Returns
    -------
    CrossValidation
        Its `scores` have a row for each lead, and its `forecasts` one for each origin and lead.

    References
    ----------
    Tashman (2000), International Journal of Forecasting 16, 437-450.

    Examples
    --------
    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> scores = kalrec.cross_validate(nile, (0, 1, 1), steps=3).scores
    >>> scores["n"].tolist(), bool((scores["rmse"] < scores["naive_rmse"]).all())
    ([50, 49, 48], True)
    """
    import pandas as pd

    record, ends = build_record(y, inputs, freq), limits(level)
    steps, uncertain = checks.integer("steps", steps, 1), checks.flag("parameter_uncertainty", parameter_uncertainty)
    fitter = _checked_fitter(order, list(record.inputs), checks.flag("combine", combine), options)
    origins = _origins(record, steps, initial, every)
    window = len(record) if window is None else checks.integer("window", window, 1)
    if isinstance(refit, bool | np.bool_):
        refit = 1 if refit else len(origins)
    refit = checks.integer("refit", refit, 1)
    if naive_period is not None:
        naive_period = checks.integer("naive_period", naive_period, 1, len(record))

    fit: Forecaster | None = None
    tables, cautions = [], {}
    for number, origin in enumerate(progress(origins, "Cross-validating")):
        past = _past(record, origin, window)
        with held_warnings() as notes:
            fit = _refitted(fitter, past, fit) if fit is None or number % refit == 0 else fit
            table = _forecast(fit, past, min(steps, len(record) - origin), level, uncertain)
        naive_period = naive_period or _season(fit, options.get("period"))
        table.insert(0, "observed", record.y[origin : origin + len(table)])
        tables.append(table.assign(**_naive(record.y[:origin], len(table), naive_period, ends)))
        if notes:
            cautions[origin] = notes[0]
    if cautions:
        origin, note = next(iter(cautions.items()))
        warn(f"{len(cautions):,} of the {len(origins):,} origins have warnings. At {record.when(origin - 1)}: {note}")

    forecasts, counts = pd.concat(tables).rename_axis("time").reset_index(), [len(table) for table in tables]
    forecasts.insert(0, "origin", record.labels(0, len(record))[np.repeat(np.array(origins) - 1, counts)])
    forecasts.insert(1, "lead", np.concatenate([np.arange(1, count + 1) for count in counts]))
    assert fit is not None
    assert naive_period is not None
    method = (
        _first(fit).title if order is not None else f"{record.name or 'y'}: {'combine' if combine else 'auto'}_arima"
    )
    return CrossValidation(forecasts, method, naive_period, -(-len(origins) // refit), tuple(ends))


def _checked_fitter(
    order: Any, inputs: list[str], combine: bool, options: dict[str, Any]
) -> Callable[[Record], Forecaster]:
    if not combine:
        return checked_fitter(order, inputs, **options).fit
    if order is not None:
        raise InputError("combine=True chooses its own models: drop it, or drop the order")
    return checked_combiner(inputs, **options)


def _origins(record: Record, steps: int, initial: Any, every: Any) -> list[int]:
    """The number of times before each forecast. An origin with no observed value in reach is left out."""
    times = np.flatnonzero(~np.isnan(record.y))
    if times.size < 2:
        raise InputError(f"the series has {times.size} observed values, which are too few to fit to and to test on")
    first = times.item((times.size - 1) // 2) + 1 if initial is None else checks.integer("initial", initial, 1)
    if first > times[-1]:
        raise InputError(f"initial={first:,} leaves no observed value to forecast: give at most {times[-1]:,}")
    stride = 1 if every is None else checks.integer("every", every, 1)
    origins = np.array(range(first, times.item(-1) + 1, stride))
    origins = origins[times[times.searchsorted(origins)] - origins < min(steps, len(record))]
    if not origins.size:
        raise InputError(f"no origin has an observed value within {steps} steps after it: give a smaller `every`")
    return origins[:: -(-origins.size // _USUAL_ORIGINS) if every is None else 1].tolist()


def _past(record: Record, origin: int, window: int) -> Record:
    """Times before the window become gaps, so that trends and seasons keep their places."""
    past = record.resized(origin)
    return replace(past, y=np.where(np.arange(origin) < origin - window, np.nan, past.y))


def _refitted(fitter: Callable[[Record], Forecaster], past: Record, earlier: Forecaster | None) -> Forecaster:
    try:
        return fitter(past)
    except InputError as error:
        if earlier is None:
            raise InputError(
                f"the first fit, to the values up to {past.when(len(past) - 1)}, failed ({error}). A larger `initial` "
                "or `window` gives it more"
            ) from None
        warn(f"the earlier fit was kept, because {error}")
        return earlier


def _forecast(fit: Forecaster, past: Record, steps: int, level: Level, parameter_uncertainty: bool) -> pd.DataFrame:
    """From the end of `past`, with the estimates of `fit`. A time that lacks an input is NaN."""
    first, origin = _first(fit), len(past)
    lacking = np.isnan(regression(first._model, past, first._estimates.params, origin + steps)[origin:])
    if lacking.any():  # `forecast` would refuse them all; a stand-in ahead bears on no other time
        reach = origin + steps + max(0, *(-term.lag for term in first._model.terms))
        past = replace(
            past, inputs={name: _with_stand_ins(track, origin, reach) for name, track in past.inputs.items()}
        )
    if isinstance(fit, ArimaFit):
        fit = replace(fit, _record=past)
    else:
        fit = replace(fit, fits=tuple(replace(each, _record=past) for each in fit.fits))
    table = fit.forecast(steps, level=level, parameter_uncertainty=parameter_uncertainty)
    table.iloc[lacking] = np.nan
    return table


def _with_stand_ins(track: Track, start: int, stop: int) -> Track:
    first = min(track.first, start)
    return Track(first, np.append(track.window(first, start), np.nan_to_num(track.window(start, stop))))


def _first(fit: Forecaster) -> ArimaFit:
    return fit if isinstance(fit, ArimaFit) else fit.fits[0]


def _season(fit: Forecaster, period: Any) -> int:
    if isinstance(period, numbers.Real) and float(period).is_integer():
        return int(float(period))
    return _first(fit)._model.seasonal.period or 1


def _naive(past: Floats, steps: int, period: int, ends: list[Limit]) -> dict[str, Floats]:
    """The latest value in the same season, with the limits of a random walk from season to season.

    A season that has never been seen gets the latest value of all, and no limits.
    """
    observed = np.flatnonzero(~np.isnan(past))
    times = observed[np.argsort(observed % period, kind="stable")]
    alike = np.diff(times % period) == 0
    variance = np.mean(np.diff(past[times])[alike] ** 2 / np.diff(times)[alike]) if alike.any() else np.nan
    ahead = np.arange(past.size, past.size + steps)
    latest = times[np.searchsorted(times % period, ahead % period, "right") - 1]
    seen = latest % period == ahead % period
    mean, sd = past[np.where(seen, latest, observed[-1])], np.where(seen, np.sqrt(variance * (ahead - latest)), np.nan)
    return {"naive": mean} | {f"naive_{name}": mean + special.ndtri(probability) * sd for name, probability in ends}
