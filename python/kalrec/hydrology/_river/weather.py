"""Weather that the record lacks: evapotranspiration from temperature, and values for gaps. None uses a later step."""

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats

_DAYS = 366
_SEASON_DAYS = 7.0  # the weight of a day in the usual weather falls by 1/e in this time
_ANOMALY_DAYS = 4.0  # and so does a departure from the usual temperature
_SOLAR_CONSTANT = 118.08  # MJ/m2 in a day
_LATENT_HEAT = 2.45  # MJ/kg


def oudin(temperature: Floats, day_of_year: NDArray[np.intp], latitude: float) -> Floats:
    """Potential evapotranspiration in mm a day (Oudin and others, 2005), with the radiation of FAO paper 56."""
    season, north = 2 * np.pi * day_of_year / 365, np.radians(latitude)
    declination = 0.409 * np.sin(season - 1.39)
    sunset = np.arccos(np.clip(-np.tan(north) * np.tan(declination), -1, 1))
    height = sunset * np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.sin(sunset)
    radiation = _SOLAR_CONSTANT / np.pi * (1 + 0.033 * np.cos(season)) * height
    return np.maximum(radiation, 0) / _LATENT_HEAT * np.maximum(temperature + 5, 0) / 100


def usual(values: Floats, day_of_year: NDArray[np.intp], hour: NDArray[np.intp]) -> Floats:
    """For each step, the mean at that season and hour of `values`, which cover only the first steps."""
    known = np.flatnonzero(~np.isnan(values))
    cell = (day_of_year - 1) * 24 + hour
    sums, counts = (np.bincount(cell[known], each, _DAYS * 24).reshape(_DAYS, 24) for each in (values[known], None))
    unseen = ~counts.any(axis=0)  # such as the hour that a change of the clocks brings
    sums[:, unseen], counts[:, unseen] = sums.sum(axis=1)[:, None], counts.sum(axis=1)[:, None]
    apart = np.abs(np.subtract.outer(np.arange(_DAYS), np.arange(_DAYS)))
    weights = np.exp(-np.minimum(apart, _DAYS - apart) / _SEASON_DAYS)
    return ((weights @ sums) / (weights @ counts)).ravel()[cell]


def fading_anomaly(values: Floats, normal: Floats, days: float) -> Floats:
    """For each step, what is left of the latest known departure from `normal`. A step is `days` long."""
    steps = np.arange(len(values))
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, steps))
    return np.nan_to_num(values - normal)[latest] * np.exp((latest - steps) * days / _ANOMALY_DAYS)
