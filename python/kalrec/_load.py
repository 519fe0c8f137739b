"""Open a saved fit of any model family."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING

from kalrec._core.documents import read_document

if TYPE_CHECKING:
    from kalrec.arima import ArimaCombination, ArimaFit
    from kalrec.hydrology import LoadFit, River

# For each format, the package and its function from a Document to the fit. Only the one that is needed is imported.
_READERS = {
    "kalrec-arima": ("kalrec.arima", "from_document"),
    "kalrec-arima-combination": ("kalrec.arima", "combination_from_document"),
    "kalrec-loads": ("kalrec.hydrology", "loads_from_document"),
    "kalrec-river": ("kalrec.hydrology", "river_from_document"),
}


def load(path: str | os.PathLike[str]) -> ArimaFit | ArimaCombination | LoadFit | River:
    """The fit that a `save` method wrote, of the class that wrote it. Nothing in the file is run.

    Raises
    ------
    InputError
        If the file is not a saved fit, is in a newer format, or has been changed or damaged.
    """
    document = read_document(path, _READERS)
    package, reader = _READERS[document.format]
    return getattr(import_module(package), reader)(document)
