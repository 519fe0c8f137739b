"""Write a file whole or not at all, and never over an input."""

import os
from collections.abc import Iterable
from pathlib import Path

from kalrec._core.errors import InputError


def check_output(path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that `write` would refuse. Call it before long work."""
    try:
        _check_place(path, inputs)
    except OSError as error:
        raise InputError(f"cannot write {path!s:.200}: {error.strerror}") from None


def _check_place(path: Path, inputs: Iterable[Path]) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and would be overwritten: give the output another name")


def write(path: Path, content: bytes, *, inputs: Iterable[Path] = ()) -> None:
    """Replace `path` with `content` in one step."""
    check_output(path, inputs=inputs)
    target = path.resolve()
    draft = target.with_name(f".kalrec-{os.urandom(8).hex()}.tmp")
    try:
        try:
            draft.write_bytes(content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
