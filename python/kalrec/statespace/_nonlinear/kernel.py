"""The calls to the Fortran. It keeps time last, so the transpose of each array here is that array in place."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._fortran import linear
from kalrec._fortran._statespace import statespace
from kalrec._fortran.callbacks import Callbacks, padded
from kalrec.statespace._nonlinear.noise import ObservationNoise
from kalrec.statespace._nonlinear.system import System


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

    model: System  # and not its functions, since a built-in model pickles and their addresses do not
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

    def links(self, callbacks: Callbacks) -> Any:
        """The model, as the Fortran takes it."""
        return callbacks.link(self.model._functions, self.sizes, self.p, self.model._statistical)


class Period(NamedTuple):
    """The data of a run. This, `Noise`, `Integrator` and `Track` are the types of kernels/nonlinear/arguments.f90."""

    z: Floats
    u: Floats
    time: Floats
    span: Floats
    x0: Floats
    p0: Floats


class Noise(NamedTuple):
    """The noise of a run."""

    q: Floats
    input_variance: Floats
    r: Floats
    r_rule: int
    r_sd: Floats
    r_weights: Floats


class Track(NamedTuple):
    """What a run computed, with time first. An array that its mode does not compute has no rows."""

    predicted: Floats
    predicted_state: Floats
    state: Floats
    quantities: Floats
    loglike: Floats
    predicted_cov: Floats
    cov: Floats
    gain: Floats  # outputs before states
    innovation_cov: Floats
    transition: Floats
    gradient: Floats
    state_noise: Floats
    output_noise: Floats
    ahead: Floats
    ahead_variance: Floats


def run(case: Case, mode: Mode, leads: int = 0) -> tuple[Track, int, int]:
    """The track, the last row reached, and the code of the fault that stopped it there, or 0."""
    (n, m, k, _), rows = case.sizes, len(case.z)
    period = Period(
        z=_dense(case.z, rows, m),
        u=_dense(padded(case.u), rows, max(case.u.shape[1], k, 1)),
        time=_dense(case.time, rows),
        span=_dense(case.span, rows),
        x0=_dense(case.x0, n),
        p0=_dense(case.p0.T, n, n),
    )
    noise = Noise(
        q=_dense(case.q, len(case.q), n, n),
        input_variance=_dense(case.input_variance, len(case.input_variance), k),
        r=_dense(case.r.r, len(case.r.r), m, m),
        r_rule=case.r.rule,
        r_sd=_dense(case.r.sd, m),
        r_weights=_dense(case.r.weights.T, m, m),
    )
    integrator = case.integrator._replace(weights=_dense(case.integrator.weights, n))
    track = _empty_track(case.sizes, rows, mode, leads)
    # The tables hold only addresses, so these arrays must outlive the call.
    groups = [[np.asarray(field, np.float64) for field in group] for group in (period, noise, integrator, track)]
    with Callbacks() as callbacks:
        links = case.links(callbacks)
        tables = _table(groups[0]), _table(groups[1]), _table(groups[2]), _table(groups[3])
        row, fault = statespace.run(links, padded(case.p), case.bounds, *tables, mode)
    return track, row - 1, fault


def _dense(array: Floats, *shape: int) -> Floats:
    """`array` in one block of memory. f2py sees only its address, so its shape is checked here."""
    if array.shape != shape:
        raise ValueError(f"the filter needs an array of shape {shape}, not {array.shape}")
    return np.ascontiguousarray(array)


def _table(fields: list[Floats]) -> NDArray[np.int64]:
    """A column for each field: its address, then its three extents in Fortran's order."""
    return np.array([(field.ctypes.data, *field.shape[::-1], 1, 1, 1)[:4] for field in fields], np.int64).T


def _empty_track(sizes: Sizes, rows: int, mode: Mode, leads: int) -> Track:
    n, m, _, nq = sizes
    cov_rows, smoother_rows = rows * (mode >= Mode.COVARIANCE), rows * (mode == Mode.SMOOTHER)
    return Track(
        predicted=np.zeros((rows, m)),
        predicted_state=np.zeros((rows, n)),
        state=np.zeros((rows, n)),
        quantities=np.zeros((rows, nq)),
        loglike=np.zeros(rows),
        predicted_cov=np.zeros((cov_rows, n, n)),
        cov=np.zeros((cov_rows, n, n)),
        gain=np.zeros((cov_rows, m, n)),
        innovation_cov=np.zeros((cov_rows, m, m)),
        transition=np.zeros((smoother_rows, n, n)),
        gradient=np.zeros((smoother_rows, n, m)),
        state_noise=np.zeros((smoother_rows, n, n)),
        output_noise=np.zeros((smoother_rows, m, m)),
        ahead=np.zeros((rows * (leads > 0), leads, m)),
        ahead_variance=np.zeros((rows * (leads > 0), leads, m)),
    )


def smooth(case: Case, track: Track) -> tuple[Floats, Floats, Floats, Floats]:
    """From a track in Mode.SMOOTHER: the smoothed states, their covariances, the outputs and their variances."""
    state, cov = (each.T for each in _smoothed_states(case, track))
    state = np.clip(state, case.bounds[:, :1], case.bounds[:, 1:])
    with Callbacks() as callbacks:
        links = case.links(callbacks)
        mean, variance = statespace.outputs(links, padded(case.p), case.bounds, padded(case.u).T, case.time, state, cov)
    return state.T, cov.T, mean.T, variance.T


def _smoothed_states(case: Case, track: Track) -> tuple[Floats, Floats]:
    """By the linear kernel, which smooths the states' departures from their predictions, with the start as row 0.

    The filter's own covariances will not do: after a vague start they have lost the digits that smoothing leaves.
    """

    def with_row(place: int, stack: Floats, fill: float = 0.0) -> Floats:
        return np.insert(stack, place, fill, axis=0)

    (rows, m), errors = case.z.shape, case.z - track.predicted
    updates = with_row(0, np.einsum("tji,tj->ti", track.gain, np.nan_to_num(errors)))
    transitions = with_row(rows, track.transition.swapaxes(1, 2))
    linearised = linear.system(
        transitions,
        with_row(0, track.gradient.swapaxes(1, 2)),
        with_row(rows, linear.nearest_root(track.state_noise)),
        with_row(0, linear.nearest_root(track.output_noise)),
        initial_root=linear.nearest_root(case.p0),
        intercept=-np.einsum("tij,tj->ti", transitions, updates),
    )
    mean, cov = linear.smoothed(linearised, with_row(0, errors, np.nan)[..., None], states=True)[1]
    return track.state + (mean[1:, m:, 0] - updates[1:]), cov[1:, m:, m:]


def jacobians(case: Case, state: Floats, cov: Floats) -> Floats:
    """The derivative of the drift by the state, at each row's `state` and `cov`."""
    with Callbacks() as callbacks:
        links = case.links(callbacks)
        slopes = statespace.jacobians(links, padded(case.p), case.bounds, padded(case.u).T, case.time, state.T, cov.T)
    return slopes.T
