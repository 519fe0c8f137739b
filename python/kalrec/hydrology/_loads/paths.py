"""Draws of every day's concentration, from draws of the sampled days.

An AR(1) state between two known values a and b, with which it has the correlations p and r, is

    (p (1 - r^2) a + r (1 - p^2) b) / (1 - p^2 r^2)    plus an error of variance    (1 - p^2) (1 - r^2) / (1 - p^2 r^2).

So the smoother need visit only the samples. The errors between them form a bridge, which depends on neither the data
nor the parameters. Normal numbers are the main cost, so each bridge serves four paths, two with either sign. Every path
has the right distribution all the same. The days are held in single precision, whose error is far below the draws' own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from kalrec._core.checks import Floats
from kalrec._linear_posterior import Posterior
from kalrec.hydrology._loads.model import MEMBERS, NOISES, TIME_CONSTANTS, LoadModel

_MOST_PAIRS = 25  # of paths in a batch, which then stays in the processor's cache
_MOST_SHOCKS = 2**23  # drawn at once


def draw_days(
    model: LoadModel, members: Iterable[tuple[Floats, Posterior, int]], count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Batches of whole records, a column each. Each member has its scores, its posterior and its share of `count`."""
    sampled, clock = model.site.days, model.terms.clock
    following = np.searchsorted(sampled, np.arange(clock.size))
    times = np.r_[-np.inf, clock[sampled], np.inf]
    to_last, to_next = _correlations(clock - times[following]), _correlations(times[following + 1] - clock)
    interpolation = _single(np.stack([_weight(to_last, to_next), _weight(to_next, to_last)], axis=1))
    # Where each day's two neighbours have their states, in the rows of a draw of the samples.
    neighbours = np.clip(following[:, None] + [-1, 0], 0, sampled.size - 1)
    places = (len(NOISES) * neighbours[..., None] + np.arange(1, len(NOISES))).ravel()
    rows, shape = np.arange(clock.size + 1) * interpolation[0].size, (clock.size, len(NOISES) * sampled.size)

    pairs = min(-(-count // (2 * MEMBERS)), _MOST_PAIRS)
    bridges = _bridges(_correlations(np.diff(clock, prepend=-np.inf)), to_next, pairs, rng)
    terms = _single(model.terms.columns(slice(None)))
    for scores, posterior, share in members:
        loadings = _single(model.loadings(scores, slice(None)))
        between = csr_array(((interpolation * loadings[:, None, 1:]).ravel(), places, rows), shape)
        for first in range(0, share, 2 * pairs):
            size = min(share - first, 2 * pairs)
            at_samples, weights = posterior.draw(size, rng, states=True)
            errors = np.einsum("dn,dnk->dk", loadings, next(bridges))
            logs = terms @ _single(weights)
            logs += between @ _single(at_samples).reshape(-1, size)
            logs += np.hstack([errors, -errors])[:, :size]
            paths = np.multiply(np.exp(model.spread * logs), np.exp(model.centre), dtype=float)
            paths[sampled] = model.concentration(at_samples[:, 0])
            yield paths


def _bridges(to_eve: Floats, to_next: Floats, width: int, rng: np.random.Generator) -> Iterator[NDArray[np.float32]]:
    """Endless arrays (days, noises, width), from each state's correlations with the day before and the next sample."""
    days, kept = len(to_eve), _single(_weight(to_eve, to_next))[..., None]
    sd = _single(np.sqrt((1 - to_eve**2) * (1 - to_next**2) / (1 - (to_eve * to_next) ** 2)))[..., None]
    blocks = min(max(_MOST_SHOCKS // (days * len(NOISES) * width), 1), MEMBERS // 2)
    while True:
        noises = rng.standard_normal((days, len(NOISES), blocks * width), np.float32)
        states = noises[:, 1:]
        states *= sd
        for today, eve, share in zip(states[1:], states[:-1], kept[1:], strict=True):
            today += share * eve
        for block in np.split(noises, blocks, axis=2):
            yield from (block, block)


def _correlations(lags: Floats) -> Floats:
    return np.exp(-lags[:, None] / TIME_CONSTANTS)


def _weight(own: Floats, other: Floats) -> Floats:
    return own * (1 - other**2) / (1 - (own * other) ** 2)


def _single(values: Floats) -> NDArray[np.float32]:
    return values.astype(np.float32)
