"""Seeded random models, series and gap patterns. Signs are the library's: MA terms carry a plus."""

import numpy as np
from scipy import signal


def stable_coefficients(rng, order, largest=0.9):
    """Coefficients c of a polynomial 1 - c[0] B - ... whose inverse roots have moduli up to `largest`."""
    pairs = rng.integers(0, order // 2 + 1)
    complex_roots = rng.uniform(0.1, largest, pairs) * np.exp(1j * rng.uniform(0, np.pi, pairs))
    roots = np.r_[complex_roots, complex_roots.conj(), rng.uniform(-largest, largest, order - 2 * pairs)]
    return -np.atleast_1d(np.poly(roots)).real[1:]


def model(rng, max_p=4, max_q=4):
    """Stationary `ar` and invertible `ma` of random orders, zero included."""
    return stable_coefficients(rng, rng.integers(max_p + 1)), -stable_coefficients(rng, rng.integers(max_q + 1))


def series(rng, n, ar=(), ma=(), d=0):
    """A zero-mean ARIMA series with unit innovation variance."""
    burn_in = 2000
    y = signal.lfilter(np.r_[1.0, ma], np.r_[1.0, -np.asarray(ar, float)], rng.standard_normal(n + burn_in))[burn_in:]
    for _ in range(d):
        y = np.cumsum(y)
    return y


def with_gaps(rng, y, share=None):
    """`y` with a `share` of values missing at random or, by default, with a mix of awkward patterns."""
    y = y.copy()
    y[rng.random(len(y)) < (rng.uniform(0, 0.5) if share is None else share)] = np.nan
    if share is None:
        first = rng.integers(0, 4)
        y[:first] = np.nan
        y[first + 1 : first + 1 + rng.integers(0, 4)] = np.nan  # straight after the first value
        outage = rng.integers(len(y))
        y[outage : outage + rng.integers(len(y) // 5)] = np.nan
        y[len(y) - rng.integers(0, 3) :] = np.nan
    return y


def seasonal_series(rng, n, d, seasonal_d, period):
    """A series from the model (1,d,1)(1,D,1) with moderate coefficients."""
    spike = np.zeros(period - 1)
    ar, ma = np.convolve([1, -0.6], np.r_[1, spike, 0.4]), np.convolve([1, 0.3], np.r_[1, spike, -0.4])
    y = series(rng, n, -ar[1:], ma[1:], d)
    for _ in range(seasonal_d):
        y = signal.lfilter([1.0], np.r_[1, spike, -1], y)
    return y
