"""A record in a saved document: `time`, `series`, `inputs`, `categories` and `censored` in docs/model-files.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.documents import Fields, numbers
from kalrec._core.errors import InputError
from kalrec._core.record.categories import Categories, indicator_names
from kalrec._core.record.censoring import with_limits
from kalrec._core.record.record import Record, Track

if TYPE_CHECKING:
    from kalrec._core.timegrid import TimeGrid

_FURTHEST_INPUT = 50_000_000  # steps from the series' first time, as on any grid


def record_fields(record: Record, notes: Mapping[str, Mapping[str, Any]] | None = None) -> dict[str, Any]:
    """The keys for a record of one series. `notes` has, by input, any keys that the model adds to it."""
    fields: dict[str, Any] = {
        "time": _time_fields(record.grid),
        "series": {"name": record.name, "values": numbers(record.y)},
        "inputs": [
            {"name": key, **(notes or {}).get(key, {}), "first": int(first), "values": numbers(values)}
            for key, (first, values) in record.inputs.items()
        ],
    }
    if record.categories:
        fields["categories"] = [{"name": key, "labels": list(labels)} for key, labels in record.categories.items()]
    if record.lower is not None:
        steps = np.flatnonzero(record.censored)
        lower, upper = record.limits[:, steps]
        fields["censored"] = {"steps": steps.tolist(), "lower": numbers(lower), "upper": numbers(upper)}
    return fields


def read_record(document: Fields) -> Record:
    """The record that `record_fields` was given."""
    series, sections = document.section("series"), document.sections("inputs")
    inputs = {
        each.get("name", str): Track(each.integer("first", -_FURTHEST_INPUT, _FURTHEST_INPUT), each.array("values"))
        for each in sections
    }
    y = series.array("values")
    if len(inputs) < len(sections) or not y.size:
        raise InputError("the series is empty, or two inputs have one name")
    grid, name = _read_grid(document, y.size), series.get("name", str, None)
    record = Record(y, inputs, grid, (name,), _read_categories(document, inputs))
    return _with_saved_limits(record, document.section("censored")) if "censored" in document.content else record


def _with_saved_limits(record: Record, fields: Fields) -> Record:
    steps, lower, upper = fields.get("steps", list), fields.array("lower"), fields.array("upper")
    if not all(type(step) is int and 0 <= step < len(record) for step in steps):
        raise InputError("censored.steps must be steps of the series")
    if not len(steps) == lower.size == upper.size or not (lower < upper).all():
        raise InputError("each censored step needs a lower limit and a higher upper one")
    limits = np.full((2, len(record)), np.nan)
    limits[:, steps] = lower, upper
    return with_limits(record, list(limits))


def _read_categories(document: Fields, inputs: Mapping[str, Track]) -> Categories:
    categories = {}
    for each in document.sections("categories") if "categories" in document.content else ():
        name, labels = each.get("name", str), each.get("labels", list)
        if not all(type(label) is str for label in labels) or not 2 <= len(set(labels)) == len(labels):
            raise InputError(f"the categories of {name!r} must be two or more different texts")
        if name in inputs or not inputs.keys() >= set(indicator_names(name, labels)):
            raise InputError(f"the inputs are not the indicators of the categories of {name!r}")
        categories[name] = tuple(labels)
    return categories


def _time_fields(grid: TimeGrid | None) -> dict[str, Any] | None:
    if grid is None:
        return None
    from kalrec._core.timegrid.description import described  # a fit to arrays needs no pandas

    return described(grid)


def _read_grid(document: Fields, steps: int) -> TimeGrid | None:
    if document.get("time", dict, None) is None:
        return None
    from kalrec._core.timegrid.description import rebuilt

    return rebuilt(document.section("time"), steps)
