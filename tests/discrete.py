"""Discrete linear models, and their exact answers from the joint Gaussian of all states and observations."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special, stats


@dataclass
class Discrete:
    """The arguments of the kernel's `system`, each given for every time, and a record with gaps."""

    transition: np.ndarray
    design: np.ndarray
    state_root: np.ndarray
    obs_root: np.ndarray
    intercept: np.ndarray
    initial_root: np.ndarray
    initial_mean: np.ndarray
    diffuse: np.ndarray
    y: np.ndarray

    @classmethod
    def draw(cls, seed, n=12):
        """Of random sizes. A third have no observation noise in one series, and the state noise is often singular."""
        rng = np.random.default_rng(seed)
        m, p = rng.integers(1, 5), rng.integers(1, 4)
        obs_root = rng.normal(size=(n, p, p))
        obs_root[:, 0] *= seed % 3 > 0
        return cls(
            0.7 * np.linalg.qr(rng.normal(size=(n, m, m)))[0] + 0.1 * rng.normal(size=(n, m, m)),
            rng.normal(size=(n, p, m)),
            rng.normal(size=(n, m, rng.integers(1, m + 1))),
            obs_root,
            rng.normal(size=(n, m)),
            rng.normal(size=(m, m)),
            rng.normal(size=m),
            rng.normal(size=(m, rng.integers(0, m + 1))),
            np.where(rng.random((n, p)) < 0.25, np.nan, rng.normal(size=(n, p))),
        )

    @property
    def matrices(self):
        return {name: value for name, value in vars(self).items() if name != "y"}

    def joint(self):
        """The mean of (y, x) at each time, and its loadings on standard normal noises and on the flat ones."""
        (n, p), (m, q), d = self.y.shape, self.state_root.shape[1:], self.diffuse.shape[1]
        x = np.hstack([self.initial_mean[:, None], self.diffuse, self.initial_root, np.zeros((m, n * (p + q)))])
        rows = []
        for t, first in enumerate(1 + d + m + (p + q) * np.arange(n)):
            y = self.design[t] @ x
            y[:, first : first + p] = self.obs_root[t]
            rows.append(np.vstack([y, x]))
            x = self.transition[t] @ x
            x[:, first + p : first + p + q] = self.state_root[t]
            x[:, 0] += self.intercept[t]
        rows = np.array(rows)
        return rows[..., 0], rows[..., 1 + d :], rows[..., 1 : 1 + d]

    def condition(self, y=None, regressors=None, precision=None):
        """The log-likelihood, and the mean (n, p + m) and covariance (n, p + m, n, p + m) of (y, x) given y."""
        y = self.y if y is None else y
        mean, proper, flat = self.joint()
        if regressors is not None:
            regressors = np.pad(regressors, [(0, 0), (0, mean.shape[1] - y.shape[1]), (0, 0)])
            proper = np.dstack([proper, regressors[..., precision > 0] / np.sqrt(precision[precision > 0])])
            flat = np.dstack([flat, regressors[..., precision == 0]])
        seen = np.nonzero(~np.isnan(y))
        errors = y[seen] - mean[seen]
        solved = flat @ np.linalg.pinv(flat[seen])
        contrasts = linalg.null_space(flat[seen].T).T if flat.size else np.eye(errors.size)
        loadings, contrasted = proper - solved @ proper[seen], contrasts @ proper[seen]
        mean = mean + solved @ errors + loadings @ np.linalg.pinv(contrasted) @ contrasts @ errors
        loadings = loadings @ linalg.null_space(contrasted) if contrasted.size else loadings
        llf = -0.5 * np.linalg.slogdet(flat[seen].T @ flat[seen])[1]
        if contrasted.size:
            llf += stats.multivariate_normal(cov=contrasted @ contrasted.T).logpdf(contrasts @ errors)
        return llf, mean, np.tensordot(loadings, loadings, (2, 2))


def at_each_time(cov):
    return np.einsum("titj->tij", cov)


def sampled_censoring(mean, cov, y, lower, upper, draws=2**13, seed=0):
    """The likelihood of a censored Gaussian vector, and the means and variances of its censored values.

    This is the GHK simulator on a scrambled Sobol sequence, which is unbiased, with the least probable value first.
    """
    censored = ~np.isnan(lower)
    exact = ~censored & ~np.isnan(y)
    gain = np.linalg.solve(cov[np.ix_(exact, exact)], cov[np.ix_(exact, censored)]).T
    llf = stats.multivariate_normal(mean[exact], cov[np.ix_(exact, exact)]).logpdf(y[exact]) if exact.any() else 0.0
    mean, cov = (
        mean[censored] + gain @ (y - mean)[exact],
        cov[np.ix_(censored, censored)] - gain @ cov[np.ix_(exact, censored)],
    )
    lower, upper, sd = lower[censored] - mean, upper[censored] - mean, np.sqrt(cov.diagonal())
    order = np.argsort(stats.norm.cdf(upper / sd) - stats.norm.cdf(lower / sd))
    root = np.linalg.cholesky(cov[np.ix_(order, order)])
    uniforms = stats.qmc.Sobol(order.size, seed=seed).random(draws).T
    scores, weights = np.zeros_like(uniforms), np.ones(draws)
    for i, j in enumerate(order):
        a, b = (special.ndtr((limit[j] - root[i, :i] @ scores[:i]) / root[i, i]) for limit in (lower, upper))
        scores[i] = special.ndtri(np.clip(a + uniforms[i] * (b - a), 1e-300, 1 - 1e-16))
        weights *= b - a
    values = (root @ scores)[np.argsort(order)]
    shift = values @ weights / weights.sum()
    return llf + np.log(weights.mean()), mean + shift, (values - shift[:, None]) ** 2 @ weights / weights.sum()


def integrated_ar1(y, below, ar, mean, sigma2, nodes=150):
    """The exact log-likelihood of an AR(1) with values `below` their limits, by quadrature from step to step."""
    points, weights = special.roots_legendre(nodes)
    spread = np.sqrt(sigma2 / (1 - ar**2))
    llf, last, mass, sd = 0.0, np.zeros(1), np.ones(1), spread
    for value, censored in zip(y - mean, below, strict=True):
        half = (value - min(value, 0) + 7 * spread) / 2
        here, widths = (value - half * (1 - points), half * weights) if censored else (np.array([value]), 1.0)
        mass = widths * (np.exp(-0.5 * ((here[:, None] - ar * last) / sd) ** 2) @ mass) / (sd * np.sqrt(2 * np.pi))
        llf, last, mass, sd = llf + np.log(mass.sum()), here, mass / mass.sum(), np.sqrt(sigma2)
    return llf
