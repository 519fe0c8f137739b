"""Saved fits: JSON documents with a format, a version and a checksum, whose fields are checked as they are read.

A model family saves with `write_document`, rebuilds its fit inside `Document.opened`, and has a line in the table of
`kalrec.load`. record/saved.py holds the part that all families share, the data.
"""

import hashlib
import json
import math
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.files.output import write
from kalrec._core.files.paths import file_path

_KINDS: dict[type | None, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
    None: "null",
}
_NOT_FINITE = {None: math.nan, "inf": math.inf, "-inf": -math.inf}
_LARGEST_FILE = 4 * 2**30
_AT_ONCE = 100_000  # items of a list, between chances for Ctrl-C


class Fields:
    """A JSON object. `place` is its path in the document, for messages."""

    def __init__(self, content: Any, place: str = "") -> None:
        if not isinstance(content, dict):
            raise InputError(f"{place.rstrip('.')} must be an object")
        self.content, self.place = content, place

    def get(self, key: str, *kinds: type | None) -> Any:
        """The value at `key`, which must be of one of the `kinds`. A float is finite, and may be written as an int."""
        if key not in self.content:
            raise InputError(f"{self.place}{key} is absent")
        value = self.content[key]
        if float in kinds and type(value) in (int, float) and abs(value) < 1e308:
            return float(value)
        if type(value) is float or (None if value is None else type(value)) not in kinds:
            wanted = " or ".join(_KINDS[kind] for kind in kinds)
            raise InputError(f"{self.place}{key} must be {wanted}, not {value!r:.40}")
        return value

    def integer(self, key: str, low: int, high: int = 2**62) -> int:
        return checks.integer(self.place + key, self.get(key, int), low, high)

    def number(self, key: str) -> float:
        """A number as `numbers` writes it."""
        return self._number(key, self.get(key, float, str, None))

    def array(self, key: str, shape: tuple[int, int] | None = None) -> Floats:
        """A list that `numbers` wrote or, with a `shape`, a list of such rows."""
        items = self.get(key, list)
        if shape is None:
            return np.array([item if type(item) is float else self._number(key, item) for item in items])
        if len(items) != shape[0] or any(type(row) is not list or len(row) != shape[1] for row in items):
            raise InputError(f"{self.place}{key} must have {shape[0]} rows of {shape[1]}")
        return np.array([[self._number(key, item) for item in row] for row in items])

    def section(self, key: str) -> "Fields":
        return Fields(self.get(key, dict), f"{self.place}{key}.")

    def sections(self, key: str) -> list["Fields"]:
        return [Fields(item, f"{self.place}{key}[{row}].") for row, item in enumerate(self.get(key, list))]

    def _number(self, key: str, item: Any) -> float:
        if type(item) is float or (type(item) is int and abs(item) < 1e308):
            return float(item)
        if isinstance(item, str | None) and item in _NOT_FINITE:
            return _NOT_FINITE[item]
        raise InputError(f"{self.place}{key} must hold numbers, not {item!r:.40}")


def numbers(values: Floats) -> list[float | str | None]:
    """A vector in strict JSON, with null for NaN and text for an infinity."""
    return [value if math.isfinite(value) else None if math.isnan(value) else str(value) for value in values.tolist()]


def write_document(path: str | os.PathLike[str], name: str, version: int, content: dict[str, Any]) -> None:
    """Replace `path`, in one step, with `content` in the format called `name`."""
    document = {"format": name, "version": version, **content}
    write(file_path("path", path), (_laid_out(document | {"sha256": checksum(document)}) + "\n").encode())


class Document(NamedTuple):
    """A file in a known format. Nothing else about it is checked until it is opened."""

    path: Path
    format: str
    content: dict[str, Any]

    @contextmanager
    def opened(self, newest_version: int) -> Iterator[Fields]:
        """The fields, if they are just as they were written. An InputError in the block is blamed on the file."""
        version = self.content.get("version")
        # Before the checksum, which a later version may compute in another way.
        if type(version) is int and version > newest_version:
            raise InputError(
                f"{self.path} is in version {version} of the format, which is newer than the {newest_version} that "
                "this kalrec reads: upgrade kalrec"
            )
        if type(version) is not int or version < 1 or not _matches_checksum(self.content):
            raise InputError(
                f"{self.path} has been edited or damaged since it was saved, for its version or checksum is wrong: "
                "restore it, or fit the model again (the `fixed` option sets a parameter)"
            )
        try:
            yield Fields(self.content)
        except InputError as error:
            raise InputError(
                f"{self.path} does not hold a valid fit ({error}): fit the model and save it again"
            ) from None


def read_document(path: str | os.PathLike[str], formats: Collection[str]) -> Document:
    """The file at `path`, which must be in one of the `formats`."""
    file = file_path("path", path)
    content = _parsed(file)
    found = content.get("format") if isinstance(content, dict) else None
    wanted = " or ".join(f'"{name}"' for name in formats)
    if not (isinstance(found, str) and found.startswith("kalrec-")):
        raise InputError(f'{file} is not a fit that kalrec saved: it does not have "format": {wanted}')
    if found not in formats:
        raise InputError(
            f'{file} is not a fit of the format {wanted}, but of "{found:.40}": open it with kalrec.load, and if that '
            "does not know the format, upgrade kalrec"
        )
    return Document(file, found, content)


def _parsed(path: Path) -> Any:
    try:
        if path.exists() and not (path.is_file() and path.stat().st_size <= _LARGEST_FILE):
            raise InputError(f"cannot read {path}: it is a folder, a device, or larger than any saved fit")
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    try:
        # Only in Python code does the decoder notice Ctrl-C.
        return json.loads(text, parse_float=lambda digits: float(digits))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not a saved fit: it is not valid JSON ({error})") from None


def _matches_checksum(content: dict[str, Any]) -> bool:
    try:
        return content.get("sha256") == checksum({key: value for key, value in content.items() if key != "sha256"})
    except RecursionError:  # nested more deeply than anything that is saved
        return False


def checksum(document: dict[str, Any]) -> str:
    """Of the content, so that line ends, indentation and the order of keys may change."""
    return hashlib.sha256(_in_one_line(document, (",", ":"), sort_keys=True).encode()).hexdigest()


def _in_one_line(value: Any, separators: tuple[str, str], *, sort_keys: bool = False, allow_nan: bool = True) -> str:
    """What `json.dumps` gives, with long lists encoded a part at a time."""
    comma, colon = separators
    whole = json.JSONEncoder(separators=separators, sort_keys=sort_keys, allow_nan=allow_nan).encode

    def encode(item: Any) -> str:
        if isinstance(item, dict):
            keys = sorted(item) if sort_keys else item
            return "{" + comma.join(whole(key) + colon + encode(item[key]) for key in keys) + "}"
        if not isinstance(item, list):
            return whole(item)
        if item and isinstance(item[0], dict):
            return f"[{comma.join(map(encode, item))}]"
        return f"[{comma.join(whole(item[i : i + _AT_ONCE])[1:-1] for i in range(0, len(item), _AT_ONCE))}]"

    return encode(value)


def _laid_out(value: Any, depth: int = 0) -> str:
    """The outer levels have a line for each item, and a list of numbers has one for all."""
    if isinstance(value, dict) and depth < 2:
        items, brackets = [f"{json.dumps(key)}: {_laid_out(item, depth + 1)}" for key, item in value.items()], "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        items, brackets = [_laid_out(item, depth + 1) for item in value], "[]"
    else:
        return _in_one_line(value, (", ", ": "), allow_nan=False)
    indent = "\n" + "  " * depth
    return brackets[0] + ",".join(f"{indent}  {item}" for item in items) + indent + brackets[1]
