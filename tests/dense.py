"""The Gaussian algebra of ARIMA models on full covariance matrices. It shares no code or recursion with kalrec."""

import numpy as np
from scipy import linalg, signal


def autocovariances(ar, ma, n):
    """Lags 0 to n - 1 for unit innovation variance, by summing the MA(infinity) weights until they vanish."""
    slowest = max(np.abs(np.roots(np.r_[1.0, -np.asarray(ar, float)])), default=0.0)
    length = n + len(ma) + 50 + int(-45 / np.log(max(slowest, 0.1)))
    psi = signal.lfilter(np.r_[1.0, ma], np.r_[1.0, -np.asarray(ar, float)], signal.unit_impulse(length))
    return np.array([psi[: length - k] @ psi[k:] for k in range(n)])


def contrasts(times, d, n):
    """Weights that take n values of the d-th difference to each later value less its extrapolation.

    The extrapolation is the polynomial of degree d - 1 through the d values before it. That is a unit triangular map
    of the later values given the first d, so it has their density, and it is far better conditioned than they are.
    Returns the weights on the differences and on the values at `times`.
    """
    on_values = np.zeros((len(times) - d, len(times)))
    for row in range(len(on_values)):
        known, target = times[row : row + d], times[row + d]
        on_values[row, row + d] = 1.0
        for j, t in enumerate(known):
            on_values[row, row + j] = -np.prod([(target - s) / (t - s) for s in known if s != t])
    on_differences = np.zeros((len(on_values), n))
    on_differences[:, times] = on_values
    for _ in range(d):
        on_differences = np.cumsum(on_differences[:, ::-1], axis=1)[:, ::-1]
    for row in range(len(on_values) if d else 0):
        on_differences[row, : times[row] + d] = 0.0  # zero but for rounding
    return on_differences, on_values


def whiten(columns, ar=(), ma=(), d=0):
    """The standardised innovations of each column at the times where all are present, and the log-determinant."""
    columns = np.asarray(columns, float).reshape(len(columns), -1)
    times = np.flatnonzero(~np.isnan(columns).any(axis=1))
    on_differences, on_values = contrasts(times, d, len(columns))
    covariance = on_differences @ linalg.toeplitz(autocovariances(ar, ma, len(columns))) @ on_differences.T
    root = linalg.cholesky(covariance, lower=True)
    return linalg.solve_triangular(root, on_values @ columns[times], lower=True), 2 * np.log(np.diag(root)).sum()


def loglike(noise, ar=(), ma=(), d=0, sigma2=None):
    """The log-likelihood of zero-mean `noise`, given its first d observed values; `sigma2` defaults to its estimate."""
    innovations, logdet = whiten(noise, ar, ma, d)
    n, ssq = len(innovations), (innovations**2).sum()
    sigma2 = ssq / n if sigma2 is None else sigma2
    return -0.5 * (n * np.log(2 * np.pi * sigma2) + logdet + ssq / sigma2)


def forecast(noise, steps, ar=(), ma=(), d=0):
    """The conditional mean and variance (over sigma2) of the next `steps` values of zero-mean `noise`."""
    n = len(noise) + steps
    past = np.flatnonzero(~np.isnan(noise))
    on_differences, on_values = contrasts(np.r_[past, len(noise) : n], d, n)
    covariance = on_differences @ linalg.toeplitz(autocovariances(ar, ma, n)) @ on_differences.T
    known = on_values[:, :-steps] @ noise[past]
    regression = linalg.solve(covariance[:-steps, :-steps], covariance[:-steps, -steps:], assume_a="pos").T
    to_values = linalg.inv(on_values[-steps:, -steps:])
    mean = to_values @ (regression @ known[:-steps] - known[-steps:])
    spread = covariance[-steps:, -steps:] - regression @ covariance[:-steps, -steps:]
    return mean, np.diag(to_values @ spread @ to_values.T)
