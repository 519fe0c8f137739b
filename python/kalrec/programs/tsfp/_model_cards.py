"""Cards 6 to 46 of operations S, F and P (the manual's section 3.2 and its addendum)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._fortran.hamming import MOST_SUBSTEPS
from kalrec.programs._deck import Deck, Values
from kalrec.programs.tsfp._cards import (
    Fields,
    Label,
    Opening,
    integer_list,
    integers,
    labels,
    magnitudes,
    real_list,
    reals,
    text,
)

_LONGEST_LEAD = 1000
_MOST_GRID_VALUES = 101
_LAST_CARD = {"S": 46, "F": 40, "P": 45}


class Noise(NamedTuple):
    """The constant part of a noise's standard deviations, and how the rest depends on the data."""

    sd: Floats
    weights: Floats | None  # W(j, i), from series j to noise i
    indrp: int
    qpor: float


class Axis(NamedTuple):
    """A parameter of the search."""

    place: int  # in PARMS, from 0
    values: Floats


@dataclass(frozen=True)
class ModelCards:
    """The cards in order. Those that the switches leave out are None."""

    output: Fields  # 6
    accuracy: Fields  # 7
    sizes: Fields  # 8
    timing: Fields  # 9
    displays: Fields  # 10
    distributions: Fields  # 10a
    error_weights: Floats | None
    counts: Fields  # 12
    analyses: Fields  # 13
    search: Fields | None  # 14
    axes: list[Axis]
    options: list[int]
    parameters: list[float]
    x0: Values
    x0_sd: Floats | None
    q: Noise | None
    r: Noise | None
    time_unit: str
    input_labels: list[Label]
    output_labels: list[Label]
    period_comments: list[str]
    location: str
    model_title: str
    parameter_labels: list[Label]
    state_labels: list[Label]
    headings: dict[int, str]  # by card number


def read_model_cards(deck: Deck, opening: Opening) -> ModelCards:
    output = integers(deck, "6", "IOPFC IWGHT IPLOP")
    accuracy = reals(deck, "7", "TOLINT SUBS CFVMX")
    accuracy.positive("TOLINT")
    accuracy.positive("SUBS")
    accuracy.within("SUBS", high=MOST_SUBSTEPS)
    accuracy.within("CFVMX", 0)
    sizes = integers(deck, "8", "NU ICOR NXFORC NDTEND N INPT M")
    if opening.operation == "F":
        sizes.within("NXFORC", 1, _LONGEST_LEAD)
    sizes.within("NDTEND", 2)
    n, k, m = sizes.within("N", 1), sizes.within("INPT", 0), sizes.within("M", 1)
    timing = reals(deck, "9", "DT1 CNV1 ZABSNT PORZ")
    timing.positive("DT1")
    timing.within("PORZ", 0, 1)
    displays = integers(deck, "10", "IPRCV IRSDPL IRSDPD INMES NOUTPM NSTPRD NCORX NSTEST NFLTR NLINE")
    if sizes.on("ICOR") and not displays.on("IPRCV"):
        raise displays.error("IPRCV", "must be positive, since ICOR on card 8 turns the filter on")
    displays.within("NOUTPM", 0)
    displays.within("NCORX", 0, n * (n - 1) // 2)
    distributions = integers(deck, "10a", "IPDPL IHSPL ISTVR")
    error_weights = None if output["IWGHT"] == 1 else _error_weights(magnitudes(deck, "11", "DERYY", n))
    counts = integers(deck, "12", "NMPARM LCOPT NLCQPM NLCRPM")
    n_parms = counts.within("NMPARM", 0)
    n_options = counts.within("LCOPT", 0, n_parms)
    analyses = integers(deck, "13", "IIOCPL IISCPL IIRCPL IOSCPL IORCPL IRESCP INCPL NLTPM NCOEFF IMXLK")
    search = integers(deck, "14", "IMDRSP NP1 NP2 ILP1 ILP2") if opening.operation == "P" else None
    covariance = displays.on("IPRCV")

    return ModelCards(
        output=output,
        accuracy=accuracy,
        sizes=sizes,
        timing=timing,
        displays=displays,
        distributions=distributions,
        error_weights=error_weights,
        counts=counts,
        analyses=analyses,
        search=search,
        axes=[] if search is None else _axes(deck, search, n_options, n_parms),
        options=integer_list(deck, "16", "MDOP", n_options) if n_options else _skip_placeholder(deck, "16"),
        parameters=(
            real_list(deck, "17", "PARM", n_parms - n_options) if n_parms > n_options else _skip_placeholder(deck, "17")
        ),
        x0=real_list(deck, "18", "X", n),
        x0_sd=magnitudes(deck, "19", "X", n).array() if covariance else None,
        q=_system_noise(deck, k, n) if covariance else None,
        r=_observation_noise(deck, m) if sizes.on("ICOR") else None,
        time_unit=text(deck, "26"),
        input_labels=labels(deck, "27", k, "U"),
        output_labels=labels(deck, "27", m, "Z"),
        period_comments=[text(deck, "28") for _ in opening.periods],
        location=text(deck, "29"),
        model_title=text(deck, "30"),
        parameter_labels=labels(deck, "31", n_parms, "P"),
        state_labels=labels(deck, "32", n, "X"),
        headings={card: text(deck, str(card)) for card in range(33, _LAST_CARD[opening.operation] + 1)},
    )


def _error_weights(values: Values) -> Floats:
    if not any(values):
        raise values.error(0, "at least one weight must be positive")
    return values.array()


def _axes(deck: Deck, search: Fields, n_options: int, n_parms: int) -> list[Axis]:
    for name in ("ILP1", "ILP2"):
        if not n_options < search[name] <= n_parms:
            raise search.error(
                name, f"must be from {n_options + 1} to {n_parms}: a parameter's place after the options"
            )
    if search["ILP1"] == search["ILP2"]:
        raise search.error("ILP2", "must differ from ILP1")
    limits, axes = reals(deck, "15", "P1LO P1UP P2LO P2UP"), []
    for i in (1, 2):
        low, high = limits[f"P{i}LO"], limits[f"P{i}UP"]
        if high <= low:
            raise limits.error(f"P{i}UP", f"must be above P{i}LO")
        axes.append(Axis(search[f"ILP{i}"] - 1, np.linspace(low, high, search.within(f"NP{i}", 2, _MOST_GRID_VALUES))))
    return axes


def _skip_placeholder(deck: Deck, label: str) -> list[Any]:
    """The manual does not say whether an empty list has a card, so a blank one or a lone 0 may stand for it."""
    if (image := deck.peek()) is not None and image.strip() in ("", "0"):
        deck.card(label)
    return []


def _system_noise(deck: Deck, k: int, n: int) -> Noise:
    weights, indrp, qpor = None, 0, 1.0
    if (switch := integers(deck, "20", "INDIN")).on("INDIN"):
        if not k:
            raise switch.error("INDIN", "must be 0, since the model has no inputs")
        form = Fields(deck, "20.1", "(1X,I5,F8.0)", "INDRP QPOR")
        indrp, qpor = form["INDRP"], form.within("QPOR", 0, 1)
        weights = real_list(deck, "20.2", "W", k * n).array().reshape(k, n)
    return Noise(magnitudes(deck, "21", "X", n).array(), weights, indrp, qpor)


def _observation_noise(deck: Deck, m: int) -> Noise:
    weights, indrp = None, 0
    if integers(deck, "22", "INDOB").on("INDOB"):
        indrp = integers(deck, "23", "INDRP")["INDRP"]
        weights = real_list(deck, "24", "W", m * m).array().reshape(m, m)
    return Noise(magnitudes(deck, "25", "X", m).array(), weights, indrp, 1.0)
