"""Choose a model for a record with censored values.

The search fits hundreds of models, too many for the censored likelihood. So it runs on a record in which a pilot model
has drawn the censored values, and again on one drawn by its winner. The best few are then compared by that likelihood.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record
from kalrec.arima._estimate.censored import MOST_STATES, check_supported, imputed
from kalrec.arima._fit import fit_model
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.candidates import Scope
from kalrec.arima._select.chooser import Chooser, Freedom
from kalrec.arima._specify import arguments
from kalrec.arima._specify.model import Order, Specification

_FINALISTS = 5


class Finalist(NamedTuple):
    """A model's fit to the censored record, or None if the `notes` say why there is none."""

    model: Specification
    fit: ArimaFit | None
    notes: list[str]

    @property
    def scores(self) -> dict[str, float]:
        return {name: getattr(self.fit, name) for name in ("nobs", "llf", "aic", "aicc", "bic") if self.fit}


def finalists(
    record: Record, model: Specification, free: Freedom, scope: Scope, criterion: str, engine: str
) -> tuple[ArimaFit, list[Finalist], list[str]]:
    """The best fit, the models that were compared, best first, and the findings on seasons and differences."""
    check_supported(model, engine)
    rng = np.random.default_rng(0)

    def searched(under: ArimaFit) -> tuple[Chooser, list[Specification]]:
        filled = imputed(under._model, record, under._estimates.params, rng)
        for freedom in free, free._replace(seasonal_d=free.seasonal_d or 0):
            chooser = Chooser(filled, model, freedom)
            found = [chooser.completed(each.model) for each in chooser.choose(scope, criterion)]
            if found[0].state_size <= MOST_STATES:
                break
        return chooser, found

    # A pilot without a trend would dilute one.
    pilot = replace(model, order=Order(1, 0 if free.d else model.order.d, 0), drift=model.drift or free.drift)
    pilots = [pilot, replace(pilot, order=pilot.order._replace(p=0), drift=model.drift)]
    first = _first_fit(pilots, record)
    chooser, found = searched(_first_fit([*searched(first)[1][:1], first._model], record))
    models = found[:_FINALISTS]
    if chooser.may_drift(found[0]):  # drawn values count for too much, so the trend is always put to the test
        models.append(replace(found[0], drift=not found[0].drift))
    compared = [_attempt(each, record) for each in dict.fromkeys(models)]
    compared.sort(key=_ranking(criterion))
    if compared[0].fit is None:
        raise InputError(compared[0].notes[0])
    drawn = "Seasons and differences were judged with the censored values drawn from a pilot model"
    return compared[0].fit, compared, [drawn, *chooser.findings]


def _ranking(criterion: str) -> Callable[[Finalist], tuple[bool, bool, float]]:
    def key(each: Finalist) -> tuple[bool, bool, float]:
        if each.fit is None:
            return True, True, 0.0
        return False, each.fit._estimates.singular or not each.fit.converged, getattr(each.fit, criterion)

    return key


def _first_fit(models: list[Specification], record: Record) -> ArimaFit:
    for model in models:
        if (tried := _attempt(model, record, restarts=False)).fit is not None:
            return tried.fit
    raise InputError(tried.notes[0])


def _attempt(model: Specification, record: Record, *, restarts: bool = True) -> Finalist:
    with held_warnings() as notes:
        try:
            arguments.check_admissible(model)
            return Finalist(model, fit_model(model, record, restarts=restarts), notes)
        except InputError as error:
            return Finalist(model, None, [str(error)])
