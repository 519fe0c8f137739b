"""The file format kalrec-loads: a site's data and the estimated variances, from which all else follows."""

from __future__ import annotations

import datetime
import os

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.documents import Document, Fields, numbers, write_document
from kalrec._core.errors import InputError
from kalrec.hydrology._loads.model import LARGEST_SCORE, NAMES
from kalrec.hydrology._loads.site import Site, checked
from kalrec.hydrology._loads.units import checked_units

FORMAT, VERSION = "kalrec-loads", 1


def write(path: str | os.PathLike[str], site: Site, scores: Floats, converged: bool) -> None:
    content = {
        "name": site.name,
        "flow_unit": site.units.flow,
        "concentration_unit": site.units.concentration,
        "notes": list(site.notes),
        "scores": dict(zip(NAMES, scores.tolist(), strict=True)),
        "converged": converged,
        "start": str(site.start),
        "flow": numbers(site.flow),
        "samples": {"day": site.days.tolist(), "lower": numbers(site.lower), "upper": numbers(site.upper)},
    }
    write_document(path, FORMAT, VERSION, content)


def read(document: Document) -> tuple[Site, Floats, bool]:
    with document.opened(VERSION) as fields:
        scores = np.array([fields.section("scores").get(name, float) for name in NAMES])
        if np.abs(scores).max() > LARGEST_SCORE:
            raise InputError(f"no score may be further from zero than {LARGEST_SCORE:g}")
        return _site(fields), scores, fields.get("converged", bool)


def _site(fields: Fields) -> Site:
    try:
        start = np.datetime64(datetime.date.fromisoformat(fields.get("start", str)))
    except ValueError:
        raise InputError("start must be a date") from None
    flow, samples = fields.array("flow"), fields.section("samples")
    days, lower, upper = (samples.array(key) for key in ("day", "lower", "upper"))
    if ((flow < 0) | np.isinf(flow)).any():
        raise InputError("no flow may be negative or infinite")
    if not (np.isin(days, np.flatnonzero(~np.isnan(flow))).all() and (np.diff(days) > 0).all()):
        raise InputError("samples.day must hold, in order, the positions of days with a flow")
    if not days.size == lower.size == upper.size:
        raise InputError("samples.day, lower and upper must be as long as each other")
    units = checked_units(fields.get("flow_unit", str), fields.get("concentration_unit", str))
    notes = tuple(map(str, fields.get("notes", list)))
    site = Site(start, flow, days.astype(np.int64), lower, upper, units, fields.get("name", str, None), notes)
    if not ((lower >= 0) & (lower <= upper) & (site.values > 0) & np.isfinite(site.values)).all():
        raise InputError("each sample's bounds must be in order, and one must be a positive number")
    return checked(site)
