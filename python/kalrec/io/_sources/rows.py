"""Split text into rows of cells, each with its line.

The csv module splits the lines, because pandas.read_csv pads short rows without a word and loses count of lines.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from kalrec._core.errors import InputError

Record: TypeAlias = tuple[int, list[str]]  # a line's number, from 1, and its cells

SEPARATORS = ",\t;| "
COMMENT = re.compile(r"#(?:[\s#]|$)")  # not #N/A
MOST_CELLS = 100_000_000
_AT_ONCE = 50_000  # lines or cells, between chances for Ctrl-C


@dataclass(frozen=True)
class Rows:
    """Rows of any lengths, end to end: a list for each would take twice the memory and keep the collector busy."""

    cells: NDArray[np.object_]
    starts: NDArray[np.int64]
    widths: NDArray[np.int64]
    lines: NDArray[np.int64]

    @classmethod
    def gather(cls, records: Iterable[Record]) -> "Rows":
        cells: list[str] = []
        widths, lines = [], []
        for line, row in records:
            cells += row
            widths.append(len(row))
            lines.append(line)
        return cls._of(_blocks(cells), np.array(widths, np.int64), np.array(lines, np.int64))

    @classmethod
    def split(cls, lines: list[str], skip: int, separator: str) -> "Rows":
        """The lines after the first `skip`."""
        body = lines[skip:]
        texts = [separator.join(block) for block in _blocks(body)]
        if separator == " " or any('"' in text or "#" in text for text in texts) or not body:
            return cls.gather(records(["#"] * skip + body, separator))
        # With neither quotes nor comments, many lines split at once.
        counts = [np.fromiter(map(str.count, block, repeat(separator)), np.int64) for block in _blocks(body)]
        cells = (text.split(separator) for text in texts)
        return cls._of(cells, 1 + np.concatenate(counts), np.arange(skip, len(lines)) + 1)

    @classmethod
    def _of(cls, blocks: Iterable[list[str]], widths: NDArray[np.int64], lines: NDArray[np.int64]) -> "Rows":
        # The last is what a row holds beyond its end.
        cells = map(str.strip, chain(chain.from_iterable(blocks), [""]))
        return cls(np.fromiter(cells, object, widths.sum() + 1), np.cumsum(widths) - widths, widths, lines)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, position: int) -> list[str]:
        return self.cells[self.starts[position] : self.starts[position] + self.widths[position]].tolist()

    def column(self, position: int) -> NDArray[np.object_]:
        return self.cells[np.where(position < self.widths, self.starts + position, -1)]

    def shifted(self, lines: int) -> "Rows":
        return Rows(self.cells, self.starts, self.widths, self.lines + lines)

    def select(self, which: slice | NDArray[np.bool_]) -> "Rows":
        return Rows(self.cells, self.starts[which], self.widths[which], self.lines[which])


def refuse_if_many(cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"the table has more than the limit of {MOST_CELLS:,} cells: use fewer rows or columns")


def records(lines: list[str], separator: str, *, strict: bool = True) -> Iterator[Record]:
    """Each record that is not a comment. If not `strict`, quotes may be left open, and end with their line."""
    if not strict:
        for number, text in enumerate(lines, 1):
            if text and not COMMENT.match(text):
                start = _tidy(text[: csv.field_size_limit()], separator)
                yield number, next(csv.reader([start], delimiter=separator, skipinitialspace=True))
        return
    spaced = separator == " "
    source = (_tidy(text, separator) if spaced or '" ' in text or text[:1] == "#" else text for text in lines)
    # Strictly, or an unclosed quote would swallow the rest of the file.
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            if row or not COMMENT.match(lines[line - 1]):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {lines[line - 1][:60]!r} cannot be split ({error}): check its quotes") from None


def _blocks(items: list[str]) -> Iterator[list[str]]:
    return (items[first : first + _AT_ONCE] for first in range(0, len(items), _AT_ONCE))


def _tidy(text: str, separator: str) -> str:
    if COMMENT.match(text):
        return ""
    if separator == " ":
        return text.replace("\t", " ").strip(" ")
    return re.sub(f'" +(?=[{separator}]|$)', '"', text)  # spaces may follow a closed quote
