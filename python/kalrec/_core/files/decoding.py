"""From a file's bytes to its lines, whatever the encoding and the line ends."""

import codecs
from pathlib import Path

from kalrec._core.errors import InputError

MOST_BYTES = 300 * 10**6
_AT_ONCE = 10**6  # characters, between chances for Ctrl-C


def split_lines(text: str) -> list[str]:
    """The lines between line ends. Unlike `str.splitlines`, it does not split at a form feed."""
    for end in ("\r\r\n", "\r\n", "\r"):  # the first is of a file that was converted twice
        text = text.replace(end, "\n")
    lines, start = [], 0
    while (stop := text.find("\n", start + _AT_ONCE)) >= 0:
        lines += text[start:stop].split("\n")
        start = stop + 1
    lines += text[start:].split("\n")
    return lines


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252. The caller adds its name to an error."""
    return decode(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    """A file or a pipe, up to the limit."""
    try:
        if path.stat().st_size <= MOST_BYTES:
            with path.open("rb") as file:
                data = file.read(MOST_BYTES + 1)
            if len(data) <= MOST_BYTES:
                return data
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    raise InputError(f"the file is larger than the limit of {MOST_BYTES // 10**6} MB: keep fewer rows or columns")


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\N{BYTE ORDER MARK}")
    raise InputError("this is not a text file. If it is an old workbook or an archive, save the table as CSV")
