"""The terms of log concentration on every day, and of the log of its noise's scale.

A smooth curve is a sum of Gaussian bumps with independent weights, which is a Gaussian process in all but name. Each
block of columns has a mean square near 1, so that one prior serves the variances of them all. A saved fit holds only
those variances, so a change to anything here needs a new version of the file format.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from kalrec._core.checks import Floats
from kalrec.hydrology._loads.site import Site

BLOCKS = (
    "flow",
    "flow_detail",
    "high_flow",
    "harmonics",
    "flow_by_season",
    "rise_and_fall",
    "antecedent",
    "flow_by_history",
    "time",
    "flow_by_time",
    "season_by_time",
)
SCALE_TERMS = ("flow", "high_flow", "change_in_flow", "cosine", "sine")

_YEAR = 365.25
_OFFSET = 1e-3  # of the mean flow, added before the log so that a dry day has one; EGRET's choice
# The widths are empirical. Those of flow are in standard deviations of the samples' log flows.
_BEND, _BEND_WIDTH = 0.9, 0.3  # the quantile of the sampled flows above which the main terms level off, and how soon
_REACH = 1.0  # how far beyond the highest sampled flow a slope may go on
_FLOW_WIDTHS = (1.0, 0.4)
_TIME_WIDTH = 3.5  # years, which gives the curve a correlation length of five
_MEMORIES = (7, 30, 365)  # days
_CLIP = (0.02, 0.98)  # quantiles of the samples, so that no single flood sets a weight


@dataclass(frozen=True, eq=False)
class Terms:
    """The weights go with `static`, then `years`, then the product of each of `drifting` with all of `bumps`."""

    static: Floats  # the terms that belong to a day's flow history and season
    years: Floats  # in decades from the middle of the samples
    drifting: Floats  # 1, flow, cosine and sine: the terms whose weights change over the years
    bumps: Floats  # in time
    blocks: NDArray[np.int64]  # each weight's place in BLOCKS, or -1 if it has no penalty
    scale: Floats  # a column for each of SCALE_TERMS
    clock: Floats  # the time in which the noise decays, in days on average

    @property
    def flow(self) -> Floats:
        return self.drifting[:, 1]

    def columns(self, days: NDArray[np.int64] | slice) -> Floats:
        return np.hstack([self.static[days], self.years[days, None], _products(self.drifting[days], self.bumps[days])])

    def drifts(self, days: NDArray[np.int64], weights: Floats) -> Floats:
        """What time adds to the weight of each of `drifting`: (days, 4, sets), for `weights` with a column a set."""
        first = self.static.shape[1]
        drifts = self.bumps[days] @ weights[first + 1 :].reshape(self.drifting.shape[1], self.bumps.shape[1], -1)
        drifts[0] += self.years[days, None] * weights[first]
        return drifts.swapaxes(0, 1)


def build_terms(site: Site) -> Terms:
    sampled, every = site.days, np.arange(site.flow.size)
    known = ~np.isnan(site.flow)
    log_flow = np.interp(every, every[known], np.log(site.flow[known] / site.flow[known].mean() + _OFFSET))

    def standard(values: Floats, quantiles: tuple[float, float] = _CLIP) -> Floats:
        clipped = np.clip(values, *np.quantile(values[sampled], quantiles))
        spread = clipped[sampled].std()
        return (clipped - clipped[sampled].mean()) / spread if spread > 1e-9 else np.zeros_like(values)

    # Few samples come from the floods that carry most of a load. What a curve does there is a block of its own, which
    # stays flat unless they show otherwise. It alone goes on beyond the highest of them, and then not far.
    level = standard(log_flow, (0.0, 1.0))
    bend = np.quantile(level[sampled], _BEND)
    flow = np.where(level > bend, bend + _BEND_WIDTH * np.tanh((level - bend) / _BEND_WIDTH), level)
    beyond = np.maximum(log_flow - log_flow[sampled].max(), 0) / log_flow[sampled].std()

    change = np.diff(log_flow, prepend=log_flow[0])
    recent = np.column_stack([*map(standard, (change.clip(min=0), change.clip(max=0), np.append(change[1:], 0.0)))])
    earlier = np.column_stack([standard(log_flow - _running_mean(log_flow, days)) for days in _MEMORIES])

    angle = 2 * np.pi * (site.start.astype(np.int64) + every) / _YEAR
    annual, *higher = (np.column_stack([np.cos(k * angle), np.sin(k * angle)]) for k in range(1, 5))
    years = (np.clip(every, sampled[0] - _YEAR, sampled[-1] + _YEAR) - (sampled[0] + sampled[-1]) / 2) / _YEAR
    bumps = _bumps(years, _TIME_WIDTH)

    drifting = np.column_stack([np.ones_like(flow), flow, annual])
    penalised = [
        *(_bumps(flow, width) for width in _FLOW_WIDTHS),
        (level - flow + _REACH * np.tanh(beyond / _REACH))[:, None],
        np.hstack([0.8 * higher[0], 0.5 * higher[1], 0.35 * higher[2]]),
        flow[:, None] * np.hstack([0.9 * annual, 0.45 * higher[0]]),
        recent / np.sqrt(3),
        earlier / np.sqrt(3),
        flow[:, None] * np.hstack([recent, earlier]) / np.sqrt(6),
    ]
    sizes = [4, *(block.shape[1] for block in penalised), 1, *(bumps.shape[1] * count for count in (1, 1, 2))]
    places = [-1, *range(len(penalised)), -1, *range(len(penalised), len(BLOCKS))]
    high = np.maximum(flow - np.median(flow[sampled]), 0)
    scale = np.column_stack([*map(standard, (flow, high, np.abs(change))), annual - annual[sampled].mean(axis=0)])
    # A storm renews the water, so a sample says less of the days beyond one. Time and changes in flow count equally.
    clock = np.cumsum(1 + np.abs(change) / np.abs(change).mean()) / 2
    return Terms(np.hstack([drifting, *penalised]), years / 10, drifting, bumps, np.repeat(places, sizes), scale, clock)


def _bumps(values: Floats, width: float) -> Floats:
    """One width apart, from a width below the values to a width above them."""
    low, high = values.min(), values.max()
    count = int(np.ceil((high - low) / width)) + 3
    centres = (low + high) / 2 + width * (np.arange(count) - (count - 1) / 2)
    return np.exp(-0.5 * ((values[:, None] - centres) / width) ** 2) / np.pi**0.25


def _running_mean(values: Floats, days: int) -> Floats:
    """Exponentially weighted, and started at the mean of the first `days`."""
    start = values[:days].mean()
    return start + lfilter([1 / days], [1, 1 / days - 1], values - start)


def _products(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)
