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
    """Open a fit that a ``save`` method wrote.

    Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    ArimaFit, ArimaCombination, LoadFit or River
        The fit, of the class that wrote it.

    Raises
    ------
    InputError
        If the file is not a saved fit, is in a newer format, or has been changed or damaged.

    Examples
    --------
    >>> import tempfile
    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> fit = kalrec.fit_arima(level, (1, 0, 1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/huron.json")
    ...     again = kalrec.load(f"{folder}/huron.json")
    >>> again.forecast(3).equals(fit.forecast(3))
    True
    """
    document = read_document(path, _READERS)
    package, reader = _READERS[document.format]
    return getattr(import_module(package), reader)(document)
