"""Linear state-space models, and their exact answers from the joint Gaussian of all states and observations."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from kalrec.statespace import Model


@dataclass
class Linear:
    """dx = (a x + b u) dt + noise and z = h x + noise, with a record drawn to fit."""

    a: np.ndarray
    b: np.ndarray
    h: np.ndarray
    z: np.ndarray
    u: np.ndarray
    options: dict

    @classmethod
    def draw(cls, seed, n=3, m=2, rows=30, uneven=True, missing=0.3):
        rng = np.random.default_rng(seed)

        def covariance(size):
            root = rng.normal(size=(size, size))
            return root @ root.T / size + 0.1 * np.eye(size)

        a = 0.7 * rng.normal(size=(n, n))
        a -= (np.linalg.eigvals(a).real.max() + 0.2) * np.eye(n)
        z = np.where(rng.random((rows, m)) < missing, np.nan, rng.normal(size=(rows, m)))
        dt = rng.uniform(0.05, 2.0, rows) if uneven else 1.0
        options = {"dt": dt, "x0": rng.normal(size=n), "p0": covariance(n), "q": covariance(n), "r": covariance(m)}
        return cls(a, rng.normal(size=(n, 2)), rng.normal(size=(m, n)), z, rng.normal(size=(rows, 2)), options)

    def model(self, jacobians=True, **more):
        slopes = (lambda t, x, u, p: self.a, lambda t, x, u, p: self.h) if jacobians else ()
        return Model(lambda t, x, u, p: self.a @ x + self.b @ u, lambda t, x, u, p: self.h @ x, {}, *slopes, **more)

    def filter(self, jacobians=True, **options):
        return self.model(jacobians).filter(self.z, self.u, **self.options | options)

    def step(self, row):
        """The transition, the inputs' effect and the added covariance, by matrix exponentials (Van Loan, 1978)."""
        n, dt = len(self.a), np.broadcast_to(self.options["dt"], len(self.z))[row]
        blocks = linalg.expm(dt * np.block([[-self.a, self.options["q"]], [0 * self.a, self.a.T]]))
        forced = linalg.expm(dt * np.block([[self.a, (self.b @ self.u[row])[:, None]], [np.zeros((1, n + 1))]]))
        return blocks[n:, n:].T, forced[:n, n], blocks[n:, n:].T @ blocks[:n, n:]

    def prior(self):
        """The mean and covariance of all the states, stacked."""
        n, rows = len(self.a), len(self.z)
        mean, cov = np.zeros((rows, n)), np.zeros((rows, n, rows, n))
        x, p = self.options["x0"], self.options["p0"]
        for row in range(rows):
            move, push, noise = self.step(row)
            mean[row] = x = move @ x + push
            cov[row, :, row] = p = move @ p @ move.T + noise
            for earlier in range(row):
                cov[row, :, earlier] = move @ cov[row - 1, :, earlier]
                cov[earlier, :, row] = cov[row, :, earlier].T
        return mean.ravel(), cov.reshape(rows * n, -1)

    def given(self, count):
        """The log-likelihood of the first `count` rows, and every state's mean and covariance given them."""
        (rows, m), n, (mean, cov) = self.z.shape, len(self.a), self.prior()
        seen = ~np.isnan(self.z.ravel()) & (np.arange(rows * m) < count * m)
        llf = 0.0
        if seen.any():
            h = np.kron(np.eye(rows), self.h)[seen]
            total = h @ cov @ h.T + np.kron(np.eye(rows), self.options["r"])[np.ix_(seen, seen)]
            resid, gain = self.z.ravel()[seen] - h @ mean, np.linalg.solve(total, h @ cov).T
            llf = stats.multivariate_normal(cov=total).logpdf(resid)
            mean, cov = mean + gain @ resid, cov - gain @ h @ cov
        return llf, mean.reshape(rows, n), np.einsum("titj->tij", cov.reshape(rows, n, rows, n))
