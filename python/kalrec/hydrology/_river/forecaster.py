"""A calibrated chain at work on a record. Hindcasts and new forecasts take one path, so they agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kalrec._core.checks import Floats
from kalrec.hydrology._river.basin import Basin
from kalrec.hydrology._river.distribution import Distribution
from kalrec.hydrology._river.simulator import Simulator, delayed
from kalrec.hydrology._river.updating import History, Updating, ladder

_AT_ONCE = 50_000  # hindcasts, each of which has some hundred numbers on the way


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Flows are in mm. `mean_flow` is that of the calibration period, and `seed` draws the ensemble filter's noise."""

    basin: Basin
    simulator: Simulator
    params: Floats
    delay: int  # the steps that water takes to travel, besides its time in the stores
    mean_flow: float
    seed: int

    @cached_property
    def _weather(self) -> Floats:
        return delayed(self.basin.weather, self.delay)

    @cached_property
    def open_loop(self) -> Floats:
        return self.simulator.simulate(self.params[None], self._weather)[0].copy()

    @cached_property
    def states(self) -> Floats:
        return self.simulator.assimilate(self.params, self._weather, self.basin.flow, self.mean_flow, self.seed)

    @cached_property
    def _history(self) -> History:
        return History(
            observed=np.sqrt(self.basin.flow),
            open_loop=np.sqrt(self.open_loop),
            next_step=self._filtered([1])[0],
            analysed=np.sqrt(self.simulator.flow_of(self.params, self.states[:, 1:])),
            rain=self._weather[:, 0],
            days=self.basin.days,
        )

    def _filtered(self, leads: Sequence[int], steps: int | None = None) -> Floats:
        return np.sqrt(self.simulator.look_ahead(self.params, self._weather[:steps], self.states, leads))

    def fit_updating(self, warmup: int) -> Updating:
        leads, steps = ladder(self.basin.days), self.basin.calibrated
        targets = warmup + np.flatnonzero(~np.isnan(self.basin.flow[warmup:steps]))
        return Updating.fitted(self._history, dict(zip(leads, self._filtered(leads, steps), strict=True)), targets)

    def hindcast(self, updating: Updating, lead: int) -> Iterator[Distribution]:
        """The forecast of each step from `lead` steps before it, a stretch at a time."""
        history, filtered = self._history, self._filtered([lead])[0]
        for targets in np.array_split(np.arange(len(self.basin)), 1 + len(self.basin) // _AT_ONCE):
            cases = history.cases(
                targets, targets - lead + 1, history.open_loop[targets], filtered[targets], history.rain
            )
            yield Distribution.with_tails(updating.predict(cases))

    def forecast(self, updating: Updating, start: int, weather: Floats) -> tuple[Distribution, Floats]:
        """The steps of `weather` from `start` on, before which it is the record's. Also their flow without updates."""
        targets, weather = np.arange(start, len(weather)), delayed(weather, self.delay)
        open_loop = self.simulator.simulate(self.params[None], weather)[0, start:]
        filtered = self.simulator.run_from(self.params, weather[start:], self.states[:, start])
        known = np.full(len(targets), start)
        cases = self._history.cases(targets, known, np.sqrt(open_loop), np.sqrt(filtered), weather[:, 0])
        return Distribution.with_tails(updating.predict(cases)), open_loop
