"""The Water Survey of Canada: its exports with a row for each value, and the Datamart's and GeoMet's columns."""

from collections.abc import Sequence
from itertools import takewhile

from kalrec.io._agency import Agency
from kalrec.io._cells import loose

FLOW, LEVEL = ["discharge", "flow", "débit"], ["water level", "level", "stage"]
# The archive numbers its parameters 1 and 2, and the real-time service has numbers of its own.
NAMES = {"1": FLOW, "2": LEVEL, "47": FLOW, "46": LEVEL, "5": ["water temperature", "temperature"]}
NAMES |= {"6": [*FLOW, "daily discharge"], "3": [*LEVEL, "daily level"]}
NAMES |= {"dischargedébitcms": FLOW, "waterlevelniveaudeaum": LEVEL, "waterlevelniveau": LEVEL}
CODED = ("symbolsymbole", "sym", "qualifierqualificatif", "qualifiersqualificatifs", "gradeclassification", "grade")


def _qualifiers(names: Sequence[str], position: int) -> dict[int, str]:
    """GeoMet names a series' symbols after it. In the Datamart, each is followed by its own grade and symbol."""
    if (symbols := f"{names[position]}_SYMBOL_EN") in names:
        return {names.index(symbols): "wsc"}
    if loose(names[position]) not in NAMES:
        return {}
    return dict.fromkeys(takewhile(lambda i: loose(names[i]) in CODED, range(position + 1, len(names))), "wsc")


AGENCY = Agency(
    recognises=lambda cells: (
        cells.has("parameterparamètre", "valuevaleur", "symbolsymbole", "dischargesymbolen", "levelsymbolen")
        or (cells.has("param") and cells.has("id", "sym"))
    ),
    site=("id",),
    coded=dict.fromkeys(CODED, "wsc"),
    aliases=lambda cells: lambda name: NAMES.get(loose(name), []),
    qualifiers=_qualifiers,
    not_series=("qaqc", "x", "y"),
    analyte=("parameterparamètre", "param"),
    result=("valuevaleur",),
)
