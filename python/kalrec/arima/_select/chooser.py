"""Choose a model: first its seasons, then its differences, and last its orders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record
from kalrec.arima._estimate.boxcox import with_best_power
from kalrec.arima._estimate.design import regression_design
from kalrec.arima._estimate.transfer import with_best_denominators
from kalrec.arima._select import seasons
from kalrec.arima._select.candidates import Scope, Trials, with_orders
from kalrec.arima._select.differencing import evidence_for_difference, evidence_for_seasonal_difference
from kalrec.arima._select.long_seasons import LongSeasons, choose_long_seasons, steadiest_power, well_sampled
from kalrec.arima._select.trial import Trial, tidied
from kalrec.arima._specify import arguments
from kalrec.arima._specify.model import Harmonic, Order, Specification, varied

_MOST_DIFFERENCES = 2  # plain and seasonal together
_STARTS = [(0, 0), (1, 0), (0, 1), (1, 1)]
# The models on which seasons and differences are decided, whatever limits the user puts on the final one.
_PILOT_P, _PILOT_Q = 3, 2
_LINE = Specification(Order(d=2))
_FEWEST_TO_TEST_FOR_A_LINE = 6  # with fewer values, a trial at d = 2 could be refused merely for being short


class Freedom(NamedTuple):
    """Which of d, the drift and the harmonics are to be chosen; and D and the periods, or None if those are."""

    d: bool
    drift: bool
    harmonics: bool
    seasonal_d: int | None
    periods: list[float | None] | None


class Chooser:
    """`model` holds what is decided so far, with the ARMA orders of the latest pilot fit.

    Once a long season has terms of its own they are kept in `long`, and the trials are fits to the series without it.
    """

    def __init__(self, record: Record, model: Specification, free: Freedom) -> None:
        self.record, self.free = record, free
        self.long: LongSeasons | None = None
        self.gross_error: int | None = None  # the position of a value that may have hidden a long season
        self.free_d, self.free_drift, self.free_power = free.d, free.drift, model.power_estimated
        self.model = varied(model, power_estimated=False)
        self.trials = Trials(record)
        self.findings: list[str] = []
        if model.transfers:
            with held_warnings():
                pilot = with_best_denominators(with_orders(self.model, 1, 1), record)
            self.model = replace(self.model, transfers=pilot.transfers)
        with held_warnings():  # data that not even the least of models can fit are refused here, in the usual words
            design = regression_design(varied(self.model, order=Order()), record)
            if design.nobs >= _FEWEST_TO_TEST_FOR_A_LINE:  # so is a straight line, which only wrong models would fit
                regression_design(varied(_LINE, power=model.power), record)
        self.times = design.times.astype(np.int64) - 1

    def choose(self, scope: Scope, criterion: str) -> list[Trial]:
        """The candidates, best first."""
        self.choose_power()
        self.choose_seasons()
        if (any(self.model.seasonal[:3]) or self.model.harmonics) and self.long is None:
            self.choose_power()
        if self.free_d:
            self.choose_differences()
        return self.choose_orders(scope, criterion)

    def completed(self, model: Specification) -> Specification:
        """A trial's model as one for the record itself."""
        if self.long is None:
            return tidied(model)
        terms = self.long.terms
        model = replace(
            tidied(model), harmonics=model.harmonics + terms.harmonics, levels=terms.levels, power=terms.power
        )
        if not terms.seasonal.d:
            return model
        # The two differences together allow a slope already.
        return varied(model, seasonal=terms.seasonal, drift=model.drift and not model.order.d)

    def choose_power(self) -> None:
        """Likelihoods under different transforms do not compare, so the searches hold the power."""
        if self.free_power and (pilot := self.pilot(self.model)).maximum:
            with held_warnings():
                self.model = with_best_power(tidied(pilot.model), self.record, "fast")
            self.model = varied(self.model, seasonal=pilot.model.seasonal)

    def choose_seasons(self) -> None:
        seasonal_d, hints = self.free.seasonal_d, {}
        periods = seasons.natural_periods(self.record) if self.free.periods is None else self.free.periods
        # A short season's seasonal terms cover any that divides it.
        short = [each for each in periods if each and not seasons.is_long(each, self.times, self.record)]
        periods = [each for each in periods if not any(each and own > each and own % each == 0 for own in short)]
        if self.free.harmonics and not seasonal_d:
            hints = self.choose_long_seasons(periods)
            periods = [each for each in periods if hints.get(each, 0) is not None]
        season = seasons.whole_steps(periods[0], self.record) if periods else 0
        cycles = [seasons.sampled_cycle(each, self.times, self.record) for each in periods if self.free.harmonics]
        if seasonal_d:
            if not season:
                raise InputError("a seasonal difference needs a whole number of steps in a season: give `period`")
            self.model = varied(self.model, seasonal=Order(0, seasonal_d, 1, season))
            arguments.check_admissible(self.model)
        elif seasons.suits_seasonal_arima(season, self.times) and periods[0] not in hints and not self.long_d:
            self.choose_seasonal_terms(season, cycles[:1], may_difference=seasonal_d is None)
        if cycles := [cycle for cycle in cycles[bool(self.model.seasonal.period) :] if cycle.most_harmonics]:
            # A search by steps would stop before a pattern whose first few harmonics are absent.
            hinted = [Harmonic(each.period, k + 1) for each in cycles for k in range(hints.get(each.period) or 0)]
            self.model = self.pilot(self.model, cycles, hinted=hinted).model
        for cycle in cycles:
            count = _harmonics(self.model, cycle) or "none"
            self.findings.append(f"Harmonics of {seasons.name_of(cycle.period)}: {count}, by BIC")

    def choose_long_seasons(self, periods: list[float | None]) -> dict[float | None, int | None]:
        """Returns, for the periods examined, the number of harmonics to start from, or None if they are settled."""
        record = self.record
        long = [each for each in periods if seasons.is_long(each, self.times, record)]
        cycles = well_sampled(periods, self.times, record, self.free.periods is not None) if long else []
        if not any(each.period in long for each in cycles):
            return {}
        model = replace(self.model, power=steadiest_power(record, cycles)) if self.free_power else self.model
        found = choose_long_seasons(model, record, cycles, may_difference=self.free.seasonal_d is None)
        self.gross_error = found.gross_error
        if found.findings:
            self.long = found._replace(terms=replace(found.terms, power=model.power))
            self.findings += [*found.findings, "What follows was judged on the series without that pattern"]
            self.model = replace(self.model, power=None)
            self.trials = Trials(replace(record, y=found.adjusted))
        settled = {each.period: None for each in cycles if each.period not in found.hints}
        return settled | {period: count for period, count in found.hints.items() if period in long}

    @property
    def long_d(self) -> int:
        """The seasonal differences of the long season, which the trials do not have."""
        return self.long.terms.seasonal.d if self.long else 0

    def choose_seasonal_terms(self, season: int, cycles: list[seasons.Cycle], may_difference: bool) -> None:
        """Between no season, seasonal ARMA terms, a seasonal difference, and the harmonics of `cycles`."""
        terms, waves = self.pilot(varied(self.model, seasonal=Order(period=season))), self.pilot(self.model, cycles)
        if not (terms.maximum and waves.maximum):
            return
        count = _harmonics(waves.model, cycles[0]) if cycles else 0
        has_terms = any(terms.model.seasonal[:3])
        if (has_terms or count) and may_difference:
            # A seasonal difference includes a plain one, and with both the pilot would pay for a slope as well.
            orders = [self.model.order, self.model.order._replace(d=0)][: 1 + self.free_d]
            differenced = [
                self.pilot(varied(self.model, order=each, seasonal=Order(0, 1, 1, season))) for each in orders
            ]
            if differenced := [trial for trial in differenced if trial.maximum]:
                scores = [evidence_for_seasonal_difference(terms, trial, self.trials.record) for trial in differenced]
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
            return varied(self.model, order=self.model.order._replace(d=d), drift=drift)

        # A second difference would turn a drift that the user asked for into a curvature.
        for d in reversed(range(_MOST_DIFFERENCES - given - seasonal_d - self.long_d)):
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
        starts = _starts(varied(model, seasonal=seasonal, drift=model.drift and (scope.drift or not self.free_drift)))
        trials = self.trials.search(starts, scope, criterion, regular=True)
        if not trials:
            raise InputError(arguments.why_too_large(starts[0]))
        return trials

    def pilot(
        self,
        model: Specification,
        cycles: Sequence[seasons.Cycle] = (),
        *,
        hold_drift: bool = False,
        hinted: Sequence[Harmonic] = (),
    ) -> Trial:
        """The best small model with the differences and the season of `model`, and any harmonics of `cycles`."""
        may_drift, seasonal = self.may_drift(model) and not hold_drift, int(model.seasonal.period > 0)
        if self.free_drift and not (may_drift or hold_drift):
            model = varied(model, drift=False)
        scope = Scope(_PILOT_P, _PILOT_Q, seasonal, seasonal, may_drift, tuple(cycles))
        starts = _starts(model) + (_starts(replace(model, harmonics=(*model.harmonics, *hinted))) if hinted else [])
        trials = self.trials.search(starts, scope, "bic")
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
