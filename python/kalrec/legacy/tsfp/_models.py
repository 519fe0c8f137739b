"""PRECS, PRECZ, FLOWS and FLOWZ: the equations of TSFP's two models, with their COMMON blocks as arguments.

``xinps`` holds each input at the start and at the end of the step, in turn. ``qu`` is the inputs' covariance. A
covariance may be given as a matrix, as its diagonal, or as one number for the whole diagonal.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran import hydrology
from kalrec._fortran._hydro import hydro


@dataclass(frozen=True, eq=False)
class DynamicsResult:
    """The rates `dy`, the Jacobian `a`, the spectral density `q` with the inputs' part, and the quantities `outpm`."""

    dy: Floats
    a: Floats
    q: Floats
    outpm: Floats


@dataclass(frozen=True, eq=False)
class ObservationResult:
    """The residuals `res`, the gradient `h`, and the noise covariance `rrr` with the inputs' part."""

    res: Floats
    h: Floats
    rrr: Floats


@dataclass(frozen=True, eq=False)
class _Setting:
    """A model, checked and ready for the Fortran."""

    parms: Floats
    states: int
    inputs: tuple[str, ...]
    statistical: bool = False


def precs(
    t: float,
    y: ArrayLike,
    xinps: ArrayLike,
    parms: ArrayLike,
    *,
    porin: float = 1.0,
    q: ArrayLike = 0.0,
    qu: ArrayLike = 0.0,
    dt: float = hydrology.HOUR,
) -> DynamicsResult:
    """PRECS: compute the rates of the Station Precipitation model, per second.

    Parameters
    ----------
    t : float
        The time, on which the rates do not depend.
    y : array_like
        The water in the cloud, which its variance may follow.
    xinps : array_like
        Temperature (K), pressure (Pa) and dew point (K), each at the start and at the end of the step.
    parms : array_like
        The 7 parameters.
    porin : float, default 1
        The weight of the inputs at the end of the step, against those at its start.
    q : float or array_like, default 0
        The spectral density of the system noise.
    qu : float or array_like, default 0
        The covariance of the inputs.
    dt : float, default 3600
        The length of the step in seconds, which scales the inputs' part of `q`.

    Returns
    -------
    result
        An object with the rates ``dy``, their Jacobian ``a``, the spectral density ``q`` with the inputs' part added,
        and the physical quantities ``outpm``.

    Notes
    -----
    A covariance or a spectral density may be a matrix, its diagonal, or one number for the whole diagonal.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> weather = [293.15, 293.15, 1e5, 1e5, 291.15, 291.15]
    >>> cloud = [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]
    >>> print(f"{tsfp.precs(0.0, [1.0], weather, cloud).dy[0]:.2e}")
    9.88e-04
    """
    return _dynamics(hydro.precs, _station(parms), t, y, xinps, porin, q, qu, dt)


def precz(
    x1: ArrayLike,
    z: ArrayLike,
    xinps: ArrayLike,
    parms: ArrayLike,
    *,
    parz: float = 1.0,
    rrr: ArrayLike = 0.0,
    qu: ArrayLike = 0.0,
) -> ObservationResult:
    """PRECZ: compute the residual of the Station Precipitation model.

    Parameters
    ----------
    x1 : array_like
        The predicted water in the cloud.
    z : array_like
        The observed rate of precipitation, in mm/h.
    xinps, parms : array_like
        The inputs and the parameters, as in `precs`.
    parz : float, default 1
        The weight of the inputs at the end of the step, against those at its start.
    rrr : float or array_like, default 0
        The covariance of the observation noise.
    qu : float or array_like, default 0
        The covariance of the inputs.

    Returns
    -------
    result
        An object with the residuals ``res``, the gradient ``h``, and the covariance ``rrr`` with the inputs' part
        added.

    Notes
    -----
    A covariance may be a matrix, its diagonal, or one number for the whole diagonal.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> weather = [293.15, 293.15, 1e5, 1e5, 291.15, 291.15]
    >>> cloud = [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]
    >>> tsfp.precz([1.0], [3.0], weather, cloud).res.round(2)
    array([2.92])
    """
    return _observation(
        hydro.precz, _station(parms), x1, checks.vector("z", z, size=1, allow_nan=True), xinps, parz, rrr, qu
    )


def flows(
    t: float,
    y: ArrayLike,
    xinps: ArrayLike,
    parms: ArrayLike,
    *,
    porin: float = 1.0,
    q: ArrayLike = 0.0,
    qu: ArrayLike = 0.0,
    dt: float = 1.0,
    cfvmx: float = 0.0,
) -> DynamicsResult:
    """FLOWS: compute the rates of the Integrated Hydrometeorological model, per six hours.

    Parameters
    ----------
    t : float
        The time, on which the rates do not depend.
    y : array_like
        The state, which its covariance may follow.
    xinps : array_like
        The inputs of `precs` and then potential evapotranspiration, each at the start and at the end of the step.
    parms : array_like
        The number of reservoirs, and then the 23 parameters.
    porin : float, default 1
        The weight of the inputs at the end of the step, against those at its start.
    q : float or array_like, default 0
        The spectral density of the system noise.
    qu : float or array_like, default 0
        The covariance of the inputs.
    dt : float, default 1
        The length of the step in units of six hours, which scales the inputs' part of `q`.
    cfvmx : float, default 0
        If it is positive, the channel is linearised statistically, and `y` must hold the covariance.

    Returns
    -------
    result
        An object with the rates ``dy``, their Jacobian ``a``, the spectral density ``q`` with the inputs' part added,
        and the physical quantities ``outpm``.

    Notes
    -----
    A covariance or a spectral density may be a matrix, its diagonal, or one number for the whole diagonal.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> weather = [293.15, 293.15, 1e5, 1e5, 291.15, 291.15]
    >>> cloud = [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]
    >>> soil = [100, 40, 200, 100, 30, 0.1, 0.005, 0.05, 100, 2, 0.2, 0.1, 0.1, 0.05]
    >>> parms, state = [3, *cloud, *soil, 1, 0.8], [1, 90, 20, 140, 40, 9, 120, 3, 2, 1]
    >>> tsfp.flows(0.0, state, [*weather, 1, 1], parms).dy[-3:].round(2)
    array([-0.17,  0.67,  0.74])
    """
    return _dynamics(hydro.flows, _integrated(parms, cfvmx), t, y, xinps, porin, q, qu, dt)


def flowz(
    x1: ArrayLike,
    z: ArrayLike,
    xinps: ArrayLike,
    parms: ArrayLike,
    *,
    parz: float = 1.0,
    rrr: ArrayLike = 0.0,
    qu: ArrayLike = 0.0,
    cfvmx: float = 0.0,
) -> ObservationResult:
    """FLOWZ: compute the residuals of the Integrated Hydrometeorological model.

    Parameters
    ----------
    x1 : array_like
        The predicted state.
    z : array_like
        The observed precipitation and flow, in mm per six hours.
    xinps : array_like
        The inputs of `precs` and then potential evapotranspiration, each at the start and at the end of the step.
    parms : array_like
        The number of reservoirs, and then the 23 parameters.
    parz : float, default 1
        The weight of the inputs at the end of the step, against those at its start.
    rrr : float or array_like, default 0
        The covariance of the observation noise.
    qu : float or array_like, default 0
        The covariance of the inputs.
    cfvmx : float, default 0
        If it is positive, the channel is linearised statistically, and the covariance follows the state in `x1`.

    Returns
    -------
    result
        An object with the residuals ``res``, the gradient ``h``, and the covariance ``rrr`` with the inputs' part
        added.

    Notes
    -----
    A covariance may be a matrix, its diagonal, or one number for the whole diagonal.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> weather = [293.15, 293.15, 1e5, 1e5, 291.15, 291.15]
    >>> cloud = [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]
    >>> soil = [100, 40, 200, 100, 30, 0.1, 0.005, 0.05, 100, 2, 0.2, 0.1, 0.1, 0.05]
    >>> parms, state = [3, *cloud, *soil, 1, 0.8], [1, 90, 20, 140, 40, 9, 120, 3, 2, 1]
    >>> tsfp.flowz(state, [10.0, 1.5], [*weather, 1, 1], parms).res.round(2)
    array([9.5, 0.5])
    """
    z = checks.vector("z", z, size=2, allow_nan=True)
    return _observation(hydro.flowz, _integrated(parms, cfvmx), x1, z, xinps, parz, rrr, qu)


def _station(parms: ArrayLike) -> _Setting:
    values, _ = hydrology.split_parms(hydrology.CLOUD, 0, checks.vector("parms", parms))
    constants = hydrology.constants(0, rain_factor=hydrology.HOUR)
    return _Setting(np.concatenate([values, constants, [1.0, hydrology.SNOW_BELOW]]), 1, hydrology.WEATHER)


def _integrated(parms: ArrayLike, cfvmx: float) -> _Setting:
    parms = checks.vector("parms", parms)
    if not parms.size or parms[0] not in range(1, hydrology.MOST_RESERVOIRS + 1):
        raise InputError(f"parms must start with the number of reservoirs, from 1 to {hydrology.MOST_RESERVOIRS}")
    reservoirs = int(parms[0])
    values, options = hydrology.split_parms(hydrology.CLOUD | hydrology.SOIL | hydrology.CHANNEL, reservoirs, parms[1:])
    constants = hydrology.constants(reservoirs, cfvmx=cfvmx, **options)
    packed = np.concatenate([values, constants, [hydrology.SIX_HOURS, hydrology.SNOW_BELOW]])
    return _Setting(packed, 7 + reservoirs, (*hydrology.WEATHER, "pet"), cfvmx > 0)


def _dynamics(
    routine: Any, model: _Setting, t: float, y: Any, xinps: Any, porin: float, q: Any, qu: Any, dt: float
) -> DynamicsResult:
    checks.real("t", t)
    dy, q, a, outpm = routine(
        _moments("y", y, model),
        _inputs(xinps, model),
        model.parms,
        _fraction("porin", porin),
        checks.positive("dt", dt),
        _covariance("qu", qu, len(model.inputs)),
        _covariance("q", q, model.states),
    )
    return DynamicsResult(dy, a, q, outpm)


def _observation(
    routine: Any, model: _Setting, x1: Any, z: Floats, xinps: Any, parz: float, rrr: Any, qu: Any
) -> ObservationResult:
    res, rrr, h = routine(
        _moments("x1", x1, model),
        z,
        _fraction("parz", parz),
        _inputs(xinps, model),
        model.parms,
        _covariance("qu", qu, len(model.inputs)),
        model.states,
        _covariance("rrr", rrr, len(z)),
    )
    return ObservationResult(res, h, rrr)


def _moments(name: str, value: Any, model: _Setting) -> Floats:
    y, n = checks.vector(name, value), model.states
    if len(y) != n + n * n and (len(y) != n or model.statistical):
        alone = "" if model.statistical else f"{n} for the state alone, or "
        raise InputError(f"{name} must have length {alone}{n + n * n} for the state and its covariance, not {len(y)}")
    return y


def _inputs(value: Any, model: _Setting) -> Floats:
    xinps = checks.vector("xinps", value, size=2 * len(model.inputs))
    hydrology.check_inputs(model.inputs, xinps.reshape(-1, 2).T)
    return xinps


def _fraction(name: str, value: Any) -> float:
    if not 0 <= (fraction := checks.real(name, value)) <= 1:
        raise InputError(f"{name} must be from 0 to 1, not {fraction:g}")
    return fraction


def _covariance(name: str, value: Any, size: int) -> Floats:
    array = checks.real_array(name, value)
    if array.ndim < 2:
        array = np.diag(checks.vector(name, np.full(size, array) if array.ndim == 0 else array, size=size))
    return checks.matrix(name, array, shape=(size, size))
