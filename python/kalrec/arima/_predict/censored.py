"""Predictions, fills and paths from a record with censored values, on the linear kernel."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kalrec._core import truncated
from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec._core.levels import Limit
from kalrec._core.progress import progress
from kalrec._core.record import Record
from kalrec._fortran import linear
from kalrec._linear_posterior import Posterior, condition, observed
from kalrec.arima._estimate.censored import imputed
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._predict.mixture import Mixture
from kalrec.arima._predict.posterior import Draw, as_known, posterior
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.state_space import departures, noise_system, transformed_limits
from kalrec.arima._specify.transform import restored, transformed

_ROUNDS, _DRAWS_A_ROUND = 10, 4  # each draw costs a run of expectation propagation wherever it is used
_QUADRATURE_NODES = 40


class CensoredUnknowns:
    """What `Unknowns` is to a record without censored values. A censored time may be wanted, and `measured`."""

    def __init__(
        self, model: Specification, record: Record, wanted: NDArray[np.bool_], measured: NDArray[np.bool_]
    ) -> None:
        self._model, self._record, self._size = model, record, wanted.size
        # The kernel's second series, which is never observed, holds the true values.
        series = np.where(measured | (not model.measurement_error), 0, 1)
        self._times, self._series = np.flatnonzero(wanted), series[wanted]
        self._sites: linear.Sites | None = None

    def distribution(self, draws: Sequence[Draw]) -> Mixture:
        """Of each value by itself. That of a censored one has the right moments, but see `within_limits`."""
        centres, scales = [], []
        for draw in progress(draws, "Averaging over the parameters"):
            signal, given = self._given(draw)
            mean, cov = given.smooth()
            variance = cov[self._times, self._series, self._series]
            centre = signal[self._times] + mean[self._times, self._series]
            centres.append(np.where(np.isinf(variance), np.nan, centre))
            scales.append(np.sqrt(variance) + 0 * centres[-1])
        count = len(draws)
        return Mixture(np.array(centres), np.array(scales), np.full(count, math.inf), np.full(count, 1 / count))

    def paths(
        self, draws: Sequence[Draw], count: int, rng: np.random.Generator
    ) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """Batches of joint draws, a column each, with their numbers. Successive numbers have different parameters."""
        for first, draw in enumerate(progress(draws[:count], "Drawing paths")):
            (signal, given), numbers = self._given(draw), np.arange(first, count, len(draws))
            for batch in linear.batches(numbers.size, self._size):
                paths = given.draw(len(batch), rng)[0][self._times, self._series]
                yield numbers[batch], signal[self._times, None] + paths

    def within_limits(
        self, draws: Sequence[Draw], limits: Sequence[Limit]
    ) -> tuple[NDArray[np.intp], dict[str, Floats]]:
        """The places, among the wanted values, of the censored ones, and their columns of a table of estimates.

        Each is its prediction from all the other values, over all the `draws`, truncated to its limits.
        """
        means, sds, power = [], [], self._model.power
        for draw in draws:
            signal, given = self._given(draw)
            times = np.flatnonzero(given.data.censored[:, 0])
            means.append(signal[times] + given.cavity[0])
            sds.append(given.cavity[1])
        mean, sd = np.mean(means, axis=0), np.sqrt(np.var(means, axis=0) + np.mean(np.square(sds), axis=0))
        lower, upper = (each[times] for each in transformed_limits(self._record, power))

        def at(scores: Floats) -> Floats:
            return restored(truncated.at_scores(scores[:, None], mean, sd, lower, upper), power)

        nodes, weights = special.roots_hermitenorm(_QUADRATURE_NODES)
        values, weights = at(nodes), weights / weights.sum()
        columns = {"mean": weights @ values, "se": np.sqrt(weights @ (values - weights @ values) ** 2)}
        quantiles = dict(limits) | ({} if power is None else {"median": 0.5})
        columns |= zip(quantiles, at(special.ndtri(list(quantiles.values()))), strict=True)
        _, places, rows = np.intersect1d(np.where(self._series == 0, self._times, -1), times, return_indices=True)
        return places, {name: column[rows] for name, column in columns.items()}

    def _given(self, draw: Draw) -> tuple[Floats, Posterior]:
        """The regression at the draw, and the posterior of the rest. Uncertain weights are integrated out anew."""
        model, uncertain = self._model, bool(draw.weight_errors.size)
        rest, width = departures(model, self._record, draw.params, self._size), 1 + model.measurement_error
        y, lower, upper = (np.column_stack([each, each * np.nan])[:, :width] for each in rest[1:4])
        data = observed(y, rest.regressors[:, None].repeat(width, axis=1) if uncertain else None, lower, upper)
        system = noise_system(model.noise_filter(draw.params), model.sigma2(draw.params), true_values=width > 1)
        shift = rest.signal[data.censored[:, 0]]
        sites = self._sites and self._sites._replace(values=self._sites.values - shift)
        given = condition(system, data, np.zeros(rest.regressors.shape[1]) if uncertain else None, sites)
        _warn_if_unsettled(given)
        self._sites = given.sites._replace(values=given.sites.values + shift)
        return rest.signal, given


def censored_predictions(model: Specification, record: Record, params: Floats, steps: int) -> tuple[Floats, Floats]:
    """`gaussian_predictions`. Within the record, a censored value's site may depend only on the earlier values."""
    n, system = len(record), noise_system(model.noise_filter(params), model.sigma2(params))
    rest = departures(model, record, params, n)
    values, variances = linear.matched_forward(system, rest.y[:, None], rest.lower[:, None], rest.upper[:, None])
    predicted = linear.filtered(system, values[..., None], variances)[1]
    variance = predicted.variance[:, -1]
    mean = np.where(np.isinf(variance), np.nan, rest.signal + predicted.mean[:, -1, 0])
    sd = np.sqrt(variance) + 0 * mean
    if not steps:
        return mean, sd
    future = np.arange(n + steps) >= n
    ahead = CensoredUnknowns(model, record, future, future).distribution(as_known(model, params))
    return np.append(mean, ahead.centre), np.append(sd, ahead.scale)


def censored_loglike(model: Specification, record: Record, params: Floats) -> tuple[float, int]:
    """The log-likelihood, and the number of its terms."""
    system = noise_system(model.noise_filter(params), model.sigma2(params))
    given = condition(system, departures(model, record, params, len(record)).observed())
    _warn_if_unsettled(given)
    return given.corrected_llf + given.fit.innovations.log_loadings, len(given.fit.innovations.rows)


def quantile_residuals(model: Specification, record: Record, mean: Floats, sd: Floats) -> Floats:
    """Standardized errors of prediction. A censored value's is drawn within its limits (Dunn and Smyth 1996).

    Under the model they are then independent and normal, as the tests need. The seed is fixed.
    """
    errors, censored = (transformed(record, model.power) - mean) / sd, record.censored & ~np.isnan(mean)
    lower, upper = ((each - mean)[censored] / sd[censored] for each in transformed_limits(record, model.power))
    scores = np.random.default_rng(0).standard_normal(lower.size)
    errors[censored] = truncated.at_scores(scores, np.zeros(1), np.ones(1), lower, upper)
    return errors


def censored_posterior(
    model: Specification, record: Record, estimates: Estimates, rng: np.random.Generator
) -> list[Draw]:
    """`posterior`, by data augmentation: the censored values and the parameters are drawn in turn."""
    draws, params = [], estimates.params
    for _ in progress(range(_ROUNDS), "Drawing the parameters"):
        given = posterior(model, imputed(model, record, params, rng, uncertain_weights=True), estimates, rng)
        for number in rng.choice(len(given), _DRAWS_A_ROUND, replace=len(given) < _DRAWS_A_ROUND):
            params, errors, dof = given[number]
            if math.isfinite(dof):  # censoring spoils Student's t, so the variances are drawn too
                params = params.copy()
                params[model.weights.stop :] *= dof / rng.chisquare(dof)
            draws.append(Draw(params, errors, math.inf))
    return [each for first in range(_DRAWS_A_ROUND) for each in draws[first::_DRAWS_A_ROUND]]


def _warn_if_unsettled(given: Posterior) -> None:
    if not given.converged:
        warn("the estimates of the censored values did not settle, so the results are inexact: try a simpler model")
