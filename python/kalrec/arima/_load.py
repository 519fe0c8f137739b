"""Open a saved ARIMA fit."""

import os

from kalrec._core.documents import Document, read_document
from kalrec.arima._combine.combination import ArimaCombination
from kalrec.arima._combine.storage import read_combination
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.storage import FORMAT, read_fit


def load(path: str | os.PathLike[str]) -> ArimaFit:
    """The fit that `ArimaFit.save` wrote. Nothing in the file is run.

    Raises
    ------
    InputError
        If the file is not a saved ARIMA fit, is in a newer format, or has been changed or damaged.
    """
    return from_document(read_document(path, [FORMAT]))


def from_document(document: Document) -> ArimaFit:
    """What `kalrec.load` calls for this family's format."""
    return ArimaFit(*read_fit(document))


def combination_from_document(document: Document) -> ArimaCombination:
    """The same for the format of a combination."""
    return ArimaCombination(*read_combination(document))
