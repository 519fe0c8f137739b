"""Regression and censoring on the linear kernel: `condition` gives the likelihood, and all that follows from the data.

The data are ``regressors @ weights`` plus the kernel's y. The weights have independent normal priors about zero, and
are integrated out. A censored value is replaced by a Gaussian site, and expectation propagation (Minka 2001) adjusts
the sites until each value's posterior has the mean and variance of its prediction from all the others, truncated to
its limits. That is exact for independent values. At such sites the gradient of `llf` in any parameter is that of the
Gaussian likelihood with the sites held, so a search may take its differences with `gaussian_fit`, at one pass each.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core import truncated
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran import linear
from kalrec._fortran.linear import Innovations, Moments, Sites, System

_MOST_SWEEPS = 300
_MEMORY = 6  # sweeps that Anderson's acceleration extrapolates from
_NEIGHBOURS = 16  # further apart, two censored values seldom have a correlation whose cube counts
_QUADRATURE_NODES = 40
_LARGEST_CONDITION = 1e9  # of the normal equations, which then keep at least seven digits
_COLLINEAR = 1e-10  # of a regressor's size: what is left of it after the earlier ones, if it depends on them


class UndeterminedWeightError(InputError):
    """The regressor numbered `column` is a combination of the earlier ones and the diffuse states."""

    def __init__(self, column: int) -> None:
        super().__init__(column)
        self.column = column

    def __str__(self) -> str:
        return f"the data cannot tell regressor {self.column} from the earlier ones and the diffuse states: drop it"


@dataclass(frozen=True, eq=False)
class Observed:
    """Checked data. `observed` makes them."""

    columns: Floats  # (n, p, 1 + k): the values, NaN where missing, and the regressors
    censored: NDArray[np.bool_]  # (n, p)
    lower: Floats  # these two have an entry for each censored value, in order of time
    upper: Floats

    def with_sites(self, sites: Sites) -> tuple[Floats, Floats | None]:
        """The kernel's `columns` and `variances`."""
        if not self.lower.size:
            return self.columns, None
        columns, variances = self.columns.copy(), np.zeros(self.censored.shape)
        columns[self.censored, 0], variances[self.censored] = sites
        return columns, variances


class GaussianFit(NamedTuple):
    """The regression on exact values and sites."""

    llf: float
    weights: Floats
    weights_root: Floats  # their covariance is this times its transpose; it has no columns if they are taken as known
    innovations: Innovations


@dataclass(frozen=True, eq=False)
class Posterior:
    """What the data say of the weights, the states and the values that were not seen."""

    model: System
    data: Observed
    fit: GaussianFit
    sites: Sites  # an entry for each censored value, so they serve any grid of times that holds the same values
    cavity: tuple[Floats, Floats]  # each censored value's mean and standard deviation, given all the others
    llf: float
    converged: bool

    def smooth(self, *, states: bool = False) -> tuple[Floats, Floats]:
        """The means (n, variables) and covariances of the data, and then of the states if they are wanted.

        The data include the regression and the observation noise, and the weights' uncertainty is counted.
        """
        mean, loadings, cov = self._parts(states)
        return mean, cov + loadings @ loadings.swapaxes(1, 2)

    def draw(self, count: int, rng: np.random.Generator, *, states: bool = False) -> tuple[Floats, Floats]:
        """Paths (n, variables, count) of what `smooth` describes, and the weights (k, count) of each.

        Each censored value is moved to the same quantile of its truncated prediction, so it keeps to its limits, and
        the rest of the path follows it. The paths take 8 n count bytes for each variable, so draw long ones in batches.
        """
        (columns, variances), censored = self._columns, self.data.censored
        mean, loadings, cov = self._parts(states)
        normals = rng.standard_normal((loadings.shape[2], count))
        paths = linear.deviations(self.model, columns[..., 0], variances, count, rng, states=states)
        paths += mean[..., None]
        if normals.size:
            paths += (loadings.reshape(-1, len(normals)) @ normals).reshape(paths.shape)
        if censored.any():
            place = np.nonzero(censored)
            sd = np.sqrt(cov[*place, place[1]] + (loadings[place] ** 2).sum(axis=1))
            self._keep_to_limits(paths, (paths[place] - mean[place][:, None]) / sd[:, None], states)
        return paths, self.fit.weights[:, None] + self.fit.weights_root @ normals

    @cached_property
    def corrected_llf(self) -> float:
        """`llf` with the leading terms of its error added back (Opper, Paquet and Winther 2013, JMLR 14, 2857-2898).

        For each pair of censored values and each order k from 3 up, the term is the product of their standardized
        k-th cumulants and the k-th power of their posterior correlation, over k factorial.
        """
        from scipy.special import roots_hermitenorm

        if (count := self.data.lower.size) < 2:
            return self.llf
        nodes, weights = roots_hermitenorm(_QUADRATURE_NODES)
        values, weights = self.censored_quantiles(nodes), weights / weights.sum()
        values -= (values @ weights)[:, None]
        sd = np.sqrt(values**2 @ weights)
        m3, m4, m5, m6 = (np.divide(values.T, sd, out=0 * values.T, where=sd > 0).T ** k @ weights for k in range(3, 7))
        cumulants = {3: m3, 4: m4 - 3, 5: m5 - 10 * m3, 6: m6 - 15 * m4 - 10 * m3**2 + 30}
        total = 0.0
        for lag, correlations in enumerate(self._censored_correlations(min(count - 1, _NEIGHBOURS)), 1):
            total += sum((c[lag:] * c[:-lag]) @ correlations**k / math.factorial(k) for k, c in cumulants.items())
        return self.llf + float(total)

    def censored_quantiles(self, scores: Floats) -> Floats:
        """The censored values, a row each, at the probabilities that these standard normal scores have."""
        mean, sd, lower, upper = (each[:, None] for each in (*self.cavity, self.data.lower, self.data.upper))
        return truncated.at_scores(scores, mean, sd, lower, upper)

    @cached_property
    def _columns(self) -> tuple[Floats, Floats | None]:
        return self.data.with_sites(self.sites)

    def _parts(self, states: bool) -> tuple[Floats, Floats, Floats]:
        moments = linear.smoothed(self.model, *self._columns, states=states)[1]
        return (*_with_regression(moments, self._columns[0], self.fit), moments.cov)

    def _censored_correlations(self, lags: int) -> Iterator[Floats]:
        """Of each censored value with the next, with the one after that, and so on.

        A covariance is the response of a smoothed mean to a site's value, times the site's variance. Sites far apart
        share a column, which keeps the work linear.
        """
        (columns, variances), place = self._columns, np.nonzero(self.data.censored)
        numbers = np.arange(self.data.lower.size)
        shared = numbers % min(numbers.size, 3 * lags)
        impulses = np.repeat(0.0 * columns[..., :1], shared.max() + 1, axis=2)
        impulses[place[0], place[1], shared] = 1.0
        moments = linear.smoothed(self.model.centred(), impulses, variances)[1]
        responses, loadings = moments.mean[place], self._parts(False)[1][place]
        sd = np.sqrt(moments.variance[place] + (loadings**2).sum(axis=1))
        for lag in range(1, lags + 1):
            early, late = numbers[:-lag], numbers[lag:]
            # A site that says little has a huge variance, which would magnify its column's other responses.
            swap = self.sites.variances[early] < self.sites.variances[late]
            at, of = np.where(swap, late, early), np.where(swap, early, late)
            cov = responses[at, shared[of]] * self.sites.variances[of] + (loadings[at] * loadings[of]).sum(axis=1)
            yield (cov / (sd[early] * sd[late])).clip(-1, 1)

    def _keep_to_limits(self, paths: Floats, scores: Floats, states: bool) -> None:
        place, centred = np.nonzero(self.data.censored), self.model.centred()
        values = self.censored_quantiles(scores)
        for batch in linear.batches(paths.shape[2], len(paths) * 4 * sum(self.model.sizes)):
            some = slice(batch.start, batch.stop)
            moves = np.repeat(0.0 * self.data.columns[..., :1], len(batch), axis=2)
            moves[place] = values[:, some] - paths[place[0], place[1], some]
            paths[..., some] += linear.smoothed(centred, moves, states=states)[1].mean
        paths[place] = values


def observed(
    y: Floats, regressors: Floats | None = None, lower: Floats | None = None, upper: Floats | None = None
) -> Observed:
    """Data of shape (n, p), with regressors (n, p, k) and limits as a Record has them. One series may lack its axis.

    A regressor may be NaN where the value is missing, and what is smoothed or drawn there is then NaN too.
    """
    values = y[:, None] if y.ndim == 1 else y
    if regressors is None:
        regressors = np.empty((*values.shape, 0))
    elif regressors.ndim == 2:
        regressors = regressors[:, None]
    if values.ndim != 2 or regressors.shape[:-1] != values.shape:
        raise InputError(f"regressors of shape {regressors.shape} do not go with data of shape {y.shape}")
    columns, seen = np.concatenate([values[..., None], regressors], axis=2), ~np.isnan(values)
    if not np.isfinite(columns[seen]).all():
        raise InputError("an observed value, or one of its regressors, is infinite or missing")
    if lower is None or upper is None:
        return Observed(columns, np.zeros(values.shape, bool), np.empty(0), np.empty(0))
    lower, upper = lower.reshape(values.shape), upper.reshape(values.shape)
    censored = seen & ~np.isnan(lower) & (np.isfinite(lower) | np.isfinite(upper))
    if not (lower[censored] < upper[censored]).all():
        raise InputError("a censored value's lower limit must be below its upper one")
    return Observed(columns, censored, lower[censored], upper[censored])


def gaussian_fit(
    model: System, data: Observed, precision: Floats | None = None, sites: Sites | None = None
) -> GaussianFit:
    """One filter pass, with `sites` for the censored values; without them each is taken as exact.

    `precision` has each weight's prior precision, with 0 for a flat prior. If it is None, the weights are set to their
    best values and taken as known, so that `llf` is a profile likelihood.
    """
    columns, variances = (data.columns, None) if sites is None else data.with_sites(sites)
    return _regress(linear.innovations(model, columns, variances), columns, precision)


def condition(
    model: System, data: Observed, precision: Floats | None = None, sites: Sites | None = None, tolerance: float = 1e-7
) -> Posterior:
    """The posterior, with `precision` as in `gaussian_fit`. `sites` from similar parameters save sweeps.

    The sweeps end when no censored value's moments are further from their aim than `tolerance` standard deviations.
    """
    if not data.lower.size:
        fit, none = gaussian_fit(model, data, precision), np.empty(0)
        return Posterior(model, data, fit, Sites(none, none), (none, none), fit.llf, True)
    place, acceleration = np.nonzero(data.censored), _Anderson()
    proposed = sites = _first_sites(model, data) if sites is None else sites
    for _ in range(_MOST_SWEEPS):
        sites = proposed
        columns, variances = data.with_sites(sites)
        innovations, moments = linear.smoothed(model, columns, variances)
        fit = _regress(innovations, columns, precision)
        of_censored = Moments(moments.mean[place][:, None], moments.variance[place][:, None, None])
        means, loadings = _with_regression(of_censored, columns[place][:, None], fit)
        mean, variance = means[:, 0], of_censored.cov[:, 0, 0] + (loadings[:, 0] ** 2).sum(axis=1)
        cavity = _without_own_site(mean, variance, sites)
        matched, log_mass = linear.matched_sites(*cavity, data.lower, data.upper)
        proposed, misfit = acceleration.step(sites, matched, mean, variance)
        if not misfit > tolerance:
            break
    spread = cavity[1] ** 2 + sites.variances
    log_density = -0.5 * (np.log(2 * math.pi * spread) + (sites.values - cavity[0]) ** 2 / spread)
    llf = fit.llf + float((log_mass - log_density).sum())
    return Posterior(model, data, fit, sites, cavity, llf, misfit <= tolerance)


def _regress(innovations: Innovations, columns: Floats, precision: Floats | None) -> GaussianFit:
    from scipy.linalg.lapack import dtrtri

    rows, k = innovations.rows, columns.shape[2] - 1
    if not k:
        return GaussianFit(
            innovations.loglike(float(rows[:, 0] @ rows[:, 0])), np.empty(0), np.empty((0, 0)), innovations
        )
    prior = np.zeros(k) if precision is None else precision
    if prior.shape != (k,) or not (np.isfinite(prior).all() and prior.min() >= 0):
        raise InputError(f"the prior needs a finite precision from 0 up for each of the {k} weights")
    triangle, projection, sum_of_squares = _least_squares(rows, prior)
    pivots, counted = np.abs(triangle.diagonal()), innovations.scales > 0
    if not prior.all():
        sizes = np.linalg.norm(columns[counted, 1:] / innovations.scales[counted, None], axis=0)
        if (lost := (pivots <= _COLLINEAR * sizes) & (prior == 0)).any():
            raise UndeterminedWeightError(int(np.argmax(lost)))
    root = dtrtri(triangle)[0]
    llf, weights = innovations.loglike(sum_of_squares), root @ projection
    if precision is None:
        return GaussianFit(llf, weights, np.empty((k, 0)), innovations)
    normalisers = np.where(precision > 0, precision, 2 * math.pi)
    return GaussianFit(llf + float((0.5 * np.log(normalisers) - np.log(pivots)).sum()), weights, root, innovations)


def _least_squares(rows: Floats, prior: Floats) -> tuple[Floats, Floats, float]:
    """R, Q'y and the residual sum of squares of the first column on the others, with these penalties.

    The normal equations take a third of the time, and serve where the penalties keep them well conditioned.
    """
    from scipy.linalg.lapack import dpotrf, dtrtrs

    if prior.all() and (products := rows.T @ rows).trace() < _LARGEST_CONDITION * prior.min():
        triangle = dpotrf(products[1:, 1:] + np.diag(prior))[0]
        projection = dtrtrs(triangle, products[0, 1:], trans=1)[0]
        return triangle, projection, products[0, 0] - projection @ projection
    stacked = np.vstack([np.roll(rows, -1, axis=1), np.diag(np.append(np.sqrt(prior), 0.0))])
    triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    return triangle[:-1, :-1], triangle[:-1, -1], triangle[-1, -1] ** 2


def _with_regression(moments: Moments, columns: Floats, fit: GaussianFit) -> tuple[Floats, Floats]:
    """The variables' means, and their loadings on the weights' standardized errors. The first p are the data."""
    effects = -moments.mean[..., 1:]
    effects[:, : columns.shape[1]] += columns[..., 1:]
    flat, shape = effects.reshape(math.prod(effects.shape[:2]), -1 if effects.size else 0), effects.shape[:2]
    loadings = (flat @ fit.weights_root).reshape(*shape, fit.weights_root.shape[1])
    return moments.mean[..., 0] + (flat @ fit.weights).reshape(shape), loadings


def _first_sites(model: System, data: Observed) -> Sites:
    """At the limits, with the variance of a typical prediction."""
    scales = linear.innovations(model, data.columns[..., :1]).scales
    typical = np.median(scales[scales > 0]) if (scales > 0).any() else 1.0
    return Sites(data.columns[data.censored, 0], np.full(data.lower.size, typical**2))


def _without_own_site(mean: Floats, variance: Floats, sites: Sites) -> tuple[Floats, Floats]:
    """The mean and standard deviation that are left of a posterior when its site is divided out."""
    share = np.maximum(1 - variance / sites.variances, 1e-12)  # of the precision; none, if only this value tells of it
    return sites.values + (mean - sites.values) / share, np.sqrt(variance / share)


class _Anderson:
    """Anderson's acceleration of the sweeps, on the sites' natural parameters.

    All sites move at once, so those of a run of strongly correlated values overshoot together. A sweep that makes
    matters much worse clears the memory and shortens the steps.
    """

    def __init__(self) -> None:
        self.points: list[Floats] = []
        self.moves: list[Floats] = []
        self.damping, self.last = 1.0, math.inf

    def step(self, sites: Sites, matched: Sites, mean: Floats, variance: Floats) -> tuple[Sites, float]:
        """The next sites, and how far these are from `matched`, in units of the posterior."""

        def natural(each: Sites) -> Floats:
            return np.array([np.ones_like(mean), each.values - self.centre]) / each.variances

        def in_posterior_units(moves: Floats) -> Floats:
            precision, shift = moves[..., 0, :], moves[..., 1, :]
            return np.concatenate(
                [precision * variance, (shift - precision * (mean - self.centre)) * variance**0.5], -1
            )

        if not self.points:
            self.centre = mean
        point = natural(sites)
        move = natural(matched) - point
        misfit = float(np.abs(in_posterior_units(move)).max())
        if not math.isfinite(misfit):
            return sites, math.nan
        if misfit > 2 * self.last:
            self.points, self.moves, self.damping = [], [], max(self.damping / 2, 0.25)
        self.points, self.moves, self.last = [*self.points[-_MEMORY:], point], [*self.moves[-_MEMORY:], move], misfit
        following = point + self.damping * move
        if len(self.points) > 1:
            points, moves = np.diff(self.points, axis=0), np.diff(self.moves, axis=0)
            shares = np.linalg.lstsq(in_posterior_units(moves).T, in_posterior_units(move), rcond=1e-8)[0]
            extrapolated = following - np.tensordot(shares, points + self.damping * moves, 1)
            following = np.where(extrapolated[0] > 0.1 * following[0], extrapolated, following)
        return Sites(self.centre + following[1] / following[0], 1 / following[0]), misfit
