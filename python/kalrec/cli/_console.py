"""What commands print. Results go to standard output, and all else to standard error."""

import json
import math
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from kalrec._core.errors import held_warnings, warn

_READING_OPTION = re.compile(
    r'\b(time|aggregate|missing|censored|remark_of|decimal|date_format|timezone|sheet|site|by)="([^"]*)"'
)


def note(message: str) -> None:
    print(message, file=sys.stderr)


def complain(severity: str, message: object) -> None:
    """Print an error or a warning on one line."""
    note(f"kalrec: {severity}: {as_flags(' '.join(str(message).splitlines()))}")


def as_flags(text: str) -> str:
    """A message with the library's freq="D" reworded as --freq D."""
    text = re.sub(r"""\bfreq=["']?([-\w]+)["']?""", r"--freq \1", text)
    text = text.replace("dayfirst=True", "--dayfirst").replace("dayfirst=False", "--monthfirst")
    return _READING_OPTION.sub(lambda found: f"--{found[1].replace('_', '-')} {shlex.quote(found[2])}", text)


def warning_printer() -> Callable[..., None]:
    """A stand-in for warnings.showwarning that prints each message once."""
    seen = set()

    def show(message: Warning | str, *_: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain("warning", message)

    return show


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Collect a block's warnings for the JSON, and issue them as well when it ends."""
    messages: list[str] = []
    try:
        with held_warnings() as messages:
            yield messages
    finally:
        for message in messages:
            warn(message)


def print_json(result: dict[str, Any]) -> None:
    """Print one object in strict JSON, which has null for NaN and infinity."""
    print(json.dumps(_finite(result), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
