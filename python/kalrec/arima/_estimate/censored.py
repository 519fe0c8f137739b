"""Maximum likelihood with censored values in the record.

The likelihood is the linear kernel's, by expectation propagation, with the regression's weights profiled out. The
search is over the noise's coordinates and the log of its standard deviation. It starts from the ordinary fit to the
limits, and again from the ordinary fit to a record that the first result has filled, as that search tries many starts.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from kalrec._core import polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record
from kalrec._fortran.linear import Sites, System
from kalrec._linear_posterior import Posterior, condition, gaussian_fit
from kalrec.arima._estimate.design import Design, regression_design
from kalrec.arima._estimate.estimates import Estimates, estimate, likelihood_surface
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.state_space import departures, free_weights, noise_system, transformed_limits
from kalrec.arima._specify.structure import RATIO
from kalrec.arima._specify.transform import restored

MOST_STATES = 64  # a sweep's cost grows with their cube, and a fit with more would take many minutes
# The thresholds are empirical. The coordinates have no units, and standard errors of about 1 / sqrt(n).
_GRADIENT_STEP, _HESSIAN_STEP = 1e-5, 1e-3
_LEAST_GRADIENT = 1e-4  # per standard error
_NEGLIGIBLE = 1e-4  # in log-likelihood: what a further Newton step may be predicted to gain at a maximum
_LEAST_CURVATURE = 1e-7  # as a share of the largest: differences cannot tell less from none
_NO_MEASUREMENT_ERROR = 1e-6  # as a share of the innovation variance: the estimate is on its bound
_MOST_STEPS, _MOST_REFLECTIONS = 100, 4
_FAR_INSIDE = 0.5  # a coordinate's change on reflection; beyond it lies a long curved ridge on which a search is slow
_HOPELESS_LOSS = 1e3  # in log-likelihood: what an impossible point costs, so that a line search backs away


class _Point(NamedTuple):
    """The coordinates, and the posterior there."""

    coordinates: Floats
    posterior: Posterior


def censored_estimates(
    model: Specification, record: Record, engine: str, start: Floats | None = None, *, restarts: bool = True
) -> tuple[Estimates, int]:
    """The estimates, and the design's stride. `start` is a point of the structure."""
    check_supported(model, engine)
    surface = likelihood_surface(model, record)
    _check_determined(model, record, surface.design)
    first = estimate(model, surface, start).params
    likelihood = _Likelihood(model, record, first, surface.design)
    best = likelihood.climb(likelihood.coordinates(first))
    if restarts and len(model.arma_names) + model.measurement_error > 1:
        filled = imputed(model, record, likelihood.params(best), np.random.default_rng(0))
        with held_warnings():
            second = estimate(model, likelihood_surface(model, filled), start).params
        for each in [likelihood.coordinates(second), *([] if start is None else [likelihood.with_scale(start, best)])]:
            if (other := likelihood.climb(each)).posterior.llf > best.posterior.llf + _NEGLIGIBLE:
                best = other
    return likelihood.estimates(best), surface.design.stride


def imputed(
    model: Specification, record: Record, params: Floats, rng: np.random.Generator, *, uncertain_weights: bool = False
) -> Record:
    """The record with a draw in place of each censored value."""
    rest = departures(model, record, params, len(record))
    precision = np.zeros(rest.regressors.shape[1]) if uncertain_weights else None
    system = noise_system(model.noise_filter(params), model.sigma2(params))
    path = condition(system, rest.observed(regress=uncertain_weights), precision).draw(1, rng)[0][:, 0, 0]
    y = np.where(record.censored, restored(rest.signal + path, model.power), record.y)
    return replace(record, y=np.where(np.isinf(y), record.y, y), lower=None, upper=None)


def check_supported(model: Specification, engine: str) -> None:
    """Refuse what cannot be fitted to censored values."""
    if engine != "fast":
        raise InputError(f"engine {engine!r:.60} cannot take censored values: use the default engine")
    if model.power_estimated:
        raise InputError("a Box-Cox power cannot be estimated from censored values: give the log transform, or a power")
    if model.transfers:
        raise InputError("denominators cannot be fitted to censored values: give the input more lags instead")
    if model.state_size > MOST_STATES:
        raise InputError(
            f"with censored values the noise may reach back {MOST_STATES} steps, and this reaches back "
            f"{model.state_size}: describe a long season by harmonics"
        )


def _check_determined(model: Specification, record: Record, design: Design) -> None:
    """One-sided limits favour a weight or a level that runs off to infinity, so the other values must hold each."""
    lower, upper = transformed_limits(record, model.power)
    one_sided = np.isinf(lower) | np.isinf(upper)
    cause = f"{one_sided.sum():,} of the {np.isfinite(record.y).sum():,} values are censored, and the rest"
    try:
        with held_warnings():
            rest = regression_design(model, replace(record, y=np.where(one_sided, np.nan, record.y)))
    except InputError as error:
        raise InputError(f"{cause} cannot determine the model. Without the censored ones, {error}") from None
    if rest.diffuse_rows.size < design.diffuse_rows.size:
        raise InputError(f"{cause} do not fix every season's level: use harmonics in place of seasonal differences")


class _Likelihood:
    """As a function of the coordinates. It keeps the latest sites, from which the next sweeps start."""

    def __init__(self, model: Specification, record: Record, first: Floats, design: Design) -> None:
        self._model, self._structure, self._first, self._nobs = model, model.structure, first, design.nobs
        rows = slice(design.times.item(0) - 1, design.times.item(-1))
        self._data = departures(model, record, first, len(record)).observed(regress=True, rows=rows)
        fixed = dict(model.fixed)
        self._scale_is_free = "sigma2" not in fixed and not fixed.get("measurement_variance")
        self._sites: Sites | None = None

    def coordinates(self, params: Floats) -> Floats:
        """Of the model's `params`, moved off any bound, on which a search would stay."""
        model, sigma2 = self._model, self._model.sigma2(params)
        values = np.append(params[: len(model.arma_names)], max(model.measurement_variance(params) / sigma2, 0.01))
        for part in self._structure.polynomials:
            if self._structure.free[part].all():
                values[part] *= 0.98 ** np.arange(1, part.stop - part.start + 1)
        scale = [0.5 * math.log(sigma2 / model.sigma2(self._first))] * self._scale_is_free
        return np.append(self._structure.point(values), scale)

    def with_scale(self, point: Floats, other: _Point) -> Floats:
        """The coordinates with the structure's `point`, and the standard deviation of `other`."""
        return np.append(point, other.coordinates[point.size :])

    def params(self, point: _Point) -> Floats:
        """The model's parameters, in the data's units."""
        model, params = self._model, self._first.copy()
        values, sigma2 = self._structure.values(self._noise_point(point.coordinates)), self._noise(point.coordinates)[1]
        params[: len(model.arma_names)], params[-1] = values[:RATIO], sigma2
        params[model.weights][free_weights(model)] += point.posterior.fit.weights
        if model.measurement_error:
            params[-2] = values[RATIO] * sigma2
        return np.array([dict(model.fixed).get(*each) for each in zip(model.param_names, params, strict=True)])

    def climb(self, start: Floats) -> _Point:
        """The local maximum above `start`, with its MA roots made invertible where they may be moved."""
        for left in reversed(range(_MOST_REFLECTIONS)):
            best = self._ascended(self._at(start), may_reflect=left > 0)
            point, moved = self._structure.made_invertible(self._noise_point(best.coordinates))
            if not moved:
                break
            start = self.with_scale(point, best)
            if self._scale_is_free:  # so that the noise keeps its variance
                before, after = (1 + np.sum(self._noise(each)[0].ma ** 2) for each in (best.coordinates, start))
                start[-1] += 0.5 * math.log(before / after)
        return best

    def estimates(self, best: _Point) -> Estimates:
        """With the information from differences of the gradient, and the parameters' derivatives from the same."""
        model, params, size = self._model, self.params(best), best.coordinates.size
        information, derivatives = np.zeros((size, size)), np.zeros((params.size, size))
        try:
            for i, step in enumerate(_HESSIAN_STEP * np.eye(size)):
                above, below = self._at(best.coordinates + step), self._at(best.coordinates - step)
                information[i] = (self._gradient(below) - self._gradient(above)) / (2 * _HESSIAN_STEP)
                derivatives[:, i] = (self.params(above) - self.params(below)) / (2 * _HESSIAN_STEP)
            gradient = self._gradient(best)
        except InputError:  # the search has ended beside a unit root
            information[:], gradient = 0.0, np.ones(size)
        curvatures, axes = np.linalg.eigh((information + information.T) / 2)
        least = _LEAST_CURVATURE * max(curvatures.max(initial=0), 1.0)
        singular, inverse_root = bool((curvatures < least).any()), axes / np.sqrt(np.maximum(curvatures, least))
        converged = best.posterior.converged and float(np.sum((gradient @ inverse_root) ** 2)) / 2 < _NEGLIGIBLE

        free = free_weights(model)
        given_noise = np.zeros((params.size, len(free)))
        flat = gaussian_fit(best.posterior.model, self._data, np.zeros(len(free)), best.posterior.sites)
        given_noise[model.weights][free] = flat.weights_root
        root = np.hstack([derivatives @ inverse_root, given_noise])
        unknown = np.array([singular or name in dict(model.fixed) for name in model.param_names])
        if model.measurement_error and params[-2] < _NO_MEASUREMENT_ERROR * params[-1]:
            unknown[-2] = True
        root[unknown] = np.nan
        bse = np.where(unknown, np.nan, np.hypot.reduce(root, axis=1, initial=0.0))
        root /= bse[:, None]
        llf = best.posterior.corrected_llf + best.posterior.fit.innovations.log_loadings
        return Estimates(params, bse, np.where(unknown, np.nan, root @ root.T), llf, self._nobs, converged, singular)

    def _ascended(self, start: _Point, *, may_reflect: bool) -> _Point:
        """By BFGS, in units of about a standard error. With `may_reflect` it ends once an MA root is far inside."""
        best, unit = start, 1 / math.sqrt(self._nobs)

        def cost(move: Floats) -> tuple[float, Floats]:
            nonlocal best
            try:
                point = self._at(start.coordinates + unit * move) if move.any() else start
                gradient = self._gradient(point)
            except InputError:
                return _HOPELESS_LOSS, np.zeros_like(move)
            if point.posterior.llf > best.posterior.llf and point.posterior.converged:
                best = point
            return start.posterior.llf - point.posterior.llf, -unit * gradient

        def end_if_far_inside(_: Floats) -> None:
            point = self._noise_point(best.coordinates)
            if may_reflect and np.abs(self._structure.made_invertible(point)[0] - point).max(initial=0) > _FAR_INSIDE:
                raise StopIteration

        if start.coordinates.size:
            options = {"gtol": _LEAST_GRADIENT, "maxiter": _MOST_STEPS}
            origin = np.zeros(start.coordinates.size)
            optimize.minimize(cost, origin, jac=True, method="BFGS", callback=end_if_far_inside, options=options)
        return best

    def _at(self, coordinates: Floats) -> _Point:
        posterior = condition(self._system(coordinates), self._data, sites=self._sites)
        if not math.isfinite(posterior.llf):
            raise InputError("the likelihood of the censored values cannot be computed: check their limits")
        self._sites = posterior.sites if posterior.converged else None
        return _Point(coordinates, posterior)

    def _gradient(self, point: _Point) -> Floats:
        steps = _GRADIENT_STEP * np.eye(point.coordinates.size)
        above, below = (
            np.array([gaussian_fit(self._system(x), self._data, sites=point.posterior.sites).llf for x in points])
            for points in (point.coordinates + steps, point.coordinates - steps)
        )
        return (above - below) / (2 * _GRADIENT_STEP)

    def _system(self, coordinates: Floats) -> System:
        noise, sigma2 = self._noise(coordinates)
        if not (polynomials.is_safely_stationary(noise.ar) and 0 < sigma2 < math.inf):
            raise InputError("the AR part is too near a unit root for censored values: try a difference")
        return noise_system(noise, sigma2)

    def _noise(self, coordinates: Floats) -> tuple[NoiseFilter, float]:
        coefs = self._structure.coefficients(self._noise_point(coordinates)[None])[:, 0]
        noise = NoiseFilter(self._structure.ar_degree, coefs, self._model.delta)
        if self._scale_is_free:
            return noise, self._model.sigma2(self._first) * math.exp(min(2 * coordinates[-1], 700))
        return noise, float(noise.known_variance)

    def _noise_point(self, coordinates: Floats) -> Floats:
        return coordinates[: self._structure.size]
