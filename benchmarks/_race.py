"""The libraries take turns on each draw of a workload, and their estimates are scored."""

import math
from typing import NamedTuple

import numpy as np

from _libraries import ENTRIES, OURS, Entry
from _workloads import Draw, Workload, loglike, simulate
from kalrec._core.progress import progress

SAME_LOGLIKE = 0.01
SECONDS_PER_ENTRY = 3.0  # an entry that has used this on a workload sits out its remaining draws
SECONDS_PER_DRAW = 1.0  # of many series an entry fits as many as this allows, and its time is scaled to them all
WARM_UP_LENGTH = 2_000


class Outcome(NamedTuple):
    """Each array has a value per draw, and NaN for those that were sat out."""

    seconds: np.ndarray
    megabytes: np.ndarray
    shortfall: np.ndarray  # in log-likelihood, from the best library's; the mean, if there are many series

    @property
    def right(self) -> np.ndarray:
        return self.shortfall < SAME_LOGLIKE

    @property
    def draws(self) -> int:
        return np.count_nonzero(~np.isnan(self.seconds))


class Race(NamedTuple):
    outcomes: dict[str, Outcome]  # of each library's best entry
    ratios: np.ndarray  # the fastest right peer's time over kalrec's, on each draw that has one
    runner_up: str  # the library that was most often that peer


def entries_for(draw: Draw, libraries: list[str]) -> list[Entry]:
    return [entry for entry in ENTRIES if entry.library in libraries and entry.applies(draw)]


def scores(draw: Draw, estimates: list[np.ndarray]) -> np.ndarray:
    """A log-likelihood per series, and NaN for those past the last that was fitted."""
    fitted = [loglike(draw, y, values) for y, values in zip(draw.series, estimates, strict=False)]
    return np.array(fitted + [math.nan] * (len(draw.series) - len(fitted)))


def shortfalls(loglikes: np.ndarray) -> np.ndarray:
    """From the highest in each column."""
    return np.fmax.reduce(loglikes) - loglikes


def race(name: str, workload: Workload, libraries: list[str], seeds: range) -> Race:
    sample = simulate(workload._replace(n=min(workload.n, WARM_UP_LENGTH), series=min(workload.series, 3)), seeds.stop)
    entries = entries_for(sample, libraries)
    for entry in entries if workload.series > 1 else []:
        entry.measure(sample)  # or a library's import would count in its pace
    paces = [entry.measure(sample).seconds / len(sample.series) for entry in entries]  # this is the warm-up too
    seconds, megabytes, shortfall = np.full((3, len(entries), len(seeds)), np.nan)
    spent = np.zeros(len(entries))
    for turn, seed in enumerate(progress(seeds, name)):
        draw = simulate(workload, seed)
        loglikes = np.full((len(entries), workload.series), np.nan)
        playing = [i for i, entry in enumerate(entries) if spent[i] < SECONDS_PER_ENTRY or entry.library == "kalrec"]
        for i in playing:
            part = draw if entries[i].library == "kalrec" else draw.first(math.ceil(SECONDS_PER_DRAW / paces[i]))
            cost = entries[i].measure(part)
            spent[i] += cost.seconds
            seconds[i, turn], megabytes[i, turn] = cost.seconds * workload.series / len(part.series), cost.megabytes
            loglikes[i] = scores(draw, cost.result)
        shortfall[playing, turn] = np.nanmean(shortfalls(loglikes[playing]), axis=1)
    return _judged(entries, [Outcome(*row) for row in zip(seconds, megabytes, shortfall, strict=True)])


def _judged(entries: list[Entry], outcomes: list[Outcome]) -> Race:
    best: dict[str, Outcome] = {}
    for entry, outcome in zip(entries, outcomes, strict=True):
        best[entry.library] = min(best.get(entry.library, outcome), outcome, key=_rank)
    # The ratio gives the peers every advantage: on each draw it takes whichever right entry turned out fastest.
    peers = [(entry.library, each) for entry, each in zip(entries, outcomes, strict=True) if entry.library not in OURS]
    times = np.array([np.where(outcome.right, outcome.seconds, np.inf) for _, outcome in peers])
    if not np.isfinite(times).any():
        return Race(best, np.empty(0), "")
    contested = np.isfinite(times).any(axis=0)
    winners = [peers[i][0] for i in times.argmin(axis=0)[contested]]
    return Race(best, (times.min(axis=0) / best["kalrec"].seconds)[contested], max(winners, key=winners.count))


def _rank(outcome: Outcome) -> tuple[float, float]:
    return -outcome.right.sum() / outcome.draws, np.nanmedian(outcome.seconds)
