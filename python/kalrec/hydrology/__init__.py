"""River forecasts, loads and trends, and compiled hydrological models to filter, forecast and fit."""

from typing import TYPE_CHECKING

from kalrec._core.exports import deferred, public_dir
from kalrec.hydrology._models.builtin import (
    NAMES,
    Hydrometeorological,
    RainfallRunoff,
    ReservoirCascade,
    StationPrecipitation,
    builtin,
)
from kalrec.hydrology._models.chain import ChainModel as ChainModel
from kalrec.hydrology._models.parms import from_parms as from_parms

if TYPE_CHECKING:
    from kalrec.hydrology._loads.fit import LoadFit, fit_loads
    from kalrec.hydrology._loads.fit import loads_from_document as loads_from_document
    from kalrec.hydrology._loads.many import LoadFits, fit_many_loads
    from kalrec.hydrology._loads.trend import LoadTrend
    from kalrec.hydrology._loads.units import DEFAULT_UNITS as DEFAULT_UNITS
    from kalrec.hydrology._loads.units import stated_unit as stated_unit
    from kalrec.hydrology._loads.validation import LoadValidation
    from kalrec.hydrology._river.calibration import calibrate
    from kalrec.hydrology._river.river import River
    from kalrec.hydrology._river.river import river_from_document as river_from_document
else:
    __getattr__ = deferred(__name__)

__all__ = [
    "NAMES",
    "Hydrometeorological",
    "LoadFit",
    "LoadFits",
    "LoadTrend",
    "LoadValidation",
    "RainfallRunoff",
    "ReservoirCascade",
    "River",
    "StationPrecipitation",
    "builtin",
    "calibrate",
    "fit_loads",
    "fit_many_loads",
]
__dir__ = public_dir(__name__)
