"""Cards 6 to 46 of operations S, F and P (the manual's section 3.2 and its addendum), by Version 2's numbers."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec._fortran.hamming import MOST_SUBSTEPS
from kalrec.programs._deck import Deck, Values
from kalrec.programs.tsfp._cards.common import (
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
from kalrec.programs.tsfp._cards.versions import card_number, standard_cards

DISPLAYS = "IPRCV IRSDPL IRSDPD INMES NOUTPM NSTPRD NCORX NSTEST NFLTR NLINE"
DISTRIBUTIONS = "IPDPL IHSPL ISTVR"
ANALYSES = "IIOCPL IISCPL IIRCPL IOSCPL IORCPL IRESCP INCPL NLTPM NCOEFF IMXLK"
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

    version: int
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

    def number(self, card: int) -> str:
        """What this deck's version calls a card."""
        return card_number(card, self.version)

    @property
    def named_parms(self) -> dict[str, float]:
        """PARMS, by the symbols of card 31."""
        symbols = [label.symbol for label in self.parameter_labels]
        names = [symbol + f" ({i})" * (symbols.count(symbol) > 1) for i, symbol in enumerate(symbols, 1)]
        return dict(zip(names, [*self.options, *self.parameters], strict=True))


def read_model_cards(deck: Deck, opening: Opening) -> ModelCards:
    card = partial(card_number, version=opening.version)
    settings = deck if opening.version == 2 else standard_cards()
    output = integers(settings, "6", "IOPFC IWGHT IPLOP")
    accuracy = reals(settings, "7", "TOLINT SUBS CFVMX")
    accuracy.positive("TOLINT")
    accuracy.positive("SUBS")
    accuracy.within("SUBS", high=MOST_SUBSTEPS)
    accuracy.within("CFVMX", 0)
    sizes = integers(deck, card(8), "NU ICOR NXFORC NDTEND N INPT M")
    if opening.operation == "F":
        sizes.within("NXFORC", 1, _LONGEST_LEAD)
    sizes.within("NDTEND", 2)
    n, k, m = sizes.within("N", 1), sizes.within("INPT", 0), sizes.within("M", 1)
    timing = reals(deck, card(9), "DT1 CNV1 ZABSNT PORZ")
    timing.positive("DT1")
    timing.within("PORZ", 0, 1)
    if opening.version == 2:
        displays, distributions = integers(deck, "10", DISPLAYS), integers(deck, "10a", DISTRIBUTIONS)
    else:
        displays = distributions = Fields(deck, "8", "(1X,13I5)", f"{DISPLAYS} {DISTRIBUTIONS}")
    if sizes.on("ICOR") and not displays.on("IPRCV"):
        raise displays.error("IPRCV", f"must be positive, since ICOR on card {card(8)} turns the filter on")
    displays.within("NOUTPM", 0)
    displays.within("NCORX", 0, n * (n - 1) // 2)
    error_weights = None if output["IWGHT"] == 1 else _error_weights(magnitudes(deck, "11", "DERYY", n))
    counts = integers(deck, card(12), "NMPARM LCOPT NLCQPM NLCRPM")
    n_parms = counts.within("NMPARM", 0)
    n_options = counts.within("LCOPT", 0, n_parms)
    analyses = integers(deck, card(13), ANALYSES)
    search = integers(deck, card(14), "IMDRSP NP1 NP2 ILP1 ILP2") if opening.operation == "P" else None
    covariance = displays.on("IPRCV")

    return ModelCards(
        version=opening.version,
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
        axes=[] if search is None else _axes(deck, card(15), search, n_options, n_parms),
        options=integer_list(deck, card(16), "MDOP", n_options) if n_options else _skip_placeholder(deck, card(16)),
        parameters=(
            real_list(deck, card(17), "PARM", n_parms - n_options)
            if n_parms > n_options
            else _skip_placeholder(deck, card(17))
        ),
        x0=real_list(deck, card(18), "X", n),
        x0_sd=magnitudes(deck, card(19), "X", n).array() if covariance else None,
        q=_system_noise(deck, opening.version, k, n) if covariance else None,
        r=_observation_noise(deck, opening.version, m) if sizes.on("ICOR") else None,
        time_unit=text(deck, card(26)),
        input_labels=labels(deck, card(27), k, "U"),
        output_labels=labels(deck, card(27), m, "Z"),
        period_comments=[text(deck, card(28)) for _ in opening.periods],
        location=text(deck, card(29)),
        model_title=text(deck, card(30)),
        parameter_labels=labels(deck, card(31), n_parms, "P"),
        state_labels=labels(deck, card(32), n, "X"),
        headings=_headings(deck, opening),
    )


def _headings(deck: Deck, opening: Opening) -> dict[int, str]:
    headings = dict.fromkeys(range(33, _LAST_CARD[opening.operation] + 1), "")
    absent = 38 if (opening.version, opening.operation) == (1, "S") else None  # that of the standardised series
    for place, card in enumerate(sorted(headings.keys() - {absent}), 33):
        headings[card] = text(deck, card_number(place, opening.version))
    return headings


def _error_weights(values: Values) -> Floats:
    if not any(values):
        raise values.error(0, "at least one weight must be positive")
    return values.array()


def _axes(deck: Deck, label: str, search: Fields, n_options: int, n_parms: int) -> list[Axis]:
    for name in ("ILP1", "ILP2"):
        if not n_options < search[name] <= n_parms:
            raise search.error(
                name, f"must be from {n_options + 1} to {n_parms}: a parameter's place after the options"
            )
    if search["ILP1"] == search["ILP2"]:
        raise search.error("ILP2", "must differ from ILP1")
    limits, axes = reals(deck, label, "P1LO P1UP P2LO P2UP"), []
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


def _system_noise(deck: Deck, version: int, k: int, n: int) -> Noise:
    card = partial(card_number, version=version)
    weights, indrp, qpor = None, 0, 1.0
    switch = integers(deck, card(20), "INDIN")
    if switch.on("INDIN") and version == 1:
        warn("INDIN is ignored, since Version 1 has no cards for the weights of the inputs in Q")
    elif switch.on("INDIN"):
        if not k:
            raise switch.error("INDIN", "must be 0, since the model has no inputs")
        form = Fields(deck, "20.1", "(1X,I5,F8.0)", "INDRP QPOR")
        indrp, qpor = form["INDRP"], form.within("QPOR", 0, 1)
        weights = real_list(deck, "20.2", "W", k * n).array().reshape(k, n)
    return Noise(magnitudes(deck, card(21), "X", n).array(), weights, indrp, qpor)


def _observation_noise(deck: Deck, version: int, m: int) -> Noise:
    card = partial(card_number, version=version)
    weights, indrp = None, 0
    if integers(deck, card(22), "INDOB").on("INDOB"):
        indrp = integers(deck, card(23), "INDRP")["INDRP"]
        weights = real_list(deck, card(24), "W", m * m).array().reshape(m, m)
    return Noise(magnitudes(deck, card(25), "X", m).array(), weights, indrp, 1.0)
