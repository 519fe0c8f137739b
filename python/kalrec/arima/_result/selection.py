"""What `auto_arima` leaves with its fit."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from kalrec._core.record import Record

if TYPE_CHECKING:
    from kalrec.arima._outliers.search import Found


class Candidate(NamedTuple):
    """A row of `ArimaFit.candidates`."""

    order: tuple[int, int, int]
    seasonal_order: tuple[int, int, int, int] | None
    drift: bool
    nobs: int | None = None
    llf: float = math.nan
    aic: float = math.nan
    aicc: float = math.nan
    bic: float = math.nan
    note: str = ""


class Selection(NamedTuple):
    """The decisions on seasons and differences, in words, and the candidates that followed from them, best first."""

    criterion: str
    findings: tuple[str, ...]
    candidates: tuple[Candidate, ...]
    # The outliers of a record at a rate of false alarms, with the same choice made in turn with them.
    find_outliers: Callable[[Record, float], "Found"] | None = None
