"""Every published figure within reach, recomputed afresh: what `kalrec verify` prints."""

from collections.abc import Callable, Iterator

from kalrec._core.errors import KalrecError
from kalrec._verify import fits, manuals
from kalrec._verify.check import Check as Check

SOURCES: dict[str, Callable[[], Iterator[Check]]] = {
    "Gardner, Harvey and Phillips (1980), Table 1: switch points t*": manuals.switch_points,
    "AS 154's printed listing, compiled in double precision: largest difference": manuals.listing,
    "Damsleth (1987), Appendix C: FMIN + 2k as the printed AIC": manuals.printed_aic,
    "Beard and Chang (1975), Figures 10 and 60: US unemployment": manuals.unemployment,
    "NIST Statistical Reference Datasets: Longley": fits.longley,
    "R's examples for arima: lh, Lake Huron and presidents": fits.r_examples,
    "TSP's exact-likelihood benchmark: the airline model": fits.airline,
    "The ports against the tuned kernel: log-likelihood of a whole fit": fits.engines,
}

NOT_CHECKABLE = {
    "AS 154, Table 1's L* values": "they need the authors' series, which was not published",
    "Damsleth's Turkey Lakes estimates": "the data in Appendix A.2 are illegible",
    "TSFP": "its manual prints neither a listing nor any output",
    "MVPROJ": "no legible caption depends on it",
    "Beard and Chang's simulated paths": "the random numbers of 1975 cannot be reproduced",
    "Beard and Chang's Figure 15": "its data are not distributed with kalrec; the tests check it if they are present",
}


def checks_of(source: str) -> list[Check]:
    """The checks against one of SOURCES. A routine that fails is a miss, and does not hide the other sources."""
    checks = []
    try:
        for check in SOURCES[source]():
            checks.append(check)  # those before a failure are kept
    except KalrecError as error:
        checks.append(Check(f"stopped: {error}", 0.0, float("nan"), 0.0))
    return checks
