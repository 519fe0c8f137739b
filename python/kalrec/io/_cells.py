"""From a file's bytes to a table of text, each row labelled with its line.

The csv module splits the lines, because pandas.read_csv pads short rows without a word and loses count of lines.
"""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from kalrec._errors import InputError
from kalrec.io._text import read_text, split_lines

SEPARATORS = ",;\t|"
MOST_LINES_ABOVE_HEADER = 500
COMMENT = re.compile(r"#(\s|$)")  # not #N/A
NUMBER = re.compile(r"[-+]?[\d.,]+")
NOT_AVAILABLE = {"", "na", "n/a", "n.a.", "nan", "-nan", "#n/a", "#na", "<na>", "null", "none", "missing"}
NOT_AVAILABLE |= {".", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}


@dataclass(frozen=True)
class Cells:
    """A file's rows below its header. `text` has the header's names as columns and line numbers as its index."""

    text: pd.DataFrame
    separator: str
    blank_lines: list[int]

    def column(self, name: str) -> pd.Series:
        """The column with this name: exactly, or failing that apart from case and spacing."""
        names = list(self.text.columns)
        found = [i for i, other in enumerate(names) if other == name]
        found = found or [i for i, other in enumerate(names) if key(other) == key(name)]
        if not found:
            raise _no_such_column(name, names)
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {name!r}: give them different names")
        return self.text.iloc[:, found[0]]


def key(name: str) -> str:
    """A name without its case or spacing."""
    return "_".join(unicodedata.normalize("NFKC", name).casefold().split())


def absent(column: pd.Series) -> pd.Series:
    """Which cells are empty, or say that there is no value."""
    return column.str.lower().isin(NOT_AVAILABLE)


def refuse_first(column: pd.Series, bad: pd.Series, complaint: str) -> None:
    """If any cell of `column` is `bad`, stop with the first one's line and value."""
    if bad.any():
        line, count = bad.idxmax(), int(bad.sum())
        others = f" (the first of {count:,})" if count > 1 else ""
        raise InputError(f"line {line}: {column[line][:60]!r} in column {column.name!r}{others} {complaint}")


def read_cells(path: Path, landmark: str) -> Cells:
    """Split a file. Its header is the first line that names the column `landmark`."""
    lines = split_lines(read_text(path).rstrip("\r\n\x1a"))
    above, separator = _find_header(lines, landmark)
    lines[above] = re.sub(r"^#\s+", "", lines[above])
    records = _records(lines, above, separator)
    _, names = next(records)
    while not names[-1]:
        names.pop()
    width = len(names)
    rows, blank_lines = {}, []
    for line, row in records:
        if len(row) <= 1 and not any(row):
            blank_lines.append(line)
        elif any(row[width:]) or (len(row) < width and any(row)):
            raise InputError(
                f"line {line} has {len(row)} cell{'s' * (len(row) > 1)}, but the header has {width}: "
                f"{lines[line - 1][:60]!r}. Give every row a cell for each column, and quote any that holds "
                f"{separator!r}; delete the line if it is not data"
            )
        else:
            rows[line] = row[:width] if any(row) else [""] * width
    if not rows:
        raise InputError("there are no rows below the header")
    return Cells(pd.DataFrame(list(rows.values()), list(rows), names, dtype=object), separator, blank_lines)


def _find_header(lines: list[str], landmark: str) -> tuple[int, str]:
    """The number of lines above the header, and the separator."""
    top = [(above, line) for above, line in enumerate(lines[:MOST_LINES_ABOVE_HEADER]) if line.strip()]
    if not top:
        raise InputError("the file is empty")
    top.sort(key=lambda item: bool(COMMENT.match(item[1])))  # numpy writes its header as a comment
    first_above, first = top[0]
    for above, line in top:
        for separator in sorted(SEPARATORS, key=line.count, reverse=True):
            names = _names(line, separator)
            is_data = above != first_above and any(map(NUMBER.fullmatch, names))
            if key(landmark) in map(key, names) and not is_data:
                return above, separator
    names = _names(first, max(SEPARATORS, key=first.count))
    if len(names) == 1 and key(landmark) in map(key, _names(first, " ")):
        return first_above, " "
    raise _no_such_column(landmark, names)


def _names(line: str, separator: str) -> list[str]:
    start = re.sub(r"^#\s+", "", line[: csv.field_size_limit()])
    return [name.strip() for name in next(csv.reader([start], delimiter=separator, skipinitialspace=True), [])]


def _records(lines: list[str], above: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not a comment, with the line that it starts on."""
    source = ("" if COMMENT.match(line) else line.strip(" ") for line in lines[above:])
    # Strictly, or an unclosed quote would swallow the rest of the file; but spaces may follow a closed one.
    padding = re.compile(f'" +(?=[{SEPARATORS}])')
    source = (padding.sub('"', line) if '" ' in line else line for line in source)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
    line = above + 1
    try:
        for row in reader:
            if row or not COMMENT.match(lines[line - 1]):
                yield line, [cell.strip() for cell in row]
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {lines[line - 1][:60]!r} cannot be split ({error}): check its quotes") from None


def _no_such_column(name: str, names: list[str]) -> InputError:
    listed = ", ".join(repr(other[:40]) for other in names[:30]) + (", ..." if len(names) > 30 else "")
    hint = ". If those are data, add a line of names above them" if any(map(NUMBER.fullmatch, names)) else ""
    return InputError(f"there is no column named {name!r}. The columns are {listed}{hint}")
