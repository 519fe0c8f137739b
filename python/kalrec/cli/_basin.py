"""A basin's rain and flow, from a user's file to an even grid in millimetres per step."""

import argparse
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.errors import InputError, warn
from kalrec.cli._reading import read_frame

if TYPE_CHECKING:
    import pandas as pd

DAY = 86400.0
MOST_STEPS = 1_000_000
MM_PER_DEPTH_UNIT = {"mm": 1.0, "in": 25.4}
M3S_PER_FLOW_UNIT = {"m3/s": 1.0, "l/s": 1e-3, "cfs": 0.3048**3, "ml/d": 1e3 / DAY}


@dataclass(frozen=True)
class Basin:
    """`flow` and the columns of `forcing` are in mm per step. A flow in the file's unit is `flow / mm_per_unit`."""

    flow: "pd.Series"
    forcing: "pd.DataFrame"
    seconds: float
    spacing: str
    mm_per_unit: float


def read_basin(arguments: argparse.Namespace, forcing: list[str]) -> Basin:
    """Read the flow and the `forcing` columns, of which the first is the rain."""
    import pandas as pd

    from kalrec._core.timegrid import TimeGrid

    names = [arguments.flow, *forcing]
    if len({name.strip().casefold() for name in names}) < len(names):
        raise InputError("--flow, --precip and --pet must name different columns")
    frame = read_frame(arguments, names)
    grid = TimeGrid.infer([frame.index], arguments.freq)
    positions = grid.positions(frame.index)
    if positions[-1] >= MOST_STEPS:
        raise InputError(f"the record has {positions[-1] + 1:,} steps, and the most is {MOST_STEPS:,}: shorten it")
    frame = frame.set_axis(positions).reindex(range(positions[-1] + 1)).set_axis(grid.labels(0, positions[-1] + 1))
    frame = _within_forcing(frame, forcing)
    _refuse_bad_values(frame, forcing)

    if isinstance(frame.index, pd.DatetimeIndex):
        seconds, spacing = float(np.median(np.diff(frame.index.values) / np.timedelta64(1, "s"))), grid.spacing
    else:
        warn("the rows have no dates, so each step was taken to be a day")
        seconds, spacing = DAY, "1 day"
    if seconds > DAY:
        warn(f"the steps are {spacing} long, but the model is made for steps of a day or less")
    mm_per_unit = _mm_per_flow_unit(arguments.flow_unit, arguments.area, seconds)
    depths = frame[forcing] * MM_PER_DEPTH_UNIT[arguments.precip_unit]
    return Basin(frame[arguments.flow] * mm_per_unit, depths, seconds, spacing, mm_per_unit)


def steps_until(basin: Basin, text: str | None) -> int:
    """The number of steps up to and including a date, or all of them. A year, month or day counts to its end."""
    import pandas as pd

    from kalrec._core.timegrid.labels import show

    index = basin.flow.index
    if text is None:
        return len(index)
    dated = isinstance(index, pd.DatetimeIndex)
    try:
        if not dated:
            count = int((index <= int(text)).sum())
        elif text[:4].isdecimal():  # only with the year first is the order of day and month certain
            count = int((index.tz_localize(None) <= pd.Period(text).end_time).sum())
        else:
            raise ValueError
    except (ValueError, OverflowError):
        example = "a date with the year first, such as 1957-09-30" if dated else "a whole number, as the rows have"
        raise InputError(f"--calibrate-until must be {example}, not {text[:40]!r}") from None
    if count == 0:
        raise InputError(f"--calibrate-until {text} is before the record, which starts at {show(index[0])}")
    return count


def check_water_balance(basin: Basin, steps: int) -> None:
    """Catch a mistake of units, which a calibration would otherwise do its best to hide."""
    rain, flow = basin.forcing.iloc[:steps, 0], basin.flow.iloc[:steps]
    if not flow.count():
        raise InputError(f"{flow.name!r} has no values in the calibration period, so there is nothing to calibrate")
    if not rain.any():
        raise InputError(f"{rain.name!r} has no rain in the calibration period, so there is nothing to calibrate")
    ratio = flow.mean() / rain.mean()
    message = (
        f"the flow is {ratio:.3g} times the rain in the calibration period. If they are not both in mm per step, "
        "give --flow-unit and --area, or --precip-unit"
    )
    if ratio > 2:
        raise InputError(message)
    if not 0.02 <= ratio <= 1:
        warn(message)


def _within_forcing(frame: "pd.DataFrame", forcing: list[str]) -> "pd.DataFrame":
    complete = np.flatnonzero(frame[forcing].notna().all(axis=1))
    if len(complete) < 2:
        raise InputError(f"fewer than two rows have {' and '.join(map(repr, forcing))}")
    kept = frame.iloc[complete[0] : complete[-1] + 1]
    if dropped := len(frame.dropna(how="all")) - len(kept.dropna(how="all")):
        warn(f"rows at the start or the end that lack {' or '.join(map(repr, forcing))} were left out: {dropped:,}")
    return kept


def _refuse_bad_values(frame: "pd.DataFrame", forcing: list[str]) -> None:
    for name, column in frame.items():
        cure = "correct it, or give --missing if it is a code for gaps"
        _refuse_first(column < 0, f"{name!r} is negative", cure)
        if name in forcing:
            cure = "the flow may have gaps, but what drives the model may not. Fill them, or cut the file there"
            _refuse_first(column.isna(), f"{name!r} is missing", cure)


def _refuse_first(bad: Any, complaint: str, cure: str) -> None:
    from kalrec._core.timegrid.labels import show

    if count := int(bad.sum()):
        others = f" (the first of {count:,})" if count > 1 else ""
        raise InputError(f"{complaint} at {show(bad.idxmax())}{others}: {cure}")


def _mm_per_flow_unit(unit: str, area: float | None, seconds: float) -> float:
    if unit in MM_PER_DEPTH_UNIT:
        if area is not None:
            raise InputError(
                f"--area is for a discharge: give --flow-unit too, as one of {', '.join(M3S_PER_FLOW_UNIT)}"
            )
        return MM_PER_DEPTH_UNIT[unit]
    if area is None or not 0 < area < math.inf:
        raise InputError(f"a flow in {unit} needs the basin's area, a positive number of km2: give --area")
    return M3S_PER_FLOW_UNIT[unit] * seconds / (area * 1e3)
