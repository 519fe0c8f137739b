"""NOAA's daily summaries: GHCN with a column for each element, and its flags in one cell, as in "T,,W,2400"."""

import re
from dataclasses import replace

import pandas as pd

from kalrec.io._agencies import ghcn
from kalrec.io._agency import Agency
from kalrec.io._cells import Cells, sample
from kalrec.io._options import Options

ATTRIBUTES = re.compile(r"[A-Z][A-Z\d]{3}[_ ]ATTRIBUTES", re.IGNORECASE)
FLAGS = {"_MFLAG": "ghcn measurement", "_QFLAG": "ghcn quality"}  # in the cell's order


def _recognises(cells: Cells) -> bool:
    """The monthly summaries and GSOD name their columns alike, but fill them otherwise."""
    flags = [cell for column in cells.columns if ATTRIBUTES.fullmatch(column.name) for cell in sample(column)]
    dates = sample(cells.or_blank("date")) if flags else []
    return bool(dates) and len(dates[0]) > len("2020-01") and all(cell.count(",") > 1 for cell in flags)


def _with_flags_apart(cells: Cells, options: Options) -> Cells:
    columns = []
    for column in cells.columns:
        if not ATTRIBUTES.fullmatch(column.name):
            columns.append(column)
            continue
        for position, suffix in enumerate(FLAGS):
            flags = {cell: f"{cell},".split(",")[position].strip() for cell in column.unique()}
            columns.append(column.map(flags).astype(object).rename(column.name[:4].upper() + suffix))
    return replace(cells, text=pd.concat(columns, axis=1))


AGENCY = Agency(
    recognises=_recognises,
    tidy=_with_flags_apart,
    aliases=ghcn.AGENCY.aliases,
    qualifiers=lambda names, position: {
        names.index(name): codes
        for suffix, codes in FLAGS.items()
        if (name := names[position].upper() + suffix) in names
    },
)
