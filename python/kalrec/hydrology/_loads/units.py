"""The units of flow and of concentration, and the load that they make."""

import re
from typing import Any, NamedTuple

from kalrec._core.errors import InputError

_CUBIC_FOOT, _DAY = 0.3048**3, 86_400.0
_CUBIC_METRES_A_DAY = {
    "m3/s": _DAY,
    "cms": _DAY,
    "cfs": _CUBIC_FOOT * _DAY,
    "ft3/s": _CUBIC_FOOT * _DAY,
    "l/s": 1e-3 * _DAY,
    "m3/h": 24.0,
    "m3/d": 1.0,
    "Ml/d": 1e3,
    "mgd": 3785.411784,  # million US gallons
    "acre-ft/d": 43_560 * _CUBIC_FOOT,
}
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
_SPELLINGS = str.maketrans({"³": "3", "\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "^": None, " ": None})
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
        return _CUBIC_METRES_A_DAY[self.flow] * _KG_A_CUBIC_METRE[self.concentration]


DEFAULT_UNITS = Units("m3/s", "mg/l")


def stated_unit(role: str, text: str) -> str | None:
    """The one unit of "flow" or of "concentration" that `text` names."""
    words = " ".join(re.findall(r"[a-z0-9]+", " ".join(each.translate(_SPELLINGS) for each in text.split()).lower()))
    units = _CUBIC_METRES_A_DAY if role == "flow" else _KG_A_CUBIC_METRE
    found = [unit for unit, pattern in _STATED.items() if unit in units and re.search(rf"\b({pattern})\b", words)]
    return found[0] if len(found) == 1 else None


def checked_units(flow: Any, concentration: Any) -> Units:
    return Units(
        _known("flow_unit", flow, _CUBIC_METRES_A_DAY), _known("concentration_unit", concentration, _KG_A_CUBIC_METRE)
    )


def _known(name: str, unit: Any, units: dict[str, float]) -> str:
    for known in units:
        if isinstance(unit, str) and unit.translate(_SPELLINGS).lower() == known.lower():
            return known
    raise InputError(f"{name} must be one of {', '.join(units)}, not {unit!r:.60}")
