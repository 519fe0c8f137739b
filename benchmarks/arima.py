"""Whole ARIMA fits, with standard errors, beside other libraries in one run.

python3 run.py bench arima                     everything, as Markdown, and docs/images/speed.png
python3 run.py bench arima --quick [W1 ...]    kalrec and the fastest peers
python3 run.py bench arima --accuracy          is any of 300 fresh fits of W2 below the best peer's?

The libraries take turns on each seeded draw, on one thread, after a warm-up, and are timed in processor time. Each
one's estimates are scored by the same exact likelihood, because what they report is not comparable: most peers start a
differenced model from a large prior variance. A library is right on a draw if it comes within 0.01 of the best. The
exit status is 1 if kalrec is ever not.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", RAYON_NUM_THREADS="1", POLARS_MAX_THREADS="1")

import argparse
import secrets
import sys
import warnings
from pathlib import Path

import numpy as np

from _libraries import LIBRARIES, OURS, version
from _race import SAME_LOGLIKE, entries_for, race, scores, shortfalls
from _report import chart, label, row, tables
from _workloads import WORKLOADS, simulate
from kalrec._core.progress import progress
from kalrec._fortran import kernels

FASTEST_PEERS = ["pmdarima-rs", "rustima", "R-arima0"]
EXACT_PEERS = ["pmdarima-rs", "rustima", "statsmodels", "R-arima"]
CHART = Path(__file__).resolve().parent.parent / "docs" / "images" / "speed.png"


def accuracy(name: str, libraries: list[str], count: int, seed: int) -> bool:
    """Print how often each library ends below the best, and say whether kalrec never does."""
    draw = simulate(WORKLOADS[name]._replace(series=count), seed)
    loglikes: dict[str, np.ndarray] = {}
    for entry in progress(entries_for(draw, libraries), name):
        found = scores(draw, entry.measure(draw).result)
        loglikes[entry.library] = np.maximum(loglikes.get(entry.library, found), found)
    gaps = dict(zip(loglikes, shortfalls(np.array(list(loglikes.values()))), strict=True))
    print(f"\n{name}, {count} draws from --seed {seed}.\n")
    print(row("", [f"more than {SAME_LOGLIKE} below the best", "worst"]), "|---|--:|--:|", sep="\n")
    for library, gap in gaps.items():
        print(row(label(library), [str((gap > SAME_LOGLIKE).sum()), f"{gap.max():.2g}"]))
    if misses := np.flatnonzero(gaps["kalrec"] > SAME_LOGLIKE).tolist():
        print(f"\nkalrec is below on series {misses}.")
    return not misses


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}")
    parser.add_argument("--against", nargs="*", choices=LIBRARIES[1:], help="the libraries to run beside kalrec")
    parser.add_argument("--quick", action="store_true", help="the fastest peers, and 3 draws")
    parser.add_argument("--accuracy", action="store_true", help="compare log-likelihoods only, on many fresh draws")
    parser.add_argument("--draws", type=int, help="of each workload: 7, or 300 for --accuracy")
    parser.add_argument("--seed", type=int, help="the first: 0, or a fresh one for --accuracy")
    parser.add_argument("--chart", type=Path, help="where to draw it; a run without options draws the docs' chart")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no such workload: {', '.join(sorted(unknown))}")
    if arguments.against is None:
        arguments.against = FASTEST_PEERS if arguments.quick else EXACT_PEERS if arguments.accuracy else LIBRARIES
    if arguments.seed is None:
        arguments.seed = secrets.randbelow(10**9) if arguments.accuracy else 0
    arguments.draws = arguments.draws or (300 if arguments.accuracy else 3 if arguments.quick else 7)
    arguments.workloads = arguments.workloads or (["W2"] if arguments.accuracy else list(WORKLOADS))
    arguments.chart = arguments.chart if sys.argv[1:] else CHART
    return arguments


def main() -> int:
    arguments = parse_arguments()
    warnings.simplefilter("ignore")
    warnings.showwarning = lambda *_: None  # some peers put filters of their own in front, when they are imported
    versions = {name: version(name) for name in LIBRARIES if name in ("kalrec", *arguments.against)}
    libraries = [name for name, number in versions.items() if number]
    peers = [f"{label(name)} {number or 'not installed'}" for name, number in versions.items() if name not in OURS]
    print(f"Kernel: {kernels.LEVEL}. Peers: {', '.join(peers) or 'none'}.")
    if arguments.accuracy:
        verdicts = [accuracy(name, libraries, arguments.draws, arguments.seed) for name in arguments.workloads]
        return 0 if all(verdicts) else 1
    seeds = range(arguments.seed, arguments.seed + arguments.draws)
    races = {name: race(name, WORKLOADS[name], libraries, seeds) for name in arguments.workloads}
    print(tables(races, libraries))
    if arguments.chart:
        chart(races, arguments.chart)
    return 0 if all(each.outcomes["kalrec"].right.all() for each in races.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
