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
    """A model of precipitation in mm/h, from the temperature (K), pressure (Pa) and dew point (K) at the ground.

    It rains whenever the air is humid, so it suits only storm periods, with the filter on.

    Parameters
    ----------
    params : mapping of str to float, optional
        Values that replace the default parameters, by name.
    time_unit : float, default 3600
        The number of seconds in the unit of ``dt`` and of every rate. The default is an hour.
    snow_below : float, default 274.5
        The temperature in K below which precipitation falls as snow.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.hydrology import StationPrecipitation
    >>> humid = [[293.15, 1e5, 291.15]] * 3
    >>> StationPrecipitation().simulate(inputs=humid).predicted.ravel().round(2)
    array([0.82, 0.82, 0.82])
    """

    _name, _number = "station-precipitation", 0

    def __init__(
        self, *, params: Mapping[str, float] | None = None, time_unit: float = HOUR, snow_below: float = SNOW_BELOW
    ) -> None:
        super().__init__([Cloud()], params, time_unit, snow_below=snow_below)


class Hydrometeorological(ChainModel):
    """A model of precipitation and flow, in which a cloud, a soil and a channel are coupled.

    Its inputs are those of `StationPrecipitation`, and potential evapotranspiration.

    Parameters
    ----------
    params : mapping of str to float, optional
        Values that replace the default parameters, by name.
    time_unit : float, default 21600
        The number of seconds in the unit of ``dt`` and of every rate. The default is six hours.
    snow_below : float, default 274.5
        The temperature in K below which precipitation falls as snow.
    exponents : array_like, default (8, 8, 8)
        How sharply the soil's first three stores spill.
    reservoirs : int, default 3
        The number of reservoirs in the channel. One that holds s lets out ``a * s**m``.
    shares : array_like, optional
        Each reservoir's share of the inflow. By default all of it goes to the first.
    ratios : array_like, optional
        A factor on ``a`` for each reservoir.
    cfvmx : float, default 0
        If it is positive, the reservoirs are linearised statistically, with ``variance / mean**2`` capped at this
        value.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.hydrology import Hydrometeorological
    >>> model = Hydrometeorological()
    >>> model.input_names, model.output_names
    (('temperature', 'pressure', 'dew_point', 'pet'), ('precipitation', 'flow'))
    """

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
    """A model of flow from observed precipitation and potential evapotranspiration, all in mm per unit of time.

    Parameters
    ----------
    params : mapping of str to float, optional
        Values that replace the default parameters, by name.
    time_unit : float, default 86400
        The number of seconds in the unit of ``dt`` and of every rate. The default is a day.
    exponents : array_like, default (8, 8, 8)
        How sharply the soil's first three stores spill.
    reservoirs : int, default 3
        The number of reservoirs in the channel. One that holds s lets out ``a * s**m``.
    shares : array_like, optional
        Each reservoir's share of the inflow. By default all of it goes to the first.
    ratios : array_like, optional
        A factor on ``a`` for each reservoir.
    cfvmx : float, default 0
        If it is positive, the reservoirs are linearised statistically, with ``variance / mean**2`` capped at this
        value.

    See Also
    --------
    calibrate : Fit such a model to a river, and forecast with it.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> import kalrec
    >>> winter = kalrec.datasets.load("leaf_river")["1953-01":"1953-03"]
    >>> run = kalrec.hydrology.RainfallRunoff().filter(winter["flow_mm"], winter[["precip_mm", "pet_mm"]])
    >>> round(run.skill().efficiency, 2)
    0.91
    """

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
    """A model of flow from a fixed share, ``runoff``, of the precipitation or of another inflow.

    With the parameter ``m`` at 1, it is Nash's cascade.

    Parameters
    ----------
    params : mapping of str to float, optional
        Values that replace the default parameters, by name.
    time_unit : float, default 86400
        The number of seconds in the unit of ``dt`` and of every rate. The default is a day.
    reservoirs : int, default 3
        The number of reservoirs in the channel. One that holds s lets out ``a * s**m``.
    shares : array_like, optional
        Each reservoir's share of the inflow. By default all of it goes to the first.
    ratios : array_like, optional
        A factor on ``a`` for each reservoir.
    cfvmx : float, default 0
        If it is positive, the reservoirs are linearised statistically, with ``variance / mean**2`` capped at this
        value.

    Examples
    --------
    This is the flow in the five days from a storm of 10 mm.

    >>> from kalrec.hydrology import ReservoirCascade
    >>> model = ReservoirCascade(params={"runoff": 0.5, "a": 1.0, "m": 1.0})
    >>> model.simulate(inputs=[10.0, 0, 0, 0, 0], x0=[0, 0, 0]).predicted.ravel().round(2)
    array([0.4 , 1.22, 1.27, 0.93, 0.57])
    """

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
    """Make one of the four built-in models, by its name.

    Parameters
    ----------
    name : str
        One of ``NAMES``: "station-precipitation", "hydrometeorological", "rainfall-runoff" or "reservoir-cascade".
    **options : optional
        The arguments of that model's class.

    Returns
    -------
    Model
        The model.

    Examples
    --------
    >>> from kalrec import hydrology
    >>> hydrology.builtin("reservoir-cascade", reservoirs=2).state_names
    ('channel_1', 'channel_2')
    """
    checks.choice("the model", name, NAMES)
    return _MODELS[name](**options)
