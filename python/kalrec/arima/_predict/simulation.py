"""Draws of the noise: its future, and whole records that agree with the samples."""

import numpy as np
from scipy import signal

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._predict.smoothing import smooth

# Paths are drawn this many values at a time, which bounds the working memory and keeps Ctrl-C prompt.
_BATCH = 2_000_000


def draw_future(
    noise_filter: tuple[int, Floats, Floats], sd: float, noise: Floats, steps: int, paths: int, rng: np.random.Generator
) -> Floats:
    """The measurements at the `steps` times after `noise`, a column per path."""
    _, _, state, covariance = tuned.predict(*noise_filter, noise)
    future = np.empty((steps, paths))
    batch = max(_BATCH // steps, 1)
    for first in range(0, paths, batch):
        drawn = _draw(noise_filter, sd, state, covariance, steps, min(batch, paths - first), rng)
        if ratio := noise_filter[1][-2]:
            drawn += sd * np.sqrt(ratio) * rng.standard_normal(drawn.shape)
        future[:, first : first + batch] = drawn
    if noise_filter[2].size:  # a season that has never been observed has no level
        future[tuned.predict(*noise_filter, np.append(noise, np.full(steps, np.nan)))[1][noise.size :] < 0] = np.nan
    return future


def draw_records(
    noise_filter: tuple[int, Floats, Floats], sd: float, noise: Floats, paths: int, rng: np.random.Generator
) -> Floats:
    """The true values at every time of `noise`, given those observed, a column per path.

    A free draw is moved by the smoothed difference between the data and its measurements (Durbin and Koopman, 2002).
    """
    _, _, state, covariance = tuned.predict(*noise_filter, np.full(1, np.nan))
    records = np.empty((noise.size, paths))
    batch = max(_BATCH // noise.size, 16)
    for first in range(0, paths, batch):
        free = _draw(noise_filter, sd, state, covariance, noise.size, min(batch, paths - first), rng)
        misses = noise[:, None] - free
        if ratio := noise_filter[1][-2]:
            misses -= sd * np.sqrt(ratio) * rng.standard_normal(free.shape)
        records[:, first : first + batch] = free + smooth(noise_filter, misses)[0]
    return records


def _draw(
    noise_filter: tuple[int, Floats, Floats],
    sd: float,
    state: Floats,
    covariance: Floats,
    steps: int,
    paths: int,
    rng: np.random.Generator,
) -> Floats:
    """Run the model on from a predicted state, whose first shock is already in it. The state is lfilter's own."""
    p, coefs, delta = noise_filter
    spreads, axes = np.linalg.eigh(covariance, UPLO="L")
    starts = state[:, None] + sd * (axes * np.sqrt(spreads.clip(0))) @ rng.standard_normal((state.size, paths))
    shocks = sd * rng.standard_normal((steps, paths))
    shocks[0] = 0.0
    ar = np.convolve(np.append(1.0, -coefs[:p]), np.append(1.0, -delta))
    ma = np.append(1.0, coefs[p:-2])
    return signal.lfilter(ma, np.pad(ar, (0, state.size + 1 - ar.size)), shocks, axis=0, zi=starts)[0]
