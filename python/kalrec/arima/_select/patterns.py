"""The shape of a long season, judged by how well the other cycles predict each one.

The filter is slow with a long season in its state, so this works on the mean at each place in the cycle. Predicting
cycles that were left out charges each shape for its weights and for the search that found it, and gives no credit for
a feature, such as a flood, that does not come again.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec.arima._select.trial import attempt
from kalrec.arima._specify.levels import places
from kalrec.arima._specify.model import Harmonic, Order, Specification
from kalrec.arima._specify.regressors import phases

Integers: TypeAlias = NDArray[np.int64]

_FOLDS = 5
_HARMONIC_COUNTS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 20, 28, 40)
_BENEATH_LEVELS = (1, 3)
# What one more level must take from the sum of squares, in variances. The last gives each place a level of its own.
_PENALTIES = np.array([40.0, 14.0, 5.0, 1.5, 1e-9])
_MOST_PLACES = 730  # in a longer cycle neighbours share a level, which keeps within the limit on regressors
# Levels must beat the best harmonics by this much deviance. It is empirical: see benchmarks/seasons.py.
TO_PREFER_LEVELS = 8.0
_JUDGE = Specification(Order(1, 0, 1))


class Pattern(NamedTuple):
    """Harmonics and levels of one cycle, with their values at the samples."""

    harmonics: int
    starts: tuple[int, ...]
    fitted: Floats
    predicted: Floats  # from the other cycles
    deviance: float  # of the errors of those predictions


class Folds:
    """The samples of a cycle of `period`, which is `steps` long, at the positions `times` of a record."""

    def __init__(self, period: float | None, steps: float, times: Integers, record: Record) -> None:
        self.period, self.steps, self.times = period, steps, times
        n = record.y.size
        place = places(period, record, n)
        self.width = int(place.max()) // _MOST_PLACES + 1
        self.place = place[times] // self.width
        self.phase = phases(Harmonic(period, 1), record, n)[times]
        self.fold = ((times - times[0]) // steps).astype(np.int64) % _FOLDS
        # Weekly samples seldom fall on the same day of two years, so what counts as the same season is a step wide.
        self.season = np.unique(self.place // max(int((self.place.max() + 1) / steps + 0.5), 1), return_inverse=True)[1]
        counts = self._by_fold(self.season, np.ones(times.size))
        self.repeated = counts[self.fold, self.season] > 0

    def centred(self, values: Floats) -> Floats:
        """Less the mean of each season."""
        return values - (np.bincount(self.season, values) / np.bincount(self.season))[self.season]

    def best_pattern(self, values: Floats, most_harmonics: int) -> Pattern:
        """For `values` that have no trend."""
        waves = self._harmonic_patterns(values, most_harmonics)
        # Cross-validation charges about 2 for a weight, and BIC the logarithm of the sample's size.
        smooth = min(waves, key=lambda each: each.deviance + 2 * each.harmonics * (math.log(values.size) - 2))
        # Many harmonics may be a poor copy of a few and a sharp feature.
        counts = {0, smooth.harmonics, *(count for count in _BENEATH_LEVELS if count < smooth.harmonics)}
        stepped = [each for base in waves if base.harmonics in counts for each in self._with_levels(values, base)]
        sharp = min(stepped, key=lambda each: each.deviance + len(each.starts))  # near ties go to the plainer
        return sharp if sharp.starts and sharp.deviance < smooth.deviance - TO_PREFER_LEVELS else smooth

    def with_period(self, period: float | None, steps: float, record: Record) -> "Folds":
        """Another cycle, judged on the same samples so that deviances compare."""
        other = Folds(period, steps, self.times, record)
        other.repeated = self.repeated
        return other

    def better_averaged(self, pattern: Pattern) -> tuple[int, ...]:
        """The places never sampled, if the pattern is so jagged that its mean is a better guess than a neighbour."""
        sampled, first = np.unique(self.place, return_index=True)
        levels = pattern.fitted[first]
        if self.period is None or self.width > 1 or np.mean(np.diff(levels) ** 2) <= levels.var():
            return ()
        return tuple(np.setdiff1d(np.arange(math.ceil(self.period)), sampled).tolist())

    def _harmonic_patterns(self, values: Floats, most: int) -> list[Pattern]:
        most = min(most, _HARMONIC_COUNTS[-1])
        angles = 2 * np.pi * np.outer(self.phase, np.arange(1, most + 1))
        columns = np.column_stack([np.ones(values.size), np.exp(1j * angles).view(float), values])
        own = np.array([(part := columns[self.fold == fold]).T @ part for fold in range(_FOLDS)])
        cross = own.sum(axis=0) - np.concatenate([own, np.zeros_like(own[:1])])
        patterns = []
        for count in sorted({min(count, most) for count in _HARMONIC_COUNTS}):
            size = 2 * count + 1
            ridge = 1e-3 * np.eye(size)  # the other cycles may leave a stretch unsampled
            weights = np.linalg.solve(cross[:, :size, :size] + ridge, cross[:, :size, -1:])[..., 0]
            curves = weights @ columns[:, :size].T
            predicted = curves[self.fold, np.arange(values.size)]
            patterns.append(Pattern(count, (), curves[-1], predicted, self._deviance(values - predicted)))
        return patterns

    def _with_levels(self, values: Floats, base: Pattern) -> list[Pattern]:
        """`base` with step functions of several degrees of detail added. Only one without harmonics may have all."""
        rest, penalties = values - base.fitted, _PENALTIES[: 2 if base.harmonics else None]
        counts, sums = self._by_fold(self.place, np.ones(values.size)), self._by_fold(self.place, rest)
        variance = (self.centred(rest) ** 2).sum() / max(values.size - self.season.max() - 1, 1)
        variance = max(variance, 1e-6 * rest.var())
        # For each sample, the last place up to its own that the other cycles have sampled.
        earlier = np.maximum.accumulate((counts > 0) * np.arange(counts.shape[1]), axis=1)[self.fold, self.place]
        patterns = []
        for starts in best_partitions(counts, sums, variance * penalties):
            stretch = starts.cumsum(axis=1) - 1
            means = np.array(
                [
                    (np.bincount(which, total) / np.bincount(which, count).clip(1))[which]
                    for which, total, count in zip(stretch, sums, counts, strict=True)
                ]
            )
            # Weekly samples fall on new dates each year, so the other cycles may leave a boundary on either side of
            # one. It is scored as an even mixture of the two levels, which is at most 2 log 2 behind the nearer.
            after, before = (base.predicted + means[self.fold, each] for each in (self.place, earlier))
            in_doubt = self.repeated & (after != before)
            predicted = np.where(in_doubt & (abs(values - before) < abs(values - after)), before, after)
            later = tuple((np.flatnonzero(starts[-1])[1:] * self.width).tolist())
            if not base.harmonics or len(later) + 2 * base.harmonics < self.steps / 2:
                deviance = self._deviance(values - predicted) + 2 * math.log(2) * in_doubt.sum()
                patterns.append(
                    Pattern(base.harmonics, later, base.fitted + means[-1, self.place], predicted, deviance)
                )
        return patterns

    def _by_fold(self, place: Integers, values: Floats) -> Floats:
        """The sums at each place: a row without each fold, and a last row of them all."""
        size = place.max() + 1
        own = np.bincount(self.fold * size + place, values, (_FOLDS + 1) * size).reshape(-1, size)
        return own.sum(axis=0) - own

    def _deviance(self, errors: Floats) -> float:
        """With short memory allowed for, since that would otherwise pass for a pattern or hide one."""
        series = np.full(self.times[-1] + 1, np.nan)
        series[self.times[self.repeated]] = errors[self.repeated]
        return -2 * attempt(_JUDGE, Record(series, {}), None).scores.get("llf", -math.inf)


def best_partitions(counts: Floats, sums: Floats, penalties: Floats) -> NDArray[np.bool_]:
    """Where stretches of constant mean begin, for each penalty and each row of `counts` and `sums`.

    They minimise the sum of squares plus the penalty for each stretch, by dynamic programming (Jackson et al., 2005).
    """
    rows, size = counts.shape
    counts, sums = (np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))) for each in (counts, sums))
    cost = np.zeros((penalties.size, rows, size + 1))
    last_start = np.zeros(cost.shape, np.int64)
    for stop in range(1, size + 1):
        count, total = counts[:, stop, None] - counts[:, :stop], sums[:, stop, None] - sums[:, :stop]
        options = cost[..., :stop] - total**2 / count.clip(1)
        last_start[..., stop] = options.argmin(axis=2)
        cost[..., stop] = options.min(axis=2) + penalties[:, None]
    starts = np.zeros((penalties.size, rows, size), bool)
    for found, back in zip(starts.reshape(-1, size), last_start.reshape(-1, size + 1).tolist(), strict=True):
        stop = size
        while stop:
            stop = back[stop]
            found[stop] = True
    return starts
