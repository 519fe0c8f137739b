"""What holds a table: a file or a stream, packed or not, of text, a workbook, Parquet or GeoJSON; or a DataFrame."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from kalrec._core.errors import InputError
from kalrec._core.files.decoding import MOST_BYTES, decode, read_bytes
from kalrec._core.files.paths import file_path
from kalrec.io._cells import Cells, listed
from kalrec.io._sources import frames, text
from kalrec.io._sources.rows import refuse_if_many

ZIP = b"PK\x03\x04"
PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
DAMAGE = (OSError, EOFError, ValueError, OverflowError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
TOO_LARGE = f"the limit of {MOST_BYTES // 10**6} MB: keep fewer rows or columns"


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    stem: str  # goes before the name of a column that another source has too
    content: Any  # a Path, an open file or a DataFrame

    @classmethod
    def of(cls, argument: str, value: Any, number: int) -> "Source":
        """The source that the user gave as `argument`, and as the `number`-th of all."""
        if isinstance(value, str | os.PathLike):
            if os.fspath(value) == "-":
                return cls("standard input", "stdin", getattr(sys.stdin, "buffer", sys.stdin))
            path = file_path(argument, value)
            return cls(str(path), _stem(path), path)
        if frames.is_frame(value):
            return cls(f"table {number}", f"table{number}", value)
        if not hasattr(value, "read"):
            raise InputError(f"{argument} must be a file's name, an open file or a DataFrame, not {value!r:.60}")
        name = value.name if isinstance(getattr(value, "name", None), str) else f"file{number}"
        return cls(name, _stem(Path(name)), value)

    def cells(self, wanted: Collection[str], sheet: str | None) -> Cells:
        """The table. The names `wanted` help to tell its header from other lines, and its sheet from others."""
        if frames.is_frame(self.content):
            return frames.from_frame(self.content)
        data = _unpacked(read_bytes(self.content) if isinstance(self.content, Path) else _read_stream(self.content))
        if data.startswith(ZIP):
            return text.from_workbook(data, wanted, sheet)
        if data.startswith(b"PAR1") and b"\0" in data:
            return frames.from_parquet(data)
        refuse_if_many(max(map(data.count, b",;\t|")) + max(map(data.count, b"\r\n")))
        decoded = decode(data)
        del data
        if re.match(r'\s*(?:\[\s*)?\{\s*"', decoded):
            return frames.from_geojson(decoded)
        lines = text.lines_of(decoded)
        del decoded
        return text.from_lines(lines, wanted)


def as_list(value: Any) -> list[Any]:
    """One source, or a collection of them, as a list."""
    if isinstance(value, str | bytes) or frames.is_frame(value) or not isinstance(value, Collection):
        return [value]
    try:
        items = list(value)
    except TypeError:  # an array of no dimensions
        return [value]
    # dataretrieval returns a table together with a description of the request.
    is_described = len(items) == 2 and frames.is_frame(items[0]) and "Metadata" in type(items[1]).__name__
    return items[:1] if is_described else items


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in (".gz", ".bz2", ".xz", ".zip") else path.stem


def _read_stream(file: Any) -> bytes:
    try:
        data = _up_to_the_limit(file)
    except (*DAMAGE, AttributeError, TypeError) as error:
        cure = ': open it in binary mode, "rb"' * isinstance(error, UnicodeError)
        raise InputError(f"cannot be read ({error}){cure}") from None
    if data is None:
        raise InputError(f"the file is larger than {TOO_LARGE}")
    return data


def _up_to_the_limit(file: Any) -> bytes | None:
    """All that is left of a stream, or None as soon as that is too much."""
    data = io.BytesIO()
    while piece := file.read(2**22):
        data.write(piece.encode() if isinstance(piece, str) else piece)
        if data.tell() > MOST_BYTES:
            return None
    return data.getvalue()


def _unpacked(data: bytes) -> bytes:
    """The table in an archive. Anything else, such as a workbook, is returned as it is."""
    opener = next((opener for start, opener in PACKED.items() if re.match(start, data)), None)
    if opener is None and not data.startswith(ZIP):
        return data
    try:
        if (file := (opener or _only_table)(io.BytesIO(data))) is None:
            return data
        with file:
            unpacked = _up_to_the_limit(file)
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"the archive cannot be unpacked ({error!s:.100}): save the table as CSV") from None
    if unpacked is None:
        raise InputError(f"the archive unpacks to more than {TOO_LARGE}")
    return unpacked


def _only_table(data: io.BytesIO) -> Any:
    """The one table of a zip file, opened; or None if the file is a workbook."""
    archive = zipfile.ZipFile(data)
    if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
        return None
    members = [each for each in archive.infolist() if not re.search(r"(^|/)(\.[^./]|__MACOSX|$)", each.filename)]
    about = r"(?i)read_?me|licen[cs]e|citation|.*\.(?:pdf|html?|xml|md)$"
    members = [each for each in members if not re.match(about, PurePosixPath(each.filename).name)] or members
    if len(members) != 1:
        names = listed([each.filename for each in members]) or "nothing"
        raise InputError(f"the archive must hold one table, but holds {names}: unpack the one to be read")
    if members[0].file_size > MOST_BYTES:
        raise InputError(f"the archive unpacks to more than {TOO_LARGE}")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile unpacks the other methods without regard to the size that is asked for.
        raise InputError("the archive uses a method other than deflate: unpack it, or pack it as an ordinary zip")
    return archive.open(members[0])
