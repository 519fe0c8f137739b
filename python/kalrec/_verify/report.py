"""The sources of the checks, and an honest count of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from kalrec._core.errors import InputError, KalrecError
from kalrec._verify import captions, fits, manuals
from kalrec._verify.check import Check

# What is counted under each kind, and what its reference values are called.
KINDS = {
    "published": ("published figures", "published"),
    "listing": ("comparisons with the compiled listing", "listing"),
    "consistency": ("checks of self-consistency", "reference"),
}


class Source(NamedTuple):
    title: str
    kind: str
    checks: Callable[..., Iterator[Check]]
    file: str = ""  # data that kalrec may not distribute; `checks` then takes its path


_BEARD, _CENSUS = "Beard and Chang (1975)", "us_population_by_division.csv"
SOURCES = [
    Source("Gardner, Harvey and Phillips (1980), Table 1: switch points t*", "published", manuals.switch_points),
    Source(f"{_BEARD}, Figures 10 and 60: US unemployment, the latter unbounded", "published", captions.unemployment),
    Source(f"{_BEARD}, Figure 15: call loan rates", "published", captions.call_loans, "call_loan_rate.csv"),
    Source(f"{_BEARD}, Figures 20 and 22 to 27: population", "published", captions.population, _CENSUS),
    Source(f"{_BEARD}, section 7: the orders of MVPROJ's components", "published", captions.components, _CENSUS),
    Source("IMSL's example of estimates by moments: sunspots", "published", captions.sunspots, "wolfer_sunspots.csv"),
    Source("NIST Statistical Reference Datasets: Longley", "published", fits.longley),
    Source("R's examples for arima: lh, Lake Huron and presidents", "published", fits.r_examples),
    Source("KALMAN's FM, minimised by ZXMIN, against R's fit to presidents", "published", fits.kalman),
    Source("TSP's exact-likelihood benchmark: the airline model", "published", fits.airline),
    Source("AS 154's printed listing, compiled in double precision: largest difference", "listing", manuals.listing),
    Source("The ports against the tuned kernel: log-likelihood of a whole fit", "consistency", fits.engines),
]

NOT_CHECKABLE = {
    "AS 154, Table 1's L* values": "they need the authors' series, which was not published",
    "Damsleth's Turkey Lakes estimates": "the data in Appendix A.2 are illegible",
    "TSFP": "its manual prints neither a listing nor any output",
    "Beard and Chang's simulated paths": "the random numbers of 1975 cannot be reproduced",
    "Beard and Chang's other captions": "their series could not be restored in full",
}


class Count(NamedTuple):
    reproduced: int
    known_misses: int
    missed: int


class Report(NamedTuple):
    """The checks that were made, and the sources that were left out for want of their files."""

    results: dict[Source, list[Check]]
    lacking: list[Source]

    def tally(self, kind: str) -> Count:
        """A figure counts once, however many rows compare it, and by the worst of them."""
        figures = defaultdict(list)
        for source, checks in self.results.items():
            for check in checks if source.kind == kind else []:
                figures[check.part_of or check.figure].append(2 if check.failed else 0 if check.agrees else 1)
        worst = Counter(map(max, figures.values()))
        return Count(worst[0], worst[1], worst[2])


def verify(data: Path | None = None) -> Report:
    """Make every check whose data are at hand: in kalrec, or in the folder `data` or its beard_chang folder."""
    paths = {} if data is None else _data_files(data)
    results, lacking = {}, []
    for source in SOURCES:
        if not source.file:
            results[source] = _checks_of(source)
        elif source.file in paths:
            results[source] = _checks_of(source, paths[source.file])
        else:
            lacking.append(source)
    return Report(results, lacking)


def _data_files(data: Path) -> dict[str, Path]:
    names = dict.fromkeys(source.file for source in SOURCES if source.file)
    if not data.is_dir():
        raise InputError(f"{data} is not a folder: give the one that holds {', '.join(names)}")
    paths = {
        name: path for folder in (data / "beard_chang", data) for name in names if (path := folder / name).exists()
    }
    if not paths:
        raise InputError(f"{data} holds none of {', '.join(names)}")
    return paths


def _checks_of(source: Source, *path: Path) -> list[Check]:
    """A routine that fails is a miss, and does not hide the other sources. An unfit file is the user's to mend."""
    checks = []
    try:
        for check in source.checks(*path):
            checks.append(check)  # those before a failure are kept
    except KalrecError as error:
        if path and isinstance(error, InputError):
            raise InputError(f"{source.title}: {error}") from None
        checks.append(Check(f"stopped: {error}", 0.0, float("nan"), 0.0))
    return checks
