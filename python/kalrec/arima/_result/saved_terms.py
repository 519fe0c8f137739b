"""The keys `levels`, `outliers` and `denominators` of a saved model, each of which is there only if it is used."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core import checks, polynomials
from kalrec._core.documents import Fields
from kalrec._core.errors import InputError
from kalrec._core.record import Record
from kalrec.arima._specify.arguments import check_admissible
from kalrec.arima._specify.interventions import PERSISTENCE, Outlier
from kalrec.arima._specify.levels import DAYS_IN_YEAR, Levels
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.transfer import checked_transfers


def term_fields(model: Specification) -> dict[str, Any]:
    """Those of the keys that `model` needs."""
    fields = {
        "levels": [
            {"period": period, "starts": [*starts], "averaged": [*rest]} for period, starts, rest in model.levels
        ],
        "outliers": [each._asdict() for each in model.outliers],
        "denominators": [{"input": each.input, "degree": len(each.delta)} for each in model.transfers],
    }
    return {key: value for key, value in fields.items() if value}


def with_saved_terms(
    model: Specification, fields: Fields, params: Mapping[str, float], record: Record
) -> Specification:
    """`model` with the terms that `term_fields` was given."""
    levels, outliers, denominators = (
        fields.sections(key) if key in fields.content else [] for key in ("levels", "outliers", "denominators")
    )
    degrees = {each.get("input", str): each.get("degree", int) for each in denominators}
    model = replace(
        model,
        levels=tuple(map(_levels, levels)),
        outliers=tuple(_outlier(each, record) for each in outliers),
        transfers=checked_transfers(degrees, model.terms),
    ).linearised(params)
    check_admissible(model)
    if not all(polynomials.is_safely_stationary(np.array(each.delta)) for each in model.transfers):
        raise InputError("a denominator is not stable")
    return model


def _levels(fields: Fields) -> Levels:
    period, starts, averaged = (
        fields.get("period", float, None),
        fields.get("starts", list),
        fields.get("averaged", list),
    )
    length = DAYS_IN_YEAR if period is None else period
    in_cycle = all(type(each) is int and 0 <= each < length for each in starts + averaged)
    if not (in_cycle and starts and starts == sorted(set(starts) - {0})):
        raise InputError("the starts of seasonal levels must be increasing places in their cycle")
    return Levels(period, tuple(starts), tuple(averaged))


def _outlier(fields: Fields, record: Record) -> Outlier:
    checks.choice("an outlier's kind", kind := fields.get("kind", str), tuple(PERSISTENCE))
    return Outlier(fields.integer("position", 0, record.y.size - 1), kind, fields.get("when", str))
