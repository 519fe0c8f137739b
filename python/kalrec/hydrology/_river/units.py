"""Depths and discharges in millimetres for each step, and the water balance, which shows a mistake in them."""

import math

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec.hydrology._discharge import CUBIC_METRES_A_SECOND, known_unit

MM_PER_DEPTH_UNIT = {"mm": 1.0, "in": 25.4}
_USUAL_LOSS = (0.8, 1.25)  # of Turc and Pike's evaporation, which closed and well-gauged basins follow to about a tenth


def mm_per_depth_unit(unit: str) -> float:
    checks.choice("`precip_unit`", unit, MM_PER_DEPTH_UNIT)
    return MM_PER_DEPTH_UNIT[unit]


def mm_per_flow_unit(unit: str, area: float | None, seconds: float) -> float:
    unit = known_unit("`flow_unit`", unit, [*MM_PER_DEPTH_UNIT, *CUBIC_METRES_A_SECOND])
    if unit in MM_PER_DEPTH_UNIT:
        if area is not None:
            raise InputError(
                f"`area` is for a discharge: give `flow_unit` too, as one of {', '.join(CUBIC_METRES_A_SECOND)}"
            )
        return MM_PER_DEPTH_UNIT[unit]
    if area is None or not 0 < checks.real("`area`", area) < math.inf:
        raise InputError(f"a flow in {unit} needs the basin's area, a positive number of km2: give `area`")
    return CUBIC_METRES_A_SECOND[unit] * seconds / (area * 1e3)


def check_water_balance(flow: Floats, rain: Floats) -> None:
    """Catch a mistake of units, which a calibration would otherwise do its best to hide."""
    ratio = np.nanmean(flow) / np.nanmean(rain)
    message = (
        f"the flow is {ratio:.3g} times the rain in the calibration period. If they are not both in mm per step, "
        "give `flow_unit` and `area`, or `precip_unit`"
    )
    if ratio > 2:
        raise InputError(message)
    if not 0.02 <= ratio <= 1:
        warn(message)


def is_unbalanced(flow: Floats, weather: Floats, days: float) -> bool:
    """Whether rain less flow is far from what the climate would evaporate. Under a year, storage hides the answer."""
    if np.count_nonzero(~np.isnan(flow)) * days < 365:
        return False
    rain, pet, _ = weather.mean(axis=0)
    evaporation = rain * pet / math.hypot(rain, pet)
    return not _USUAL_LOSS[0] * evaporation <= rain - np.nanmean(flow) <= _USUAL_LOSS[1] * evaporation
