"""A fit as a JSON file. docs/model-files.md defines the format, and every release must go on reading version 1."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core import checks, polynomials
from kalrec._core.documents import Fields, numbers, read_document, write_document
from kalrec._core.errors import InputError
from kalrec._core.files.paths import file_path
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._predict.prediction import decompose, log_densities
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._specify.arguments import checked_model
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.record import Record, Track

_FORMAT, _VERSION = "kalrec-arima", 1
_FURTHEST_INPUT = 50_000_000  # steps from the series' first time, as on any grid
# A search that heads for a unit root ends so near it that the computed root may fall just beyond.
_LARGEST_ROOT = 1 + 1e-4


def save(fit: ArimaFit, path: Any) -> None:
    """`ArimaFit.save`."""
    model, record, estimates = fit._model, fit._record, fit._estimates
    names, fixed = model.param_names, dict(model.fixed)
    counts = {wave.period: wave.cycles for wave in model.harmonics}
    content = {
        "model": {
            "order": list(fit.order),
            "seasonal_order": fit.seasonal_order and list(fit.seasonal_order),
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
            "engine": fit.engine,
        },
        "time": _time(record),
        "series": {"name": record.name, "values": numbers(record.y)},
        "inputs": [
            {
                "name": name,
                "lags": [term.lag for term in model.terms if term.input == name],
                "first": int(track.first),
                "values": numbers(track.values),
            }
            for name, track in record.inputs.items()
        ],
    }
    write_document(file_path("path", path), _FORMAT, _VERSION, content)


def load(path: str | os.PathLike[str]) -> ArimaFit:
    """The fit that `ArimaFit.save` wrote. Nothing in the file is run.

    Raises
    ------
    InputError
        If the file is not a saved fit, is in a newer format, or has been changed or damaged.
    """
    document = read_document(file_path("path", path), _FORMAT, _VERSION)
    try:
        record, results = _record(document), document.section("estimates")
        model = _model(document, results.sections("params"))
        engine = results.get("engine", str)
        checks.choice("engine", engine, ENGINES)
        estimates = _estimates(results, model)
        _check_usable(model, record, estimates)
    except InputError as error:
        raise InputError(f"{path} does not hold a valid fit ({error}): fit the model and save it again") from None
    return ArimaFit(model, record, estimates, engine)


def _time(record: Record) -> dict[str, Any] | None:
    if record.grid is None:
        return None
    from kalrec._core.timegrid.description import described

    return described(record.grid)


def _record(document: Fields) -> Record:
    series, inputs = document.section("series"), document.sections("inputs")
    tracks = {
        each.get("name", str): Track(each.integer("first", -_FURTHEST_INPUT, _FURTHEST_INPUT), each.array("values"))
        for each in inputs
    }
    record = Record(series.array("values"), tracks, None, series.get("name", str, None))
    if len(tracks) < len(inputs) or not record.y.size:
        raise InputError("the series is empty, or two inputs have one name")
    if document.get("time", dict, None) is None:
        return record
    from kalrec._core.timegrid.description import rebuilt

    return replace(record, grid=rebuilt(document.section("time"), record.y.size))


def _model(document: Fields, params: list[Fields]) -> Specification:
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
        fixed={each.get("name", str): each.get("value", float) for each in params if each.get("fixed", bool)} or None,
    )
    if tuple(each.get("name", str) for each in params) != model.param_names:
        raise InputError(f"the parameters of this model must be {', '.join(model.param_names)}")
    return replace(model, power_estimated=fields.get("boxcox_power_estimated", bool) and model.power is not None)


def _estimates(fields: Fields, model: Specification) -> Estimates:
    params, size = fields.sections("params"), len(model.param_names)
    correlations = fields.array("correlations", shape=(size, size))
    bse = np.array([each.number("se") for each in params])
    if (bse < 0).any() or (abs(correlations) > 1.001).any() or (correlations.diagonal() <= 0).any():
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
    if params[-1] <= 0 or (model.measurement_error and params[-2] < 0):
        raise InputError("a variance is out of range")
    for part in model.structure.polynomials[::2]:
        if not all(abs(root) < _LARGEST_ROOT for root in polynomials.inverse_roots(params[part].tolist())):
            raise InputError("the AR part is not stationary")
    with np.errstate(all="ignore"):
        noise = decompose(model, record, params)[1]
        if np.isinf(noise).any() or np.isnan(noise).all():
            raise InputError("the data are infinite, or none is usable")
        terms = log_densities(model, record, params)
    if not math.isfinite(np.nansum(terms)) or np.isfinite(terms).sum() != estimates.nobs:
        raise InputError(f"the data and the estimates do not give a likelihood of {estimates.nobs} terms")
