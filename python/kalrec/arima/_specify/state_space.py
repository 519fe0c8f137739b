"""An ARIMA model and a record with censored values, as the linear kernel takes them."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec._fortran import linear
from kalrec._linear_posterior import Observed, observed
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.regressors import regression, regressor_columns
from kalrec.arima._specify.transform import transformed


class Departures(NamedTuple):
    """The transformed output and its limits, less a `signal` that is known. All are NaN where an input is missing."""

    signal: Floats
    y: Floats
    lower: Floats
    upper: Floats
    regressors: Floats  # those whose weights are not fixed

    def observed(self, *, regress: bool = False, rows: slice = slice(None)) -> Observed:
        """For the kernel. With `regress`, the weights that it finds are changes to those of the signal."""
        return observed(self.y[rows], self.regressors[rows] if regress else None, self.lower[rows], self.upper[rows])


def departures(model: Specification, record: Record, params: Floats, n: int) -> Departures:
    """From the regression at `params`, at the first `n` times."""
    signal, longer = regression(model, record, params, n), record.resized(n)
    y = transformed(longer, model.power) - signal
    if model.delta.size:  # the level is diffuse, and a large one would cost digits
        level = y[np.argmax(~np.isnan(y))]
        signal, y = signal + level, y - level
    lower, upper = (each - signal for each in transformed_limits(longer, model.power))
    return Departures(signal, y, lower, upper, regressor_columns(model, record, n)[:, free_weights(model)])


def free_weights(model: Specification) -> list[int]:
    """The places, among the regressors, of those whose weights are estimated."""
    fixed = dict(model.fixed)
    return [place for place, name in enumerate(model.regressor_names) if name not in fixed]


def transformed_limits(record: Record, power: float | None) -> tuple[Floats, Floats]:
    """The limits on the model's scale, NaN where a value is exact. After a transform, one of zero is no limit."""
    lower, upper = record.limits
    if power is None:
        return lower, upper
    low, high = special.boxcox(lower, power), special.boxcox(upper, power)
    return np.where(lower <= 0, -np.inf, low), np.where(upper == np.inf, np.inf, high)


def noise_system(noise: NoiseFilter, sigma2: float, *, true_values: bool = False) -> linear.System:
    """The state is the noise and its next m - 1 forecasts. The one series is the noise as it is measured.

    With `true_values` there is a second, without the measurement error.
    """
    ar, ma, delta, sd = noise.ar, np.append(1.0, noise.ma), noise.delta, np.sqrt(sigma2)
    whole_ar = -np.convolve(np.append(1.0, -ar), np.append(1.0, -delta))[1:]
    m = max(whole_ar.size, ma.size)
    transition = np.eye(m, k=1)
    transition[-1, m - whole_ar.size :] = whole_ar[::-1]
    weights = _divided(_padded(ma, m), ar)
    # The forecasts of the differences are stationary. Summing them needs the values before, which are diffuse.
    later_shocks = linalg.toeplitz(np.append(0.0, weights[:-1]), np.zeros(m))
    forecasts = linalg.toeplitz(_autocovariances(ar, ma, weights)) - later_shocks @ later_shocks.T
    variances, axes = np.linalg.eigh(forecasts)
    summed = _divided(np.column_stack([weights, axes * np.sqrt(variances.clip(0)), np.eye(m, delta.size)]), delta)
    series = 1 + true_values
    errors = np.zeros((series, series))
    errors[0, 0] = sd * np.sqrt(noise.variance_ratio)
    return linear.system(
        transition,
        np.eye(1, m).repeat(series, axis=0),
        sd * summed[:, :1],
        errors,
        initial_root=sd * summed[:, 1 : m + 1],
        diffuse=summed[:, m + 1 :],
    )


def _autocovariances(ar: Floats, ma: Floats, weights: Floats) -> Floats:
    """At as many lags as there are `weights` of the impulse response, from the equations that link the two."""
    size = max(weights.size, ar.size + 1)
    equations, lags = np.eye(size), np.arange(size)
    for lag in np.flatnonzero(ar) + 1:
        equations[lags, abs(lags - lag)] -= ar[lag - 1]
    with_shocks = np.correlate(ma, weights[: ma.size], "full")[ma.size - 1 :]
    return np.linalg.solve(equations, _padded(with_shocks, size))[: weights.size].astype(float)


def _divided(series: Floats, ar: Floats) -> Floats:
    """Each column over 1 - ar[0] B - ..., from a start of zeros."""
    if not ar.size:
        return series
    operator = linalg.toeplitz(_padded(np.append(1.0, -ar), len(series)), np.zeros(len(series)))
    return linalg.solve_triangular(operator, series, lower=True, check_finite=False)


def _padded(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(size))[:size]
