"""An argument that names a file."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from kalrec._core.errors import InputError


def file_path(name: str, value: Any) -> Path:
    """`value` as a path that the operating system can take."""
    if isinstance(value, str | os.PathLike):
        with suppress(TypeError, UnicodeError):
            if b"\0" not in os.fsencode(value):
                return Path(os.fsdecode(value))
    raise InputError(f"{name} must be the name of a file, not {value!r:.60}")
