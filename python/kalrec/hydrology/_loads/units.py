"""The units of flow and of concentration, and the load that they make."""

import re
from typing import Any, NamedTuple

from kalrec.hydrology._discharge import CUBIC_METRES_A_SECOND, PLAIN_SPELLING, SECONDS_A_DAY, known_unit

_KG_A_CUBIC_METRE = {
    "mg/l": 1e-3,
    "ug/l": 1e-6,
    "ng/l": 1e-9,
    "g/l": 1.0,
    "kg/m3": 1.0,
    "g/m3": 1e-3,
    "mg/m3": 1e-6,
    "ppm": 1e-3,
    "ppb": 1e-6,
}
# How a column's name, or a file's description of it, states a unit. 00060 is the USGS's code for discharge in cfs.
_STATED = {
    "m3/s": r"m3 ?(s|sec)|cms|cumecs?|cubic met(er|re)s per second",
    "cfs": r"cfs|ft3 ?(s|sec)|cubic feet per second|p?00060",
    "l/s": r"l s",
    "m3/d": r"m3 ?d(ay)?",
    "Ml/d": r"ml ?d(ay)?",
    "mgd": r"mgd",
    "mg/l": r"mg ?l|milligrams per lit(er|re)",
    "ug/l": r"ug ?l|micrograms per lit(er|re)|ppb",
    "ng/l": r"ng ?l|nanograms per lit(er|re)",
}


class Units(NamedTuple):
    flow: str
    concentration: str

    @property
    def kg_a_day(self) -> float:
        """The load of one unit of flow at one unit of concentration."""
        return SECONDS_A_DAY * CUBIC_METRES_A_SECOND[self.flow] * _KG_A_CUBIC_METRE[self.concentration]


DEFAULT_UNITS = Units("m3/s", "mg/l")


def stated_unit(role: str, text: str) -> str | None:
    """The one unit of "flow" or of "concentration" that `text` names."""
    plain = " ".join(each.translate(PLAIN_SPELLING) for each in text.split())
    words = " ".join(re.findall(r"[a-z0-9]+", plain.lower()))
    units = CUBIC_METRES_A_SECOND if role == "flow" else _KG_A_CUBIC_METRE
    found = [unit for unit, pattern in _STATED.items() if unit in units and re.search(rf"\b({pattern})\b", words)]
    return found[0] if len(found) == 1 else None


def checked_units(flow: Any, concentration: Any) -> Units:
    return Units(
        known_unit("flow_unit", flow, CUBIC_METRES_A_SECOND),
        known_unit("concentration_unit", concentration, _KG_A_CUBIC_METRE),
    )
