"""The load model on the linear kernel, and the estimation of its variances.

Standardised log concentration is ``terms @ weights`` plus noise. The noise is white noise and three AR(1) states, all
times a scale that is log-linear in a few terms, and a fourth state times flow: a passing change in the slope. The
weights are integrated out, so the parameters are only the standard deviations of their blocks and of the noises, as
logs, and the scale's coefficients. They are held as scores: departures from their priors, in standard deviations.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from kalrec._core.checks import Floats
from kalrec._fortran import linear
from kalrec._fortran.linear import Sites, System
from kalrec._linear_posterior import GaussianFit, Observed, Posterior, condition, gaussian_fit, observed
from kalrec.hydrology._loads.site import Site
from kalrec.hydrology._loads.terms import BLOCKS, SCALE_TERMS, build_terms

NOISES = ("white", "storm", "weeks", "months", "slope")
TIME_CONSTANTS = np.array([2.0, 12.0, 120.0, 180.0])  # days, of all but the first. Sparse samples cannot estimate them
NAMES = (*(f"sd_{name}" for name in BLOCKS + NOISES), *(f"scale_{name}" for name in SCALE_TERMS))
MEMBERS = 20  # sets of scores that share the draws
LARGEST_SCORE = 6.0  # which keeps the white noise above rounding error

_BLOCKS, _NOISES, _SCALE = slice(len(BLOCKS)), slice(len(BLOCKS), -len(SCALE_TERMS)), slice(-len(SCALE_TERMS), None)
# Weak and empirical: each part is expected to hold a few percent of the variance, give or take a factor of 20 or 50.
_PRIOR_MEAN = np.r_[np.log([0.03] * len(BLOCKS) + [0.05, 0.05, 0.05, 0.02, 0.01]) / 2, np.zeros(len(SCALE_TERMS))]
_PRIOR_SD = np.repeat([1.0, 0.75, 0.3], [len(BLOCKS), len(NOISES), len(SCALE_TERMS)])
_UNPENALISED_SD = 5.0
_SITE_TOLERANCE = 1e-4
_PROPOSALS = 120


class Sensitivity(NamedTuple):
    """What one pass of the smoother says of each sample."""

    gradient: Floats  # of the log posterior, in the scores
    weighted_residual: Floats  # K^-1 y, where K is the samples' covariance
    precision: Floats  # the diagonal of K^-1


class LoadModel:
    def __init__(self, site: Site) -> None:
        self.site, self.terms = site, build_terms(site)
        logs = np.log(site.values)
        self.centre, self.spread = float(logs.mean()), float(logs.std())
        self.samples = self._observed(site.days)
        self._states = _states(self.terms.clock[site.days])

    def concentration(self, standardised: Floats, variance: Floats | float = 0.0) -> Floats:
        """The mean concentration, if the standardised log has this mean and variance."""
        return np.exp(self.centre + self.spread * standardised + 0.5 * self.spread**2 * variance)

    def parameters(self, scores: Floats) -> Floats:
        """As NAMES lists them, with the standard deviations in units of log concentration."""
        values = _PRIOR_MEAN + _PRIOR_SD * scores
        return np.append(self.spread * np.exp(values[: _SCALE.start]), values[_SCALE])

    def loadings(self, scores: Floats, days: NDArray[np.int64] | slice) -> Floats:
        """Each day's multiple of each of NOISES, which have unit variance."""
        values = _PRIOR_MEAN + _PRIOR_SD * scores
        scale = np.exp(self.terms.scale[days] @ values[_SCALE])
        loadings = np.outer(scale, np.exp(values[_NOISES]))
        loadings[:, -1] = self.terms.flow[days] * np.exp(values[_NOISES][-1])
        return loadings

    def precision(self, scores: Floats) -> Floats:
        """Of each weight's prior."""
        sd = np.append(np.exp(_PRIOR_MEAN + _PRIOR_SD * scores)[_BLOCKS], _UNPENALISED_SD)
        return sd[self.terms.blocks] ** -2.0

    def posterior(self, scores: Floats, sites: Sites | None = None) -> Posterior:
        """On the sampled days alone."""
        return condition(self._on_samples(scores), self.samples, self.precision(scores), sites, _SITE_TOLERANCE)

    def extended(self, scores: Floats, posterior: Posterior) -> Posterior:
        """The same posterior on every day. Days without a sample change neither the weights nor the sites."""
        noise = _seen_through(_states(self.terms.clock), self.loadings(scores, slice(None)))
        return replace(posterior, model=noise, data=self._observed(np.arange(self.site.flow.size)))

    def estimate(self) -> tuple[Floats, bool]:
        """The scores at the posterior's mode, and whether the search converged."""
        sites = None

        def objective(scores: Floats) -> tuple[float, Floats]:
            nonlocal sites
            posterior = self.posterior(scores, sites)
            sites = posterior.sites if posterior.converged else None
            gradient = self.sensitivity(scores, posterior.fit, posterior.sites).gradient
            return float(scores @ scores) / 2 - posterior.llf, -gradient

        bounds = [(-LARGEST_SCORE, LARGEST_SCORE)] * len(NAMES)
        options = {"ftol": 1e-7, "gtol": 1e-2, "maxiter": 300, "maxcor": 30}
        best = minimize(objective, np.zeros(len(NAMES)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        # The sites are only so exact, so the last line search may fail within a small part of a standard error.
        return best.x, bool(best.success or np.abs(best.jac).max() < 0.3)

    def sensitivity(self, scores: Floats, fit: GaussianFit, sites: Sites) -> Sensitivity:
        """With V = K less the weights' part, K^-1 = V^-1 - U U', where U = V^-1 (terms) (the weights' root).

        With the white noise and the sites as errors of variance h, V^-1 x is (x - its smoothed signal) / h. If a
        noise's covariance is V_k, the derivative in the log of its loading at sample i is the i-th diagonal element of
        V_k (K^-1 y y' K^-1 - K^-1). V_k V^-1 x is a smoothed state, and diag(V_k V^-1) is cov(state, signal) / h.
        """
        loadings = self.loadings(scores, self.site.days)
        columns, site_variances = self.samples.with_sites(sites)
        white = loadings[:, 0] ** 2
        h = white if site_variances is None else white + site_variances[:, 0]
        y, terms = columns[:, 0, 0], columns[:, 0, 1:]
        errors = np.column_stack([y - terms @ fit.weights, terms @ fit.weights_root])
        signal = _seen_through(self._states, loadings * (np.arange(len(NOISES)) > 0))
        mean, cov = linear.smoothed(signal, errors[:, None], h[:, None], states=True)[1]

        solved = (errors - mean[:, 0]) / h[:, None]
        precision = (1 - cov[:, 0, 0] / h) / h - (solved[:, 1:] ** 2).sum(axis=1)
        of_states = loadings[:, 1:] * (np.einsum("isc,ic->is", mean[:, 1:], solved) - cov[:, 0, 1:] / h[:, None])
        of_noises = np.column_stack([white * (solved[:, 0] ** 2 - precision), of_states])
        of_weights = (fit.weights**2 + (fit.weights_root**2).sum(axis=1)) * self.precision(scores) - 1
        gradient = np.r_[
            np.bincount(self.terms.blocks + 1, of_weights)[1:],
            of_noises.sum(axis=0),
            of_noises[:, :-1].sum(axis=1) @ self.terms.scale[self.site.days],
        ]
        return Sensitivity(gradient * _PRIOR_SD - scores, solved[:, 0], precision)

    def ensemble(self, mode: Floats, sites: Sites) -> Floats:
        """Equally likely sets of scores, a row each: draws from Laplace's approximation, resampled by importance.

        The approximation alone would widen the limits. Noises that can stand in for each other lie along a curved
        ridge, and a straight step from the mode leaves it on the side of too much variance.
        """

        def fit_at(scores: Floats) -> GaussianFit:
            return gaussian_fit(self._on_samples(scores), self.samples, self.precision(scores), sites)

        step = 1e-4
        points = mode + step * np.eye(mode.size + 1, mode.size, -1)
        gradients = np.array([self.sensitivity(point, fit_at(point), sites).gradient for point in points])
        hessian = (gradients[0] - gradients[1:]) / step
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        root = axes / np.sqrt(np.maximum(curvatures, 1.0)) @ axes.T  # no wider than the prior
        normals = np.random.default_rng(0).standard_normal((_PROPOSALS // 2, mode.size))
        normals = np.vstack([normals, -normals])
        proposals = np.clip(mode + normals @ root, -LARGEST_SCORE, LARGEST_SCORE)
        logs = np.array([fit_at(each).llf for each in proposals]) + (normals**2 - proposals**2).sum(axis=1) / 2
        weights = np.exp(logs - logs.max())
        weights = np.minimum(weights, weights.mean() * np.sqrt(_PROPOSALS))  # Ionides (2008)
        return proposals[np.searchsorted(weights.cumsum() / weights.sum(), (np.arange(MEMBERS) + 0.5) / MEMBERS)]

    def _on_samples(self, scores: Floats) -> System:
        return _seen_through(self._states, self.loadings(scores, self.site.days))

    def _observed(self, days: NDArray[np.int64]) -> Observed:
        site = self.site
        limits = (np.where(site.censored, limit, np.nan) for limit in (site.lower, site.upper))
        with np.errstate(divide="ignore"):
            y, lower, upper = (
                site.daily((np.log(x) - self.centre) / self.spread)[days] for x in (site.values, *limits)
            )
        return observed(y, self.terms.columns(days), lower, upper)


def _states(times: Floats) -> System:
    """The AR(1) states at these times on the clock. No parameter bears on them."""
    steps = np.diff(times, append=times[-1])
    kept, identity = np.exp(-steps[:, None, None] / TIME_CONSTANTS), np.eye(TIME_CONSTANTS.size)
    return linear.system(kept * identity, identity, np.sqrt(1 - kept**2) * identity, identity, initial_root=identity)


def _seen_through(states: System, loadings: Floats) -> System:
    return states._replace(observation=np.hstack([loadings[:, 1:], loadings[:, :1]])[:, None])
