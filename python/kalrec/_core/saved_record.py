"""A record's grid and columns in a saved document: the keys `time`, `series` and `inputs` of docs/model-files.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from kalrec._core.checks import Floats
from kalrec._core.documents import Fields, numbers
from kalrec._core.errors import InputError

if TYPE_CHECKING:
    from kalrec._core.timegrid import TimeGrid

_FURTHEST_INPUT = 50_000_000  # steps from the series' first time, as on any grid


def record_fields(
    y: Floats,
    inputs: Mapping[str, tuple[int, Floats]],
    grid: TimeGrid | None,
    name: str | None,
    notes: Mapping[str, Mapping[str, Any]] | None = None,
) -> dict[str, Any]:
    """An input is its first position and its values. `notes` has, by input, any keys that the model adds to it."""
    return {
        "time": _time_fields(grid),
        "series": {"name": name, "values": numbers(y)},
        "inputs": [
            {"name": key, **(notes or {}).get(key, {}), "first": int(first), "values": numbers(values)}
            for key, (first, values) in inputs.items()
        ],
    }


def read_record(document: Fields) -> tuple[Floats, dict[str, tuple[int, Floats]], TimeGrid | None, str | None]:
    """The first four arguments of `record_fields`."""
    series, sections = document.section("series"), document.sections("inputs")
    inputs = {
        each.get("name", str): (each.integer("first", -_FURTHEST_INPUT, _FURTHEST_INPUT), each.array("values"))
        for each in sections
    }
    y = series.array("values")
    if len(inputs) < len(sections) or not y.size:
        raise InputError("the series is empty, or two inputs have one name")
    return y, inputs, _read_grid(document, y.size), series.get("name", str, None)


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
