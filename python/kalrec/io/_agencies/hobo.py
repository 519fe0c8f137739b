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


AGENCY = Agency(
    recognises=_recognises,
    tidy=_with_zone,
    aliases=lambda cells: lambda name: [name.split(",")[0], *re.findall(r"LBL: ([^,)]+)", name)],
    not_series=("#",),
    has_event_rows=True,
)
