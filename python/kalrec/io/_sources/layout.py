"""Find the table among a file's titles, units and footnotes, from what its cells look like."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from kalrec._core.errors import InputError
from kalrec.io._cells import NON_DETECT, NOT_AVAILABLE, USGS_CODES, loose
from kalrec.io._sources.rows import Record
from kalrec.io._times.columns import names_time
from kalrec.io._times.dates import DATE_LIKE, MONTH_NAME

SAMPLE_ROWS, SAMPLE_COLUMNS = 600, 64
VALUE = re.compile(r"[<>=\u2264\u2265(]*\s?[-+\u2212]?[.,]?\d[\d.,:'\u2019\u00a0\u202f]*(?:[ed][-+]?\d+)?[-)%]?", re.I)
RDB_FORMAT = re.compile(r"\d*[sdn]")
UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%°³²].*|[^/]{1,6}/[^/]{1,6}|[mck]?m\d?|[mk]?g|ft\d?|in|c[fm]s|deg.*|[cfk]|pp[mbt]|[hk]?pa|mph"
    r"|units?|yyyy.*|\d+[sdn]|[-=_:]+",
    re.IGNORECASE,
)
SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|mean|average|avg|median|min|max|count|std)\b", re.IGNORECASE)


class Kind(Enum):
    ABSENT, VALUE, WORD = range(3)


@lru_cache(maxsize=4096)
def kind(cell: str) -> Kind:
    text = cell[:100].lower()
    if text in NOT_AVAILABLE or text in USGS_CODES:
        return Kind.ABSENT
    is_value = VALUE.fullmatch(text) or NON_DETECT.fullmatch(text) or _is_date(text)
    return Kind.VALUE if is_value else Kind.WORD


def _is_date(text: str) -> bool:
    """A date, and not a sentence or an unsplit row that holds one."""
    words = re.sub(rf"{MONTH_NAME}|\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text)
    return len(text) < 50 and not re.search(r"[;|\t]|,\S|[a-z]{5}|^[a-z]{3}", words) and bool(DATE_LIKE.search(text))


@dataclass(frozen=True)
class Layout:
    names: list[str]
    header_line: int
    body_line: int  # the last line above the data
    value_columns: list[int]
    is_rdb: bool
    score: int  # how many values this reading finds in the sample
    unnamed: int = 0  # empty cells at the end of the header

    def is_footer(self, row: list[str]) -> bool:
        """Whether a row that has no data below it is a note or a total."""
        position, first = next((position, cell) for position, cell in enumerate(row) if cell)
        if kind(first) is not Kind.WORD:
            return False
        cells = [row[column] for column in self.value_columns if column < len(row)]
        prose = bool(re.search(r"[^\W\d]{3}.*\s|\s[^\W\d]{3}|:$|^[`~=*_-]{3}", first[:200]))
        if first[0].isdigit():  # a numbered note, or else a mistyped time
            return prose and sum(map(bool, row)) == 1
        if position in self.value_columns and position < len(self.names) and names_time(self.names[position]):
            return True
        if Kind.VALUE in map(kind, cells):
            return bool(SUMMARY.match(first)) and not any(_is_date(cell.lower()) for cell in cells)
        return prose or len(row) < len(self.names) or bool(SUMMARY.match(first))


def find_layout(sample: Sequence[Record], wanted: Collection[str]) -> Layout | None:
    """The layout of the first records of a file, or None if no line of names lies above numbers or dates."""
    lines = [line for line, row in sample if any(row)]
    rows = [row for _, row in sample if any(row)]
    kinds = [list(map(kind, row[:SAMPLE_COLUMNS])) for row in rows]
    columns = _value_columns(kinds)
    block: list[int] = []  # the latest rows that may be names or units
    for position, row in enumerate(kinds):
        found = [row[column] for column in columns if column < len(row)]
        if Kind.WORD in found or Kind.VALUE not in row:
            block.append(position)
            continue
        candidates = [above for above in block if _may_be_header(rows[above], kinds[above], columns)]
        if Kind.VALUE in found and candidates:
            header = max(candidates, key=lambda above: (*_merit(rows[above], kinds[above], wanted), above))
            last = header
            while last + 1 < position and _is_units(rows[last + 1], kinds[last + 1], columns):
                last += 1
            names = trimmed(rows[header])
            is_rdb = last > header and all(map(RDB_FORMAT.fullmatch, trimmed(rows[header + 1])))
            score = sum(
                row.count(Kind.VALUE)
                for cells, row in zip(rows[last + 1 :], kinds[last + 1 :], strict=True)
                if columns[-1] < len(cells) and not any(cells[len(rows[header]) :])
            )
            return Layout(names, lines[header], lines[last], columns, is_rdb, score, len(rows[header]) - len(names))
        if Kind.VALUE in found:
            block = []
    return None


def plain_layout(sample: Sequence[Record], wanted: Collection[str]) -> Layout:
    """For a table with too few numbers to go by: the names are the line that has a wanted one, or else the first."""
    filled = [(line, row) for line, row in sample if any(row)]
    if not filled:
        raise InputError("the file is empty")
    line, row = next(((line, row) for line, row in filled if _has_wanted(row, wanted)), filled[0])
    if kind(row[0]) is Kind.VALUE:
        raise InputError(f"line {line} starts with {row[0][:60]!r}. If that is data, add a line of names above it")
    names = trimmed(row)
    return Layout(names, line, line, list(range(len(names))), is_rdb=False, score=0)


def trimmed(row: list[str]) -> list[str]:
    """A row without its empty last cells."""
    return row[: max((position + 1 for position, cell in enumerate(row) if cell), default=0)]


def _value_columns(kinds: list[list[Kind]]) -> list[int]:
    """The columns that mostly hold numbers or dates, judged below any preamble."""
    valued = [row for row in kinds if Kind.VALUE in row]
    later = valued[len(valued) // 3 :]
    counts = Counter((column, cell) for row in later for column, cell in enumerate(row))
    width = max(Counter(map(len, later)).items(), key=lambda item: item[::-1], default=(0, 0))[0]
    return [column for column in range(width) if counts[column, Kind.VALUE] >= max(counts[column, Kind.WORD], 1)]


def _may_be_header(row: list[str], kinds: list[Kind], columns: list[int]) -> bool:
    """It names most columns of values. The first may have no name, and the later ones numbers, as gauges do."""
    needed = [column for column in columns if column] or columns
    named = sum(bool(row[column]) for column in needed if column < len(row))
    if Kind.WORD not in kinds or 2 * named <= len(needed):
        return False
    return Kind.VALUE not in kinds or (kinds[0] is Kind.WORD and not any(map(_is_date, row)))


def _merit(row: list[str], kinds: list[Kind], wanted: Collection[str]) -> tuple[int, ...]:
    units = sum(bool(UNIT.fullmatch(cell[:40])) for cell in row)
    names = {cell for cell in row if cell}
    timed = any(map(names_time, names))
    return _has_wanted(row, wanted), timed, Kind.VALUE not in kinds, 2 * units < len(names), len(names)


def _has_wanted(row: list[str], wanted: Collection[str]) -> bool:
    return bool(wanted) and not {*map(loose, wanted)}.isdisjoint(map(loose, row))


def _is_units(row: list[str], kinds: list[Kind], columns: list[int]) -> bool:
    """A lone word above a single column may be a code for a gap, which must not vanish: it has to look like a unit."""
    ruled = all(re.fullmatch("[-=:]{3,}", cell) for cell in row if cell)
    if Kind.VALUE in kinds or (Kind.WORD not in kinds and not ruled):
        return False
    words = [row[column] for column in columns if column < len(kinds) and kinds[column] is Kind.WORD]
    return ruled or (len(columns) > 1 and bool(words)) or any(UNIT.fullmatch(word[:40]) for word in words)
