"""The exact method: the 1975 candidates, fitted by maximum likelihood through any gaps and chosen by AICc."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec.arima import ArimaFit, diagnose, fit_arima
from kalrec.legacy import imsl
from kalrec.legacy.projection import CANDIDATES, DECAY_LAGS, FIT_LAGS
from kalrec.projection._model import ChosenModel, Constants, Futures, Order, Settings, candidate, named_params
from kalrec.projection._posterior import draw_paths

_FEWEST_VALUES = 7  # AICc is finite for the simplest candidate, whatever d is
# The Bayes factor that Kass and Raftery (1995) call strong. Less is ignored: the best of 14 stationary models fits
# half of all short random walks better than the best differenced one does.
_STRONG_EVIDENCE = 20.0

# Differences with a smaller share of the variance than this mean a correlation above 7/8 at lag 1.
_SMOOTH_SHARE = 0.25


class _Trial(NamedTuple):
    order: Order
    fit: ArimaFit | None
    rejection: str | None
    warnings: list[str]

    @property
    def aicc(self) -> float:
        return math.nan if self.fit is None else self.fit.aicc

    def row(self, verdict: str) -> dict[str, Any]:
        alpha = math.nan if self.fit is None else _whiteness(self.fit)
        return candidate(self.order, alpha=alpha, aicc=self.aicc, verdict=self.rejection or verdict)


def futures(z: Floats, origin: int, steps: int, settings: Settings) -> Futures:
    """Choose, fit and project from the first `origin` values of `z`. The rest are not looked at."""
    z = z[:origin]
    if settings.order is None:
        fit, table = _best_fit(z)
    else:
        fit = _fit(z, settings.order)
        table = [_Trial(settings.order, fit, None, []).row("given")]
    d = fit.order[1]
    params = named_params(fit.ar, fit.ma, d, fit.drift if d else fit.mean, fit.sigma2)
    draw = _paths_across_differences if settings.difference_uncertainty else draw_paths
    paths = draw(fit, z, steps, settings.n_paths, settings.rng)
    return Futures(
        ChosenModel(fit.order, table[0]["alpha"], params, table), fit.forecast(steps)["mean"].to_numpy(), paths
    )


def differences_needed(z: Floats) -> int:
    """FINDD's rule, on the observed values and the slopes between them.

    AICc cannot choose d, because each d gives the likelihood of different data. The rule answers 0 when neither
    difference gains enough, as on some short, smooth trends; a record that differencing nearly flattens gets 1 instead.
    """
    times = np.flatnonzero(~np.isnan(z))
    slopes = np.diff(z[times]) / np.diff(times)
    moments = [imsl.ftauto(x, min(DECAY_LAGS, times.size - 3)) for x in (z[times], slopes, np.diff(slopes))]
    for d in 1, 2:
        if moments[d].ac @ moments[d].ac <= Constants.epsilon * (moments[d - 1].ac @ moments[d - 1].ac):
            return d
    return int(np.diff(z[times]).var() < _SMOOTH_SHARE * moments[0].var)


def _paths_across_differences(fit: ArimaFit, z: Floats, steps: int, count: int, rng: np.random.Generator) -> Floats:
    """Paths from `fit` and from the best model with the neighbouring d, in equal shares unless one fits far better.

    The plain random walk has half of the share of d = 1. It is not a candidate, and the best of those that are has
    often taken a chance run of reversals for a moving average that undoes the difference.
    """
    try:
        with held_warnings():
            fits = [fit, _best_fit(z, 0 if fit.order[1] == 1 else 1)[0], _fit(z, (0, 1, 0))]
    except InputError:  # nothing with that d fits the record
        return draw_paths(fit, z, steps, count, rng)
    first = max(each.order[1] for each in fits)
    bics = np.array([_bic_from(each, z, first) for each in fits])
    shares = np.array([0.5 if each.order[1] == 1 else 1.0 for each in fits])
    votes = shares * np.minimum(_STRONG_EVIDENCE * np.exp((bics.min() - bics) / 2), 1.0)
    sources = rng.choice(len(fits), count, p=votes / votes.sum())
    paths = np.empty((steps, count))
    for source, share in zip(*np.unique(sources, return_counts=True), strict=True):
        paths[:, sources == source] = draw_paths(fits[source], z, steps, int(share), rng)
    return paths


def _bic_from(fit: ArimaFit, z: Floats, first: int) -> float:
    """From the predictions of the observed values after the `first` so many, which every d in question can predict."""
    times = np.flatnonzero(~np.isnan(z))[first:]
    mean, sd = fit.predict()[["mean", "se"]].to_numpy()[times].T
    return np.sum(((z[times] - mean) / sd) ** 2 + 2 * np.log(sd)) + len(fit.param_names) * math.log(times.size)


def _whiteness(fit: ArimaFit) -> float:
    """The significance level of Ljung and Box's test, on the report's 20 lags if the record is long enough."""
    lags = FIT_LAGS if fit.nobs >= 2 * FIT_LAGS else None
    with held_warnings(), suppress(InputError):  # too few values for the test do not spoil the projection
        return diagnose(fit.standardized_resid, n_arma_params=fit.ar.size + fit.ma.size, lags=lags).whiteness_pvalue
    return math.nan


def _fit(z: Floats, order: Order) -> ArimaFit:
    return fit_arima(z, order, drift=order[1] > 0)  # with d = 0 there is a mean, and drift would add a slope to it


def _best_fit(z: Floats, d: int | None = None) -> tuple[ArimaFit, list[dict[str, Any]]]:
    if (count := np.count_nonzero(~np.isnan(z))) < _FEWEST_VALUES:
        raise InputError(
            f"the record is too short: it takes {_FEWEST_VALUES} observed values to choose a model, and there are "
            f"{count} to calibrate on. Give a longer record, or a simple order"
        )
    d = differences_needed(z) if d is None else d
    trials = [_trial(z, (p, d, q)) for p, q in reversed(CANDIDATES)]
    best, *rest = sorted(trials, key=lambda trial: math.inf if trial.rejection else trial.aicc)
    if best.fit is None or best.rejection:
        raise InputError(f"no candidate can be fitted with d = {d}; for the simplest, {best.rejection}. Give an order")
    for message in best.warnings:
        warn(message)
    return best.fit, [
        best.row("chosen"),
        *(trial.row(f"AICc is {trial.aicc - best.aicc:.2f} higher") for trial in rest),
    ]


def _trial(z: Floats, order: Order) -> _Trial:
    with held_warnings() as warnings:
        try:
            fit = _fit(z, order)
        except InputError as error:
            return _Trial(order, None, str(error), warnings)
    rejections = {
        "too few values for so many terms": math.isinf(fit.aicc),
        "the search found no maximum": not fit.converged,
        "the record does not determine its coefficients": np.isnan(fit.bse).any(),
    }
    return _Trial(order, fit, next((text for text, holds in rejections.items() if holds), None), warnings)
