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


def multiplied(plain, seasonal, period, sign):
    """The coefficients of (1 + sign plain(B)) (1 + sign seasonal(B^period)), written in the same way."""
    spread = np.zeros(len(seasonal) * period + 1)
    spread[:: max(period, 1)] = np.r_[1.0, sign * np.asarray(seasonal, float)]
    return sign * np.convolve(np.r_[1.0, sign * np.asarray(plain, float)], spread)[1:]


def condition(noise, ar=(), ma=(), differences=(), sigma2=1.0, measurement_variance=0.0):
    """The log-likelihood of zero-mean `noise`, and the mean and covariance of its true values given the observed ones.

    `differences` lists the lags that are differenced. The likelihood is conditional on the earliest observations that
    are linearly independent in the unknown starting levels. Times whose level they leave open are NaN.
    """
    n, seen = len(noise), np.flatnonzero(~np.isnan(noise))
    integrate = np.eye(n)
    for lag in differences:
        integrate = linalg.solve_triangular(np.eye(n) - np.eye(n, k=-lag), integrate, lower=True)
    levels = integrate[:, : sum(differences)]
    diffuse = []
    for t in seen if differences else []:
        if np.linalg.matrix_rank(levels[[*diffuse, t]]) > len(diffuse):
            diffuse.append(t)
    later = np.setdiff1d(seen, diffuse)
    extrapolation = levels @ np.linalg.pinv(levels[diffuse])

    # Each value as a combination of independent standard normals: the process's, then the measurement errors.
    process = integrate @ linalg.cholesky(sigma2 * linalg.toeplitz(autocovariances(ar, ma, n)), lower=True)
    true, measured = np.c_[process, np.zeros((n, n))], np.c_[process, np.sqrt(measurement_variance) * np.eye(n)]
    true, measured = true - extrapolation @ measured[diffuse], measured - extrapolation @ measured[diffuse]
    axes, root = linalg.qr(measured[later].T, mode="economic")
    innovations = linalg.solve_triangular(root, (noise - extrapolation @ noise[diffuse])[later], trans="T")
    loglike = -0.5 * (len(later) * np.log(2 * np.pi) + innovations @ innovations) - np.log(np.abs(np.diag(root))).sum()
    unexplained = true - true @ axes @ axes.T
    mean, covariance = extrapolation @ noise[diffuse] + true @ axes @ innovations, unexplained @ unexplained.T
    still_open = np.abs(extrapolation @ levels[diffuse] - levels).sum(axis=1) > 1e-6
    mean[still_open] = covariance[still_open] = np.nan
    return loglike, mean, covariance


def condition_fit(fit, noise, params=None):
    """`condition` under a fit's model, at its estimates or at other `params`."""
    named = dict(zip(fit.param_names, fit.params if params is None else params, strict=True))
    ar, ma, seasonal_ar, seasonal_ma = (
        [value for name, value in named.items() if name.startswith(prefix)]
        for prefix in ("ar.L", "ma.L", "ar.S", "ma.S")
    )
    _, seasonal_d, _, period = fit.seasonal_order or (0, 0, 0, 0)
    return condition(
        noise,
        multiplied(ar, seasonal_ar, period, -1),
        multiplied(ma, seasonal_ma, period, 1),
        [1] * fit.order[1] + [period] * seasonal_d,
        named["sigma2"],
        named.get("measurement_variance", 0.0),
    )


def derivatives(function, centre, steps):
    """The gradient and Hessian by central differences."""
    moves = np.diag(steps)
    gradient = [function(centre + a) - function(centre - a) for a in moves] / (2 * steps)
    hessian = np.zeros_like(moves)
    for i, j in zip(*np.tril_indices(len(steps)), strict=True):
        corners = sum(s * t * function(centre + s * moves[i] + t * moves[j]) for s in (1, -1) for t in (1, -1))
        hessian[i, j] = hessian[j, i] = corners / (4 * steps[i] * steps[j])
    return gradient, hessian
