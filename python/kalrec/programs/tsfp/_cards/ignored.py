"""The switches that are on to no effect in a deck's operation."""

from kalrec._core.errors import warn
from kalrec.programs.tsfp._cards.model import ANALYSES, DISPLAYS, DISTRIBUTIONS, ModelCards

_HONOURED = {
    "F": {"IPRCV", "IRSDPL", "IRSDPD", "NCOEFF"},
    "P": {"IPRCV", "NLTPM", "IMXLK"},
}


def note_ignored(operation: str, cards: ModelCards) -> None:
    ignored = ["NXFORC"] * (operation != "F" and cards.sizes["NXFORC"] > 1)  # every run predicts one step ahead
    if operation == "S":
        if cards.displays.on("NCORX") and not (cards.displays.on("NSTPRD") or cards.displays.on("NSTEST")):
            warn("NCORX is ignored, since neither NSTPRD nor NSTEST displays the states")
    else:
        honoured = _HONOURED[operation] | ({"NOUTPM"} if operation == "P" and cards.analyses.on("NLTPM") else set())
        for card, names in (cards.displays, DISPLAYS), (cards.distributions, DISTRIBUTIONS), (cards.analyses, ANALYSES):
            ignored += [name for name in names.split() if card.on(name) and name not in honoured]
    if ignored:
        warn(f"{', '.join(ignored)} {'is' if len(ignored) == 1 else 'are'} ignored by operation {operation}")
