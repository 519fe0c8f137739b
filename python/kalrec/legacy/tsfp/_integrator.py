"""TSFP's integrator: DVER1 and its driver."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran._tsfp import tsfp_filtering
from kalrec._fortran.callbacks import Callbacks
from kalrec._fortran.hamming import MOST_HALVINGS, MOST_SUBSTEPS, error_weights, substeps
from kalrec.legacy._faults import raise_on_fault


@dataclass(frozen=True, eq=False)
class Dver1Result:
    """The solution `y` and its derivatives `dery` at the last point, the net halvings `ihlf`, and `prmt`."""

    prmt: Floats
    y: Floats
    dery: Floats
    ihlf: int


@dataclass(frozen=True, eq=False)
class DverkResult:
    """The solution `y` at the end of the interval, which is now `prmt1`, and the net halvings `ihlf`."""

    prmt1: float
    y: Floats
    ihlf: int


def dver1(
    prmt: ArrayLike,
    y: ArrayLike,
    dery: ArrayLike,
    fct: Callable[[float, Floats], ArrayLike],
    outp: Callable[[float, Floats, Floats, int, Floats], object] | None = None,
) -> Dver1Result:
    """DVER1: integrate ``dy/dx = fct(x, y)`` by Hamming's predictor-corrector.

    Parameters
    ----------
    prmt : array_like
        The start, the end, the first step and the error bound.
    y : array_like
        The solution at the start.
    dery : array_like
        The weights of the errors, which sum to 1.
    fct : callable
        The derivatives, as ``fct(x, y)``.
    outp : callable, optional
        It is called as ``outp(x, y, dery, ihlf, prmt)`` at each accepted point. It may change the error bound
        ``prmt[3]``, or set ``prmt[4]`` to stop.

    Returns
    -------
    result
        An object with the solution ``y`` and its derivatives ``dery`` at the last point, the net number of halvings
        ``ihlf``, and ``prmt``.

    Raises
    ------
    FaultError
        If IHLF is 11 (too many halvings), 12 (a step of zero) or 13 (a step in the wrong direction).

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.dver1([0, 1, 0.1, 1e-8], [1.0], [1.0], lambda x, y: y).y.round(4)
    array([2.7183])
    """
    controls = checks.vector("prmt", prmt)
    if controls.size not in (4, 5):
        raise InputError(f"prmt must hold the start, end, first step and error bound, not {controls.size} values")
    start, end, step, bound = controls[:4].tolist()
    checks.positive("the error bound prmt[3]", bound)
    if step and not abs((end - start) / step) <= MOST_SUBSTEPS:
        raise InputError(f"the interval holds more than {MOST_SUBSTEPS:,} first steps: lengthen prmt[2]")
    state = checks.nonempty_vector("y", y)
    weights = error_weights("dery", dery, state.size)
    if abs(weights.sum() - 1) > 1e-6:
        raise InputError(f"the weights in dery must sum to 1, not {weights.sum():g}")
    with Callbacks() as callbacks:
        links = _link(callbacks, fct, outp)
        controls, state, slope, ihlf = tsfp_filtering.call_dver1([start, end, step, bound, 0.0], state, weights, links)
    _raise_on_ihlf(ihlf)
    return Dver1Result(controls, state, slope, ihlf)


def dverk(
    fct: Callable[[float, Floats], ArrayLike],
    prmt1: float,
    y: ArrayLike,
    prmt2: float,
    tol: float,
    subs: float = 4,
    dery: ArrayLike | None = None,
) -> DverkResult:
    """DVERK: integrate over one interval by DVER1.

    Parameters
    ----------
    fct : callable
        The derivatives, as ``fct(x, y)``.
    prmt1 : float
        The start of the interval.
    y : array_like
        The solution there.
    prmt2 : float
        The end of the interval.
    tol : float
        The error bound.
    subs : float, default 4
        The first step is the interval divided by this number.
    dery : array_like, optional
        The relative weights of the errors, which are equal by default.

    Returns
    -------
    result
        An object with the solution ``y`` at the end of the interval, which is now ``prmt1``, and the net number of
        halvings ``ihlf``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.dverk(lambda x, y: -y, 0.0, [1.0], 1.0, tol=1e-8).y.round(4)
    array([0.3679])
    """
    state = checks.nonempty_vector("y", y)
    start, end = checks.real("prmt1", prmt1), checks.real("prmt2", prmt2)
    checks.real("the length of the interval", end - start)
    controls = checks.positive("tol", tol), substeps("subs", subs), error_weights("dery", dery, state.size)
    with Callbacks() as callbacks:
        start, state, ihlf = tsfp_filtering.call_dverk(_link(callbacks, fct, None), start, state, end, *controls)
    _raise_on_ihlf(ihlf)
    return DverkResult(start, state, ihlf)


def _link(callbacks: Callbacks, fct: Any, outp: Any) -> list[int]:
    if not callable(fct) or not (outp is None or callable(outp)):
        raise InputError("fct and outp must be functions")

    def output(x: float, y: Floats, rest: Floats, _: None) -> Floats:
        outp(x, y, rest[:-6], int(rest[-6]), rest[-5:])
        return rest[-2:]

    right_side = callbacks.add("fct", lambda x, y, *_: fct(x, y))
    return [callbacks.raised, right_side, 0 if outp is None else callbacks.add("outp", output)]


def _raise_on_ihlf(ihlf: int) -> None:
    raise_on_fault("DVER1", ihlf if ihlf > MOST_HALVINGS else 0)
