"""The USGS's NWIS: daily and instantaneous values, annual peaks and samples, as RDB files or from dataretrieval."""

import re
from collections.abc import Callable, Sequence

from kalrec._core.errors import warn
from kalrec.io._agencies import _usgs
from kalrec.io._agency import Agency, Limit
from kalrec.io._cells import USGS_CODES, Cells
from kalrec.io._options import Options

# 01_00060_00003 in a file, 00060_Mean in Python, X_00060_00003 in R, and p00060 in a table of samples.
SERIES = re.compile(r"(?:\d+_|X_|p)?(?P<code>\d{5})(?:_(?:.*_)?(?P<statistic>[^_]+))?(?<!_cd)")
DESCRIPTION = re.compile(r"#\s+(?:(\d+)\s+(\d{5})\s+(?:(\d{5})\s+)?|(P\d{5})\s+-\s+)(\S.*)")
PEAKS = {"peak_va": ["discharge", "flow", "peak"], "gage_ht": _usgs.PARAMETERS["00065"]}


def _recognises(cells: Cells) -> bool:
    has_codes = any(re.fullmatch(r".*\d{5}.*_cd|r\d{5}", name) for name in cells.text.columns)
    return cells.is_rdb or has_codes or cells.has("agencycd", "parmcd", "resultva", "peakva")


def _with_whole_dates(cells: Cells, options: Options) -> Cells:
    """An old peak has 00 for a day or a month that is not known. January is in the water year of the same number."""
    dates = cells.first_of("peakdt")
    if dates is None or not (count := dates.str.endswith("-00").sum()):
        return cells
    message = f"{count:,} peaks with 00 for an unknown day or month put on the first of the month or year"
    cells.notes.append(message)
    if options.freq is None:
        warn(f'{message}. Give freq="YS-OCT" for a value in each water year')
    return cells.rewritten("peakdt", lambda date: date.replace("-00", "-01"))


def _qualifiers(names: Sequence[str], position: int) -> dict[int, str]:
    name = names[position]
    if name == "peak_va":
        column, codes = "peak_cd", "usgs peak"
    elif re.fullmatch(r"p\d{5}", name):
        column, codes = f"r{name[1:]}", "usgs remark"
    else:
        column, codes = f"{name}_cd", "usgs peak stage" if name.endswith("gage_ht") else "usgs"
    return {names.index(column): codes} if column in names else {}


def _aliases(cells: Cells) -> Callable[[str], list[str]]:
    """A series may be called by its code, or as the file's comments call it."""
    matches = filter(None, map(DESCRIPTION.match, cells.comments))
    described = {"_".join(filter(None, match.groups()[:4])).lower(): match[5] for match in matches}

    def aliases(name: str) -> list[str]:
        if not (series := SERIES.fullmatch(name)):
            return PEAKS.get(name, [])
        code, statistic = series["code"], series["statistic"] or ""
        nouns, statistics = _usgs.PARAMETERS.get(code, []), [statistic, *_usgs.STATISTICS.get(statistic, [])]
        if description := described.get(name, described.get(f"p{name}", "")):
            nouns = [*nouns, description.split(",")[0]]
            statistics += re.findall(r"\((\w+)\)\s*$", description)
        return [description, *(f"{noun} {each}" for noun in [code, *nouns] for each in ["", *statistics])]

    return aliases


AGENCY = Agency(
    recognises=_recognises,
    tidy=_with_whole_dates,
    times=[("sampledt", "sampletm", "samplestarttimedatumcd"), ("peakdt", "peaktm")],
    zones=_usgs.ZONES,
    coded={"mediumcd": "usgs medium", "samptypecd": "usgs sample", "dqicd": "usgs review", "remarkcd": "usgs remark"},
    gaps=frozenset({*USGS_CODES, "-999999"}),
    aliases=_aliases,
    qualifiers=_qualifiers,
    analyte=("parmcd",),
    result=("resultva",),
    traits=[("mediumcd",)],
    limits=[Limit("rptlevva")],
)
