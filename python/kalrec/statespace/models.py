"""The built-in hydrological models, which `kalrec.hydrology` defines."""

from kalrec._core.exports import public_dir
from kalrec.hydrology import (
    NAMES,
    Hydrometeorological,
    RainfallRunoff,
    ReservoirCascade,
    StationPrecipitation,
    builtin,
)
from kalrec.hydrology import ChainModel as ChainModel

__all__ = ["NAMES", "Hydrometeorological", "RainfallRunoff", "ReservoirCascade", "StationPrecipitation", "builtin"]
__dir__ = public_dir(__name__)
