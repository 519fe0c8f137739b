"""What `auto_arima` leaves with its fit."""

import math
from typing import NamedTuple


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
