"""Draws of the noise: its future, and whole records that agree with the samples."""

import numpy as np
from scipy import signal

from kalrec._core.checks import Floats
from kalrec.arima._predict.smoothing import smooth
from kalrec.arima._specify.noise_filter import NoiseFilter, Predictions

# Paths are drawn this many values at a time, which bounds the working memory and keeps Ctrl-C prompt.
_BATCH = 2_000_000
# The paths of a batch share the smoother's covariance pass, which a long record should not repeat for each.
_FEWEST_PATHS = 16


def draw_future(
    noise_filter: NoiseFilter, sd: float, noise: Floats, steps: int, paths: int, rng: np.random.Generator
) -> Floats:
    """The measurements at the `steps` times after `noise`, a column per path."""
    start = noise_filter.predict(noise)
    future = np.empty((steps, paths))
    batch = max(_BATCH // steps, 1)
    for first in range(0, paths, batch):
        drawn = _draw(noise_filter, sd, start, steps, min(batch, paths - first), rng)
        if ratio := noise_filter.variance_ratio:
            drawn += sd * np.sqrt(ratio) * rng.standard_normal(drawn.shape)
        future[:, first : first + batch] = drawn
    if noise_filter.delta.size:  # a season that has never been observed has no level
        extended = np.append(noise, np.full(steps, np.nan))
        future[noise_filter.predict(extended).diffuse[noise.size :]] = np.nan
    return future


def draw_records(noise_filter: NoiseFilter, sd: float, noise: Floats, paths: int, rng: np.random.Generator) -> Floats:
    """The true values at every time of `noise`, given those observed, a column per path.

    An unconditional draw is corrected by smoothing the data less its measurements (Durbin and Koopman, 2002).
    """
    start = noise_filter.predict(np.full(1, np.nan))
    records = np.empty((noise.size, paths))
    batch = max(_BATCH // noise.size, _FEWEST_PATHS)
    for first in range(0, paths, batch):
        unconditional = _draw(noise_filter, sd, start, noise.size, min(batch, paths - first), rng)
        residuals = noise[:, None] - unconditional
        if ratio := noise_filter.variance_ratio:
            residuals -= sd * np.sqrt(ratio) * rng.standard_normal(unconditional.shape)
        records[:, first : first + batch] = unconditional + smooth(noise_filter, residuals).mean
    return records


def _draw(
    noise_filter: NoiseFilter, sd: float, start: Predictions, steps: int, paths: int, rng: np.random.Generator
) -> Floats:
    """Run the model on from a predicted state, whose first shock is already in it. The state is lfilter's own."""
    state = start.next_state
    variances, axes = np.linalg.eigh(start.next_cov, UPLO="L")
    starts = state[:, None] + sd * (axes * np.sqrt(variances.clip(0))) @ rng.standard_normal((state.size, paths))
    shocks = sd * rng.standard_normal((steps, paths))
    shocks[0] = 0.0
    ar = np.convolve(np.append(1.0, -noise_filter.ar), np.append(1.0, -noise_filter.delta))
    ma = np.append(1.0, noise_filter.ma)
    return signal.lfilter(ma, np.pad(ar, (0, state.size + 1 - ar.size)), shocks, axis=0, zi=starts)[0]
