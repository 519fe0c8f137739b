"""Onset's HOBO loggers. The time column's name gives its zone, and events such as a stop have rows of their own."""

import re
from dataclasses import replace

from kalrec.io._agency import Agency
from kalrec.io._cells import Cells
from kalrec.io._options import Options

TIME = re.compile(r"(?:Date[ -]?)?Time(?:, (GMT ?[-+][\d:]+)| \(([^()]+)\))")


def _recognises(cells: Cells) -> bool:
    names = list(cells.text.columns)
    zoned = [match for match in map(TIME.fullmatch, names[:3]) if match]
    return bool(zoned) and (names[0] == "#" or bool(zoned[0][1]))


def _with_zone(cells: Cells, options: Options) -> Cells:
    match = next(filter(None, map(TIME.fullmatch, cells.text.columns)))
    return replace(cells, zone=(match[1] or match[2]).replace(" ", ""))


def _names(column: str) -> list[str]:
    """What a column measures, without its channel, unit and serial numbers; and the user's label for it."""
    measure = re.sub(r"^Ch: ?\d+ ?- ?", "", column.split(",")[0])
    return [measure, measure.split("(")[0], *re.findall(r"LBL: ([^,)]+)", column)]


AGENCY = Agency(
    recognises=_recognises,
    tidy=_with_zone,
    aliases=lambda cells: _names,
    not_series=("#",),
    has_event_rows=True,
)
