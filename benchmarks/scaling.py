"""How a fit's cost grows: with length, with a long season, over threads, and at import.

python3 run.py bench scaling [length] [seasons] [threads] [import]

Times are in processor time, except those of threads, which need idle cores.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import kalrec
from _meters import repeatedly
from _report import rounded, row
from _workloads import WORKLOADS, simulate
from kalrec._core.parallel import thread_limit

REPEATS = 5


def length() -> Iterator[list[str]]:
    yield ["Model", "Length", "ms", "Over the last row's", "Peak memory over the data's size"]
    for name, title in ("W1", "ARMA(2,1) and a mean"), ("W4", "ARIMA(1,1,1), 10% missing"):
        last = math.nan
        for n in 10**4, 10**5, 10**6, 10**7:
            draw = simulate(WORKLOADS[name]._replace(n=n), 0)
            (y,) = draw.series
            kalrec.fit_arima(y[:1_000], draw.order)
            seconds, megabytes, _ = repeatedly(partial(kalrec.fit_arima, y, draw.order))
            growth = "" if math.isnan(last) else f"{seconds / last:.1f}"
            memory = f"{1e6 * megabytes / y.nbytes:.1f}" if n >= 10**6 else ""  # less is lost among the pages
            yield [title, f"{n:,}", rounded(1e3 * seconds), growth, memory]
            last = seconds


def seasons() -> Iterator[list[str]]:
    yield ["Record, 10% missing", "Model", "ms"]
    records = [("30 years of days", 10_957, 7), ("1 year of hours", 8_760, 24), ("10 years of hours", 87_660, 24)]
    for title, n, period in records:
        for ar, d in ((), 1), ((0.8,), 0):
            workload = WORKLOADS["W7b"]._replace(n=n, period=period, d=d, coefficients=lambda _, ar=ar: (ar, [-0.4]))
            draw = simulate(workload, 0)
            cost = repeatedly(partial(kalrec.fit_arima, draw.series[0], draw.order, **draw.options))
            yield [title, "({},{},{})({},{},{}){}".format(*draw.order, *draw.seasonal), rounded(1e3 * cost.seconds)]


def threads() -> Iterator[list[str]]:
    cores = thread_limit(None, None)
    yield ["ARIMA(1,1,1) by `fit_many`", "ms on one thread", f"ms with {cores} workers", "Speed-up"]
    for n, count in (200, 1_000), (2_000, 400), (10_000, 150), (100_000, 32):
        draw = simulate(WORKLOADS["W4"]._replace(n=n, series=count), 0)
        best = [math.inf, math.inf]
        for _ in range(REPEATS):
            for column, workers in enumerate([1, cores]):
                began = time.perf_counter()
                kalrec.fit_many(draw.series, draw.order, workers=workers, progress=False)
                best[column] = min(best[column], time.perf_counter() - began)
        yield [f"{count:,} series of {n:,}", *(rounded(1e3 * each) for each in best), f"{best[0] / best[1]:.2f}"]


def imports() -> Iterator[list[str]]:
    yield ["In a new interpreter", "ms"]
    code = "from time import process_time as t; a=t(); import scipy.optimize; b=t(); import kalrec; print(b-a, t()-b)"
    runs = [subprocess.check_output([sys.executable, "-c", code], text=True).split() for _ in range(REPEATS)]
    first, then = np.array(runs, float).min(axis=0)
    yield ["`import scipy.optimize`", rounded(1e3 * first)]
    yield ["then `import kalrec`", rounded(1e3 * then)]


TABLES = {"length": length, "seasons": seasons, "threads": threads, "import": imports}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := set(names) - set(TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in names:
        for number, (head, *cells) in enumerate(TABLES[name]()):
            print(row(head, cells), flush=True)
            if not number:
                print("|---" + "|--:" * len(cells) + "|")
        print()


if __name__ == "__main__":
    main()
