"""What the commands that hold a dialogue have in common."""

import argparse
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from kalrec.programs import Dialogue


def add_output_argument(parser: argparse.ArgumentParser, name: str) -> None:
    parser.add_argument("--output", type=Path, default=Path(name), metavar="FILE", help=f"the report (default: {name})")


def standard_dialogue() -> "Dialogue":
    """A dialogue on standard input and output, in which a stray byte is a bad answer and not a crash."""
    from kalrec.programs import Dialogue

    if isinstance(sys.stdin, io.TextIOWrapper):
        sys.stdin.reconfigure(errors="replace", newline=None)  # None takes any line end
    return Dialogue(sys.stdin or io.StringIO(), sys.stdout)
