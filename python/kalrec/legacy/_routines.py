"""The table of the manuals' routines, routines.csv, and the source that it points to."""

import ast
import csv
import difflib
from dataclasses import dataclass
from pathlib import Path

from kalrec._core.errors import InputError
from kalrec._fortran.location import SOURCES

_PACKAGE = Path(__file__).parent.parent
_INSTALLED = {"python/kalrec/": _PACKAGE, "fortran/": SOURCES}

_DAMSLETH = "Damsleth (1987), NWRI Contribution 87-131"
_BEARD = "Beard and Chang (1975), Stochastic projections for water resources planning"
MANUALS = {
    "AS154": "Gardner, Harvey and Phillips (1980), Applied Statistics 29, 311-322",
    "CORRCAL": _DAMSLETH,
    "KALMAN": _DAMSLETH,
    "TSFP": "Georgakakos (1984), TSFP Version 2 User's Manual",
    "SVPROJ": _BEARD,
    "MVPROJ": _BEARD,
}


@dataclass(frozen=True)
class Routine:
    """A row of the table. A source is a path in the repository, or PATH::NAME for one definition in a Python file."""

    program: str
    name: str
    does: str
    printed: str
    legible: str
    status: str
    sources: list[str]
    python: list[str]
    call: str  # the printed calling sequence; with CALL in front if only a call survives, and empty if neither does

    def spellings(self) -> set[str]:
        """What a user may call it, in capitals: NAME, PROGRAM.NAME, or the end of a Python name."""
        endings = {name.split(".", dots)[-1].upper() for name in self.python for dots in range(4)}
        return {self.name, f"{self.program}.{self.name}", *endings}


def routines() -> list[Routine]:
    """The whole table."""
    with (_PACKAGE / "legacy" / "routines.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return [
        Routine(program, name, does, printed, legible, status, sources.split(), python.split(), call)
        for program, name, does, printed, legible, status, sources, python, call in rows
    ]


def find(name: str) -> list[Routine]:
    """The routines of that name, in any case. Programs share a few names."""
    table, wanted = routines(), name.strip().upper()
    if found := [routine for routine in table if wanted in routine.spellings()]:
        return found
    near = difflib.get_close_matches(wanted.rpartition(".")[2], {routine.name for routine in table})
    advice = f" Did you mean {' or '.join(near)}?" if near else ""
    raise InputError(f"the manuals have no routine {name!r}.{advice} `kalrec explain` lists them all")


def installed(source: str) -> str:
    """One of a routine's sources, with its path in this installation for its path in the repository."""
    prefix = next(filter(source.startswith, _INSTALLED))
    return str(_INSTALLED[prefix] / source.removeprefix(prefix))


def source_text(source: str) -> str:
    """The installed text of one of a routine's sources."""
    name = source.partition("::")[2]
    text = Path(installed(source.partition("::")[0])).read_text(encoding="utf-8")
    if not name:
        return text
    (node,) = (node for node in ast.parse(text).body if getattr(node, "name", None) == name)
    return f"{ast.get_source_segment(text, node)}\n"
