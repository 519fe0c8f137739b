"""Read a column of text as numbers, without guessing."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from kalrec._core.errors import warn
from kalrec.io._cells import NON_DETECT, NOT_AVAILABLE, SPELLINGS, Cells, absent, refuse_first, sample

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
TO_PLAIN = {mark: str.maketrans(f"{mark}dD", ".ee", other + GROUPING) for mark, other in OTHER_MARK.items()}
TO_ASCII = {0x2212: "-"} | {0xFF00 + code: chr(0x20 + code) for code in range(0x0B, 0x1A)}  # full-width digits
BOUND = re.compile(r"([<>\u2264\u2265])=?\s*")
WITH_UNIT = re.compile(r"(.*\d)\s*((?:[^\W\d]|[%°])[^\s\d]*\d?(?:/\S+)?)")
NINES = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999]
# What loggers write for a reading out of range, and the ends of the integers and floats in which archives store values.
FILLS = [*NINES, 888.88, 6999, 7999, 8888, 32767, 32768, 65535, 9999999, 2147483647, 2147483648]
HUGE = 1e20  # 1e20, 1e30, 9.97e36 and 3.4e38 are all in use, to any number of digits
NEVER_MEASURED = (-999, -9999, -6999, -7999, -32767, -32768, -888.88)


def holds_numbers(column: pd.Series, codes: frozenset[str]) -> bool:
    """Whether the column is one of numbers, however many of them may be damaged or replaced by a code."""
    cells = sample(column)
    if re.fullmatch(r"(?:-?\d+(?:\.\d+)?\n)+", "".join(f"{cell}\n" for cell in cells[:20])):
        return True
    # A record may begin with months of "Ice", which counts once among the distinct cells.
    for some in (cells, [cell for cell in column.unique()[:200] if cell not in SPELLINGS]):
        unit = _common_unit(some)
        bare = (BOUND.sub("", cell.translate(TO_ASCII)).removesuffix(unit).strip("() -") for cell in some)
        hits = sum(bool(_marks(cell) or NON_DETECT.fullmatch(cell)) or cell.lower() in codes for cell in bare)
        if some and 2 * hits >= len(some):
            return True
    return False


def read_numbers(
    column: pd.Series, cells: Cells, codes: frozenset[str], decimal: str | None
) -> tuple[pd.Series, pd.Series]:
    """A column as floats, NaN where a cell is empty or one of `codes`; and "<" or ">" for each line that is a bound."""
    gaps = absent(column)
    text, bounds = column[~gaps] if gaps.any() else column, column.iloc[:0]
    mark = decimal or _shown_mark(text.to_numpy())
    values = _quick_floats(text, mark or ".")
    if values is None or (mark is None and cells.separator == ";"):
        text = text[~text.str.lower().isin(codes | NOT_AVAILABLE)]
        text, bounds = _without_bounds(text.str.translate(TO_ASCII))
        if unit := _common_unit(text):
            text = text.str.removesuffix(unit).str.rstrip()
        values = text.str.translate(TO_PLAIN[_decimal_mark(text, cells, decimal)]).astype(np.float64)
    refuse_first(text, np.isinf(values), "is infinite: correct it, or leave the cell empty")
    coded = [float(code.replace(",", ".")) for code in codes if re.fullmatch(r"[-+]?\d+[.,]?\d*(e[-+]?\d+)?", code)]
    if coded:
        values = values[~values.isin(coded)]
    _warn_of_codes(values)
    return values.reindex(column.index), bounds


def _quick_floats(text: pd.Series, mark: str) -> pd.Series | None:
    """The usual column, of digits, signs and one kind of mark, on which Python's float agrees with NUMBER."""
    joined = "\n".join(text.to_numpy())
    if not joined.isascii() or joined.encode().translate(None, f"-+0123456789eE{mark}\n".encode()):
        return None
    try:
        plain = text.to_numpy() if mark == "." else np.array(joined.replace(",", ".").split("\n"), dtype=object)
        return pd.Series(plain.astype(np.float64), text.index, name=text.name)
    except ValueError:
        return None


def _without_bounds(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The cells that have numbers, without a leading < or >; and those signs, "<" also for the likes of ND."""
    odd = text[~text.str[:1].str.isdigit().astype(bool)]
    undetected = odd.index[odd.str.fullmatch(NON_DETECT).astype(bool)]
    signed = odd[odd.str.match(BOUND).astype(bool)].drop(undetected, errors="ignore")
    signs = signed.str[0].replace({"\u2264": "<", "\u2265": ">"})
    text = text.drop(undetected)
    text.loc[signed.index] = signed.str.replace(BOUND, "", n=1, regex=True)
    return text, signs.reindex(signs.index.union(undetected), fill_value="<")


def _common_unit(cells: Iterable[str]) -> str:
    """The unit that is typed after every number, if there is one."""
    units = set()
    for cell in cells:
        match = WITH_UNIT.fullmatch(cell) if len(cell) < 50 and not _marks(cell) else None
        units.add(match[2] if match else "")
        if not match or len(units) > 1:
            return ""
    return "".join(units - {"U", "UJ"})  # which are not units, but laboratories' marks of a non-detect


def _marks(cell: str) -> list[str]:
    """The decimal marks with which a cell is a number."""
    return [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(cell)]


def _shown_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that leaves no doubt: 0,5 and 1,234.5, but not 1,234."""
    marked = (cell for cell in cells if "." in cell or "," in cell)
    return next((marks[0] for marks in map(_marks, marked) if len(marks) == 1), None)


def _decimal_mark(text: pd.Series, cells: Cells, decimal: str | None) -> str:
    """The mark with which every cell of `text` is a number."""
    readable = {mark: text.str.fullmatch(pattern).astype(bool) for mark, pattern in NUMBER.items()}
    _refuse_words(text[~(readable["."] | readable[","])])
    mark = decimal or max(readable, key=lambda mark: readable[mark].sum())
    refuse_first(text, ~readable[mark], f"does not use {mark!r} as its decimal mark: make all the rows alike")
    doubtful = text.str.contains("[.,]").astype(bool)
    if decimal or not readable[OTHER_MARK[mark]].all() or not doubtful.any():
        return mark
    # Every mark has three digits after it, as in 1,234. The other columns may settle what it means.
    shown = {_shown_mark(column) for column in cells.text.head(1000).to_numpy().T} & set(OTHER_MARK)
    if len(shown) == 1:
        return str(shown.pop())
    if cells.separator == ";" or text.str.contains(",").any():
        cure = 'give decimal="." or decimal=","'
        refuse_first(text, doubtful, f"is ambiguous, as its mark may be decimal or group thousands: {cure}")
    return "."


def _refuse_words(words: pd.Series) -> None:
    if len(words):
        infinite = words.str.fullmatch(r"(?i)[-+]?inf(?:inity)?").astype(bool)
        refuse_first(words, infinite, "is infinite: correct it, or leave the cell empty")
        uncounted = words.str.fullmatch("(?i)tntc|too numerous to count").astype(bool)
        refuse_first(words, uncounted, 'is a count above the range: write its limit, as in ">2400"')
        cure = f'correct it, delete the line if it is not data, or give missing="{words.iloc[0][:60]}" if it is a gap'
        refuse_first(words, ~infinite, f"is not a number: {cure}")


def _warn_of_codes(values: pd.Series) -> None:
    sizes = np.abs(values.to_numpy())
    suspect = np.isin(sizes, FILLS)
    if (huge := sizes >= HUGE).any() and np.unique(sizes[huge]).size == 1 and not huge.all():
        suspect |= huge
    if not suspect.any():
        return
    low, high = float(values[~suspect].min()), float(values[~suspect].max())
    for code, rows in values[suspect].groupby(values):
        if code in NEVER_MEASURED or not 2 * low - high <= code <= 2 * high - low:
            warn(
                f"{code:.15g} in column {values.name!r} ({len(rows)} in all, from line {rows.index[0]}) was read as a "
                f'number. If it marks a missing value, give missing="{code:.15g}"'
            )
