"""The indices of TSFP's operation P. The manual names them (cards 33 to 45) without formulas, so these are ours."""

import math
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec.statespace._nonlinear.kernel import Mode, Track
from kalrec.statespace._nonlinear.run import standard_errors


class Index(NamedTuple):
    """An index's heading, and the value at which it is best: infinite if that is its least or greatest."""

    title: str
    ideal: float = -math.inf


INDICES = {
    "mean_error": Index("Absolute proportional mean error"),
    "standard_error": Index("Proportional standard error"),
    "unexplained_lag1": Index("Lag-1 correlation left unexplained"),
    "normalized_mean": Index("Absolute mean of normalised residuals"),
    "normalized_sd": Index("Deviation of normalised residuals", 1.0),
    "normalized_lag1": Index("Lag-1 correlation of normalised residuals"),
    "quantity_mean": Index("Time average"),
    "quantity_cv": Index("Coefficient of variation"),
    "llf": Index("Log-likelihood", math.inf),
    "output_mean_error": Index("Proportional error in the mean"),
    "output_sd_error": Index("Proportional error in the deviation"),
    "output_lag1_error": Index("Proportional error in the lag-1 correlation"),
    "cross_correlation": Index("Correlation of prediction and observation", math.inf),
}


class _Moments(NamedTuple):
    mean: Floats
    sd: Floats
    lag1: Floats
    standardised: Floats  # 0 where missing, and of unit length


def _moments(series: Floats, follows: Floats) -> _Moments:
    """Of each column, less its gaps. `follows` is 1 for each row but the first that directly follows the one before."""
    present = ~np.isnan(series)
    count = present.sum(axis=0)
    mean = np.nansum(series, axis=0) / count
    centred = np.where(present, series - mean, 0)
    length = np.sqrt((centred**2).sum(axis=0))
    unit = centred / length
    pairs = follows @ (present[1:] & present[:-1])
    lag1 = follows @ (unit[1:] * unit[:-1]) * count / pairs
    return _Moments(mean, length / np.sqrt(count - 1), lag1, unit)


def compute_indices(z: Floats, track: Track, mode: Mode, counted: Any, period: Any, nq: int) -> dict[str, Floats]:
    """Every index over the `counted` rows, with a value for each output or quantity. One that is undefined is NaN."""
    follows = (np.diff(period[counted]) == 0).astype(float)
    z = z[counted]
    predicted = np.where(np.isnan(z), np.nan, track.predicted[counted])
    se = standard_errors(track.innovation_cov[counted]) if mode == Mode.FILTER else np.nan
    with np.errstate(all="ignore"):
        observed, model, resid, normal, quantity = (
            _moments(series, follows)
            for series in (z, predicted, z - predicted, (z - predicted) / se, track.quantities[counted, :nq])
        )
        values = {
            "mean_error": abs(resid.mean / observed.mean),
            "standard_error": resid.sd / observed.sd,
            "unexplained_lag1": abs(resid.lag1 / observed.lag1),
            "normalized_mean": abs(normal.mean),
            "normalized_sd": normal.sd,
            "normalized_lag1": abs(normal.lag1),
            "quantity_mean": quantity.mean,
            "quantity_cv": quantity.sd / abs(quantity.mean),
            "llf": track.loglike[counted].sum(keepdims=True),
            "output_mean_error": abs(model.mean / observed.mean - 1),
            "output_sd_error": abs(model.sd / observed.sd - 1),
            "output_lag1_error": abs(model.lag1 / observed.lag1 - 1),
            "cross_correlation": (model.standardised * observed.standardised).sum(axis=0),
        }
    return {name: np.where(np.isfinite(value), value, np.nan) for name, value in values.items()}
