"""Choose a model: first its seasons, then its differences, and last its orders."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.record import Record, build_record
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.arima._estimate.boxcox import with_best_power
from kalrec.arima._estimate.design import regression_design
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._fit import fit_model
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.selection import Candidate, Selection
from kalrec.arima._select import seasons
from kalrec.arima._select.candidates import Scope, Trials, with_orders
from kalrec.arima._select.differencing import evidence_for_difference, evidence_for_seasonal_difference
from kalrec.arima._select.trial import Trial, tidied
from kalrec.arima._specify import arguments
from kalrec.arima._specify.model import Order, Specification

_MOST_DIFFERENCES = 2  # plain and seasonal together
_STARTS = [(0, 0), (1, 0), (0, 1), (1, 1)]
# The models on which seasons and differences are decided, whatever limits the user puts on the final one.
_PILOT_P, _PILOT_Q = 3, 2
_FEWEST_TO_TEST_FOR_A_LINE = 6  # with fewer values, a trial at d = 2 could be refused merely for being short


def auto_arima(
    y: SeriesLike,
    inputs: TableLike | None = None,
    *,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    d: int | None = None,
    seasonal_d: int | None = None,
    period: float | None = None,
    harmonics: int | Mapping[float | None, int] | None = None,
    drift: bool | None = None,
    max_p: int = 5,
    max_q: int = 5,
    max_seasonal_p: int = 2,
    max_seasonal_q: int = 2,
    criterion: str = "bic",
    freq: Frequency | None = None,
    transform: str | float | None = None,
    measurement_error: bool = False,
    fixed: Mapping[str, float] | None = None,
    engine: str = "fast",
) -> ArimaFit:
    """Choose and fit a regression with ARIMA noise, through any gaps. The fit's `candidates` are the models compared.

    Parameters
    ----------
    y, inputs, lags, freq, transform, measurement_error, engine
        As in `fit_arima`. Every candidate has all the inputs.
    d, seasonal_d, harmonics, drift
        Chosen if None, and otherwise held as given.
    period
        The steps in a season, or 1 for none. By default dates suggest the day, the week and the year. A season that is
        long or sparsely sampled gets harmonics, unless `seasonal_d` is 1 or 2.
    max_p, max_q, max_seasonal_p, max_seasonal_q
        The largest orders.
    criterion
        "bic", "aicc" or "aic": what chooses the orders and the drift.
    fixed
        Weights of inputs, or variances, to hold.
    """
    record = build_record(y, inputs, freq)
    checks.choice("criterion", criterion, ("bic", "aicc", "aic"))
    checks.choice("engine", engine, ENGINES)
    scope = Scope(
        checks.integer("max_p", max_p, 0, arguments.LARGEST_ORDER),
        checks.integer("max_q", max_q, 0, arguments.LARGEST_ORDER),
        checks.integer("max_seasonal_p", max_seasonal_p, 0, arguments.LARGEST_SEASONAL_ORDER),
        checks.integer("max_seasonal_q", max_seasonal_q, 0, arguments.LARGEST_SEASONAL_ORDER),
    )
    if period is not None and not (checks.real("period", period) == 1 or period >= 2):
        raise InputError(f"period must be the steps in a season, at least 2, or 1 for no season; not {period}")
    if seasonal_d is not None:
        seasonal_d = checks.integer("seasonal_d", seasonal_d, 0, arguments.LARGEST_SEASONAL_D)
    # With one difference, an MA term can still express a stationary series, and an AR term a second difference.
    model = arguments.checked_model(
        (0, 1 if d is None else d, 0),
        list(record.inputs),
        lags=lags,
        drift=False if drift is None else drift,
        harmonics=harmonics,
        transform=transform,
        measurement_error=measurement_error,
        fixed=fixed,
    )
    chooser = _Chooser(record, model, free_d=d is None, free_drift=drift is None)
    chooser.choose_power()
    chooser.choose_seasons(period, seasonal_d, free_harmonics=harmonics is None)
    if any(chooser.model.seasonal[:3]) or chooser.model.harmonics:
        chooser.choose_power()
    if d is None:
        chooser.choose_differences()
    best, *others = chooser.choose_orders(scope, criterion)
    with held_warnings() as notes:
        chosen = replace(tidied(best.model), power_estimated=model.power_estimated)
        arguments.check_admissible(chosen)  # a term that was added may have an input's name
        fit = fit_model(chosen, record, engine, best.arma if best.maximum and chosen.arma_names else None)
    for note in notes:
        warn(note)
    # The full search may have found a higher maximum. With a power of its own, its likelihood would not compare.
    scores = best.scores if model.power_estimated else {name: getattr(fit, name) for name in best.scores}
    candidates = (
        _candidate(chosen, scores, notes),
        *(_candidate(each.model, each.scores, each.notes) for each in others),
    )
    return replace(fit, _selection=Selection(criterion, tuple(chooser.findings), candidates))


class _Chooser:
    """`model` holds what is decided so far, with the ARMA orders of the latest pilot fit."""

    def __init__(self, record: Record, model: Specification, free_d: bool, free_drift: bool) -> None:
        self.record = record
        self.free_d, self.free_drift, self.free_power = free_d, free_drift, model.power_estimated
        self.model = replace(model, power_estimated=False)
        self.trials = Trials(record)
        self.findings: list[str] = []
        with held_warnings():  # data that not even the least of models can fit are refused here, in the usual words
            design = regression_design(replace(self.model, order=Order()), record)
            if design.nobs >= _FEWEST_TO_TEST_FOR_A_LINE:  # so is a straight line, which only wrong models would fit
                regression_design(Specification(Order(d=2), power=model.power), record)
        self.times = design.times.astype(np.int64) - 1

    def choose_power(self) -> None:
        """Likelihoods under different transforms do not compare, so the searches hold the power."""
        if self.free_power and (pilot := self.pilot(self.model)).maximum:
            with held_warnings():
                self.model = with_best_power(tidied(pilot.model), self.record, "fast")
            self.model = replace(self.model, seasonal=pilot.model.seasonal)

    def choose_seasons(self, period: float | None, seasonal_d: int | None, free_harmonics: bool) -> None:
        periods = seasons.natural_periods(self.record) if period is None else [float(period)] * (period > 1)
        season = seasons.whole_steps(periods[0], self.record) if periods else 0
        cycles = [seasons.sampled_cycle(each, self.times, self.record) for each in periods if free_harmonics]
        if seasonal_d:
            if not season:
                raise InputError("a seasonal difference needs a whole number of steps in a season: give `period`")
            self.model = replace(self.model, seasonal=Order(0, seasonal_d, 1, season))
            arguments.check_admissible(self.model)
        elif seasons.suits_seasonal_arima(season, self.times):
            self.choose_seasonal_terms(season, cycles[:1], may_difference=seasonal_d is None)
        if cycles := [cycle for cycle in cycles[bool(self.model.seasonal.period) :] if cycle.most_harmonics]:
            self.model = self.pilot(self.model, cycles).model
        for cycle in cycles:
            name = "the year" if cycle.period is None else f"{cycle.period:g} steps"
            self.findings.append(f"Harmonics of {name}: {_harmonics(self.model, cycle) or 'none'}, by BIC")

    def choose_seasonal_terms(self, season: int, cycles: list[seasons.Cycle], may_difference: bool) -> None:
        """Between no season, seasonal ARMA terms, a seasonal difference, and the harmonics of `cycles`."""
        terms, waves = self.pilot(replace(self.model, seasonal=Order(period=season))), self.pilot(self.model, cycles)
        if not (terms.maximum and waves.maximum):
            return
        count = _harmonics(waves.model, cycles[0]) if cycles else 0
        has_terms = any(terms.model.seasonal[:3])
        if (has_terms or count) and may_difference:
            # A seasonal difference includes a plain one, and with both the pilot would pay for a slope as well.
            orders = [self.model.order, self.model.order._replace(d=0)][: 1 + self.free_d]
            differenced = [
                self.pilot(replace(self.model, order=each, seasonal=Order(0, 1, 1, season))) for each in orders
            ]
            if differenced := [trial for trial in differenced if trial.maximum]:
                scores = [evidence_for_seasonal_difference(terms, trial, self.record) for trial in differenced]
                # Harmonics stop one short of the alternating wave, so a pattern that takes them all may need that too.
                saturated = max(scores) <= 0 and 2 * count + 2 == season > 2
                self.findings.append("D = 1, for a jagged pattern" if saturated else _finding("D", 0, max(scores)))
                if saturated or max(scores) > 0:
                    self.model = replace(differenced[int(np.argmax(scores))].model, order=self.model.order)
                    return
        if has_terms and terms.scores["bic"] < waves.scores["bic"]:
            self.model = terms.model
        else:
            self.model = waves.model
            self.findings.append(f"Seasonal terms at lag {season}: none, by BIC")

    def choose_differences(self) -> None:
        """From the most downwards: a test for one unit root is upset by a second."""
        seasonal_d, given = self.model.seasonal.d, self.model.drift and not self.free_drift

        def differenced(d: int, drift: bool) -> Specification:
            return replace(self.model, order=self.model.order._replace(d=d), drift=drift)

        # A second difference would turn a drift that the user asked for into a curvature.
        for d in reversed(range(_MOST_DIFFERENCES - given - seasonal_d)):
            more = self.pilot(differenced(d + 1, given))
            # The two must allow the same trend, and a second difference allows a slope of itself.
            less = self.pilot(differenced(d, more.model.drift or d + seasonal_d > 0), hold_drift=True)
            if more.maximum and less.maximum:
                evidence = evidence_for_difference(less, more)
                self.findings.append(_finding("d", d, evidence))
            if more.maximum and (less.maximum is None or evidence > 0):
                self.model = more.model
                return
            self.model = less.model
        self.model = differenced(0, self.model.drift if self.free_drift else given)

    def choose_orders(self, scope: Scope, criterion: str) -> list[Trial]:
        model = self.model
        scope = scope._replace(drift=self.may_drift(model))
        if not model.seasonal.period:
            scope = scope._replace(seasonal_p=0, seasonal_q=0)
        seasonal = model.seasonal
        seasonal = seasonal._replace(p=min(seasonal.p, scope.seasonal_p), q=min(seasonal.q, scope.seasonal_q))
        starts = _starts(replace(model, seasonal=seasonal, drift=model.drift and (scope.drift or not self.free_drift)))
        trials = self.trials.search(starts, scope, criterion, regular=True)
        if not trials:
            raise InputError(arguments.why_too_large(starts[0]))
        return trials

    def pilot(self, model: Specification, cycles: Sequence[seasons.Cycle] = (), *, hold_drift: bool = False) -> Trial:
        """The best small model with the differences and the season of `model`, and any harmonics of `cycles`."""
        may_drift, seasonal = self.may_drift(model) and not hold_drift, int(model.seasonal.period > 0)
        if self.free_drift and not (may_drift or hold_drift):
            model = replace(model, drift=False)
        scope = Scope(_PILOT_P, _PILOT_Q, seasonal, seasonal, may_drift, cycles)
        trials = self.trials.search(_starts(model), scope, "bic")
        return trials[0] if trials else Trial(model, [])

    def may_drift(self, model: Specification) -> bool:
        return self.free_drift and model.order.d + model.seasonal.d < 2


def _starts(model: Specification) -> list[Specification]:
    return [*(with_orders(model, p, q) for p, q in _STARTS), model]


def _harmonics(model: Specification, cycle: seasons.Cycle) -> int:
    return sum(wave.period == cycle.period for wave in model.harmonics)


def _finding(symbol: str, count: int, evidence: float) -> str:
    winner, loser = (count + 1, count) if evidence > 0 else (count, count + 1)
    return f"{symbol} = {winner} rather than {loser}, by {abs(evidence):.1f} in penalised deviance"


def _candidate(model: Specification, scores: dict[str, Any], notes: list[str]) -> Candidate:
    seasonal = model.seasonal[:4] if any(model.seasonal[:3]) else None
    return Candidate(model.order[:3], seasonal, model.drift, **scores, note="; ".join(notes))
