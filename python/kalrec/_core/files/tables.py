"""Write a table that is safe to open in a spreadsheet."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kalrec._core.files.output import write

if TYPE_CHECKING:
    import pandas as pd


def write_csv(path: Path, frame: "pd.DataFrame", *, inputs: Iterable[Path] = (), index: bool = True) -> None:
    """Write `frame` whole or not at all, with an apostrophe before any text that would be run as a formula."""
    table = frame.reset_index(allow_duplicates=True) if index else frame.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(position, table.iloc[:, position].map(_as_text))
    # With CRLF, the csv module quotes a cell that holds either character, so that neither can start a new row.
    text = table.rename(columns=_as_text).to_csv(index=False, lineterminator="\r\n")
    write(path, text.encode(errors="replace"), inputs=inputs)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
