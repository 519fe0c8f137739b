"""The benchmark's models, seeded draws from them, and the one likelihood by which every library is scored."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

import kalrec

BURN_IN = 1_000


class Workload(NamedTuple):
    title: str
    n: int
    coefficients: Callable[[Generator], tuple]  # of one series: AR and MA
    d: int = 0
    missing: float = 0.0
    inputs: int = 0  # each at lags 0 and 1
    period: int = 0  # of one seasonal difference and one seasonal MA term of -0.6
    series: int = 1


def random_polynomial(degree: int, rng: Generator) -> np.ndarray:
    """c in 1 + c[0] B + ..., whose roots have moduli from 1.2 to 1.7: conjugate pairs, and a real one if need be."""
    pairs = rng.uniform(1.2, 1.7, degree // 2) * np.exp(1j * rng.uniform(0, np.pi, degree // 2))
    real = rng.uniform(1.2, 1.7, degree % 2) * rng.choice([-1, 1], degree % 2)
    return np.poly(1 / np.concatenate([pairs, pairs.conj(), real])).real[1:]


WORKLOADS = {
    "W1": Workload("ARMA(2,1) and a mean, n = 1,000", 1_000, lambda _: ([0.9, -0.3], [0.4])),
    "W2": Workload("ARMA(1,2) and a mean, n = 1,461, 82% missing", 1_461, lambda _: ([0.97], [-0.4, -0.2]), 0, 0.82),
    "W3": Workload(
        "ARMA(1,1), a mean, 3 inputs at 2 lags, n = 1,461, 82% missing", 1_461, lambda _: ([0.95], [-0.5]), 0, 0.82, 3
    ),
    "W4": Workload("ARIMA(1,1,1), n = 100,000, 10% missing", 100_000, lambda _: ([0.7], [-0.3]), 1, 0.1),
    "W5": Workload(
        "ARMA(5,4) and a mean, n = 2,000", 2_000, lambda rng: (-random_polynomial(5, rng), random_polynomial(4, rng))
    ),
    "W6": Workload(
        "1,000 series, ARIMA(1,1,1), n = 200",
        200,
        lambda rng: ([rng.uniform(0.3, 0.8)], [rng.uniform(0.1, 0.6)]),
        d=1,
        series=1_000,
    ),
    "W7a": Workload("ARIMA(0,1,1)(0,1,1)12, n = 144", 144, lambda _: ([], [-0.4]), 1, period=12),
    "W7b": Workload("ARIMA(0,1,1)(0,1,1)12, n = 600, 10% missing", 600, lambda _: ([], [-0.4]), 1, 0.1, period=12),
}


class Draw(NamedTuple):
    series: list[np.ndarray]
    order: tuple[int, int, int]
    seasonal: tuple[int, int, int, int]
    gaps: bool
    inputs: np.ndarray | None
    lagged: np.ndarray | None  # the same inputs with a column per lag, for libraries that take no lags

    @property
    def has_mean(self) -> bool:
        return not self.order[1]

    @property
    def n_arma(self) -> int:
        return self.order[0] + self.order[2] + self.seasonal[2]

    @property
    def n_weights(self) -> int:
        return self.has_mean + (0 if self.lagged is None else self.lagged.shape[1])

    @property
    def options(self) -> dict:
        """For `fit_arima`."""
        options = {"seasonal_order": self.seasonal} if self.seasonal[3] else {}
        return options if self.inputs is None else options | {"inputs": self.inputs, "lags": [0, 1]}

    def first(self, count: int) -> "Draw":
        return self._replace(series=self.series[:count])


def simulate(workload: Workload, seed: int) -> Draw:
    rng = np.random.default_rng(seed)
    n, period, series = workload.n, workload.period, []
    for _ in range(workload.series):
        ar, ma = workload.coefficients(rng)
        y = signal.lfilter([1, *ma], [1, *(-a for a in ar)], rng.standard_normal(n + BURN_IN))
        if period:
            y[period:] -= 0.6 * y[:-period]
        y = y[BURN_IN:]
        for lag in [1] * workload.d + [period] * bool(period):
            y = signal.lfilter([1], [1, *[0] * (lag - 1), -1], y)
        y[rng.random(n) < workload.missing] = np.nan
        series.append(y)
    inputs = lagged = None
    if workload.inputs:
        x = rng.standard_normal((n + 1, workload.inputs))
        inputs, lagged = x[1:], np.stack([x[1:], x[:-1]], axis=2).reshape(n, -1)
        for y in series:
            y += lagged @ rng.uniform(-1, 1, lagged.shape[1])
            y[0] = np.nan  # its lagged inputs precede the record
    seasonal = (0, 1, 1, period) if period else (0, 0, 0, 0)
    return Draw(series, (len(ar), workload.d, len(ma)), seasonal, bool(workload.missing), inputs, lagged)


def loglike(draw: Draw, y: np.ndarray, estimates: np.ndarray) -> float:
    """The exact log-likelihood at `estimates`: AR, MA, seasonal MA, mean and input weights. -inf if they are no model.

    It is by the 1987 port where that applies, so that the tuned kernel does not mark its own work.
    """
    p, d, q = draw.order
    try:
        if period := draw.seasonal[3]:
            fixed = dict(zip(["ma.L1", f"ma.S.L{period}"], estimates.tolist(), strict=True))
            return kalrec.fit_arima(y, draw.order, fixed=fixed, **draw.options).llf
        noise = y if draw.lagged is None else y - draw.lagged @ estimates[p + q + draw.has_mean :]
        mean = estimates[p + q] if draw.has_mean else 0.0
        return kalrec.arima_loglike(noise, estimates[:p], estimates[p : p + q], d, mean, engine="damsleth")
    except kalrec.KalrecError:
        return -math.inf
