"""The calls to the Fortran. It keeps time last, so the transpose of each array here is that array in place."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.stoppable import stoppable
from kalrec._fortran._statespace import statespace as _raw
from kalrec._fortran.callbacks import Callbacks, padded
from kalrec.statespace._nonlinear.noise import ObservationNoise


class Mode(IntEnum):
    """How much a run computes."""

    DETERMINISTIC = 0
    COVARIANCE = 1
    FILTER = 2
    SMOOTHER = 3


class Sizes(NamedTuple):
    """How many of each a model has."""

    states: int
    outputs: int
    inputs: int
    quantities: int


class Integrator(NamedTuple):
    """`substeps` is DVERK's, or 0 for the Runge-Kutta rule."""

    tol: float
    substeps: float
    weights: Floats
    posdef: bool


@dataclass(frozen=True, eq=False)
class Case:
    """All that one period's run needs, checked, with time first."""

    functions: dict[str, Any]
    statistical: bool
    sizes: Sizes
    p: Floats
    bounds: Floats
    z: Floats
    u: Floats
    time: Floats
    span: Floats
    x0: Floats
    p0: Floats
    q: Floats
    r: ObservationNoise
    input_variance: Floats
    integrator: Integrator


class Track(NamedTuple):
    """What a run computed, with time first. An array that its mode does not compute is meaningless."""

    predicted: Floats
    predicted_state: Floats
    state: Floats
    quantities: Floats
    predicted_cov: Floats
    cov: Floats
    gain: Floats  # outputs before states
    innovation_cov: Floats
    loglike: Floats
    transition: Floats
    gradient: Floats
    inverse: Floats
    ahead: Floats
    ahead_variance: Floats


def run(case: Case, mode: Mode, leads: int = 0) -> tuple[Track, int, int]:
    """The track, the last row reached, and the code of the fault that stopped it there, or 0."""
    u = padded(case.u)
    input_variance = np.zeros((len(case.input_variance), u.shape[1]))
    input_variance[:, : case.sizes[2]] = case.input_variance
    with Callbacks() as callbacks:
        links = callbacks.link(case.functions, case.sizes, case.p, case.statistical)
        data = case.z.T, u.T, case.time, case.span
        noise = case.q.T, case.r.r.T, *case.r[1:], input_variance.T
        *arrays, row, fault = _raw.run(
            links, padded(case.p), case.bounds, *data, case.x0, case.p0, *noise, mode, *case.integrator, leads
        )
    return Track(*[array.T for array in arrays]), row - 1, fault


def smooth(case: Case, track: Track) -> tuple[Floats, Floats, Floats, Floats]:
    """From a track in Mode.SMOOTHER: the smoothed states, their covariances, the outputs and their variances."""
    n = case.sizes[0]
    innovation = np.nan_to_num(case.z - track.predicted)
    steps = track.transition, track.gradient, track.gain, track.inverse, innovation
    state, cov = stoppable(_raw.smooth, len(case.z) * (n + case.sizes[1]) ** 3)(
        *[a.T for a in (track.predicted_state, track.predicted_cov, *steps, track.state, track.cov)]
    )
    state = np.clip(state, case.bounds[:, :1], case.bounds[:, 1:])
    cov[range(n), range(n)] = np.maximum(cov[range(n), range(n)], 0)
    with Callbacks() as callbacks:
        links = callbacks.link(case.functions, case.sizes, case.p, case.statistical)
        mean, variance = _raw.outputs(links, padded(case.p), case.bounds, padded(case.u).T, case.time, state, cov)
    return state.T, cov.T, mean.T, variance.T


def jacobians(case: Case, state: Floats, cov: Floats) -> Floats:
    """The derivative of the drift by the state, at each row's `state` and `cov`."""
    with Callbacks() as callbacks:
        links = callbacks.link(case.functions, case.sizes, case.p, case.statistical)
        slopes = _raw.jacobians(links, padded(case.p), case.bounds, padded(case.u).T, case.time, state.T, cov.T)
    return slopes.T
