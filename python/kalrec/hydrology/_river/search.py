"""The search for a chain's parameters: penalised least squares on the run without updates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from kalrec._core.checks import Floats
from kalrec._core.progress import Progress
from kalrec.hydrology._river.simulator import Simulator, delayed

MOST_RUNS = 80  # from the best start, so that a record which no parameters suit cannot hold the search up
_DRAWS = 63  # random sets of parameters, of which the best are the starts
_STARTS = 4
_TRIAL_RUNS = 12  # from each start, before only the best goes on
_SETTLED = 1e-4  # a step that gains less than this share of the cost is the last
_DIFFERENCE_STEP = 1e-5  # of a coordinate
_ZERO_OFFSET = 0.1  # of the upper bound: below about this, a share that may be zero is searched on a linear scale
_ROOT_SHARE = 0.25  # of the cost that comes from the roots of the flows
_PRIOR = 0.15  # the cost rises by this share for each parameter that is a whole range from its default
_DELAYS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96)  # steps, tried in turn while the cost falls
_DELAY_GAIN = 0.03  # the share of the cost that a delay must save, since more steps of the search alone save a little


class Search(NamedTuple):
    params: Floats
    delay: int
    converged: bool


def search(simulator: Simulator, weather: Floats, flow: Floats, rng: np.random.Generator) -> Search:
    """Fit the flows that are not NaN."""
    cost = _Cost(simulator, weather, flow)
    with Progress("Calibrating", (_STARTS + 1) * _TRIAL_RUNS + MOST_RUNS) as bar:

        def residuals(point: Floats, cost: _Cost) -> Floats:
            bar.advance()
            return cost.linearised(point)[:, -1]

        def descend(cost: _Cost, start: Floats, runs: int) -> tuple[float, Floats, bool]:
            found = least_squares(
                residuals,
                start,
                lambda point, cost: cost.linearised(point)[:, :-1],
                bounds=(0, 1),
                ftol=_SETTLED,
                gtol=None,
                xtol=_DIFFERENCE_STEP,
                max_nfev=runs,
                args=(cost,),
            )
            return found.cost, found.x, found.status > 0

        points = np.vstack([cost.default, (cost.default + rng.random((_DRAWS, cost.default.size)) * 2) / 3])
        # Basins answer rain in anything from minutes to weeks, and a start far from the right speed finds a false fit.
        points[1:, list(simulator.chain.parameters).index("a")] = rng.permutation(np.linspace(0.05, 0.95, _DRAWS))
        starts = points[np.argsort(cost.mistiming(points))[:_STARTS]]
        prompt, best, _ = min((descend(cost, start, _TRIAL_RUNS) for start in starts), key=lambda trial: trial[0])

        # Reservoirs can put a flood off only by flattening it, but a long channel carries it down whole.
        delay, least, point = 0, prompt, best
        for steps in (each for each in _DELAYS if each < len(flow)):
            later = _Cost(simulator, delayed(weather, steps), flow)
            value, point, _ = descend(later, point, _TRIAL_RUNS)
            if value >= least:
                break
            least = value
            if value < (1 - _DELAY_GAIN) * prompt:
                delay, cost, best = steps, later, point
        _, best, converged = descend(cost, best, MOST_RUNS)
    return Search(cost.params(best), delay, converged)


class _Cost:
    """The misfit of the flows and of their roots, times a penalty for leaving the defaults.

    Squares of flows alone are decided by a few floods, and in a dry basin leave most parameters free to do anything in
    a larger one. The penalty is a factor, so it has no effect on a model that fits exactly. Each coordinate of a
    point runs from 0 to 1 between the parameter's bounds.
    """

    def __init__(self, simulator: Simulator, weather: Floats, flow: Floats) -> None:
        self._simulator, self._weather = simulator, weather
        self._scored = np.flatnonzero(~np.isnan(flow))
        self._flow = flow[self._scored]
        chain = simulator.chain
        self._low, self._high = np.array(list(chain.bounds.values())).T
        # Sizes and rates act by their ratios, shares nearly so, and temperatures by their differences.
        self._offset = np.where(self._low > 0, 0, _ZERO_OFFSET * self._high)
        self._offset[[each.unit in ("K", "C") for each in chain.parameters.values()]] = 1e3
        self._span = np.log((self._high + self._offset) / (self._low + self._offset))
        defaults = np.array(list(chain.defaults.values()))
        self.default = np.log((defaults + self._offset) / (self._low + self._offset)) / self._span
        self._latest: tuple[Floats, Floats] | None = None

    def params(self, points: Floats) -> Floats:
        return np.clip((self._low + self._offset) * np.exp(self._span * points) - self._offset, self._low, self._high)

    def mistiming(self, points: Floats) -> Floats:
        """One less the correlation with the flow. Unlike the cost it ignores the volume, which is easily mended."""
        parts = np.array_split(points, 1 + len(points) * len(self._weather) // 2_000_000)  # to bound the memory
        roots = (np.sqrt(self._simulated(part)) for part in parts)
        observed = np.sqrt(self._flow) - np.sqrt(self._flow).mean()
        observed /= np.linalg.norm(observed) * np.sqrt(observed.size)
        return np.concatenate([1 - observed @ each / (each.std(axis=0) + 1e-30) for each in roots])

    def linearised(self, point: Floats) -> Floats:
        """[J r] for the residuals r and their Jacobian J, from one run, rotated into as few rows as it has columns."""
        if self._latest is not None and np.array_equal(point, self._latest[0]):
            return self._latest[1]
        steps = np.where(point < 0.5, _DIFFERENCE_STEP, -_DIFFERENCE_STEP)
        simulated = self._simulated(np.vstack([point + np.diag(steps), point]))
        products = np.zeros((point.size + 1, point.size + 1))
        parts = (1 - _ROOT_SHARE, simulated, self._flow), (_ROOT_SHARE, np.sqrt(simulated), np.sqrt(self._flow))
        for share, model, observed in parts:
            columns = model - model[:, -1:]
            columns[:, -1] = model[:, -1] - observed
            products += share / (observed.size * observed.var()) * (columns.T @ columns)
        products /= np.outer(np.append(steps, 1), np.append(steps, 1))

        # Least squares on [J r] now gives the misfit's gradient and curvature. Those of the product are these.
        prior = np.column_stack([np.eye(point.size), point - self.default])
        prior = _PRIOR * prior.T @ prior
        misfit, penalty = products[-1, -1], 1 + prior[-1, -1]
        products = penalty * products + misfit * prior
        products[-1, -1] = misfit * penalty
        values, vectors = np.linalg.eigh(products)
        self._latest = point.copy(), np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
        return self._latest[1]

    def _simulated(self, points: Floats) -> Floats:
        """A column for each point."""
        return self._simulator.simulate(self.params(points), self._weather).T[self._scored]
