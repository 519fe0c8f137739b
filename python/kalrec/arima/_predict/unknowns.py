"""Chosen times of a record, given the data, under each of several draws of the parameters."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.progress import progress
from kalrec._core.record import Record
from kalrec.arima._predict.mixture import Mixture
from kalrec.arima._predict.posterior import Draw
from kalrec.arima._predict.simulation import draw_future, draw_records
from kalrec.arima._predict.smoothing import Flags, smooth
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.regressors import offset, regressor_columns
from kalrec.arima._specify.transform import transformed

_BATCH = 2_000_000  # values drawn at a time, which bounds the memory and keeps Ctrl-C prompt
_FEWEST_DRAWS = 16  # that a mixture keeps when its times are so many that a batch would hold fewer
_FORGOTTEN = 1e-8  # a value with less weight than this in a prediction has no part in it
_SHORT_RUN = 64  # of observed values: cutting into it would save less than it costs


class _Conditional(NamedTuple):
    """The wanted values under one draw. Their errors are the noise's plus `sensitivity` times a standard normal."""

    centre: Floats
    variance: Floats  # of the noise's part, without any measurement error
    sensitivity: Floats
    noise: Floats  # at the times that matter
    wanted: Flags  # among those times


class Unknowns:
    """The transformed output at the `wanted` times, which may reach beyond the record.

    Where `measured` is True the value includes its measurement error. Such a time must not be observed.
    """

    def __init__(self, model: Specification, record: Record, wanted: Flags, measured: Flags) -> None:
        self._model, self._wanted, self._measured = model, wanted, measured[wanted]
        self._regressors = regressor_columns(model, record, wanted.size)
        self._y = np.append(transformed(record, model.power), np.full(wanted.size - record.y.size, np.nan))
        self._distance = _distance_to(wanted | np.isnan(self._y + self._regressors.sum(axis=1)))
        self._only_future = not wanted[: record.y.size].any()

    @classmethod
    def ahead(cls, model: Specification, record: Record, steps: int) -> "Unknowns":
        """The measurements at the `steps` times after the record."""
        future = np.arange(record.y.size + steps) >= record.y.size
        return cls(model, record, future, future)

    def distribution(self, draws: Sequence[Draw]) -> Mixture:
        """Of each value by itself."""
        if self._measured.size * len(draws) > _BATCH and len(draws) > _FEWEST_DRAWS:
            draws = draws[: max(_BATCH // self._measured.size, _FEWEST_DRAWS)]
        centres, scales = [], []
        for draw in progress(draws, "Averaging over the parameters"):
            given = self._given(draw, self._model.noise_filter(draw.params))
            white = self._measured * self._model.measurement_variance(draw.params)
            centres.append(given.centre)
            scales.append(np.sqrt(given.variance + white + (given.sensitivity**2).sum(axis=1)))
        dof = np.array([draw.dof for draw in draws], float)
        return Mixture(np.array(centres), np.array(scales), dof, np.full(len(draws), 1 / len(draws)))

    def paths(
        self, draws: Sequence[Draw], count: int, rng: np.random.Generator
    ) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Batches of joint draws, a column each, with their numbers. Successive numbers have different parameters."""
        for first, draw in enumerate(progress(draws[:count], "Drawing paths")):
            noise_filter, sd = self._model.noise_filter(draw.params), math.sqrt(self._model.sigma2(draw.params))
            given, numbers = self._given(draw, noise_filter), np.arange(first, count, len(draws))
            batch = max(_BATCH // given.noise.size, 1)
            for start in range(0, numbers.size, batch):
                size = min(batch, numbers.size - start)
                errors = self._noise_errors(given, noise_filter, sd, size, rng)
                errors += given.sensitivity @ rng.standard_normal((given.sensitivity.shape[1], size))
                if math.isfinite(draw.dof):
                    errors *= np.sqrt(draw.dof / rng.chisquare(draw.dof, size))
                yield numbers[start : start + size], given.centre[:, None] + errors

    def _given(self, draw: Draw, noise_filter: NoiseFilter) -> _Conditional:
        # Deep inside a run of observed values, nothing bears on what lies outside it. Those times are cut out.
        kept = np.flatnonzero(self._distance <= _memory(noise_filter, self._model.state_size, self._distance.max()))
        regressors, wanted = self._regressors[kept], self._wanted[kept]
        signal = (regressors * draw.params[self._model.weights]).sum(axis=1) + offset(self._model, regressors)
        noise, errors = self._y[kept] - signal, regressors @ draw.weight_errors
        mean, variance = smooth(noise_filter, np.column_stack([noise, errors]))
        # An error in a weight moves the smoothed noise too, which cancels it at the samples and partly near them.
        sensitivity = errors[wanted] - mean[wanted, 1:]
        variance = variance[wanted].clip(0) * self._model.sigma2(draw.params)
        return _Conditional(signal[wanted] + mean[wanted, 0], variance, sensitivity, noise, wanted)

    def _noise_errors(
        self, given: _Conditional, noise_filter: NoiseFilter, sd: float, count: int, rng: np.random.Generator
    ) -> Floats:
        """The errors do not depend on the data, so they are drawn as if every observation were 0."""
        if self._only_future:
            return draw_future(noise_filter, sd, 0 * given.noise[~given.wanted], given.centre.size, count, rng)
        errors = draw_records(noise_filter, sd, 0 * given.noise, count, rng)[given.wanted]
        if ratio := noise_filter.variance_ratio:
            errors[self._measured] += sd * np.sqrt(ratio) * rng.standard_normal((self._measured.sum(), count))
        return errors


def _distance_to(marked: Flags) -> Floats:
    """The steps from each time to the nearest that is marked."""
    times = np.arange(marked.size, dtype=float)
    before = np.maximum.accumulate(np.where(marked, times, -np.inf))
    after = np.minimum.accumulate(np.where(marked, times, np.inf)[::-1])[::-1]
    return np.minimum(times - before, after - times)


def _memory(noise_filter: NoiseFilter, state_size: int, longest: float) -> float:
    """After how many observed values the filter has forgotten an earlier one; `longest` if it is about that or more."""
    length = _SHORT_RUN + 4 * state_size
    while length < longest:
        impulse = np.zeros(2 * length)
        impulse[length] = 1.0
        weights = np.abs(noise_filter.predict(impulse).mean[length:])
        if (last := np.flatnonzero(weights > _FORGOTTEN).max(initial=0)) < length // 2:
            return last + state_size
        length *= 4
    return longest
