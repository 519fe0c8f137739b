"""Parameters drawn from their distribution given the record.

The priors are flat on the regression's weights and on the logarithm of the variance. Given the ARMA coefficients, these
then integrate out in closed form: the coefficients' density is the restricted likelihood times their prior, and any
prediction has Student's t distribution. So only the coefficients are sampled.

A flat prior on the coefficients would all but rule out the strong persistence that sparse samples cannot see, and on
which a total's error depends. So for the first partial autocorrelation r, the prior is flat on the logarithm of the
correlation time 1/(1 - r), up to about the record's length. The AR polynomials' other partials, and the measurement
errors' share of the variance, have Jeffreys's arcsine prior, and an MA polynomial's partials have a flat one.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kalrec._core import polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import held_warnings
from kalrec._core.record import Record
from kalrec._core.sampler import sample
from kalrec.arima._estimate.estimates import Estimates, likelihood_surface
from kalrec.arima._estimate.local_search import local_search
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.structure import RATIO

_PARTICLES = 100  # their sampling error is a tenth of the spread that they describe
# A long record that determines every coefficient this well has a normal posterior, and a narrow one, which a few draws
# describe. That spares thousands of passes over the record.
_LONG_RECORD, _SMALL_ERROR, _NORMAL_DRAWS = 1000, 0.05, 16
# Given n values, m more hold about k m / 2n nats of information on k coefficients, and less if some of those all but
# cancel. So much is lost by predicting them with the coefficients as known. Below this k m / n, that is about 1% of a
# standard error, which is less than the paths' own sampling error.
_NEGLIGIBLE_SHARE = 0.02
_INSIDE = 0.99  # draws an estimate's roots in from the unit circle, where the sampler could not start


class Draw(NamedTuple):
    """One set of coefficients, and what the record then says of the rest."""

    params: Floats  # with the weights and the variances at their centres
    weight_errors: Floats  # a square root of the weights' scale matrix
    dof: float  # of Student's t; infinite if the variance is known


def as_known(model: Specification, params: Floats) -> list[Draw]:
    """The estimates as the one draw, with no error."""
    return [Draw(params, np.zeros((len(model.regressor_names), 0)), math.inf)]


def posterior(model: Specification, record: Record, estimates: Estimates, rng: np.random.Generator) -> list[Draw]:
    """Equally likely draws; a single one if no coefficient was estimated."""
    errors = estimates.bse[: len(model.arma_names)]
    if estimates.nobs >= _LONG_RECORD and not estimates.singular and not (errors > _SMALL_ERROR).any():
        return _normal_draws(model, estimates, rng)
    exact, size = _Posterior(model, record, estimates.params), model.structure.size
    if not size:
        return exact.draws(np.empty((1, 0)))
    scale = np.eye(size) / estimates.nobs  # about right for a complete record, and the sampler mends the rest
    return exact.draws(exact.searched(sample(exact.log_density, exact.centre, scale, _PARTICLES, rng, _PARTICLES)))


def at_estimates(model: Specification, record: Record, estimates: Estimates) -> list[Draw]:
    """The coefficients as estimated, with only the weights and the variance integrated out."""
    exact = _Posterior(model, record, estimates.params)
    return exact.draws(model.structure.point(exact.values)[None])


def for_few_gaps(model: Specification, record: Record, estimates: Estimates) -> list[Draw] | None:
    """The one draw that serves for the gaps of a long and nearly complete record. None if the record is not such."""
    gaps, size = int(np.isnan(record.y).sum()), model.structure.size
    if record.lower is not None or "measurement_variance" in dict(model.fixed):  # observed values are unknown too
        return None
    if estimates.nobs < _LONG_RECORD or not size or size * gaps > _NEGLIGIBLE_SHARE * estimates.nobs:
        return None
    exact = _Posterior(model, record, estimates.params)
    return exact.draws(exact.mode()[None])


class _Posterior:
    """In coordinates that each run from -1 to 1, and in which the prior is flat."""

    def __init__(self, model: Specification, record: Record, params: Floats) -> None:
        with held_warnings():  # the fit has given them
            self._surface = likelihood_surface(model, record)
        self._model, self._params, structure = model, params, model.structure
        ratio = model.measurement_variance(params) / model.sigma2(params)
        self.values = np.append(params[: len(model.arma_names)], ratio)
        # A polynomial with a fixed coefficient has no free partials. Its others range within 1 of their estimates.
        self._ar, self._ma = (
            [part for part in structure.polynomials[side::2] if structure.free[part].all()] for side in (0, 1)
        )
        self._has_time = model.order.p > 0 and structure.polynomials[0] in self._ar
        self._log_span = math.log(1 + 2 * len(record))  # of the correlation times
        self._dof = self._surface.design.nobs - (len(self._surface.design.columns) - 1)

    @property
    def centre(self) -> Floats:
        """The estimates, or a point near them."""
        centre = np.zeros(self.values.size)
        for sign, parts in (1, self._ar), (-1, self._ma):
            for part in parts:
                shrunk = sign * self.values[part] * _INSIDE ** np.arange(1, part.stop - part.start + 1)
                if (partials := polynomials.partial_autocorrelations(shrunk)) is not None:
                    centre[part] = np.arcsin(partials) * 2 / np.pi if sign > 0 else partials
        if self._has_time:
            decay = (1 - math.sin(np.pi / 2 * centre[0])) / 2
            centre[0] = 1 - 2 * math.log1p(decay * math.expm1(self._log_span)) / self._log_span
        centre[RATIO] = math.atan(math.sqrt(self.values[RATIO])) * 2 / np.pi
        return centre[self._model.structure.free]

    def mode(self) -> Floats:
        """The likelihood's, in the search's coordinates. It is not at the estimates if values have been appended."""
        return local_search(self._surface, self._model.structure.point(self.values)[None]).point

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant, at each row."""
        density, inside = np.full(len(points), -np.inf), (np.abs(points) < 1).all(axis=1)
        if inside.any():
            sumlog, factor, known = self._filtered(self.searched(points[inside]))
            diagonal = factor.diagonal(axis1=1, axis2=2)
            with np.errstate(all="ignore"):
                squares = diagonal[:, -1] ** 2
                misfit = np.where(known > 0, self._dof * np.log(known) + squares / known, self._dof * np.log(squares))
                density[inside] = -0.5 * (sumlog + misfit) - np.log(diagonal[:, :-1]).sum(axis=1)
        return np.where(np.isfinite(density), density, -np.inf)

    def draws(self, points: Floats) -> list[Draw]:
        """At each row, which is in the coordinates of the search."""
        model, (structure, design, _) = self._model, self._surface
        _, factors, known_variances = self._filtered(points)
        free = np.array([name not in dict(model.fixed) for name in model.regressor_names], bool)
        to_raw = design.basis / design.units[:, None]
        draws = []
        for point, factor, known in zip(points, factors, known_variances, strict=True):
            # The last column combines the raw columns into the residual, and the others span the weights' errors.
            whitening = to_raw @ np.linalg.inv(factor).T
            sigma2 = (known or factor[-1, -1] ** 2 / self._dof) * design.unit**2
            params, values = self._params.copy(), structure.values(point)
            params[: len(model.arma_names)], params[-1] = values[:RATIO], sigma2
            params[model.weights][free] = -whitening[:-1, -1] / whitening[-1, -1]
            if model.measurement_error:
                params[-2] = values[RATIO] * sigma2
            errors = np.zeros((free.size, free.sum()))
            errors[free] = math.sqrt(sigma2) * whitening[:-1, :-1]
            draws.append(Draw(params, errors, math.inf if known else self._dof))
        return draws

    def searched(self, points: Floats) -> Floats:
        """The same points in the coordinates of the search."""
        free = self._model.structure.free
        own = np.zeros((len(points), free.size))
        own[:, free] = points
        searched = self.values + own
        for part in self._ar:
            searched[:, part] = np.arcsinh(np.tan(np.pi / 2 * own[:, part]))  # the inverse tanh of the sine
        if self._has_time:
            decay = np.expm1(self._log_span * (1 - own[:, 0]) / 2) / math.expm1(self._log_span)  # (1 - r)/2
            searched[:, 0] = -special.logit(decay) / 2
        for part in self._ma:
            searched[:, part] = -polynomials.from_partial_autocorrelations(own[:, part])
        searched[:, RATIO] = np.arcsinh(np.tan(np.pi / 2 * own[:, RATIO]))
        return searched[:, free]

    def _filtered(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The sums of log variances, the Cholesky factors of the cross-products, and any known innovation variance."""
        sumlog, cross, known = self._surface.sums(self._surface.structure.coefficients(points))
        return sumlog, _cholesky(np.moveaxis(cross, -1, 0)), known


def _cholesky(matrices: Floats) -> Floats:
    """NaN for each that has no factor."""
    with suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.cholesky(matrices), float)
    if len(matrices) == 1:
        return np.full_like(matrices, np.nan)
    return np.concatenate([_cholesky(half) for half in np.array_split(matrices, 2)])


def _normal_draws(model: Specification, estimates: Estimates, rng: np.random.Generator) -> list[Draw]:
    """From the standard errors. In a long record the weights are independent of the noise's parameters."""
    is_weight = np.zeros(estimates.params.size, bool)
    is_weight[model.weights] = True
    weight_errors, noise_errors = _root(estimates, is_weight)[model.weights], _root(estimates, ~is_weight)
    deviations = noise_errors @ rng.standard_normal((noise_errors.shape[1], _NORMAL_DRAWS // 2))
    drawn = estimates.params + np.hstack([deviations, -deviations]).T  # opposite pairs leave the centre where it is
    return [Draw(each if _is_possible(model, each) else estimates.params, weight_errors, math.inf) for each in drawn]


def _root(estimates: Estimates, chosen: NDArray[np.bool_]) -> Floats:
    """A square root of the covariance of the chosen parameters, with a column for each that has an error."""
    free = chosen & np.isfinite(estimates.bse)
    variances, axes = np.linalg.eigh(estimates.correlations[np.ix_(free, free)])
    root = np.zeros((free.size, variances.size))
    root[free] = estimates.bse[free, None] * axes * np.sqrt(variances.clip(0))
    return root


def _is_possible(model: Specification, params: Floats) -> bool:
    stationary = all(polynomials.is_safely_stationary(params[part]) for part in model.structure.polynomials[::2])
    return stationary and model.sigma2(params) > 0 and model.measurement_variance(params) >= 0
