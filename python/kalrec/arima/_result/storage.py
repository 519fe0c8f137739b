"""A fit as a JSON file. docs/model-files.md defines the format, and every release must go on reading version 1."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core import checks, polynomials
from kalrec._core.documents import Document, Fields, numbers, write_document
from kalrec._core.errors import InputError
from kalrec._core.record import Record
from kalrec._core.record.saved import read_record, record_fields
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._predict.prediction import decompose, loglike
from kalrec.arima._result.saved_terms import term_fields, with_saved_terms
from kalrec.arima._specify.arguments import checked_model, with_fixed
from kalrec.arima._specify.model import Specification

FORMAT, _VERSION = "kalrec-arima", 2
# A search that heads for a unit root ends so near it that the computed root may fall just beyond.
_LARGEST_ROOT = 1 + 1e-4
_LARGEST_CORRELATION = 1.001  # inverting a nearly singular Hessian can leave one just beyond 1


def write_fit(
    path: str | os.PathLike[str], model: Specification, record: Record, estimates: Estimates, engine: str
) -> None:
    """Replace `path` with the fit that has these parts."""
    content = fit_fields(model, record, estimates, engine)
    # The earliest version that can hold the fit, so that earlier releases open all that they can use.
    write_document(
        path, FORMAT, 2 if record.categories or record.lower is not None or term_fields(model) else 1, content
    )


def fit_fields(model: Specification, record: Record, estimates: Estimates, engine: str) -> dict[str, Any]:
    """The document's content."""
    names, fixed = model.param_names, dict(model.fixed)
    counts = {wave.period: wave.cycles for wave in model.harmonics}
    lags = {name: {"lags": [term.lag for term in model.terms if term.input == name]} for name in record.inputs}
    content: dict[str, Any] = {
        "model": {
            "order": list(model.order[:3]),
            "seasonal_order": list(model.seasonal) if model.seasonal.period else None,
            "drift": model.drift,
            "harmonics": [{"period": period, "count": count} for period, count in counts.items()],
            "boxcox_power": model.power,
            "boxcox_power_estimated": model.power_estimated,
            "measurement_error": model.measurement_error,
        },
        "estimates": {
            "params": [
                {"name": name, "value": value, "se": error, "fixed": name in fixed}
                for name, value, error in zip(names, estimates.params.tolist(), numbers(estimates.bse), strict=True)
            ],
            "correlations": [numbers(row) for row in estimates.correlations],
            "llf": numbers(np.array([estimates.llf]))[0],
            "nobs": int(estimates.nobs),
            "converged": bool(estimates.converged),
            "singular": bool(estimates.singular),
            "engine": engine,
        },
        **record_fields(record, lags),
    }
    content["model"] |= term_fields(model)
    return content


def read_fit(document: Document) -> tuple[Specification, Record, Estimates, str]:
    """The parts that `write_fit` was given."""
    with document.opened(_VERSION) as fields:
        return fit_parts(fields)


def fit_parts(fields: Fields) -> tuple[Specification, Record, Estimates, str]:
    """Those that `fit_fields` was given."""
    record, results = read_record(fields), fields.section("estimates")
    model = _model(fields, results.sections("params"), record)
    engine = results.get("engine", str)
    checks.choice("engine", engine, ENGINES)
    if record.lower is not None:
        from kalrec.arima._estimate.censored import check_supported  # slow to import

        check_supported(model, engine)
    estimates = _estimates(results, model)
    _check_usable(model, record, estimates)
    return model, record, estimates, engine


def _model(document: Fields, params: list[Fields], record: Record) -> Specification:
    fields = document.section("model")
    lags = {each.get("name", str): each.get("lags", list) for each in document.sections("inputs")}
    model = checked_model(
        fields.get("order", list),
        list(lags),
        seasonal_order=fields.get("seasonal_order", list, None),
        lags=lags or None,
        drift=fields.get("drift", bool),
        harmonics={each.get("period", float, None): each.get("count", int) for each in fields.sections("harmonics")},
        transform=fields.get("boxcox_power", float, None),
        measurement_error=fields.get("measurement_error", bool),
    )
    values = {each.get("name", str): each.get("value", float) for each in params}
    model = with_saved_terms(model, fields, values, record)
    if fixed := [each.get("name", str) for each in params if each.get("fixed", bool)]:
        model = with_fixed(model, {name: values[name] for name in fixed})
    if tuple(each.get("name", str) for each in params) != model.param_names:
        raise InputError(f"the parameters of this model must be {', '.join(model.param_names)}")
    return replace(model, power_estimated=fields.get("boxcox_power_estimated", bool) and model.power is not None)


def _estimates(fields: Fields, model: Specification) -> Estimates:
    params, size = fields.sections("params"), len(model.param_names)
    correlations = fields.array("correlations", shape=(size, size))
    bse = np.array([each.number("se") for each in params])
    if (bse < 0).any() or (abs(correlations) > _LARGEST_CORRELATION).any() or (correlations.diagonal() <= 0).any():
        raise InputError("a standard error or a correlation is out of range")
    return Estimates(
        params=np.array([each.get("value", float) for each in params]),
        bse=bse,
        covariance=correlations,
        llf=fields.number("llf"),
        nobs=fields.integer("nobs", 1),
        converged=fields.get("converged", bool),
        singular=fields.get("singular", bool),
    )


def _check_usable(model: Specification, record: Record, estimates: Estimates) -> None:
    params = estimates.params
    named = dict(zip(model.param_names, params, strict=True))
    if named["sigma2"] <= 0 or (model.measurement_error and named["measurement_variance"] < 0):
        raise InputError("a variance is out of range")
    for part in model.structure.polynomials[::2]:
        if not all(abs(root) < _LARGEST_ROOT for root in polynomials.inverse_roots(params[part].tolist())):
            raise InputError("the AR part is not stationary")
    with np.errstate(all="ignore"):
        noise = decompose(model, record, params)[1]
        if np.isinf(noise).any() or np.isnan(noise).all():
            raise InputError("the data are infinite, or none is usable")
        llf, nobs = loglike(model, record, params)
    if not math.isfinite(llf) or nobs != estimates.nobs:
        raise InputError(f"the data and the estimates do not give a likelihood of {estimates.nobs} terms")
