"""Whole ARIMA fits, with standard errors, beside other libraries in one run.

python3 run.py bench arima [--draws N] [WORKLOAD ...]

The libraries take turns on each seeded draw. Each one's estimates are scored by the same exact likelihood, because what
they report is not comparable: the peers start a differenced model from a large prior variance. A peer is right on a
draw if it comes within 0.01 of the best. The exit status is 1 if kalrec is ever not.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import argparse
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pmdarima_rs
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA

import kalrec
from kalrec._fortran import kernels

SAME_LOGLIKE = 0.01
PEER_ITERATIONS = 500  # their default of 50 often stops short on W3, which would leave no right peer


class Workload(NamedTuple):
    n: int
    ar: tuple[float, ...]
    d: int
    ma: tuple[float, ...]
    missing: float = 0.0
    inputs: int = 0  # each at lags 0 and 1


WORKLOADS = {
    "W1": Workload(1_000, (0.9, -0.3), 0, (0.4,)),
    "W2": Workload(1_461, (0.97,), 0, (-0.4, -0.2), missing=0.82),
    "W3": Workload(1_461, (0.95,), 0, (-0.5,), missing=0.82, inputs=3),
    "W4": Workload(100_000, (0.7,), 1, (-0.3,), missing=0.1),
}


class Draw(NamedTuple):
    y: np.ndarray
    order: tuple[int, int, int]
    inputs: np.ndarray | None
    lagged: np.ndarray | None  # the same inputs with a column per lag, for libraries that take no lags


class Estimates(NamedTuple):
    ar: np.ndarray
    ma: np.ndarray
    mean: float
    weights: np.ndarray


def simulate(workload: Workload, seed: int) -> Draw:
    rng = np.random.default_rng(seed)
    n, ar, d, ma, missing, n_inputs = workload
    y = signal.lfilter([1, *ma], [1, *(-a for a in ar)], rng.standard_normal(n + 1000))[1000:]
    y = np.cumsum(y) if d else y
    y[rng.random(n) < missing] = np.nan
    if not n_inputs:
        return Draw(y, (len(ar), d, len(ma)), None, None)
    x = rng.standard_normal((n + 1, n_inputs))
    lagged = np.stack([x[1:], x[:-1]], axis=2).reshape(n, -1)
    y += lagged @ rng.uniform(-1, 1, 2 * n_inputs)
    y[0] = np.nan  # its lagged inputs precede the record
    return Draw(y, (len(ar), d, len(ma)), x[1:], lagged)


def fit_kalrec(draw: Draw) -> Estimates:
    fit = kalrec.fit_arima(draw.y, draw.order, inputs=draw.inputs, lags=None if draw.inputs is None else [0, 1])
    _ = fit.bse
    return Estimates(fit.ar, fit.ma, fit.mean, np.asarray(fit.input_coefs))


def fit_pmdarima_rs(draw: Draw) -> Estimates:
    p, d, q = draw.order
    fit = pmdarima_rs.ARIMA(draw.order, with_intercept=not d, suppress_warnings=True, maxiter=PEER_ITERATIONS)
    fit.fit(draw.y, draw.lagged)
    fit.bse()
    params = np.asarray(fit.params())
    ar, ma = params[-1 - p - q : -1 - q], params[-1 - q : -1]
    return Estimates(ar, ma, 0.0 if d else params[0] / (1 - ar.sum()), params[int(not d) : -1 - p - q])


def fit_statsmodels(draw: Draw) -> Estimates:
    p, d, q = draw.order
    fit = ARIMA(draw.y, exog=draw.lagged, order=draw.order).fit(method_kwargs={"maxiter": PEER_ITERATIONS})
    _ = fit.bse
    return Estimates(fit.arparams, fit.maparams, 0.0 if d else fit.params[0], fit.params[int(not d) : -1 - p - q])


LIBRARIES = {"kalrec": fit_kalrec, "pmdarima-rs": fit_pmdarima_rs, "statsmodels": fit_statsmodels}


def loglike(draw: Draw, estimates: Estimates) -> float:
    """By the 1987 port, so that the tuned kernel does not mark its own work."""
    noise = draw.y if draw.lagged is None else draw.y - draw.lagged @ estimates.weights
    return kalrec.arima_loglike(noise, estimates.ar, estimates.ma, draw.order[1], estimates.mean, engine="damsleth")


def timed(fit: Callable[[], Estimates]) -> tuple[float, Estimates]:
    """The median time of as many fits as half a second allows, up to 25."""
    times: list[float] = []
    while sum(times) < 0.5 and len(times) < 25:
        began = time.perf_counter()
        estimates = fit()
        times.append(time.perf_counter() - began)
    return statistics.median(times), estimates


def compare(name: str, draws: int) -> bool:
    """Print a row of the table, and say whether kalrec was right on every draw."""
    seconds, scores = np.empty((2, draws, len(LIBRARIES)))
    for seed in range(draws):
        draw = simulate(WORKLOADS[name], seed)
        for column, fit in enumerate(LIBRARIES.values()):
            seconds[seed, column], estimates = timed(partial(fit, draw))
            scores[seed, column] = loglike(draw, estimates)
    right = scores > scores.max(axis=1, keepdims=True) - SAME_LOGLIKE
    ratios = np.where(right, seconds, np.inf)[:, 1:].min(axis=1) / seconds[:, 0]
    ratios = ratios[np.isfinite(ratios)]
    cells = [f"{1e3 * np.median(t):.2f} ({ok.sum()}/{draws})" for t, ok in zip(seconds.T, right.T, strict=True)]
    ratio = f"{np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f})" if ratios.size else "no right peer"
    print(f"| {name} | {' | '.join(cells)} | {ratio} |", flush=True)
    return bool(right[:, 0].all())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}")
    parser.add_argument("--draws", type=int, default=9)
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    print(f"Median ms per fit (draws on which it is right). Kernel: {kernels.LEVEL}.\n")
    print(f"| | {' | '.join(LIBRARIES)} | ratio to the fastest right peer |\n{'|---' * (len(LIBRARIES) + 2)}|")
    verdicts = [compare(name, arguments.draws) for name in arguments.workloads or WORKLOADS]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
