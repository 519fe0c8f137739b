"""TSFP's extended Kalman filter: one step, its update, and the noise matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._tsfp import tsfp_filtering
from kalrec._fortran.callbacks import FUNCTION_NAMES, Callbacks, ModelFunction, check_compiled, padded
from kalrec._fortran.hamming import MOST_HALVINGS, error_weights, substeps
from kalrec.legacy._faults import raise_on_fault


@dataclass(frozen=True, eq=False)
class CovarianceResult:
    """The adjusted covariance."""

    cx: Floats


@dataclass(frozen=True, eq=False)
class QnoiseResult:
    """The spectral density of the system noise."""

    q: Floats


@dataclass(frozen=True, eq=False)
class RnoiseResult:
    """The covariance of the observation noise."""

    r: Floats


@dataclass(frozen=True, eq=False)
class UpdtResult:
    """The updated `x` and `cx`, the `gain`, and the innovations' covariance `cinov`, its inverse and determinant."""

    x: Floats
    cx: Floats
    gain: Floats
    cinov: Floats
    temp2: Floats
    det: float


@dataclass(frozen=True, eq=False)
class PrdupdResult:
    """The updated `x` and `cx`, the predicted `x1` and `cx1`, and the residuals `res`.

    After an update there are also the `gain`, the innovations' covariance `cinov` and its determinant `dcinov`, the
    normalised residuals `resn`, and `tmxlk`, the step's log-likelihood without its constant.
    """

    x: Floats
    cx: Floats
    gain: Floats
    cinov: Floats
    tmxlk: float
    dcinov: float
    res: Floats
    resn: Floats
    x1: Floats
    cx1: Floats


def symm(cx: ArrayLike) -> CovarianceResult:
    """SYMM: make a covariance symmetric, by replacing each off-diagonal pair with its mean.

    Parameters
    ----------
    cx : array_like
        A square matrix.

    Returns
    -------
    result
        An object with the adjusted matrix ``cx``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.symm([[4, 1], [2, 9]]).cx
    array([[4. , 1.5],
           [1.5, 9. ]])
    """
    return CovarianceResult(tsfp_filtering.symm(_square("cx", cx)))


def posdef(cx: ArrayLike) -> CovarianceResult:
    """POSDEF: make each variance at least 1e-8, and pull impossible correlations in to 0.99 or -0.99.

    Parameters
    ----------
    cx : array_like
        A square matrix.

    Returns
    -------
    result
        An object with the adjusted matrix ``cx``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.posdef([[1, 2], [2, 1]]).cx
    array([[1.  , 0.99],
           [0.99, 1.  ]])
    """
    return CovarianceResult(tsfp_filtering.posdef(_square("cx", cx)))


def qnoise(u: ArrayLike, sd: ArrayLike, w: ArrayLike | None = None, indrp: int = 0) -> QnoiseResult:
    """QNOISE: compute a diagonal spectral density that follows the inputs.

    Parameters
    ----------
    u : array_like
        The inputs.
    sd : array_like
        The constant standard deviation of each state's noise.
    w : array_like, optional
        The weights, with a row for each input and a column for each state. By default they are zero.
    indrp : int, default 0
        The diagonal is ``sd**2 + u @ w``, or ``sd**2 + 1 / (u @ w)`` if this is negative.

    Returns
    -------
    result
        An object with the matrix ``q``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.qnoise([10.0], sd=[1.0, 2.0], w=[[0.5, 0.0]]).q
    array([[6., 0.],
           [0., 4.]])
    """
    inputs, constant = checks.vector("u", u), checks.nonempty_vector("sd", sd)
    weights = _weights(w, inputs.size, constant.size)
    diagonal, bad_row = tsfp_filtering.qnoise_by_row(
        padded(inputs)[:, None], constant, padded(weights.T).T, checks.integer("indrp", indrp)
    )
    raise_on_fault("QNOISE", bad_row)
    return QnoiseResult(np.diag(diagonal[:, 0]))


def rnoise(z: ArrayLike, sd: ArrayLike, w: ArrayLike | None = None, indrp: int = 0) -> RnoiseResult:
    """RNOISE: compute a diagonal covariance of the observation noise that follows the outputs.

    Parameters
    ----------
    z : array_like
        The outputs.
    sd : array_like
        The constant part of each output's standard deviation.
    w : array_like, optional
        The weights, as a square matrix. By default they are zero.
    indrp : int, default 0
        The standard deviations are ``sd + z @ w``, or ``sd + 1 / (z @ w)`` if this is negative.

    Returns
    -------
    result
        An object with the matrix ``r``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.rnoise([20.0], sd=[1.0], w=[[0.1]]).r
    array([[9.]])
    """
    outputs = checks.nonempty_vector("z", z)
    m = outputs.size
    r, ifault = tsfp_filtering.rnoise(
        outputs, checks.vector("sd", sd, size=m), _weights(w, m, m), checks.integer("indrp", indrp)
    )
    raise_on_fault("RNOISE", ifault)
    return RnoiseResult(r)


def updt(x1: ArrayLike, cx1: ArrayLike, z: ArrayLike, r: ArrayLike, h: ArrayLike) -> UpdtResult:
    """UPDT: update a predicted state with the innovations of one time.

    Parameters
    ----------
    x1, cx1 : array_like
        The predicted state and its covariance.
    z : array_like
        The innovations, which are the observations less their predictions. NaN is missing.
    r : array_like
        The covariance of the observation noise.
    h : array_like
        The gradient of the outputs, with a row for each output and a column for each state.

    Returns
    -------
    result
        An object with the updated ``x`` and ``cx``, the ``gain``, and the covariance of the innovations ``cinov``, with
        its inverse ``temp2`` and its determinant ``det``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> step = tsfp.updt([10.0], [[3.0]], z=[2.0], r=[[1.0]], h=[[1.0]])
    >>> step.x.round(3), step.cx.round(3)
    (array([11.5]), array([[0.75]]))
    """
    state, innovations = checks.nonempty_vector("x1", x1), checks.nonempty_vector("z", z, allow_nan=True)
    n, m = state.size, innovations.size
    *outputs, ifault = stoppable(tsfp_filtering.updt, (n + m) ** 3)(
        state, _square("cx1", cx1, n), innovations, _square("r", r, m), checks.matrix("h", h, shape=(m, n))
    )
    raise_on_fault("UPDT", ifault)
    return UpdtResult(*outputs)


def prdupd(
    drift: ModelFunction,
    observe: ModelFunction,
    x: ArrayLike,
    cx: ArrayLike,
    q: ArrayLike,
    z: ArrayLike,
    r: ArrayLike,
    icor: int = 1,
    tend: float = 1.0,
    iprcv: int = 1,
    zabsnt: float | None = None,
    porz: float = 1.0,
    *,
    xinps: ArrayLike = (),
    parms: ArrayLike = (),
    t: float = 0.0,
    tolint: float = 1e-6,
    subs: float = 4,
    deryy: ArrayLike | None = None,
    drift_jacobian: ModelFunction | None = None,
    observe_jacobian: ModelFunction | None = None,
) -> PrdupdResult:
    """PRDUPD: take one step of the extended Kalman filter, predicting by DVERK and updating by UPDT.

    The keyword-only arguments are what the original kept in COMMON.

    Parameters
    ----------
    drift, observe : callable
        The functions of a `kalrec.statespace.Model`, which stand for PRECS and PRECZ.
    x, cx : array_like
        The state and its covariance at the time `t`.
    q : array_like
        The spectral density of the system noise.
    z : array_like
        The observations at the end of the step. NaN is missing.
    r : array_like
        The covariance of the observation noise.
    icor : int, default 1
        The state is updated if this is positive.
    tend : float, default 1
        The length of the step.
    iprcv : int, default 1
        The covariance is propagated if this is positive, as an update needs.
    zabsnt : float, optional
        A value of `z` that also means missing.
    porz : float, default 1
        The weight of the inputs at the end of the step, against those at its start.
    xinps : array_like
        The value of each input at the start and at the end of the step, in turn.
    parms : array_like, optional
        The parameters that the functions are given.
    t : float, default 0
        The time at the start of the step.
    tolint : float, default 1e-6
        The integrator's error bound.
    subs : float, default 4
        The integrator's first step is ``tend / subs``.
    deryy : array_like, optional
        The relative weights of the states' errors, which are equal by default.
    drift_jacobian, observe_jacobian : callable, optional
        The derivatives of the two functions by the state. By default they are found by differences.

    Returns
    -------
    result
        An object with the updated ``x`` and ``cx``, the predicted ``x1`` and ``cx1``, and the residuals ``res``. After
        an update it also has the ``gain``, the covariance of the innovations ``cinov`` and its determinant ``dcinov``,
        the normalised residuals ``resn``, and ``tmxlk``, which is the step's log-likelihood without its constant.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> drift, observe = (lambda t, x, u, p: -0.5 * x), (lambda t, x, u, p: x)
    >>> step = tsfp.prdupd(drift, observe, x=[10.0], cx=[[1.0]], q=[[1.0]], z=[7.0], r=[[1.0]])
    >>> step.x1.round(3), step.x.round(3)
    (array([6.065]), array([6.533]))
    """
    state, observed = checks.nonempty_vector("x", x), checks.nonempty_vector("z", z, allow_nan=True)
    n, m = state.size, observed.size
    if zabsnt is not None:
        observed = np.where(observed == checks.real("zabsnt", zabsnt), np.nan, observed)
    icor, iprcv = checks.integer("icor", icor), checks.integer("iprcv", iprcv)
    if icor > 0 >= iprcv:
        raise InputError("an update (icor > 0) needs the covariance: make iprcv positive too")
    pairs, p, t = checks.vector("xinps", xinps), checks.vector("parms", parms), checks.real("t", t)
    if pairs.size % 2:
        raise InputError("xinps must hold two values for each input: at the start of the step, and at its end")
    checks.real("the end of the step", t + checks.positive("tend", tend))
    given = zip(FUNCTION_NAMES, (drift, observe, drift_jacobian, observe_jacobian), strict=False)
    functions = {name: f for name, f in given if f is not None or "jacobian" not in name}
    sizes = n, m, pairs.size // 2, 0
    check_compiled(functions, sizes, t, state, pairs[1::2], p, statistical=False)
    matrices = _square("cx", cx, n), _square("q", q, n), observed, _square("r", r, m)
    step = icor, tend, iprcv, checks.real("porz", porz), padded(pairs.reshape(-1, 2).T).T, t
    controls = checks.positive("tolint", tolint), substeps("subs", subs), error_weights("deryy", deryy, n)
    with Callbacks() as callbacks:
        arguments = callbacks.link(functions, sizes, p), padded(p), state, *matrices, *step, *controls
        outputs = tsfp_filtering.call_prdupd(*arguments)
    ifault = outputs[-1]
    raise_on_fault("DVER1" if ifault > MOST_HALVINGS else "UPDT" if ifault == 1 else "PRDUPD", ifault)
    return PrdupdResult(*outputs[:-1])


def _square(name: str, value: Any, size: int | None = None) -> Floats:
    array = checks.matrix(name, value, shape=None if size is None else (size, size))
    if not array.size or array.shape[0] != array.shape[1]:
        raise InputError(f"{name} must be square and not empty, but its shape is {array.shape}")
    return array


def _weights(w: Any, rows: int, columns: int) -> Floats:
    return np.zeros((rows, columns)) if w is None else checks.matrix("w", w, shape=(rows, columns))
