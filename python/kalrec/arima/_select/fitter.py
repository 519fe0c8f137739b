"""One function from a record to its fit, for the calls that take the options of both `fit_arima` and `auto_arima`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.record import Record
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._fit import Start, fit_model, fit_with_outliers
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.auto import checked_choice
from kalrec.arima._select.candidates import with_orders
from kalrec.arima._specify.arguments import checked_model, start_point
from kalrec.arima._specify.model import Specification

_TERMS = ("lags", "denominators", "harmonics", "transform", "measurement_error", "fixed")
_USUAL_LIMITS = {"max_p": 5, "max_q": 5, "max_seasonal_p": 2, "max_seasonal_q": 2}  # auto_arima's
_CHOOSING = ("period", "d", "seasonal_d", "criterion", *_USUAL_LIMITS)


class Fitter(NamedTuple):
    fit: Callable[[Record], ArimaFit]  # which pickles
    model: Specification  # the one given, or a typical candidate


def checked_fitter(
    order: Any,
    inputs: Sequence[str],
    *,
    seasonal_order: Any = None,
    drift: Any = None,
    outliers: Any = False,
    start: Any = None,
    engine: Any = "fast",
    **options: Any,
) -> Fitter:
    """As `fit_arima` would fit or, with no `order`, as `auto_arima` would. An option for choosing may be None."""
    if unknown := [name for name in options if name not in _TERMS + _CHOOSING]:
        raise InputError(f"there is no option {unknown[0]!r} here; check its spelling, or drop it")
    checks.choice("engine", engine, ENGINES)
    terms = {name: options[name] for name in _TERMS if name in options}
    given = {name: options[name] for name in _CHOOSING if options.get(name) is not None}
    if order is None:
        if seasonal_order is not None or start is not None:
            raise InputError("seasonal_order and start need an order; to have a season's terms chosen, give `period`")
        choice = checked_choice(
            inputs,
            limits=[given.get(name, usual) for name, usual in _USUAL_LIMITS.items()],
            d=given.get("d"),
            seasonal_d=given.get("seasonal_d"),
            period=given.get("period"),
            drift=drift,
            outliers=outliers,
            criterion=given.get("criterion", "bic"),
            engine=engine,
            **{"harmonics": None} | terms,
        )
        return Fitter(choice.__call__, with_orders(choice.model, 2, 1))
    if given:
        raise InputError(f"{next(iter(given))} is for choosing a model: drop it, or drop the order")
    model = checked_model(order, inputs, seasonal_order=seasonal_order, drift=drift is not None and drift, **terms)
    if start is not None:
        start_point(start, model)
    return Fitter(partial(_fitted, model, engine, start, checks.flag("outliers", outliers)), model)


def _fitted(model: Specification, engine: str, start: Start | None, outliers: bool, record: Record) -> ArimaFit:
    if outliers:
        return fit_with_outliers(lambda found: fit_model(replace(model, outliers=found), record, engine, start))
    return fit_model(model, record, engine, start)
