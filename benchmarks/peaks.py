"""How often the default search misses the highest local maximum, on kinds of series that have several.

python3 run.py bench peaks [--draws N]

The reference is the best of a local search from every start that kalrec knows, several hundred for a mixed model, with
no screening. It is the best found, not a proven maximum. A miss is a log-likelihood more than 0.01 below it.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from kalrec._core.record import build_record
from kalrec.arima._estimate import starts as _starts
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._estimate.local_search import Surface, local_search
from kalrec.arima._estimate.search import best_maximum
from kalrec.arima._specify.arguments import checked_model

Order = tuple[int, int, int]


def arma(rng: Generator, n: int, ar: list[float], ma: list[float], missing: float) -> np.ndarray:
    y = signal.lfilter([1, *ma], [1, *(-a for a in ar)], rng.standard_normal(n + 1000))[1000:]
    return np.where(rng.random(n) < missing, np.nan, y)


def stable(rng: Generator, order: int) -> list[float]:
    coefficients = np.empty(0)
    for partial in rng.uniform(-0.9, 0.9, order):
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
    return coefficients.tolist()


def random_arma(p: int, q: int, n: int) -> tuple[Order, Callable[[Generator], np.ndarray]]:
    return (p, 0, q), lambda rng: arma(rng, n, stable(rng, p), [-c for c in stable(rng, q)], 0.15)


def cycles(rng: Generator) -> np.ndarray:
    t = np.arange(400)
    return arma(rng, 400, [0.5], [], 0.1) + rng.uniform(0.5, 2, 2) @ np.sin(np.outer(rng.uniform(0.2, 3, 2), t))


def two_memories(rng: Generator) -> np.ndarray:
    """Storms on top of a slowly varying level, sampled every three weeks or so, as water quality is."""
    return arma(rng, 12000, [0.5], [], 0.95) + rng.uniform(0.03, 0.09) * arma(rng, 12000, [0.99], [], 0.0)


KINDS: dict[str, tuple[Order, Callable[[Generator], np.ndarray]]] = {
    "random ARMA(1,1), n 150": random_arma(1, 1, 150),
    "random ARMA(2,1), n 150": random_arma(2, 1, 150),
    "random ARMA(2,2), n 90": random_arma(2, 2, 90),
    "random ARMA(2,2), n 600": random_arma(2, 2, 600),
    "random ARMA(2,2), n 3000": random_arma(2, 2, 3000),
    "random ARMA(3,2), n 200": random_arma(3, 2, 200),
    "ARMA(1,1) on white noise, n 100": ((1, 0, 1), lambda rng: arma(rng, 100, [], [], 0.2)),
    "ARMA(2,2) on AR(1), n 100": ((2, 0, 2), lambda rng: arma(rng, 100, [0.5], [], 0.1)),
    "ARMA(2,1) on two cycles, n 400": ((2, 0, 1), cycles),
    "over-differenced (0,1,1), n 100": ((0, 1, 1), lambda rng: arma(rng, 100, [], [], 0.15)),
    "over-differenced (1,1,1), n 200": ((1, 1, 1), lambda rng: arma(rng, 200, stable(rng, 1), [], 0.15)),
    "AR(2), n 700, 90% missing": ((2, 0, 0), lambda rng: arma(rng, 700, [1.2, -0.3], [], 0.9)),
    "ARMA(1,1) on short and long memory together, 95% missing": ((1, 0, 1), two_memories),
    "W2: ARMA(1,2), 82% missing": ((1, 0, 2), lambda rng: arma(rng, 1461, [0.97], [-0.4, -0.2], 0.82)),
}


def exhaustive(surface: Surface) -> float:
    structure = surface.structure
    starts = [_starts.scattered(structure, 24 * structure.size)]
    for pair in structure.pairs:
        for fewer in range(1, min(pair.p, pair.q, 2) + 1):
            base = best_maximum(surface._replace(structure=structure.with_fewer(pair, fewer))).point
            starts += [
                *(_starts.with_real_factor(base, pair) if fewer == 1 else _starts.with_complex_factor(base, pair, 32))
            ]
    return min(local_search(surface, start[None]).objective for family in starts for start in family)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--draws", type=int, default=100)
    draws = parser.parse_args().draws
    print(f"| {draws} draws of | misses, one start | misses, default | worst | median ms |\n|---|---|---|---|---|")
    for kind, (order, simulate) in KINDS.items():
        rows = []
        for seed in range(draws):
            y = simulate(np.random.default_rng(seed))
            surface = likelihood_surface(checked_model(order), build_record(y, None, None))
            single = local_search(surface, _starts.first_guesses(surface.structure)).objective
            began = time.perf_counter()
            default = best_maximum(surface).objective
            seconds = time.perf_counter() - began
            best = min(default, exhaustive(surface))
            rows.append((single - best, default - best, seconds))
        once, usual, times = np.transpose(rows)
        print(
            f"| {kind} | {(once > 0.01).sum()} | {(usual > 0.01).sum()} | {usual.max():.2f} "
            f"| {1e3 * np.median(times):.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
