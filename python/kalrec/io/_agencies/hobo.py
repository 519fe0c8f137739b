"""Onset's HOBO loggers. The time column's name gives its zone, and events such as a stop have rows of their own."""

import re
from dataclasses import replace

from kalrec.io._agency import Agency
from kalrec.io._cells import Cells, key
from kalrec.io._options import Options

TIME = re.compile(r"(?:date[_-]?)?time(?:,_(gmt_?[-+][\d:]+)|_\(([^()]+)\))")  # of a name's `key`
HEADER = re.compile(r'# *([,;\t] *"?date.*)', re.IGNORECASE)


def _add_header(lines: list[str]) -> None:
    """The names start with #, which before a tab or a space would make them a comment."""
    for number, line in enumerate(lines[:5]):
        if (match := HEADER.fullmatch(line)) and re.search(r"(?i)time(?:, GMT| \()", line):
            lines[number] = f'"#"{match[1]}'


def _recognises(cells: Cells) -> bool:
    match = _time_column(cells)
    return match is not None and ("#" in cells.text.columns or bool(match[1]))


def _time_column(cells: Cells) -> re.Match[str] | None:
    return next(filter(None, (TIME.fullmatch(key(name)) for name in cells.text.columns)), None)


def _with_zone(cells: Cells, options: Options) -> Cells:
    match = _time_column(cells)
    return replace(cells, zone=(match[1] or match[2]).replace("_", "").upper()) if match else cells


def _names(column: str) -> list[str]:
    """What a column measures, without its channel, unit and serial numbers; and the user's label for it."""
    measure = re.sub(r"(?i)^Ch: ?\d+ ?- ?", "", column.split(",")[0])
    return [measure, measure.split("(")[0], *re.findall(r"LBL: ([^,)]+)", column)]


AGENCY = Agency(
    recognises=_recognises,
    add_header=_add_header,
    tidy=_with_zone,
    aliases=lambda cells: _names,
    not_series=("#",),
    has_event_rows=True,
)
