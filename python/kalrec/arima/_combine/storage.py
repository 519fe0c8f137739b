"""A combination as a JSON file: the data once, and the rest of each model as a saved fit has it."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.documents import Document, Fields, write_document
from kalrec._core.errors import InputError
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.storage import fit_fields, fit_parts

FORMAT, _VERSION = "kalrec-arima-combination", 1
_OWN = ("model", "estimates")  # the keys in which the members differ


def write_combination(path: str | os.PathLike[str], fits: Sequence[ArimaFit], weights: Floats) -> None:
    """Replace `path` with these fits, which share a record."""
    members = []
    for fit, weight in zip(fits, weights.tolist(), strict=True):
        content = fit_fields(fit._model, fit._record, fit._estimates, fit.engine)
        members.append({"weight": weight} | {key: content.pop(key) for key in _OWN})
    write_document(path, FORMAT, _VERSION, {"members": members, **content})


def read_combination(document: Document) -> tuple[tuple[ArimaFit, ...], Floats]:
    """What `write_combination` was given."""
    with document.opened(_VERSION) as fields:
        members = fields.sections("members")
        weights = np.array([member.get("weight", float) for member in members])
        if not ((weights > 0).all() and math.isclose(weights.sum(), 1)):
            raise InputError("the weights must be positive, and sum to 1")
        fits = [
            ArimaFit(*fit_parts(Fields(fields.content | {key: member.get(key, dict) for key in _OWN})))
            for member in members
        ]
        if len({fit.boxcox_power for fit in fits}) > 1 or fits[0].n_censored:
            raise InputError("the models must have one transform, and no value may be censored")
    return tuple(replace(fit, _record=fits[0]._record) for fit in fits), weights
