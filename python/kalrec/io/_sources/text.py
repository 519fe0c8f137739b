"""From lines of text, or a workbook's rows, to the cells of its table."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError
from kalrec._core.files.decoding import split_lines
from kalrec.io._agencies import agencies
from kalrec.io._cells import Cells, find, listed, loose
from kalrec.io._sources import rdb
from kalrec.io._sources.aligned import realigned, with_units_joined
from kalrec.io._sources.layout import RDB_FORMAT, SAMPLE_ROWS, Kind, Layout, find_layout, kind, plain_layout, trimmed
from kalrec.io._sources.rows import COMMENT, SEPARATORS, Record, Rows, records, refuse_if_many
from kalrec.io._sources.workbook import read_sheets
from kalrec.io._times.columns import names_field

MOST_FOOTER_ROWS = 100
SAMPLE_CHARACTERS = 2_000_000
SPACE_BEFORE_CLOCK = re.compile(r"(?<=\d) (?=\d\d:\d\d)")


def lines_of(text: str) -> list[str]:
    return split_lines(text.rstrip("\r\n\x1a"))


def from_lines(lines: list[str], wanted: Collection[str]) -> Cells:
    """The table in `lines`, which are used up."""
    if sections := rdb.sections(lines):
        tables = [_section(lines[span.start : span.stop], span.start, wanted) for span in sections]
        return rdb.stacked(tables, [line for line in lines if COMMENT.match(line)])
    written = len(lines)
    for agency in agencies():
        agency.add_header(lines)
    _name_row_numbers(lines)
    separator, layout = _dialect(lines, wanted)
    lacks_a_name = separator == " " and layout.value_columns[-1] >= len(layout.names)
    if (len(layout.names) == 1 or lacks_a_name) and SPACE_BEFORE_CLOCK.search(lines[len(lines) // 2]):
        # The space between a date and its time of day may not be a separator.
        lines[:] = [SPACE_BEFORE_CLOCK.sub("T", line) for line in lines]
        separator, layout = _dialect(lines, wanted)
    comments = [line for line in lines[: layout.body_line] if COMMENT.match(line)]
    rows = Rows.split(lines, layout.body_line, separator).shifted(written - len(lines))
    if separator == " ":
        layout = with_units_joined(layout, lines)
    else:
        lines.clear()
    return _with_fields_apart(_cells(rows, layout, separator, comments, lines))


def _section(lines: list[str], before: int, wanted: Collection[str]) -> Cells:
    """One site of an RDB file, whose first lines are its names and their formats."""
    separator = max("\t,;", key=lines[1].count)
    sample = _sample(records(lines[:50], separator, strict=False))
    layout = find_layout(sample, wanted) or plain_layout(sample, wanted)
    layout = replace(layout, header_line=1, body_line=2, is_rdb=True)
    return _cells(Rows.split(lines, 2, separator).shifted(before), layout, separator, [])


def _with_fields_apart(cells: Cells) -> Cells:
    """A file may have tabs between its values, but only spaces within "Year Mnth Day Hr"."""
    first = cells.text.iloc[:, 0]
    names = first.name.split()
    if len(names) < 2 or not all(map(names_field, names)):
        return cells
    parts = first.str.split(expand=True, n=len(names))
    if parts.shape[1] != len(names):
        return cells
    parts = parts.where(parts.notna(), "").astype(object).set_axis(pd.Index(names, dtype=object), axis=1)
    return replace(cells, text=pd.concat([parts, cells.text.iloc[:, 1:]], axis=1))


def _name_row_numbers(lines: list[str]) -> None:
    """R's write.table numbers the rows in a column that it leaves out of the header."""
    if len(lines) > 1 and lines[0].startswith('"') and (numbered := re.match(r'"1"([ ,;\t])', lines[1])):
        widths = [len(row) for _, row in records(lines[:2], numbered[1], strict=False)]
        if widths[0] + 1 == widths[1]:
            lines[0] = f'""{numbered[1]}{lines[0]}'


def _dialect(lines: list[str], wanted: Collection[str]) -> tuple[str, Layout]:
    """The separator that makes most sense of the first lines, and the layout that goes with it."""
    top, rows, size = [], 0, 0
    for line in lines:
        top.append(line)
        rows, size = rows + (bool(line) and not COMMENT.match(line)), size + len(line)
        if rows == SAMPLE_ROWS or (size > SAMPLE_CHARACTERS and rows > 10):
            break
    text = "".join(line for line in top if not COMMENT.match(line))
    separators = [separator for separator in SEPARATORS if separator in text or separator == ","]
    if ";" not in text and _has_lone_decimal_commas(top):
        separators.append(";")
    # numpy writes its header as a comment.
    for version in (top, _with_last_comment_as_names(top)):
        layouts = {each: find_layout(_sample(records(version, each, strict=False)), wanted) for each in separators}
        found = {separator: layout for separator, layout in layouts.items() if layout and layout.score}
        # Remarks of several words make aligned rows too long to score.
        if (spaced := layouts.get(" ")) and "  " in version[spaced.header_line - 1].strip():
            found = {each: layout for each, layout in found.items() if len(layout.names) > 1} | {" ": spaced}
        # Names and dates have spaces of their own, which separate nothing if something else splits the header.
        split = [layout.header_line for each, layout in found.items() if each != " " and len(layout.names) > 1]
        if " " in found and any(line >= found[" "].header_line for line in split):
            del found[" "]
        if found:
            return max(found.items(), key=lambda item: item[1].score)
    separator = max(SEPARATORS.strip(" "), key=text.count)
    return separator, plain_layout(_sample(records(top, separator, strict=False)), wanted)


def _has_lone_decimal_commas(lines: list[str]) -> bool:
    """Whether these may be one column of numbers such as 2,5: not two under two names, nor a count and a value."""
    commas = [line.partition(",")[0].strip() for line in lines if "," in line and not COMMENT.match(line)]
    if not all(re.fullmatch(r"[-+]?[0-9.]{1,20}", whole) for whole in commas):
        return False
    steps = {int(b) - int(a) for a, b in pairwise(commas) if a.isdigit() and b.isdigit()}
    return len(commas) < 3 or steps != {1}


def _with_last_comment_as_names(lines: list[str]) -> list[str]:
    first = next((position for position, line in enumerate(lines) if not COMMENT.match(line)), 0)
    return [*lines[: first - 1], lines[first - 1].lstrip("# \t"), *lines[first:]] if first else []


def _sample(source: Iterable[Record]) -> list[Record]:
    return [(line, [cell.strip() for cell in row]) for line, row in islice(source, SAMPLE_ROWS)]


def from_workbook(data: bytes, wanted: Collection[str], chosen: str | None) -> Cells:
    sheets, from_1904 = read_sheets(data, lambda names: names if chosen is None else [_sheet(chosen, names)])
    samples = {
        name: _sample((int(line), rows.row(position)) for position, line in enumerate(rows.lines))
        for name, rows in sheets.items()
    }
    tables = {name: layout for name, sample in samples.items() if (layout := find_layout(sample, wanted))}
    named = [name for name, layout in tables.items() if {*map(loose, wanted)} & {*map(loose, layout.names)}]
    name, *others = named or list(tables) or list(sheets)[:1]
    if others:
        raise InputError(f'the sheets {listed([name, *others])} all hold tables: choose one, as in sheet="{name}"')
    layout = tables.get(name) or plain_layout(samples[name], wanted)
    cells = _cells(sheets[name].select(sheets[name].lines > layout.body_line), layout, "", [])
    return replace(cells, counts_from_1904=from_1904)


def _sheet(chosen: str, names: list[str]) -> str:
    try:
        return names[find(chosen, names, [()] * len(names))]
    except InputError:
        raise InputError(f"there is no sheet named {chosen!r}. The sheets are {listed(names)}") from None


def _cells(rows: Rows, layout: Layout, separator: str, comments: list[str], lines: list[str] | None = None) -> Cells:
    blank = (rows.widths <= 1) & (rows.column(0) == "")
    blank_lines = rows.lines[blank].tolist()
    rows, notes = _without_footer(rows.select(~blank), layout)
    rows = _without_repeated_headers(rows, layout)
    if not len(rows):
        raise InputError("there are no rows below the header")
    if lines:
        rows = realigned(rows, lines, layout)
    if layout.body_line > layout.header_line and not layout.is_rdb:
        notes.insert(0, f"line {layout.body_line} skipped as units")
    notes += _check_widths(rows, layout, separator)
    refuse_if_many(len(rows) * len(layout.names))
    table = np.array([rows.column(position) for position in range(len(layout.names))], dtype=object)
    text = pd.DataFrame(table.T, rows.lines, pd.Index(layout.names, dtype=object), dtype=object, copy=False)
    blank_lines = [line for line in blank_lines if line < rows.lines[-1]]
    return Cells(text, separator, blank_lines, layout.is_rdb, comments, notes)


def _without_footer(rows: Rows, layout: Layout) -> tuple[Rows, list[str]]:
    end = len(rows)
    footer: list[int] = []
    for position in reversed(range(len(rows))):
        row = rows.row(position)
        if any(row):
            if len(footer) == MOST_FOOTER_ROWS or not layout.is_footer(row):
                break
            footer.append(rows.lines[position])
            end = position
        elif footer:
            end = position
    return rows.select(slice(end)), [f"the footer skipped from line {footer[-1]}"] if footer else []


def _without_repeated_headers(rows: Rows, layout: Layout) -> Rows:
    """Files that were joined end to end repeat their header, as the sites of an RDB file do in a workbook."""

    def plain(names: list[str]) -> list[str]:
        return [re.sub(r"^\d+_(?=\d{5})", "", name) for name in names]  # each site numbers its series

    keep = np.ones(len(rows), bool)
    for position in np.flatnonzero(rows.column(0) == layout.names[0]).tolist() if layout.names[0] else []:
        if plain(trimmed(rows.row(position))) == plain(layout.names):
            keep[position] = False
            if layout.is_rdb and position + 1 < len(rows):
                keep[position + 1] = not all(map(RDB_FORMAT.fullmatch, trimmed(rows.row(position + 1))))
        elif layout.is_rdb:
            raise InputError(f"line {rows.lines[position]} starts a table with other columns: give it its own file")
    return rows.select(keep)


def _check_widths(rows: Rows, layout: Layout, separator: str) -> list[str]:
    """A row may leave off its last cells if they are remarks. A workbook's cells cannot slip into the wrong column.

    It may fill the header's unnamed last cells, which is noted; but not with a number that makes it longer than most.
    """
    width = len(layout.names)
    least = min(layout.value_columns[-1] + 1, width) if separator else 0
    usual = np.median(rows.widths)
    notes: list[str] = []
    for position in np.flatnonzero((rows.widths > width) | (rows.widths < least)).tolist():
        row = rows.row(position)
        extra = trimmed(row)[width:]
        if 0 < len(extra) <= layout.unnamed and (
            len(row) <= usual or (Kind.VALUE not in map(kind, extra) and len(row) <= width + layout.unnamed)
        ):
            notes = notes or [f"cells under no name ignored, from line {rows.lines[position]}"]
        elif extra or (len(row) < least and any(row)):
            quote = f", and quote any that holds {separator!r}" if separator else ""
            raise InputError(
                f"line {rows.lines[position]} has {len(row)} cell{'s' * (len(row) > 1)}, but the header has {width}: "
                f"{(separator or ',').join(row)[:60]!r}. Give every row a cell for each column{quote}; delete the "
                "line if it is not data"
            )
    return notes
