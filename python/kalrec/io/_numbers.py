"""Read a column of text as numbers, without guessing."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from kalrec._errors import warn
from kalrec.io._cells import Cells, absent, refuse_first

GROUPING = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
OTHER_MARK = {".": ",", ",": "."}
# A number with each decimal mark. The other mark may then group thousands.
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{GROUPING}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eEdD][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999]


def read_numbers(column: pd.Series, cells: Cells, missing: Collection[str]) -> pd.Series:
    """A column of `cells` as floats, NaN where a cell is empty or holds one of the codes `missing`."""
    codes = [code.strip().lower() for code in missing]
    text = column[~absent(column) & ~column.str.lower().isin(codes)].str.replace("\N{MINUS SIGN}", "-")
    mark = _decimal_mark(text, cells)
    values = _floats(text, mark)
    refuse_first(text, np.isinf(values), "is infinite: correct it, or leave the cell empty")
    values = values[~values.isin([float(code) for code in codes if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", code)])]
    _warn_of_codes(values)
    return values.reindex(column.index)


def _floats(text: pd.Series, mark: str) -> pd.Series:
    plain = str.maketrans(f"{mark}dD", ".ee", OTHER_MARK[mark] + GROUPING)
    return text.str.translate(plain).astype(np.float64)


def _readable(text: pd.Series) -> dict[str, pd.Series]:
    return {mark: text.str.fullmatch(pattern).astype(bool) for mark, pattern in NUMBER.items()}


def _decimal_mark(text: pd.Series, cells: Cells) -> str:
    """The mark with which every cell of `text` is a number."""
    readable = _readable(text)
    _refuse_words(text[~(readable["."] | readable[","])])
    mark = max(readable, key=lambda mark: readable[mark].sum())
    refuse_first(text, ~readable[mark], f"does not use {mark!r} as its decimal mark, as other rows do: make them alike")
    doubtful = text.str.contains("[.,]").astype(bool)
    if not readable[OTHER_MARK[mark]].all() or not doubtful.any():
        return mark
    # Every mark has three digits after it, as in 1,234. The other columns may settle what it means.
    elsewhere = _readable(pd.Series(cells.text.head(1000).to_numpy().ravel(), dtype=object))
    shown = [mark for mark, other in OTHER_MARK.items() if (elsewhere[mark] & ~elsewhere[other]).any()]
    if len(shown) == 1:
        return shown[0]
    if cells.separator == ";" or text.str.contains(",").any():
        cure = "save the file with commas between cells, a decimal point and no thousands separators"
        refuse_first(text, doubtful, f"is ambiguous, as its mark may be decimal or group thousands: {cure}")
    return "."


def _refuse_words(words: pd.Series) -> None:
    for pattern, complaint in [
        (r"[<>\u2264\u2265]", "is a censored value: put a number in its place (half the limit is usual), or nothing"),
        (r"(?i)[-+]?inf(?:inity)?$", "is infinite: correct it, or leave the cell empty"),
        ("", "is not a number: correct it, delete the line if it is not data, or give --missing with that code"),
    ]:
        refuse_first(words, words.str.match(pattern).astype(bool), complaint)


def _warn_of_codes(values: pd.Series) -> None:
    suspect = values.abs().isin(NINES)
    low, high = values[~suspect].min(), values[~suspect].max()
    for code, rows in values[suspect].groupby(values):
        if code in (-999, -9999) or not 2 * low - high <= code <= 2 * high - low:
            warn(
                f"{code:g} in column {values.name!r} ({len(rows)} in all, from line {rows.index[0]}) was read as a "
                f"number. If it marks a missing value, give --missing {code:g}"
            )
