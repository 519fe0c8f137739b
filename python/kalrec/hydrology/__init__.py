"""Compiled hydrological models, ready to filter, forecast and fit."""

from kalrec._core.exports import public_dir
from kalrec.hydrology._calibration import Calibration as Calibration
from kalrec.hydrology._calibration import calibrate as calibrate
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

__all__ = ["NAMES", "Hydrometeorological", "RainfallRunoff", "ReservoirCascade", "StationPrecipitation", "builtin"]
__dir__ = public_dir(__name__)
