"""Open a saved ARIMA fit."""

import os

from kalrec._core.documents import Document, read_document
from kalrec.arima._combine.combination import ArimaCombination
from kalrec.arima._combine.storage import read_combination
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.storage import FORMAT, read_fit


def load(path: str | os.PathLike[str]) -> ArimaFit:
    """Open a fit that `kalrec.ArimaFit.save` wrote.

    Nothing in the file is run. `kalrec.load` opens the fits of every family.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    ArimaFit
        The fit, with its data.

    Raises
    ------
    InputError
        If the file is not a saved ARIMA fit, is in a newer format, or has been changed or damaged.

    Examples
    --------
    >>> import tempfile
    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> fit = kalrec.fit_arima(level, (1, 0, 1))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(f"{folder}/huron.json")
    ...     print(kalrec.arima.load(f"{folder}/huron.json").order)
    (1, 0, 1)
    """
    return from_document(read_document(path, [FORMAT]))


def from_document(document: Document) -> ArimaFit:
    """What `kalrec.load` calls for this family's format."""
    return ArimaFit(*read_fit(document))


def combination_from_document(document: Document) -> ArimaCombination:
    """The same for the format of a combination."""
    return ArimaCombination(*read_combination(document))
