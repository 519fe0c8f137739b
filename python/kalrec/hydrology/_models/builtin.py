"""The four built-in models.

In each, `params` overrides defaults by name, and `time_unit` is the number of seconds in the unit of `dt` and of every
rate. A channel is a cascade of `reservoirs` that let out a s**m: `shares` divides the inflow among them (all to the
first by default), `ratios` multiplies a for each, and a positive `cfvmx` linearises them statistically, with
variance/mean**2 capped at that value. `exponents` says how sharply the soil's first three stores spill.
"""

from collections.abc import Callable, Mapping
from typing import TypedDict, Unpack

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._fortran.hydrology import DAY, HOUR, SIX_HOURS, SNOW_BELOW
from kalrec.hydrology._models.chain import ChainModel
from kalrec.hydrology._models.links import Channel, Cloud, Runoff, Soil


class StationPrecipitation(ChainModel):
    """Precipitation in mm/h from temperature (K), pressure (Pa) and dew point (K) at the ground.

    It rains whenever the air is humid, so it suits only storm periods, with the filter on.
    """

    _name, _number = "station-precipitation", 0

    def __init__(
        self, *, params: Mapping[str, float] | None = None, time_unit: float = HOUR, snow_below: float = SNOW_BELOW
    ) -> None:
        super().__init__([Cloud()], params, time_unit, snow_below=snow_below)


class Hydrometeorological(ChainModel):
    """Precipitation and flow from the weather and potential evapotranspiration: cloud, soil and channel, coupled."""

    _name, _number = "hydrometeorological", 1

    def __init__(
        self,
        *,
        params: Mapping[str, float] | None = None,
        time_unit: float = SIX_HOURS,
        snow_below: float = SNOW_BELOW,
        exponents: ArrayLike = (8, 8, 8),
        reservoirs: int = 3,
        shares: ArrayLike | None = None,
        ratios: ArrayLike | None = None,
        cfvmx: float = 0.0,
    ) -> None:
        channel = {"reservoirs": reservoirs, "shares": shares, "ratios": ratios, "cfvmx": cfvmx}
        links = [Cloud(), Soil(), Channel(reservoirs)]
        super().__init__(links, params, time_unit, snow_below=snow_below, exponents=exponents, **channel)


class RainfallRunoff(ChainModel):
    """Flow from observed precipitation and potential evapotranspiration, all in mm per unit of time."""

    _name, _number = "rainfall-runoff", 2

    def __init__(
        self,
        *,
        params: Mapping[str, float] | None = None,
        time_unit: float = DAY,
        exponents: ArrayLike = (8, 8, 8),
        reservoirs: int = 3,
        shares: ArrayLike | None = None,
        ratios: ArrayLike | None = None,
        cfvmx: float = 0.0,
    ) -> None:
        channel = {"reservoirs": reservoirs, "shares": shares, "ratios": ratios, "cfvmx": cfvmx}
        super().__init__([Soil(), Channel(reservoirs)], params, time_unit, exponents=exponents, **channel)


class ReservoirCascade(ChainModel):
    """Flow from a fixed share, `runoff`, of the precipitation or other inflow. With m = 1 it is Nash's cascade."""

    _name, _number = "reservoir-cascade", 3

    def __init__(
        self,
        *,
        params: Mapping[str, float] | None = None,
        time_unit: float = DAY,
        reservoirs: int = 3,
        shares: ArrayLike | None = None,
        ratios: ArrayLike | None = None,
        cfvmx: float = 0.0,
    ) -> None:
        channel = {"reservoirs": reservoirs, "shares": shares, "ratios": ratios, "cfvmx": cfvmx}
        super().__init__([Runoff(), Channel(reservoirs)], params, time_unit, **channel)


_MODELS: dict[str, Callable[..., ChainModel]] = {
    model._name: model for model in (StationPrecipitation, Hydrometeorological, RainfallRunoff, ReservoirCascade)
}
NAMES = tuple(_MODELS)


class ModelOptions(TypedDict, total=False):
    """The keywords of the four classes. Each takes some of them."""

    params: Mapping[str, float] | None
    time_unit: float
    snow_below: float
    exponents: ArrayLike
    reservoirs: int
    shares: ArrayLike | None
    ratios: ArrayLike | None
    cfvmx: float


def builtin(name: str, **options: Unpack[ModelOptions]) -> ChainModel:
    """The model with one of `NAMES`. The options are those of its class."""
    checks.choice("the model", name, NAMES)
    return _MODELS[name](**options)
