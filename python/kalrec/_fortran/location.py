"""Where the ports' Fortran is, which `kalrec explain` prints and `kalrec link` compiles."""

from pathlib import Path

_COPIES = Path(__file__).parent / "sources"

#: The folder that holds common/ and ports/. An editable install makes no copies, and runs from the checkout.
SOURCES = _COPIES if _COPIES.is_dir() else Path(__file__).parents[3] / "fortran"
