"""The limit of a censored result, from the columns that give limits: on the right side, and in the result's unit."""

import re
from collections.abc import Sequence

import pandas as pd

from kalrec.io import _codes
from kalrec.io._agency import PLAIN, Agency
from kalrec.io._cells import Cells, absent

MASS = re.compile(r"([pnuµμmk]?)g(/\w+)(?: as (\w+))?")
POWERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3}


def with_limits(
    cells: Cells, agency: Agency, results: pd.Series, units: pd.Series, kinds: pd.Series, marks: pd.DataFrame
) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """`results` and `units` with each censored row's limit, and marks for the types of limit that are not known.

    A row that has no unit takes one from the measured results of its kind. If no limit suits it, it is left empty.
    """
    bounds = _codes.bounds(marks)
    bounds = bounds[bounds.index.isin(results.index)]
    offers = _offers(cells, agency, bounds.index)
    if offers is None:
        return results, units, _codes.gathered([])
    measured = ~absent(results) & ~results.index.isin(bounds.index) & (units != "")
    usual = units[measured].groupby(kinds[measured]).unique().to_dict()
    unquantified = set(_codes.lines_with(marks, "unquantified"))
    found = {}
    given = (each[bounds.index].tolist() for each in (results, units, kinds))
    for line, sign, result, unit, kind in zip(bounds.index, bounds, *given, strict=True):
        sides = ("either", "below" if sign == "<" else "above")
        suitable = [(limit, own) for limit, own, side, _ in offers[line] if side in sides]
        unit = unit or _unit([own for _, own in suitable if own], list(usual.get(kind, ())))
        limits = [limit for limit in (_converted(*each, unit) for each in suitable) if limit]
        # Some laboratories write 0 for a non-detect, which is no limit.
        limits = [result, *limits] if result and _number(result) != 0 else limits
        found[line] = (max(limits, key=_number) if line in unquantified else limits[0]) if limits else "", unit
    filled = pd.DataFrame(found.values(), bounds.index, dtype=object)
    results, units = results.copy(), units.copy()
    results[filled.index], units[filled.index] = filled[0], filled[1]
    unknown = [(line, side, name) for line, each in offers.items() for *_, side, name in each if side == "unknown"]
    return results, units, pd.DataFrame(unknown, columns=["line", "effect", "code"]).set_index("line")


def _offers(cells: Cells, agency: Agency, lines: pd.Index) -> dict[int, list[tuple[str, str, str, str]]] | None:
    """The value, unit, side and type of each limit on each of `lines`. None if there is nothing to look for."""
    limits = [limit for limit in [*agency.limits, *PLAIN.limits] if cells.has(limit.value)]
    if not limits or not len(lines):
        return None
    offers: dict[int, list[tuple[str, str, str, str]]] = {line: [] for line in lines}
    for limit in limits:
        values, units, types = (cells.or_blank(name)[lines] for name in limit[:3])
        sides = {name: _codes.effect_of(name, agency.limit_types) for name in types.unique()}
        sides = {name: limit.side if side == "measured" else side for name, side in sides.items()}
        for line, value, unit, name, empty in zip(lines, values, units, types, absent(values), strict=True):
            if not empty:
                offers[line].append((value, unit.replace("/l", "/L"), sides[name], name))
    return offers


def _unit(offered: Sequence[str], usual: Sequence[str]) -> str:
    return next((unit for unit in offered if unit in usual), [*usual, *offered, ""][0])


def _converted(limit: str, unit: str, wanted: str) -> str:
    """A limit in the unit `wanted`, or nothing if the two differ by more than a prefix of the gram."""
    if not unit or unit.lower() == wanted.lower():
        return limit
    old, new = MASS.fullmatch(unit.lower()), MASS.fullmatch(wanted.lower())
    if not (old and new) or old[2] != new[2] or (old[3] and new[3] and old[3] != new[3]) or not _number(limit) > 0:
        return ""
    converted = f"{_number(limit) * 10.0 ** (POWERS[old[1]] - POWERS[new[1]]):.12g}"
    return converted.replace(".", ",") if "," in limit else converted


def _number(text: str) -> float:
    try:
        return float(text.lstrip("<>= ").replace(",", "."))
    except ValueError:
        return float("nan")
