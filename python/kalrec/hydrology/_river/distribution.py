"""The distributions of forecast flows, as quantiles of the flow's root at fixed normal scores."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from kalrec._core.checks import Floats
from kalrec.hydrology._river.updating import SCORES

_TAIL = np.array([3.25, 3.5, 3.75, 4.0, 4.5, 5.0, 6.0])
_SCORES = np.concatenate([-_TAIL[::-1], SCORES, _TAIL])
_MASSES = np.diff(ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), prepend=0, append=1)
_TWO_SD = int(np.abs(SCORES + 2).argmin())


class Distribution(NamedTuple):
    """A row for each forecast. A negative root is a dry river."""

    roots: Floats
    mean: Floats

    @classmethod
    def with_tails(cls, roots: Floats) -> Distribution:
        """From quantiles at SCORES. The record says little beyond them, and the tails are taken to be exponential."""
        reach = (_TAIL**2 - SCORES[0] ** 2) / (SCORES[0] ** 2 - SCORES[_TWO_SD] ** 2)
        low, high = roots[:, :1], roots[:, -1:]
        below = low + (low - roots[:, _TWO_SD, None]) * reach[::-1]
        above = high + (high - roots[:, -1 - _TWO_SD, None]) * reach
        roots = np.hstack([below, roots, above])
        return cls(roots, (np.maximum(roots, 0) ** 2 * _MASSES).sum(axis=1))

    @classmethod
    def mixture(cls, members: Sequence[Distribution]) -> Distribution:
        """Of equally likely members."""
        if len(members) == 1:
            return members[0]
        rows = []
        for step in np.stack([member.roots for member in members], axis=1):
            nodes = np.unique(step)
            below = np.mean([ndtr(np.interp(nodes, roots, _SCORES)) for roots in step], axis=0)
            rows.append(np.interp(_SCORES, ndtri(below), nodes))
        return cls(np.array(rows), np.mean([member.mean for member in members], axis=0))

    def quantile(self, probability: float) -> Floats:
        place = float(np.interp(ndtri(probability), _SCORES, range(len(_SCORES))))
        low, high = self.roots[:, int(place)], self.roots[:, int(np.ceil(place))]
        return np.maximum(low + place % 1 * (high - low), 0) ** 2

    def exceedance(self, flow: float) -> Floats:
        """The chance of a higher flow."""
        return ndtr(-np.array([np.interp(np.sqrt(flow), roots, _SCORES) for roots in self.roots]))
