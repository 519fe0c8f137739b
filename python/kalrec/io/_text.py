"""From a file's bytes to its lines, whatever the encoding and the line ends."""

import codecs
import re
from pathlib import Path

from kalrec._errors import InputError


def split_lines(text: str) -> list[str]:
    """The lines between line ends. Unlike `str.splitlines`, it does not split at a form feed."""
    return re.split(r"\r*\n|\r", text)


def read_text(path: Path) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252. The caller adds its name to an error."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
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
    raise InputError("this is not a text file. If it is a workbook or an archive, save the table as CSV")
