"""From the model's runs and the latest flows to a forecast's distribution. Everything here is a root of a flow.

The centre is the run without updates plus a regression on what is known at the forecast's origin, which is the last
step with a flow. The error is a scale, which is a positive combination of signs of trouble, times a variable with the
quantiles that such errors had in calibration. Those differ between small scales, where a large error is a rare
surprise, and large ones, so two sets are kept and blended. All is fitted for each of a ladder of leads.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from kalrec._core.checks import Floats

Steps = NDArray[np.intp]

PREDICTORS, SIGNS = 7, 8
SCORES = np.linspace(-3, 3, 61)  # the normal scores at which the errors' quantiles are kept
FEWEST_FLOWS = 40  # for a lead, so that each tail of a 95% band holds at least one

_LEADS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_LONGEST_LEAD = (32, 11.0)  # in steps, or in days if that is longer
_RIDGE = 2.0  # flows' worth of belief that a predictor is of no use
_ROUNDS, _SCALE_ROUNDS = 3, 20
# Quantiles of the scales in calibration. At the first, the two sets of errors count equally. Few cases lie beyond the
# second, and there the scale grows only as its root, or its square would swamp the mean in a storm of record size.
_KNOTS = (0.9, 0.99)
_MEMORY_DAYS = (2.0, 20.0)  # of the recent errors


def ladder(days: float) -> list[int]:
    """The leads that are fitted, for steps of so many days."""
    return [lead for lead in _LEADS if lead <= max(_LONGEST_LEAD[0], _LONGEST_LEAD[1] / days)]


class Cases(NamedTuple):
    """Forecasts to be made, a row each. The lead is infinite for one that has no earlier flow."""

    lead: Floats
    open_loop: Floats
    latest: Floats  # the flow at the origin
    predictors: Floats
    signs: Floats  # all but the two that depend on the centre

    def centre(self, coefficients: Floats) -> Floats:
        return np.maximum(self.open_loop + (self.predictors * coefficients).sum(axis=1), 0)

    def with_centre(self, centre: Floats) -> Floats:
        return np.column_stack([self.signs, centre, np.abs(centre - self.latest)])

    def where(self, kept: NDArray[np.bool_]) -> Cases:
        return Cases(*(part[kept] for part in self))


@dataclass(frozen=True, eq=False)
class History:
    """A value for each step, none of which depends on a later flow. `rain` is in mm, and the rest are roots."""

    observed: Floats
    open_loop: Floats
    next_step: Floats  # the ensemble filter's forecast from the step before
    analysed: Floats  # its flow after the update
    rain: Floats
    days: float

    @cached_property
    def _origins(self) -> Steps:
        """By one more than a step, the last step up to it that has a flow, or else -1."""
        steps = np.where(np.isnan(self.observed), -1, np.arange(len(self.observed)))
        return np.maximum.accumulate(np.append(-1, steps))

    @cached_property
    def _at_origin(self) -> Floats:
        """What is known at each step that has a flow. A gap is passed over, as if the flows around it were adjacent."""
        seen = ~np.isnan(self.observed)
        error, innovation = ((self.observed - each)[seen] for each in (self.open_loop, self.next_step))
        change, turn = np.diff(error, prepend=0), np.diff(self.observed[seen], prepend=self.observed[seen][:1])
        surprise = np.minimum(np.abs(change), np.abs(turn))
        recent = [_smoothed(surprise, memory / self.days) for memory in _MEMORY_DAYS]
        residual = (self.observed - self.analysed)[seen]
        table = np.zeros((len(seen), 7))
        table[seen] = np.column_stack([error, change, turn, innovation, residual, *recent])
        return table

    def cases(self, targets: Steps, known: Steps, open_loop: Floats, filtered: Floats, rain: Floats) -> Cases:
        """The forecasts of `targets` from the first `known` flows.

        `open_loop` and `filtered` are the model's flows at the targets, and `rain` has every step up to the last.
        """
        origin = self._origins[np.maximum(known, 0)]
        error, change, turn, innovation, residual, *recent = self._at_origin[origin].T
        latest = self.observed[origin]
        rise, filtered_rise = open_loop - self.open_loop[origin], filtered - self.analysed[origin]
        predictors = [error, change, turn, innovation, residual, rise, filtered_rise - rise]
        wetness = np.sqrt(_smoothed(rain, 1 / self.days))[targets]
        signs = [np.ones(len(targets)), wetness * np.sqrt(filtered), wetness, *recent, np.abs(filtered_rise - rise)]
        cases = Cases(targets - origin * 1.0, open_loop, latest, np.column_stack(predictors), np.column_stack(signs))
        return _forgetting(cases, origin < 0)


def _forgetting(cases: Cases, rows: NDArray[np.bool_]) -> Cases:
    """With those `rows` as forecasts that know no flow."""
    if not rows.any():
        return cases
    from_flows = np.arange(cases.signs.shape[1]) >= 3
    return Cases(
        np.where(rows, np.inf, cases.lead),
        cases.open_loop,
        np.where(rows, cases.open_loop, cases.latest),
        np.where(rows[:, None], 0, cases.predictors),
        np.where(rows[:, None] & from_flows, 0, cases.signs),
    )


def _smoothed(values: Floats, memory: float) -> Floats:
    return pd.Series(values).ewm(alpha=-np.expm1(-1 / memory), adjust=False).mean().to_numpy()


class Rule(NamedTuple):
    """How to forecast at one lead or, with a row for each, at several."""

    coefficients: Floats
    weights: Floats  # of the signs, in the scale
    knots: Floats  # the scales at _KNOTS
    calm: Floats  # the quantiles of the error over the scale, at SCORES, where the scale is small
    stormy: Floats  # and where it is large


def fit_rule(cases: Cases, observed: Floats) -> Rule:
    """Weighted least squares for the centre and Laplace's likelihood for the scale, in turn."""
    tiny = 1e-6 * observed.mean()
    scale, weights = np.full(len(observed), observed.std() + tiny), None
    for _ in range(_ROUNDS):
        weighted = (
            cases.predictors.T / scale
        )  # unweighted, a few floods would decide; over the variance, the recessions
        normal = weighted @ cases.predictors
        normal += np.diag(np.diag(normal)) * _RIDGE / len(observed)
        coefficients = np.linalg.lstsq(normal, weighted @ (observed - cases.open_loop))[0]
        centre = cases.centre(coefficients)
        signs, sizes = cases.with_centre(centre), np.abs(observed - centre) + tiny
        if weights is None:
            weights = sizes.mean() / SIGNS / np.maximum(signs.mean(axis=0), tiny) * signs.any(axis=0)
        for _ in range(_SCALE_ROUNDS):  # each raises the likelihood, and keeps the weights positive
            inverse = 1 / (signs @ weights)
            weights = weights * np.sqrt((sizes * inverse**2) @ signs / (inverse @ signs + 1e-300))
        scale = signs @ weights
    # While the river is dry the error cannot be negative, so those steps say nothing of its spread.
    flowing = observed > 0 if np.count_nonzero(observed) >= FEWEST_FLOWS else slice(None)
    knots = np.quantile(scale[flowing], _KNOTS)
    errors = ((observed - centre) / _tempered(scale, knots[1]))[flowing]
    stormy = _storminess(scale[flowing], knots[0])
    return Rule(coefficients, np.asarray(weights), knots, *_calm_and_stormy(errors, stormy))


def _calm_and_stormy(errors: Floats, stormy: Floats) -> Floats:
    """A blend of two quantiles is not the blend's quantile, so both sets slide until each score has its share below."""
    sets = np.array([_quantiles(errors, 1 - stormy), _quantiles(errors, stormy)])
    for _ in range(_ROUNDS):
        below = np.array([np.count_nonzero(errors <= calm + stormy * (wild - calm)) for calm, wild in sets.T])
        found = ndtri((below + ndtr(SCORES)) / (len(errors) + 1))
        sets = np.array([np.interp(SCORES, found, each) for each in sets])
    return sets


def _tempered(scale: Floats, knot: Floats) -> Floats:
    return np.minimum(scale, np.sqrt(scale * knot))


def _storminess(scale: Floats, knot: Floats) -> Floats:
    return scale**2 / (scale**2 + knot**2)


def _quantiles(errors: Floats, weights: Floats) -> Floats:
    """At SCORES. With equal weights, the ith of n errors is the quantile at i/(n + 1), as in Weibull's rule."""
    order = np.argsort(errors)
    shares = weights[order] / weights.sum()
    count = 1 / (shares @ shares)
    return np.interp(ndtr(SCORES), (count * (shares.cumsum() - shares / 2) + 0.5) / (count + 1), errors[order])


@dataclass(frozen=True, eq=False)
class Updating:
    """A rule for each of `leads`, and a last one for the run without updates, which serves beyond them."""

    leads: list[int]
    rules: Rule

    @classmethod
    def fitted(cls, history: History, filtered: dict[int, Floats], targets: Steps) -> Updating:
        """From the flows at `targets`, and by lead the ensemble filter's forecast of each step."""
        rules, observed = {}, history.observed[targets]
        for lead, ahead in filtered.items():
            cases = history.cases(targets, targets - lead + 1, history.open_loop[targets], ahead[targets], history.rain)
            if np.count_nonzero(exact := cases.lead == lead) >= FEWEST_FLOWS:
                rules[lead] = fit_rule(cases.where(exact), observed[exact])
        last = fit_rule(_forgetting(cases, np.ones(len(targets), bool)), observed)
        return cls(list(rules), Rule(*map(np.array, zip(*rules.values(), last, strict=True))))

    def predict(self, cases: Cases) -> Floats:
        """For each case, the quantiles at SCORES. They are negative as far as the river may be dry."""
        rung = np.interp(cases.lead, self.leads, range(len(self.leads)), right=len(self.leads)) if self.leads else 0
        rung = np.broadcast_to(rung, cases.lead.shape)
        cases = _forgetting(cases, rung == len(self.leads))
        below, share = np.floor(rung).astype(int), (rung % 1)[:, None]
        rule = Rule(*((1 - share) * part[below] + share * part[np.ceil(rung).astype(int)] for part in self.rules))
        centre = cases.centre(rule.coefficients)
        scale = (cases.with_centre(centre) * rule.weights).sum(axis=1)
        stormy = _storminess(scale, rule.knots[:, 0])[:, None]
        scale = _tempered(scale, rule.knots[:, 1])
        return centre[:, None] + scale[:, None] * ((1 - stormy) * rule.calm + stormy * rule.stormy)
