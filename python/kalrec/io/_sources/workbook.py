"""Read the sheets of an xlsx workbook as rows of text, so that they take the same path as any other table."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from kalrec._core.errors import InputError, warn
from kalrec._core.files.decoding import MOST_BYTES
from kalrec.io._sources.rows import Record, Rows, refuse_if_many

MOST_ROWS = 2**20  # the format's own limit
UNSAVED_FORMULA = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def read_sheets(data: bytes, choose: Callable[[list[str]], list[str]]) -> tuple[dict[str, Rows], bool]:
    """The sheets that `choose` picks by name, and whether the workbook counts days from 1904."""
    try:
        import openpyxl
    except ImportError:
        raise InputError('a workbook needs openpyxl: pip install "kalrec[excel]", or save the table as CSV') from None
    try:
        _inspect(zipfile.ZipFile(io.BytesIO(data)))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            found = {name: Rows.gather(_records(sheets[name])) for name in choose(list(sheets))}
    except InputError:
        raise
    except Exception:  # a damaged archive raises whatever zipfile, zlib, the XML parser or openpyxl happens to
        found = {}
    if not found:
        raise InputError("this is not an xlsx workbook, or it is damaged: save the table as CSV or xlsx")
    return found, book.epoch.year == 1904


def _inspect(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {MOST_BYTES // 10**6} MB: save it as CSV")
    sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if any(map(UNSAVED_FORMULA.search, sheets)):
        warn("the workbook has formulas with no saved value, which read as gaps: open it in a spreadsheet and save it")


def _records(sheet: Any) -> Iterator[Record]:
    sheet.reset_dimensions()  # some programs write them wrongly, and rows would be lost
    cells = 0
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row)
        refuse_if_many(cells)
        if line > MOST_ROWS:
            raise InputError(f"the sheet has more than the {MOST_ROWS:,} rows that a workbook can hold")
        yield line, [_text(value) for value in row]


def _text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        # A time is stored as a fraction of a day, and drifts by milliseconds when it is filled down a column.
        if min(value.microsecond, 10**6 - value.microsecond) < 10_000:
            value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
