"""Daily, flow-normalised and left-out concentrations at the estimated variances, and draws that carry their errors."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._fortran import linear
from kalrec._linear_posterior import Posterior
from kalrec.hydrology._loads import paths
from kalrec.hydrology._loads.model import LoadModel


class Daily(NamedTuple):
    mean: Floats  # of the concentration
    centre: Floats  # the mean of its standardised log
    sd: Floats  # and the standard deviation, which counts the weights' errors


class Normalised(NamedTuple):
    """Each has a row for each day, and a column for each set of weights."""

    concentration: Floats
    load: Floats  # kg a day


class Estimates:
    def __init__(self, model: LoadModel, scores: Floats) -> None:
        self.model, self.scores = model, scores
        self.posterior = model.posterior(scores)

    @cached_property
    def daily_mean(self) -> Floats:
        """It takes the weights as estimated. Adding their variance too would bias it upward, twice over."""
        model, every_day = self.model, self.model.extended(self.scores, self.posterior)
        columns, variances = every_day.data.with_sites(every_day.sites)
        curves = columns[..., 1:] @ every_day.fit.weights[:, None]
        noise = linear.smoothed(every_day.model, columns[..., :1] - curves, variances)[1]
        mean = model.concentration((curves + noise.mean)[:, 0, 0], noise.variance[:, 0])
        mean[model.site.days] = self.sample_means
        return mean

    @cached_property
    def daily(self) -> Daily:
        centre, cov = self.model.extended(self.scores, self.posterior).smooth()
        return Daily(self.daily_mean, centre[:, 0], np.sqrt(cov[:, 0, 0]))

    @cached_property
    def sample_means(self) -> Floats:
        """Each measurement, and each censored sample's mean between its limits."""
        values = self.model.site.values
        values[self.model.site.censored] = self.censored_moment(1)
        return values

    def censored_moment(self, power: int) -> Floats:
        """The mean of this power of each censored concentration, which has a truncated lognormal distribution."""
        (mean, sd), model, data = self.posterior.cavity, self.model, self.posterior.data
        if not mean.size:
            return mean
        tilted = mean + power * model.spread * sd**2
        masses = [linear.matched_sites(centre, sd, data.lower, data.upper)[1] for centre in (tilted, mean)]
        return model.concentration(mean, power * sd**2) ** power * np.exp(masses[0] - masses[1])

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each sample's standardised log, given all the others."""
        posterior, measured = self.posterior, ~self.model.site.censored
        _, residual, precision = self.model.sensitivity(self.scores, posterior.fit, posterior.sites)
        mean, sd = posterior.data.columns[:, 0, 0].copy(), np.empty(measured.size)
        mean[measured] -= residual[measured] / precision[measured]
        sd[measured] = precision[measured] ** -0.5
        mean[~measured], sd[~measured] = posterior.cavity
        return mean, sd

    @cached_property
    def normalised(self) -> Normalised:
        weights = self.posterior.fit.weights[:, None]
        return self._normalise(np.arange(self.model.site.flow.size), self.scores, weights)

    def draw_days(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Batches of whole records of concentration, a column each."""
        return paths.draw_days(self.model, self._shared_out(count), count, rng)

    def draw_normalised(self, days: NDArray[np.int64], count: int, rng: np.random.Generator) -> Iterator[Normalised]:
        for scores, posterior, share in self._shared_out(count):
            fit = posterior.fit
            for batch in linear.batches(share, days.size * self._histories.shape[1]):
                errors = fit.weights_root @ rng.standard_normal((fit.weights.size, len(batch)))
                yield self._normalise(days, scores, fit.weights[:, None] + errors)

    @cached_property
    def _ensemble(self) -> Floats:
        return self.model.ensemble(self.scores, self.posterior.sites)

    def _shared_out(self, count: int) -> Iterator[tuple[Floats, Posterior, int]]:
        """Each distinct member of the ensemble, and its share of `count` draws."""
        chosen = np.arange(count) * len(self._ensemble) // count
        shares = np.bincount(chosen, minlength=len(self._ensemble))
        members, places = np.unique(self._ensemble, axis=0, return_inverse=True)
        for scores, share in zip(members, np.bincount(places.ravel(), shares).astype(int).tolist(), strict=True):
            if share:
                yield scores, self.model.posterior(scores, self.posterior.sites), share

    @cached_property
    def _histories(self) -> NDArray[np.int64]:
        """For each day, the days with a flow that have its date in any year, then -1. Leap days take 28 February's."""
        dates, flow = self.model.site.dates, self.model.site.flow
        leap_day = (dates.month == 2) & (dates.day == 29)
        slots, years = (31 * dates.month + dates.day).to_numpy() - leap_day, (dates.year - dates.year[0]).to_numpy()
        usable = np.flatnonzero(~(np.isnan(flow) | leap_day))
        table = np.full((slots.max() + 1, years[-1] + 1), -1)
        table[slots[usable], years[usable]] = usable
        return table[slots]

    def _normalise(self, days: NDArray[np.int64], scores: Floats, weights: Floats) -> Normalised:
        """The mean of each day's concentration and load over the flow histories of its date (Hirsch et al. 2010)."""
        model, terms, histories = self.model, self.model.terms, self._histories[days]
        static = terms.static @ weights[: terms.static.shape[1]]
        variance = (model.loadings(scores, slice(None)) ** 2).sum(axis=1, keepdims=True)
        drift = terms.drifting[histories] @ terms.drifts(days, weights)
        values = model.concentration(static[histories] + drift, variance[histories])
        present = histories >= 0
        with np.errstate(invalid="ignore"):  # a date that never has a flow
            shares = present / present.sum(axis=1, keepdims=True)
        flux = np.where(present, model.site.flow[histories], 0.0) * model.site.units.kg_a_day
        return Normalised(*(np.einsum("dh,dhk->dk", each, values) for each in (shares, shares * flux)))
