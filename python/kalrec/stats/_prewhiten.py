"""Prewhitening by a Kalman filter, which loses no value to a gap, where a lag polynomial would lose its neighbours."""

from typing import Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.correlation import centred
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec.arima import ArimaFit, diagnose, fit_arima
from kalrec.legacy import damsleth
from kalrec.stats._correlated import CorrelatedSeries

_LOW_ORDERS = (1, 2, 3, 4, 5)
_HIGH_ORDERS = (8, 13, 25)  # one step past a week of days, a year of months and a day of hours
_VALUES_PER_TERM = 10
_FEWEST_VALUES = 20


def prewhitened(series: CorrelatedSeries, model: Any) -> tuple[CorrelatedSeries, tuple[int, int, int]]:
    """Both series' standardised innovations under a model of the first, and its order. `model` is an order or True."""
    x, y = (centred(row) for row in series.values)
    name, count = series.names[0], int(np.count_nonzero(~np.isnan(x)))
    if count < _FEWEST_VALUES:
        raise InputError(f"prewhitening needs at least {_FEWEST_VALUES} values of {name}, but there are {count}")
    if model is True or model is np.True_:
        fit = _best_autoregression(x, count // _VALUES_PER_TERM)
    elif np.iterable(model) and not isinstance(model, str):
        fit = fit_arima(x, tuple(model))
    else:
        raise InputError(f"prewhiten must be True, False or an order (p, d, q), not {model!r:.60}")
    p, d, q = fit.order
    white = np.array([fit.standardized_resid, _innovations(y, fit)])
    if diagnose(white[0], n_arma_params=p + q).whiteness_pvalue < 0.001:
        warn(f"ARIMA({p},{d},{q}) does not whiten {name}, so the bands are doubtful: prewhiten by another order")
    return series.holding(white[:, d:]), (p, d, q)


def _best_autoregression(x: Floats, most_terms: int) -> ArimaFit:
    """The lowest AIC. High orders are slow among gaps, so they are tried only while correlation remains."""
    with held_warnings():
        best = fit_arima(x, (0, 0, 0))
        for p in (p for p in _LOW_ORDERS + _HIGH_ORDERS if p <= most_terms):
            if p in _HIGH_ORDERS:
                checks = diagnose(best.standardized_resid, n_arma_params=best.order[0], period=12)
                if not checks.whiteness_pvalue < 0.05:
                    break
            best = min(best, fit_arima(x, (p, 0, 0)), key=lambda fit: fit.aic)
    return best


def _innovations(y: Floats, fit: ArimaFit) -> Floats:
    p, d, q = fit.order
    run = damsleth.fm1(np.r_[fit.ar, -fit.ma, 1.0], y, ip=p, id=d, iq=q)
    return run.a / np.sqrt(np.where(run.v > 0, run.v, np.nan))
