"""The format `kalrec-river`, which docs/model-files.md describes.

It holds the record and all that calibration fitted, but no state: the filter is run again, which takes milliseconds,
and so a river that has been saved every day is the river that was given the whole record at once.
"""

from __future__ import annotations

import os
from typing import NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.documents import Document, Fields, numbers, write_document
from kalrec._core.errors import InputError
from kalrec._core.record.saved import read_record, record_fields
from kalrec._fortran.hydrology import check_parameters
from kalrec.hydrology._models.links import Chain, Snow
from kalrec.hydrology._river import units
from kalrec.hydrology._river.basin import Basin
from kalrec.hydrology._river.forecaster import Forecaster
from kalrec.hydrology._river.simulator import MODELS, Simulator, chain_of
from kalrec.hydrology._river.updating import PREDICTORS, SCORES, SIGNS, Rule, Updating

FORMAT, VERSION = "kalrec-river", 1


class Saved(NamedTuple):
    model: str
    forecaster: Forecaster
    updating: Updating
    warmup: int
    converged: bool


def write(path: str | os.PathLike[str], saved: Saved) -> None:
    forecaster, basin, chain = saved.forecaster, saved.forecaster.basin, saved.forecaster.simulator.chain
    content = {
        "model": saved.model,
        "snow": chain.has(Snow),
        "params": dict(zip(chain.parameters, numbers(forecaster.params), strict=True)),
        "delay": forecaster.delay,
        "calibration": {
            "steps": basin.calibrated,
            "warmup": saved.warmup,
            "converged": saved.converged,
            "first_flow": forecaster.simulator.first_flow,
            "mean_flow": forecaster.mean_flow,
            "dry_below": basin.dry_below,
            "seed": forecaster.seed,
        },
        "basin": {
            "seconds": basin.seconds,
            "flow_unit": basin.flow_unit,
            "area": None if basin.area is None else float(basin.area),
            "precip_unit": basin.precip_unit,
            "latitude": basin.latitude,
            "columns": basin.columns,
        },
        "updating": {"leads": saved.updating.leads}
        | {name: [numbers(row) for row in part] for name, part in saved.updating.rules._asdict().items()},
        **record_fields(basin.record),
    }
    write_document(path, FORMAT, VERSION, content)


def read(document: Document) -> Saved:
    with document.opened(VERSION) as fields:
        model, calibration = fields.get("model", str), fields.section("calibration")
        checks.choice("model", model, MODELS)
        basin, named = _basin(fields), fields.section("params")
        chain = chain_of(model, fields.get("snow", bool), basin.seconds, scaled="runoff" in named.content)
        _check_inputs(basin, chain)
        params = np.array([named.get(name, float) for name in chain.parameters])
        check_parameters(chain.parameters, params)
        if (first_flow := calibration.get("first_flow", float)) < 0:
            raise InputError("first_flow is negative")
        mean_flow = checks.positive("mean_flow", calibration.get("mean_flow", float))
        delay, seed = fields.integer("delay", 0, len(basin)), calibration.integer("seed", 0)
        forecaster = Forecaster(basin, Simulator(chain, first_flow), params, delay, mean_flow, seed)
        warmup, converged = calibration.integer("warmup", 0, basin.calibrated), calibration.get("converged", bool)
        return Saved(model, forecaster, _updating(fields.section("updating")), warmup, converged)


def _basin(fields: Fields) -> Basin:
    record, section, calibration = read_record(fields), fields.section("basin"), fields.section("calibration")
    columns = section.section("columns")
    basin = Basin(
        record,
        columns={role: list(map(str, columns.get(role, list))) for role in columns.content},
        seconds=checks.positive("seconds", section.get("seconds", float)),
        flow_unit=section.get("flow_unit", str),
        area=section.get("area", float, None),
        precip_unit=section.get("precip_unit", str),
        latitude=section.get("latitude", float, None),
        calibrated=calibration.integer("steps", 1, len(record)),
        dry_below=calibration.get("dry_below", float),
    )
    units.mm_per_flow_unit(basin.flow_unit, basin.area, basin.seconds)
    units.mm_per_depth_unit(basin.precip_unit)
    return basin


def _check_inputs(basin: Basin, chain: Chain) -> None:
    inputs, stand_in = basin.record.inputs, "pet" if basin.latitude is None else "temperature"
    needed = {{"precipitation": "precip", "pet": stand_in}.get(name, name) for name in chain.inputs}
    if set(inputs) != needed or any(track.first or track.stop != len(basin) for track in inputs.values()):
        raise InputError(f"the inputs must be {', '.join(sorted(needed))}, each as long as the flow")
    if (
        np.isnan([each[: basin.calibrated] for each in (basin.record.y, *(t.values for t in inputs.values()))])
        .all(1)
        .any()
    ):
        raise InputError("a series has no values in the calibration period")
    basin.check(start=1)


def _updating(section: Fields) -> Updating:
    leads = [checks.integer("a lead", lead, 1) for lead in section.get("leads", list)]
    if leads != sorted(set(leads)):
        raise InputError("the leads must increase")
    widths = zip(Rule._fields, (PREDICTORS, SIGNS, 2, len(SCORES), len(SCORES)), strict=True)
    rules = Rule(*(checks.matrix(name, section.array(name, (len(leads) + 1, width))) for name, width in widths))
    if (rules.weights < 0).any() or (rules.knots <= 0).any() or (np.diff([rules.calm, rules.stormy]) < 0).any():
        raise InputError("the weights and knots must be positive, and the quantiles must increase")
    return Updating(leads, rules)
