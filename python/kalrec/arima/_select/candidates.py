"""The models that `auto_arima` tries: each fitted once, and searched step by step."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from kalrec._core.record import Record
from kalrec.arima._select.seasons import Cycle
from kalrec.arima._select.trial import Designs, Trial, attempt
from kalrec.arima._specify.arguments import why_too_large
from kalrec.arima._specify.model import MOST_SHARED, Harmonic, Order, Specification, varied

_ORDER_MOVES = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, 1), (1, -1), (-1, -1), (1, 1)]
# A cycle may lack its first harmonic, as the pressure's twice-daily tide does.
_HARMONIC_MOVES = (-1, 1, 2)
# Criteria are rounded, so that of equals the first tried wins, whatever the data's units.
_DECIMALS_COMPARED = 6


class Scope(NamedTuple):
    """What a search may vary. It never varies the differences, so its likelihoods are of the same observations."""

    p: int
    q: int
    seasonal_p: int
    seasonal_q: int
    drift: bool = False
    cycles: tuple[Cycle, ...] = ()


class Trials:
    """Fits to one record."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._tried: dict[Specification, Trial] = {}
        self._designs: Designs = {}

    def search(
        self, starts: Iterable[Specification], scope: Scope, criterion: str, *, regular: bool = False
    ) -> list[Trial]:
        """Move from the best of `starts` to its best neighbour, until none is better. Returns all tried, best first.

        With `regular`, a fit that did not converge or has a singular Hessian ranks below all the others.
        """

        def ranked(model: Specification, near: Trial | None) -> tuple[tuple[bool, float], Trial]:
            if (trial := self._tried.get(model)) is None:
                trial = self._tried[model] = attempt(model, self.record, near, self._designs)
            score = round(trial.scores.get(criterion, math.inf), _DECIMALS_COMPARED)
            return (regular and not trial.is_regular, score), trial

        centre, rank = None, itemgetter(0)
        seen = {model: ranked(model, None) for model in starts if _is_within(model, scope)}
        while seen and (best := min(seen.values(), key=rank)[1]) is not centre:
            centre = best
            seen |= {model: ranked(model, best) for model in _neighbours(best.model, scope) if model not in seen}
        return [trial for _, trial in sorted(seen.values(), key=rank)]


def with_orders(model: Specification, p: int, q: int) -> Specification:
    return varied(model, order=Order(p, model.order.d, q))


@lru_cache(maxsize=MOST_SHARED)
def _neighbours(model: Specification, scope: Scope) -> tuple[Specification, ...]:
    return tuple(each for each in _moves(model, scope) if _is_within(each, scope))


def _moves(model: Specification, scope: Scope) -> Iterator[Specification]:
    order, seasonal = model.order, model.seasonal
    for more_ar, more_ma in _ORDER_MOVES:
        p, q = order.p + more_ar, order.q + more_ma
        if 0 <= p <= scope.p and 0 <= q <= scope.q:
            yield with_orders(model, p, q)
        p, q = seasonal.p + more_ar, seasonal.q + more_ma
        if 0 <= p <= scope.seasonal_p and 0 <= q <= scope.seasonal_q:
            yield varied(model, seasonal=seasonal._replace(p=p, q=q))
    if scope.drift:
        yield varied(model, drift=not model.drift)
    for cycle in scope.cycles:
        others = [wave for wave in model.harmonics if wave.period != cycle.period]
        for move in _HARMONIC_MOVES:
            if 0 <= (count := len(model.harmonics) - len(others) + move) <= cycle.most_harmonics:
                waves = others + [Harmonic(cycle.period, cycles + 1) for cycles in range(count)]
                yield varied(model, harmonics=tuple(sorted(waves, key=lambda wave: wave.period or math.inf)))


@lru_cache(maxsize=MOST_SHARED)
def _is_within(model: Specification, scope: Scope) -> bool:
    order, seasonal = model.order, model.seasonal
    counts = order.p, order.q, seasonal.p, seasonal.q
    in_scope = all(0 <= count <= most for count, most in zip(counts, scope[:4], strict=True))
    return in_scope and not why_too_large(model)
