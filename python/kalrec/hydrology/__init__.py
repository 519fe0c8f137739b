"""Compiled hydrological models, ready to filter, forecast and fit."""

from typing import Any

from kalrec._core import checks
from kalrec.hydrology._models.builtin import (
    Hydrometeorological,
    RainfallRunoff,
    ReservoirCascade,
    StationPrecipitation,
)
from kalrec.hydrology._models.chain import ChainModel as ChainModel

__all__ = ["NAMES", "Hydrometeorological", "RainfallRunoff", "ReservoirCascade", "StationPrecipitation", "builtin"]

_MODELS = {
    model._name: model for model in (StationPrecipitation, Hydrometeorological, RainfallRunoff, ReservoirCascade)
}
NAMES = tuple(_MODELS)


def builtin(name: str, **options: Any) -> ChainModel:
    """The model with one of `NAMES`. The options are those of its class."""
    checks.choice("the model", name, NAMES)
    return _MODELS[name](**options)
