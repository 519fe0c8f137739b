"""NOAA's daily Global Historical Climatology Network, in its files by station and by year."""

import re

from kalrec._core.errors import InputError
from kalrec.io._agency import Agency
from kalrec.io._cells import Cells
from kalrec.io._options import Options

HEADER = "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"
ROW = re.compile(r"[A-Z]{2}[-\w]{9},\d{8},[A-Z][A-Z\d]{3},-?\d+(?:,\w*){4}")
DLY_ROW = re.compile(r"[A-Z]{2}[-\w]{9}\d{6}[A-Z][A-Z\d]{3}(?:[- \d]{5}[ \w]{3}){30}")
NAMES = {"PRCP": ["precipitation", "rain"], "SNOW": ["snowfall"], "SNWD": ["snow depth"]}
NAMES |= {"TMAX": ["maximum temperature"], "TMIN": ["minimum temperature"], "TAVG": ["mean temperature"]}


def _add_header(lines: list[str]) -> None:
    if DLY_ROW.match(lines[0]):
        raise InputError("this is GHCN's .dly form, with a month on each line: fetch the station's CSV file instead")
    if ROW.fullmatch(lines[0]):
        lines.insert(0, HEADER)


def _note_units(cells: Cells, options: Options) -> Cells:
    cells.notes.append("GHCN's temperatures are in tenths of a degree, and its rain in tenths of a millimetre")
    return cells


AGENCY = Agency(
    recognises=lambda cells: cells.has("element") and cells.has("datavalue", "qflag"),
    add_header=_add_header,
    tidy=_note_units,
    times=[("date",)],
    site=("id",),
    coded={"qflag": "ghcn quality", "mflag": "ghcn measurement"},
    gaps=frozenset({"-9999"}),
    aliases=lambda cells: lambda element: NAMES.get(element.upper(), []),
    result=("datavalue",),
)
