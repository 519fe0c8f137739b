"""What users call, beside the fastest peers in one run: dated fits, automatic orders, and a large model's slow draws.

python3 run.py bench everyday [WORKLOAD ...] [--draws N] [--every N]

W9     W2 as a daily Series, fitted and forecast 12 steps, beside pmdarima-rs on the array
W10y   auto_arima beside rustima's, on M3's yearly series; W10q and W10m are the quarterly and the monthly
W5     the quartiles of its ratio, and the draws on which a peer ends higher

The libraries take turns on one thread, and are timed in processor time. The exit status is 1 if a peer ends higher.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", POLARS_MAX_THREADS="1")

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import _meters
import kalrec
from _libraries import PEER_ITERATIONS, SCALES
from _race import SAME_LOGLIKE, entries_for, scores
from _report import rounded
from _workloads import WORKLOADS, simulate
from kalrec._core.progress import progress

COMPETITIONS = Path(__file__).resolve().parents[2] / "shared" / "data" / "competitions" / "series.csv"
M3 = {"W10y": "m3_yearly", "W10q": "m3_quarterly", "W10m": "m3_monthly"}
NAMES = ["W9", *M3, "W5"]
STEPS = 12


def dated_fits(draws: int) -> None:
    from pmdarima_rs import ARIMA

    order = simulate(WORKLOADS["W2"], 0).order

    def ours(series: pd.Series) -> None:
        kalrec.fit_arima(series, order).forecast(STEPS)

    def theirs(y: np.ndarray, **scale: bool) -> None:
        fit = ARIMA(order, maxiter=PEER_ITERATIONS, with_intercept=True, suppress_warnings=True, **scale).fit(y)
        fit.bse()
        fit.predict(STEPS, return_conf_int=True)

    rows = []
    for seed in progress([draws, *range(draws)], "W9"):
        (y,) = simulate(WORKLOADS["W2"], seed).series
        series = pd.Series(y, pd.date_range("2000-01-01", periods=y.size))
        calls = [
            partial(ours, series),
            partial(ours, series.dropna()),
            *(partial(theirs, y, **each) for each in SCALES),
        ]
        whole, sparse, *peer = (_meters.repeatedly(call).seconds for call in calls)
        rows.append((whole, sparse, min(peer)))
    *times, peer = np.transpose(rows[1:])  # the first is a warm-up
    for form, seconds in zip(("NaN at the gaps", "no rows at the gaps"), times, strict=True):
        ratios = peer / seconds
        print(
            f"W9, {form}: {rounded(1e3 * np.median(seconds))} ms against {rounded(1e3 * np.median(peer))}; median "
            f"ratio {rounded(np.median(ratios))} ({rounded(ratios.min())}-{rounded(ratios.max())}) over {draws} draws"
        )


def automatic_orders(name: str, every: int) -> None:
    import rustima

    if not COMPETITIONS.exists():
        print(f"{name}: skipped, since there is no {COMPETITIONS}")
        return
    table = pd.read_csv(COMPETITIONS)
    table = table[(table["set"] == M3[name]) & (table["test"] == 0)]
    period = int(table["period"].iloc[0])
    series = [values.to_numpy() for _, values in table.groupby("id", sort=False)["value"]]
    calls = partial(kalrec.auto_arima, period=period), partial(rustima.auto_arima, s=period * (period > 1))
    seconds = [[_seconds(call, y) for call in calls] for y in progress([series[-1], *series[::every]], name)]
    ours, theirs = np.mean(seconds[1:], axis=0)  # the first is a warm-up
    print(
        f"{name}: {rounded(1e3 * ours)} ms a series against {rounded(1e3 * theirs)}; ratio {rounded(theirs / ours)} "
        f"over {len(seconds) - 1} series"
    )


def _seconds(call: Callable[[np.ndarray], object], y: np.ndarray) -> float:
    began = time.process_time()
    call(y)
    return time.process_time() - began


@mock.patch.object(_meters, "SHORTEST_TIMING", 0.0)  # one call each: the draws are many
def large_model(draws: int) -> bool:
    """Whether no peer ever ends higher."""
    ratios, misses, times = [], {}, []
    for seed in progress([draws, *range(draws)], "W5"):
        draw = simulate(WORKLOADS["W5"], seed)
        costs = [entry.measure(draw) for entry in entries_for(draw, ["kalrec", "pmdarima-rs", "rustima"])]
        if seed == draws:  # the warm-up
            continue
        loglikes = np.array([scores(draw, cost.result)[0] for cost in costs])
        seconds = np.array([cost.seconds for cost in costs])
        right = loglikes > loglikes.max() - SAME_LOGLIKE
        times.append(seconds[0])
        if right[1:].any():
            ratios.append(seconds[1:][right[1:]].min() / seconds[0])
        if not right[0]:
            misses[seed] = round(float(loglikes.max() - loglikes[0]), 2)
    print(f"W5: quartiles of {_quartiles(1e3 * np.array(times))} ms over {draws} draws")
    if ratios:
        print(f"W5: on the {len(ratios)} where a peer is right, ratios of {_quartiles(np.array(ratios))}")
    print(f"W5: a peer ends more than {SAME_LOGLIKE} higher on {len(misses)}", misses or "")
    return not misses


def _quartiles(values: np.ndarray) -> str:
    return "{}, {} and {}".format(*map(rounded, np.percentile(values, [25, 50, 75])))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--draws", type=int, help="15 for W9, and 80 for W5")
    parser.add_argument("--every", type=int, default=3, help="take every third M3 series, or as given")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(NAMES):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    warnings.showwarning = lambda *_: None  # some peers put filters of their own in front, when they are imported
    right = True
    for name in arguments.workloads or NAMES:
        if name == "W9":
            dated_fits(arguments.draws or 15)
        elif name == "W5":
            right = large_model(arguments.draws or 80)
        else:
            automatic_orders(name, arguments.every)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
