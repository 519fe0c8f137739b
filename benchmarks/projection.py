"""The speed of many paths, and how often what happened lay outside the scenarios.

python3 run.py bench projection [--records N]

A projection misses when its last value lies outside ranks 2 and 50 of 51 paths, which should happen 4 times in 52.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

import kalrec

PATHS, YEARS = 100_000, 100

# Of the logarithm: the AR and MA coefficients, d, and the mean of the d-th difference in units of a shock.
PROCESSES = {
    "AR(1), 0.5": ([0.5], [], 0, 0.0),
    "ARMA(1,1), 0.9 and -0.5": ([0.9], [-0.5], 0, 0.0),
    "Random walk": ([], [], 1, 0.0),
    "Random walk with drift": ([], [], 1, 1.0),
    "ARIMA(1,1,0), 0.6, with drift": ([0.6], [], 1, 1.0),
    "ARIMA(0,1,1), -0.5, with drift": ([], [-0.5], 1, 0.5),
}


def samples() -> dict[str, tuple[pd.Series, dict[str, float]]]:
    """The annual sample series, with their bounds."""
    frames = map(kalrec.datasets.load, ["nile_flow", "lake_huron", "us_unemployment", "us_economy"])
    series = {name: column for frame in frames for name, column in frame.items()}
    return {name: (y, {"upper": 100.0} if name.endswith("pct") else {}) for name, y in series.items()}


def simulated(rng: np.random.Generator, process: str, n: int, missing: float) -> np.ndarray:
    ar, ma, d, mean = PROCESSES[process]
    w = mean + signal.lfilter([1, *ma], [1, *(-a for a in ar)], rng.standard_normal(n + 200))[200:]
    y = np.exp(0.05 * (np.cumsum(w) if d else w))
    y[:-1][rng.random(n - 1) < missing] = np.nan
    return y


def seconds(job: Callable[[], Any]) -> float:
    """The least of five runs."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def scenarios_of(y: pd.Series, **options: Any) -> Any:
    return kalrec.project(y, YEARS, n_paths=PATHS, rng=0, **options).scenarios


def speed() -> None:
    floor = seconds(lambda: np.random.default_rng(0).standard_normal((PATHS, YEARS)))
    print(f"{PATHS:,} paths of {YEARS} years, the choice of model included. The shocks alone take {floor:.2f} s.\n")
    table("Record", "Method", "Seconds", "Times the shocks")
    for name in "flow_1e8m3", "unemployment_pct", "real_gdp":
        y, bounds = samples()[name]
        for method in "exact", "1975":
            took = seconds(partial(scenarios_of, y, method=method, **bounds))
            row(name, method, f"{took:.2f}", f"{took / floor:.1f}")


def on_samples() -> None:
    print("\nThe samples: one split-record test, and 10 years ahead from every year past the middle.\n")
    table("Record", "Split, exact", "Split, 1975", "10 years, exact", "10 years, 1975")
    trials = []
    for name, (y, bounds) in samples().items():
        tests = [kalrec.backtest(y, rng=0, **bounds), kalrec.backtest(y, 10, every=1, rng=0, **bounds)]
        row(name, *(count(group) for test in tests for _, group in test.trials.groupby("method", sort=False)))
        trials += [test.trials.assign(test=number) for number, test in enumerate(tests)]
    row("All", *(count(group) for _, group in pd.concat(trials).groupby(["test", "method"], sort=False)))


def count(trials: pd.DataFrame) -> str:
    return f"{trials['outside'].sum()} of {trials['outside'].count()}"


def on_simulations(records: int) -> None:
    print(
        f"\nSplit-record tests of {records} simulated records of 100 years: outside ranks 2 and 50 (the mavericks).\n"
    )
    table("Process", "Exact", "1975", "Exact, 30% missing", "Refused")
    totals = []
    for seed, process in enumerate(PROCESSES):
        rng = np.random.default_rng(seed)
        whole = kalrec.backtest([simulated(rng, process, 100, 0.0) for _ in range(records)], rng=rng).trials
        gappy = kalrec.backtest([simulated(rng, process, 100, 0.3) for _ in range(records)], methods="exact", rng=rng)
        totals.append(pd.concat([whole, gappy.trials.assign(method="gaps")]))
        row(process, *shares(totals[-1]))
    row("All", *shares(pd.concat(totals)))


def shares(trials: pd.DataFrame) -> list[str]:
    methods = [group for _, group in trials.groupby("method", sort=False)]
    cells = [f"{group['outside'].mean():.1%} ({group['outside_mavericks'].mean():.1%})" for group in methods]
    return [*cells, ", ".join(str(group["refusal"].count()) for group in methods)]


def table(*headings: str) -> None:
    row(*headings)
    print("|---" * len(headings) + "|")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100, help="simulated records of each kind; 0 for speed alone")
    records = parser.parse_args().records
    speed()
    if records:
        on_samples()
        on_simulations(records)
