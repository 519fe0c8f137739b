"""The sites of a table, which are never mixed unasked."""

from collections.abc import Sequence
from unicodedata import normalize

import pandas as pd

from kalrec._core.errors import InputError
from kalrec.io._agency import Agency
from kalrec.io._cells import Cells, find, key, listed, loose
from kalrec.io._options import Options

SITE = ["siteno", "locationidentifier", "monitoringlocationidentifier", "monitoringlocationid", "stationnumber"]
SITE += ["site", "siteid", "sitename", "station", "stationid", "stationname", "gauge", "gaugeid", "gage", "well", "id"]


def site_column(cells: Cells, agency: Agency, options: Options, names: Sequence[str]) -> pd.Series | None:
    if options.by is not None:
        return None if key(options.by) == "none" else cells.column(options.by)
    if cells.has(*agency.site):
        return cells.first_of(*agency.site)
    wanted = {*map(loose, names)}
    column = cells.first_of(*(name for name in SITE if name not in wanted))
    if column is not None and not options.site and loose(column.name) in ("id", "gauge", "gage", "well"):
        # These names also serve for samples and for readings, which seldom repeat.
        repeats = 2 * column.nunique() <= len(column)
        return column if repeats and not column.str.contains(r"^\d*[.,]\d+$").any() else None
    return column


def lines_of(sites: pd.Series, site: str) -> pd.Index:
    names = [name for name in sites.unique() if name]
    try:  # spreadsheets drop leading zeros, and the portal adds the agency
        name = names[find(site, names, [[name.lstrip("0"), name.partition("-")[2]] for name in names])]
    except InputError:
        raise InputError(f"no one site is named {site!r}. The sites are {listed(names)}") from None
    return sites.index[sites == name]


def refuse_several(sites: pd.Series) -> None:
    if len(names := [name for name in sites.unique() if name]) > 1:
        raise InputError(
            f"column {sites.name!r} has {len(names):,} sites, {listed(names)}: choose one, as in "
            f'site="{names[0]}", or give by="{sites.name}" for a series from each, or by="none" if they are one record'
        )


def split(frame: pd.DataFrame, sites: pd.Series) -> list[tuple[str, pd.DataFrame]]:
    sites = sites.reindex(frame.index)
    if (nameless := (sites == "") & frame.notna().any(axis=1)).any():
        raise InputError(f"line {nameless.idxmax()} has no site in column {sites.name!r}: give it one")
    if (sites == "").all():
        raise InputError(f"column {sites.name!r} names no site")
    # A no-break space, or an accent as a character of its own, does not make another site.
    first: dict[str, str] = {}
    spellings = {name: first.setdefault(normalize("NFC", name).replace("\xa0", " "), name) for name in sites.unique()}
    sites = sites.map(spellings) if len(first) < len(spellings) else sites
    return [(site, part) for site, part in frame.groupby(sites, sort=False) if site]
