"""A grid in plain JSON values, and back. docs/model-files.md defines the fields."""

import datetime
import re
import zoneinfo
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core import checks
from kalrec._core.documents import Fields
from kalrec._core.errors import InputError
from kalrec._core.timegrid.axes import Axis, Calendar, Clock, Counts, Months, microseconds
from kalrec._core.timegrid.grid import TimeGrid
from kalrec._core.timegrid.labels import EPOCH, ISO_FORMATS, LARGEST_COUNT, Style, read
from kalrec._core.timegrid.spacing import parse_freq

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def described(grid: TimeGrid) -> dict[str, Any]:
    """Raises InputError for a time zone or a calendar that only code could describe."""
    style, axis = grid._style, grid._axis
    name = style.name.item() if isinstance(style.name, np.generic) else style.name
    name = name if isinstance(name, str | int | None) else str(name)
    fields: dict[str, Any] = {"name": name, "spacing": grid.spacing}
    if isinstance(axis, Counts):
        if isinstance(style.dtype, pd.PeriodDtype):
            fields |= {"labels": "periods", "period": _offset_fields(style.dtype.freq)}
        else:
            fields["labels"] = "floats" if style.dtype.kind == "f" else "integers"
        return fields | {"start": axis.origin, "step": {"count": axis.step}}
    if style.meaning == "durations":
        fields |= {"labels": "durations", "start": int(microseconds(axis.at(np.zeros(1, np.int64)), wall=False)[0])}
    else:
        fields["labels"] = {"index": "timestamps", "date": "dates"}.get(style.form, "text")
        fields |= {"pattern": style.form} if fields["labels"] == "text" else {}
        fields |= {"start": str(axis.origin.asm8) + "Z" * bool(style.zone), "zone": _zone_name(style.zone)}
    unit = style.dtype.unit if style.zone else np.datetime_data(style.dtype)[0]
    return fields | {"unit": unit, "step": _step_fields(axis), "freq": grid._offset and _offset_fields(grid._offset)}


def rebuilt(fields: Fields, steps: int) -> TimeGrid:
    """The grid that `described` gave `fields` for, which must be able to label `steps` times."""
    kind = fields.get("labels", str)
    checks.choice("time.labels", kind, ("timestamps", "dates", "text", "durations", "periods", "integers", "floats"))
    try:
        grid = (_counted if kind in ("periods", "integers", "floats") else _timed)(fields, kind)
        # Before pandas sets out to walk a calendar, which it would do for as long as it was asked to.
        if not _ends_in_range(grid._axis, steps):
            raise OverflowError("the last time is out of range")
        if grid.positions(grid.labels(0, 2)).tolist() != [0, 1]:
            raise ValueError("the start is not on the grid")
    except (TypeError, ValueError, OverflowError, NotImplementedError, AssertionError) as error:
        raise InputError(f"its times cannot be rebuilt: {error}") from None
    return grid


def _counted(fields: Fields, kind: str) -> TimeGrid:
    start = fields.integer("start", -(2**62))
    if kind == "periods":
        first = pd.PeriodIndex.from_ordinals([start], freq=_offset(fields.section("period")))
    else:
        first = pd.Index([start], dtype=np.float64 if kind == "floats" else np.int64)
    step = fields.section("step").integer("count", 1, 2 * LARGEST_COUNT)
    return TimeGrid(Counts(start, step, fields.get("spacing", str)), _style(fields, first))


def _timed(fields: Fields, kind: str) -> TimeGrid:
    unit, form = fields.get("unit", str), {"dates": "date"}.get(kind, "index")
    if kind == "durations":
        first = pd.TimedeltaIndex(np.array([fields.integer("start", -(2**62))], "m8[us]")).as_unit(unit)
        origin = (EPOCH + first)[0]
    else:
        start = fields.get("start", str).removesuffix("Z")
        if not re.fullmatch(r"-?\d{3,6}-\d\d-\d\dT[\d:.]+", start):
            raise ValueError(f"{start!r:.40} is not a time")
        first = pd.DatetimeIndex(np.array([np.datetime64(start)])).as_unit(unit)
        if (zone := fields.get("zone", str, None)) is not None:
            first = first.tz_localize("UTC").tz_convert(_zone(zone))
        origin = first[0]
    if kind == "text":
        form = fields.get("pattern", str)
        checks.choice("time.pattern", form, ("iso", *ISO_FORMATS))
    freq = None if fields.get("freq", dict, None) is None else _offset(fields.section("freq"))
    return TimeGrid(_axis(fields.section("step"), origin), replace(_style(fields, first), form=form), freq)


def _style(fields: Fields, first: pd.Index) -> Style:
    return read(first.rename(fields.get("name", str, int, bool, None)))[0]


def _step_fields(axis: Clock | Months | Calendar) -> dict[str, Any]:
    if isinstance(axis, Clock):
        return {"microseconds": int(axis.step), "wall_clock": axis.wall}
    if isinstance(axis, Months):
        return {"months": int(axis.step), "day": int(axis.day)}
    return {"calendar": _offset_fields(axis.offset)}


def _axis(step: Fields, origin: pd.Timestamp) -> Axis:
    if "calendar" in step.content:
        return Calendar(origin, _offset(step.section("calendar")))
    if "months" in step.content:
        return Months(origin, step.integer("months", 1), step.integer("day", 1, 31))
    return Clock(origin, step.integer("microseconds", 1), step.get("wall_clock", bool))


def _ends_in_range(axis: Axis, steps: int) -> bool:
    if isinstance(axis, Calendar):
        return axis.origin + steps * axis.offset > axis.origin
    return steps * axis.step < (12 * 290_000 if isinstance(axis, Months) else 2**62)


def _zone_name(zone: datetime.tzinfo | None) -> str | None:
    if zone is None:
        return None
    # zoneinfo, pytz and dateutil each keep the name in a place of their own.
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", None)
    if name:
        name = name.rpartition("zoneinfo/")[2]
    elif (offset := zone.utcoffset(None)) is not None:
        name = str(datetime.timezone(offset))
    try:
        _zone(name or "")
    except ValueError:
        raise InputError(f'the time zone {zone} cannot be saved: convert to a named one, as "Europe/Oslo"') from None
    return name


def _zone(name: str) -> datetime.tzinfo:
    if name == "UTC":
        return datetime.UTC
    if re.fullmatch(r"UTC[+-][\d:]+", name):
        return datetime.timezone(datetime.datetime.strptime(name, "UTC%z").utcoffset() or datetime.timedelta())
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"the time zone {name!r:.60} is not known here") from None


def _offset_fields(offset: pd.DateOffset) -> dict[str, Any]:
    """By the name of its class, which has outlasted pandas' aliases."""
    fields = {"rule": type(offset).__name__, "n": int(offset.n), "normalize": bool(offset.normalize)}
    options = dict(offset.kwds)
    if (calendar := options.pop("calendar", None)) is not None:
        options["weekmask"] = " ".join(compress(_DAYS, calendar.weekmask))
        options["holidays"] = calendar.holidays.astype(str).tolist()
    for key in options.keys() & {"start", "end"}:
        options[key] = [time.strftime("%H:%M") for time in options[key]]
    if "offset" in options and not options["offset"]:
        del options["offset"]
    fields["options"] = {key: value for key, value in options.items() if value is not None}
    try:
        _offset(Fields(fields))
    except (TypeError, ValueError):
        raise InputError(f"the frequency {offset} cannot be saved: give a freq that pandas has a name for") from None
    return fields


def _offset(fields: Fields) -> pd.DateOffset:
    name, options = fields.get("rule", str), fields.section("options")
    rule = getattr(pd.offsets, name, None)
    if not (isinstance(rule, type) and issubclass(rule, pd.offsets.BaseOffset)):
        raise ValueError(f"pandas has no offset called {name!r:.60}")
    settings = {key: options.get(key, str, int, bool, list) for key in options.content}
    return parse_freq(rule(n=fields.get("n", int), normalize=fields.get("normalize", bool), **settings))
