"""`combine_arima`: the chosen model, and a few fixed ones that read its level and trend in other ways.

Models that fit a record equally well can part far ahead, because the record says little about whether a level or a
slope will last. So each has one vote, unless the record refutes it outright. The likelihood does tell a series that
wanders from one that returns to a mean, so a model of the other kind than the chosen one has only its Bayes factor
against that one, up to one vote.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core.errors import InputError, held_warnings
from kalrec._core.progress import clocked
from kalrec._core.record import Record, build_record
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.arima._combine.combination import ArimaCombination
from kalrec.arima._fit import fit_model
from kalrec.arima._predict.prediction import log_densities
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.fitter import checked_fitter
from kalrec.arima._specify.model import Order, Specification

# The orders and the drift of the fixed models: exponential smoothing without and with a trend, and a stationary one.
_PLAIN = ((Order(0, 1, 1), False), (Order(0, 1, 1), True), (Order(1, 0, 1), False))
# A seasonal difference lets the level wander already, and these differ in whether it has a trend.
_SEASONAL = ((Order(1, 0, 1), True), (Order(1, 0, 0), False))
# Empirical. A model whose BIC exceeds the chosen one's by more than this errs at every lead, not only in its trend. It
# takes a record of some hundreds of values to show so much.
_REFUTED = 100.0
_LONG_STATE = 60  # with a longer state each search is slow, so one is made, from the chosen model's coefficients
_LEAST_WEIGHT = 1e-3  # a model with less would hardly move a limit, and is left out
_LEFT_OPEN = ("d", "drift", "measurement_error")


@clocked("Combining models")
def combine_arima(
    y: SeriesLike,
    inputs: TableLike | None = None,
    period: float | Sequence[float] | None = None,
    *,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    denominators: Mapping[Any, int] | int | None = None,
    seasonal_d: int | None = None,
    harmonics: int | Mapping[float | None, int] | None = None,
    outliers: bool = False,
    criterion: str = "bic",
    freq: Frequency | None = None,
    transform: str | float | None = None,
    fixed: Mapping[str, float] | None = None,
) -> ArimaCombination:
    """A mixture of a few ARIMA models that spans the doubt about differencing and drift, through any gaps.

    Its forecasts are on the whole closer than those of `auto_arima`'s one model, and its limits hold more often.

    Parameters
    ----------
    y : array_like or pandas.Series
        The output. NaN is missing.
    inputs : table, optional
        Series that explain it, as in `fit_arima`. Every model has them all.
    period : float or sequence of float, optional
        The steps in a season, or 1 for none. By default dates suggest it.
    lags, denominators, seasonal_d, harmonics, outliers, criterion, freq, transform, fixed : optional
        As in `auto_arima`, which chooses the first model. The others keep its seasons, outliers and transform.

    Returns
    -------
    ArimaCombination
        The `fits` and their `weights`, with a `forecast` method.

    References
    ----------
    Bates and Granger (1969), Operational Research Quarterly 20, 451-468.

    Examples
    --------
    >>> import kalrec
    >>> mixture = kalrec.combine_arima(kalrec.datasets.load("nile_flow")["flow_1e8m3"])
    >>> list(mixture.forecast(10).columns)
    ['mean', 'se', 'lower', 'upper']
    """
    record = build_record(y, inputs, freq)
    combine = checked_combiner(
        list(record.inputs),
        period=period,
        lags=lags,
        denominators=denominators,
        seasonal_d=seasonal_d,
        harmonics=harmonics,
        outliers=outliers,
        criterion=criterion,
        transform=transform,
        fixed=fixed,
    )
    return combine(record)


def checked_combiner(inputs: Sequence[str], **options: Any) -> Callable[[Record], ArimaCombination]:
    """`combine_arima` for any record that has these inputs."""
    if given := [name for name in _LEFT_OPEN if options.get(name) is not None]:
        raise InputError(f"the models of a combination differ in their noise, so {given[0]} cannot be given: drop it")
    choose, model = checked_fitter(None, inputs, **options)
    if noise := [name for name, _ in model.fixed if name in ("sigma2", "measurement_variance")]:
        raise InputError(f"the models of a combination differ in their noise, so {noise[0]} cannot be fixed: drop it")
    return lambda record: _combined(choose(record))


def _combined(chosen: ArimaFit) -> ArimaCombination:
    fits, votes = [chosen], [1.0]
    for model in _alternatives(chosen._model):
        if model == chosen._model:
            votes[0] += 1
        elif fit := _fitted(model, chosen):
            fits.append(fit)
            votes.append(_vote(fit, chosen))
    kept = np.flatnonzero(np.array(votes) >= _LEAST_WEIGHT * sum(votes))
    weights = np.array(votes)[kept]
    return ArimaCombination(tuple(fits[each] for each in kept), weights / weights.sum())


def _alternatives(chosen: Specification) -> list[Specification]:
    if not chosen.seasonal.d:
        return [replace(chosen, order=order, drift=drift) for order, drift in _PLAIN]
    seasonal = chosen.seasonal._replace(p=0, d=1, q=1)
    return [replace(chosen, order=order, seasonal=seasonal, drift=drift) for order, drift in _SEASONAL]


def _fitted(model: Specification, chosen: ArimaFit) -> ArimaFit | None:
    """None if the record does not support the model. A singular Hessian is no reason, since forecasts do not use it."""
    known = dict(zip(chosen.param_names, chosen._estimates.params.tolist(), strict=True))
    is_long = model.state_size > _LONG_STATE
    start = {name: known.get(name, 0.0) if ".S." in name else 0.0 for name in model.arma_names} if is_long else None
    try:
        with held_warnings():  # the power is held too, since mixing needs one scale
            fit = fit_model(replace(model, power_estimated=False), chosen._record, start=start, restarts=False)
    except InputError:
        return None
    return replace(fit, _model=replace(fit._model, power_estimated=model.power_estimated)) if fit.converged else None


def _is_stationary(model: Specification) -> bool:
    return model.has_mean and not model.drift


def _vote(fit: ArimaFit, chosen: ArimaFit) -> float:
    """From the difference of the two BICs, at the times that both models can predict."""
    own, other = (log_densities(each._model, each._record, each._estimates.params) for each in (fit, chosen))
    gains = (own - other)[np.isfinite(own - other)]
    excess = (fit._model.n_estimated - chosen._model.n_estimated) * math.log(gains.size) - 2 * gains.sum()
    allowed = _REFUTED if _is_stationary(fit._model) == _is_stationary(chosen._model) else 0.0
    return math.exp(-max(excess - allowed, 0.0) / 2)
