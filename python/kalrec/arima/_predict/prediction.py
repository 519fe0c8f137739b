"""One-step predictions, forecasts, and the table in which any estimates are given back."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from kalrec._core.checks import Floats
from kalrec._core.errors import held_warnings, warn
from kalrec._core.levels import Limit
from kalrec._core.record import Record
from kalrec.arima._predict.mixture import Mixture
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.regressors import regression
from kalrec.arima._specify.transform import beyond_reach, restored, restored_moments, transformed, warn_if_unbounded

if TYPE_CHECKING:
    import pandas as pd

_FAN_LEVELS = (0.5, 0.8)


def decompose(model: Specification, record: Record, params: Floats, steps: int = 0) -> tuple[Floats, Floats]:
    """The regression and the noise of the transformed output, to `steps` beyond the record."""
    signal = regression(model, record, params, record.y.size + steps)
    noise = np.full(signal.size, np.nan)
    np.subtract(transformed(record, model.power), signal[: record.y.size], out=noise[: record.y.size])
    return signal, noise


def gaussian_predictions(model: Specification, record: Record, params: Floats, steps: int = 0) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the transformed output given its past, to `steps` beyond the record."""
    if record.lower is not None:
        from kalrec.arima._predict.censored import censored_predictions  # slow to import

        return censored_predictions(model, record, params, steps)
    signal, noise = decompose(model, record, params, steps)
    predicted = model.noise_filter(params).predict(noise)
    unknown = predicted.diffuse | np.isnan(signal)
    mean, variance = predicted.mean + signal, predicted.variance * model.sigma2(params)
    mean[unknown] = variance[unknown] = np.nan
    return mean, np.sqrt(variance)


def log_densities(model: Specification, record: Record, params: Floats) -> Floats:
    """Each time's term of the log-likelihood, if no value is censored; NaN where it has none."""
    mean, sd = gaussian_predictions(model, record, params)
    return -0.5 * ((transformed(record, model.power) - mean) / sd) ** 2 - np.log(math.sqrt(math.tau) * sd)


def loglike(model: Specification, record: Record, params: Floats) -> tuple[float, int]:
    """The log-likelihood, and the number of its terms."""
    if record.lower is not None:
        from kalrec.arima._predict.censored import censored_loglike  # slow to import

        return censored_loglike(model, record, params)
    terms = log_densities(model, record, params)
    return float(np.nansum(terms)), int(np.isfinite(terms).sum())


def prediction_table(
    model: Specification, record: Record, first: int, mean: Floats, sd: Floats, limits: list[Limit]
) -> pd.DataFrame:
    """The table of Gaussian estimates for the times from `first` on, with the transform undone."""
    return _table(model, record, first, mean, sd, lambda probability: mean + special.ndtri(probability) * sd, limits)


def mixture_table(
    model: Specification, record: Record, first: int, mixture: Mixture, limits: list[Limit]
) -> pd.DataFrame:
    """The same for a mixture. The exponential of Student's t has no mean, so that of the nearest Gaussian is given."""
    if mixture.dof.min() <= 2:
        warn("the record is too short for a standard error, so `se` is infinite: use the limits, or a simpler model")
    return _table(model, record, first, *mixture.moments(), mixture.quantile, limits)


def _table(
    model: Specification,
    record: Record,
    first: int,
    mean: Floats,
    sd: Floats,
    quantile: Callable[[float], Floats],
    limits: list[Limit],
) -> pd.DataFrame:
    import pandas as pd

    power = model.power
    table = {"mean": mean, "se": sd} | {name: restored(quantile(probability), power) for name, probability in limits}
    if power is not None:
        table["mean"], table["se"] = restored_moments(mean, sd, power)
        table["median"] = restored(quantile(0.5), power)
        warn_if_unbounded(int(beyond_reach(mean, sd, table["se"], power).sum()), mean.size, power)
    # From one block and a ready index of names, since pandas takes as long as a short fit to build a table from a dict.
    block, names = np.array(list(table.values())).T, _column_index(tuple(table)).view()
    return pd.DataFrame(block, record.labels(first, first + mean.size), names, copy=False)


@lru_cache(maxsize=32)
def _column_index(names: tuple[str, ...]) -> pd.Index:
    import pandas as pd

    return pd.Index(names)


def forecast_fan(forecast: Callable[[float], pd.DataFrame], level: float) -> dict[float, pd.DataFrame]:
    """The forecast at each level that a chart shades, widest last."""
    with held_warnings():  # the widest forecast gives them, once
        fan = {inner: forecast(inner) for inner in _FAN_LEVELS if inner < level}
    return fan | {level: forecast(level)}


def warn_of_undetermined_seasons(
    model: Specification, record: Record, params: Floats, estimates: Floats, first: int
) -> None:
    """Explain the NaNs, among `estimates` for the times from `first` on, that no missing input accounts for."""
    if not model.seasonal.d:
        return
    signal = regression(model, record, params, first + estimates.size)[first:]
    if (undetermined := np.flatnonzero(np.isnan(estimates) & ~np.isnan(signal))).size:
        warn(
            f"{undetermined.size:,} times are NaN, the first {record.when(first + undetermined[0])}, because their "
            "season is observed too seldom to fix its level: use harmonics in place of seasonal differences"
        )
