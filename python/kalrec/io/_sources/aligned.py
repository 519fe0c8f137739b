"""Columns that are set apart by spaces. A blank cell leaves no trace but the position of the cells after it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from kalrec._core.errors import InputError
from kalrec.io._cells import NOT_AVAILABLE
from kalrec.io._sources.layout import Kind, Layout, kind
from kalrec.io._sources.rows import Record, Rows

WORD = re.compile(r'"(?:[^"]|"")*"|[^ ]+')
NAME = re.compile(r'"(?:[^"]|"")*"|[^ ]+(?: [(\[][^ ]*)?')  # with its unit, as in Flow (cfs)
Span = tuple[int, int]


def with_units_joined(layout: Layout, lines: list[str]) -> Layout:
    header = lines[layout.header_line - 1].expandtabs()
    names = NAME.findall(header)
    return replace(layout, names=names) if len(names) < len(layout.names) and '"' not in header else layout


def realigned(rows: Rows, lines: list[str], layout: Layout) -> Rows:
    """`rows`, which were split at spaces, with each cell under its name. `lines` are the file's."""
    width = len(layout.names)
    # The words of a remark may make up for a blank.
    if width == 1 or ((rows.widths == width).all() and not any(_has_words(rows.column(width - i)) for i in (1, 2))):
        return rows
    header = _spans(lines[layout.header_line - 1], NAME)
    full = (_spans(lines[line - 1]) for line in rows.lines[rows.widths == width])
    starts, ends = _extents(header, list(islice(full, 200))) if len(header) == width else ([], [])
    gaps = _gaps(header)

    def records() -> Iterator[Record]:
        for position, line in enumerate(rows.lines.tolist()):
            row = rows.row(position)
            if any(row):
                spans = _spans(lines[line - 1])
                # Words that are one space apart, like the names, owe their positions to their lengths.
                is_aligned = len(spans) == len(row) and (gaps != {1} or _gaps(spans) - gaps)
                columns = _columns(row, spans, starts, ends) if is_aligned else None
                if columns is not None:
                    row = _placed(row, columns, width)
                elif len(row) < width and not _lacks_only_the_last(row, spans, starts, gaps, layout):
                    raise InputError(
                        f"line {line} has {len(row)} of {width} cells, and they are not under their names, so it is "
                        f"not clear which is blank: {lines[line - 1][:60]!r}. Write NA in a blank cell"
                    )
            yield line, row

    return Rows.gather(records())


def _has_words(column: Iterable[str]) -> bool:
    return bool(re.search(r"(?m)^(?!NA$|NaN$|nan$)[^\W\d]", "\n".join(column)))


def _spans(line: str, word: re.Pattern[str] = WORD) -> list[Span]:
    return [match.span() for match in word.finditer(line.expandtabs())]


def _gaps(spans: list[Span]) -> set[int]:
    return {start - end for (_, end), (start, _) in pairwise(spans)}


def _extents(header: list[Span], rows: list[list[Span]]) -> tuple[list[int], list[int]]:
    """Where each column starts and ends: as far as its name and its cells in full rows reach, if none then overlap."""
    names = np.array(header)
    fitting = [spans for spans in rows if len(spans) == len(header)]
    cells = np.array([header, *fitting])
    cells = cells[((cells[:, :-1, 1] <= names[1:, 0]) & (cells[:, 1:, 0] >= names[:-1, 1])).all(axis=1)]
    starts, ends = cells[:, :, 0].min(axis=0), cells[:, :, 1].max(axis=0)
    if (starts[1:] < ends[:-1]).any():
        starts, ends = names.T
    return starts.tolist(), ends.tolist()


def _columns(words: list[str], spans: list[Span], starts: list[int], ends: list[int]) -> list[int] | None:
    """The column of each word, or None unless each lies in just one. Only a remark in the last may have several."""
    last, columns = len(starts) - 1, [-1]
    for word, (start, end) in zip(words, spans if starts else [], strict=False):
        first, final = bisect_right(ends, start), bisect_left(starts, end) - 1
        if (first == final == last or start >= starts[last]) and last > columns[-1] and kind(word) is not Kind.VALUE:
            return [*columns[1:], *[last] * (len(words) + 1 - len(columns))]
        if not first == final > columns[-1]:
            return None
        columns.append(first)
    return columns[1:] or None


def _placed(words: list[str], columns: list[int], width: int) -> list[str]:
    row = [""] * width
    for word, column in zip(words, columns, strict=True):
        row[column] = f"{row[column]} {word}".lstrip()
    return row


def _lacks_only_the_last(row: list[str], spans: list[Span], starts: list[int], gaps: set[int], layout: Layout) -> bool:
    """Whether a short row has values where they belong, and no room for a blank between them."""
    values = (row[column] for column in layout.value_columns if column < len(row))
    if not all(kind(cell) is Kind.VALUE or cell.lower() in NOT_AVAILABLE for cell in values):
        return False
    is_evenly_spaced = len(gaps | _gaps(spans)) == 1
    return is_evenly_spaced or (
        bool(starts) and all(start < after for (start, _), after in zip(spans, starts[1:], strict=False))
    )
