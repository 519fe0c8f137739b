"""The units of discharge, and how a unit may be spelt, for rivers and loads alike."""

from collections.abc import Iterable

from kalrec._core.errors import InputError

SECONDS_A_DAY = 86_400.0
_CUBIC_FOOT = 0.3048**3
CUBIC_METRES_A_SECOND = {
    "m3/s": 1.0,
    "cms": 1.0,
    "cumecs": 1.0,
    "cfs": _CUBIC_FOOT,
    "ft3/s": _CUBIC_FOOT,
    "l/s": 1e-3,
    "m3/h": 1 / 3600,
    "m3/d": 1 / SECONDS_A_DAY,
    "Ml/d": 1e3 / SECONDS_A_DAY,
    "mgd": 3785.411784 / SECONDS_A_DAY,  # million US gallons
    "acre-ft/d": 43_560 * _CUBIC_FOOT / SECONDS_A_DAY,
}
PLAIN_SPELLING = str.maketrans(
    {"³": "3", "\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "^": None, " ": None}
)


def known_unit(name: str, unit: object, units: Iterable[str]) -> str:
    """The one of `units` that the argument `name` spells, in either case, and with m³ or m^3 for m3."""
    by_spelling = {known.lower(): known for known in units}
    if isinstance(unit, str) and (known := by_spelling.get(unit.translate(PLAIN_SPELLING).lower())):
        return known
    raise InputError(f"{name} must be one of {', '.join(by_spelling.values())}, not {unit!r:.60}")
