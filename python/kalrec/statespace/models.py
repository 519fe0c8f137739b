"""The built-in hydrological models, which `kalrec.hydrology` defines."""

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
