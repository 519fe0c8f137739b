"""Algorithm AS 154 (Gardner, Harvey and Phillips, 1980): the exact ARMA likelihood by Kalman filter.

The model is ``w[t] = phi[0] w[t-1] + ... + e[t] + theta[0] e[t-1] + ...``, with a plus on the MA terms. The state has
``r = max(p, q + 1)`` elements. ``p`` and ``v`` hold symmetric r x r matrices as lower triangles, column by column, in
units of the variance of ``e``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.exports import public_dir
from kalrec._core.stoppable import stoppable
from kalrec._fortran._as154 import as154 as _raw
from kalrec.legacy._faults import raise_on_fault

__all__ = [
    "Inclu2Result",
    "KalforResult",
    "KarmaResult",
    "RegresResult",
    "StarmaResult",
    "inclu2",
    "kalfor",
    "karma",
    "regres",
    "starma",
]
__dir__ = public_dir(__name__)

# STARMA's workspace is r^4 / 8 words, 100 MB at this size.
_LARGEST_STATE = 100
# Of an element of P, in one call of KALFOR: about half a second's work.
_MOST_UPDATES = 10**8


@dataclass(frozen=True, eq=False)
class StarmaResult:
    """The start of the filter, as `starma` returns it.

    Attributes
    ----------
    a : ndarray
        The initial state, which is zero.
    p : ndarray
        The covariance of that state, as a lower triangle.
    v : ndarray
        The covariance of the disturbance, as a lower triangle.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> as154.starma([0.5], [0.3]).v.round(2)
    array([1.  , 0.3 , 0.09])
    """

    a: Floats
    p: Floats
    v: Floats


@dataclass(frozen=True, eq=False)
class KarmaResult:
    """A pass of the filter, as `karma` returns it.

    Attributes
    ----------
    a, p : ndarray
        The state and its covariance after `nit` values.
    resid : ndarray
        The standardised residual of every value.
    sumlog : float
        The running sum of the logarithms of the prediction variances.
    ssq : float
        The running sum of the squares of the standardised residuals.
    nit : int
        The number of values that were filtered exactly.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> start = as154.starma([0.5], [0.3])
    >>> run = as154.karma([0.5], [0.3], start.a, start.p, start.v, [0.2, -0.4, 1.1, 0.7])
    >>> run.nit, round(run.ssq, 3)
    (4, 2.479)
    """

    a: Floats
    p: Floats
    resid: Floats
    sumlog: float
    ssq: float
    nit: int


@dataclass(frozen=True, eq=False)
class KalforResult:
    """A prediction, as `kalfor` returns it.

    Attributes
    ----------
    a : ndarray
        The predicted state. ``a[0]`` is the forecast.
    p : ndarray
        The covariance of that state. ``p[0]`` is the forecast's variance divided by that of ``e``.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> as154.kalfor(2, [0.5], a=[8.0], p=[0.0], v=[1.0])
    KalforResult(a=array([2.]), p=array([1.25]))
    """

    a: Floats
    p: Floats


@dataclass(frozen=True, eq=False)
class Inclu2Result:
    """A least-squares problem with one more equation, as `inclu2` returns it.

    Attributes
    ----------
    d, rbar, thetab : ndarray
        The updated factorisation: its diagonal, its upper triangle by rows, and its right-hand side.
    ssqerr : float
        The residual sum of squares.
    recres : float
        The recursive residual of the new equation.
    irank : int
        The rank of the equations so far.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> first = as154.inclu2(1.0, [1, 0], 2.0, d=[0, 0], rbar=[0], thetab=[0, 0])
    >>> second = as154.inclu2(1.0, [1, 1], 5.0, first.d, first.rbar, first.thetab, first.ssqerr, first.irank)
    >>> first.irank, second.irank
    (1, 2)
    """

    d: Floats
    rbar: Floats
    thetab: Floats
    ssqerr: float
    recres: float
    irank: int


@dataclass(frozen=True, eq=False)
class RegresResult:
    """The solution of a least-squares problem, as `regres` returns it.

    Attributes
    ----------
    beta : ndarray
        The coefficients.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> as154.regres([0.5], [1.0, 2.0]).beta
    array([0., 2.])
    """

    beta: Floats


def starma(phi: ArrayLike, theta: ArrayLike) -> StarmaResult:
    """STARMA: compute the start of the filter for a stationary ARMA model.

    The routine returns fault 8 for AR(1) and for white noise. This function then gives the start values that the paper
    prescribes.

    Parameters
    ----------
    phi, theta : array_like
        The AR and the MA coefficients. Either may be empty.

    Returns
    -------
    StarmaResult
        The initial state, its covariance, and the covariance of the disturbance.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Examples
    --------
    The first element of ``p`` is the variance of the series, which is 1 / (1 - 0.5**2) for this AR(1) model.

    >>> from kalrec.legacy import as154
    >>> as154.starma([0.5], []).p.round(4)
    array([1.3333])
    """
    phi, theta = checks.vector("phi", phi), checks.vector("theta", theta)
    ir = checks.integer("the state size max(p, q + 1)", max(phi.size, theta.size + 1), high=_LARGEST_STATE)
    polynomials.require_stationary("phi", phi)
    column = _padded(phi, ir)
    if ir == 1:
        return StarmaResult(np.zeros(1), 1.0 / (1.0 - column * column), np.ones(1))
    packed = _triangle(ir)
    _, a, p, v, ifault = _raw.starma(
        phi.size, theta.size, ir, packed, column, _padded(theta, ir), _triangle(packed - 1)
    )
    raise_on_fault("STARMA", ifault)
    return StarmaResult(a, p, v)


def karma(
    phi: ArrayLike,
    theta: ArrayLike,
    a: ArrayLike,
    p: ArrayLike,
    v: ArrayLike,
    w: ArrayLike,
    sumlog: float = 0.0,
    ssq: float = 0.0,
    iupd: int = 1,
    delta: float = -1.0,
    nit: int = 0,
) -> KarmaResult:
    """KARMA: filter a complete series, and add to the two sums that make up its likelihood.

    Parameters
    ----------
    phi, theta : array_like
        The AR and the MA coefficients. Either may be empty.
    a, p, v : array_like
        The state, its covariance and the covariance of the disturbance, as `starma` returns them.
    w : array_like
        The series, with a mean of zero and no gaps.
    sumlog, ssq : float, default 0
        The sums to add to, when the call carries on from an earlier one.
    iupd : int, default 1
        Give 1 when `a` and `p` already predict ``w[0]``, as those of `starma` and `kalfor` do, and 0 to carry on from
        an earlier `karma`.
    delta : float, default -1
        If it is not negative, the quick recursions take over once the prediction variance falls below ``1 + delta``.
        The state and its covariance then stay at that time, which is returned as `nit`.
    nit : int, default 0
        If it is not zero, the quick recursions are used throughout, which gives the conditional sum of squares.

    Returns
    -------
    KarmaResult
        The last state, the standardised residuals and the two sums.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> start = as154.starma([0.5], [0.3])
    >>> run = as154.karma([0.5], [0.3], start.a, start.p, start.v, [0.2, -0.4, 1.1, 0.7])
    >>> run.resid.round(3)
    array([ 0.147, -0.522,  1.451, -0.284])
    """
    phi, theta = checks.vector("phi", phi), checks.vector("theta", theta)
    ir = max(phi.size, theta.size + 1)
    a, p, v = _state(ir, a, p, v)
    iupd, nit = checks.integer("iupd", iupd), checks.integer("nit", nit)
    if iupd != 1 and nit == 0 and p[:ir].any():
        raise InputError("iupd must be 1 unless p comes from an update, which leaves its first column zero")
    w = checks.vector("w", w)
    outputs = stoppable(_raw.karma, w.size * p.size)(
        phi.size,
        theta.size,
        _padded(phi, ir),
        _padded(theta, ir),
        a,
        p,
        v,
        w,
        checks.real("sumlog", sumlog),
        checks.real("ssq", ssq),
        iupd,
        checks.real("delta", delta),
        nit,
    )
    result = KarmaResult(*outputs)
    if not np.isfinite(result.sumlog):
        raise InputError("a prediction variance was not positive: p and v must be covariances, and iupd 0 after karma")
    return result


def kalfor(m: int, phi: ArrayLike, a: ArrayLike, p: ArrayLike, v: ArrayLike) -> KalforResult:
    """KALFOR: predict the state and its covariance some steps ahead.

    Parameters
    ----------
    m : int
        The number of steps.
    phi : array_like
        The AR coefficients.
    a, p : array_like
        The present state and its covariance, as `karma` returns them.
    v : array_like
        The covariance of the disturbance, as `starma` returns it.

    Returns
    -------
    KalforResult
        The predicted state and its covariance.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> start = as154.starma([0.5], [0.3])
    >>> run = as154.karma([0.5], [0.3], start.a, start.p, start.v, [0.2, -0.4, 1.1, 0.7])
    >>> ahead = as154.kalfor(3, [0.5], run.a, run.p, start.v)
    >>> print(ahead.a[0].round(3), ahead.p[0].round(3))
    0.066 1.8
    """
    phi = checks.vector("phi", phi)
    ir = max(phi.size, checks.vector("a", a).size, 1)
    m = checks.integer("m", m, 0, _MOST_UPDATES // _triangle(ir))
    return KalforResult(*_raw.kalfor(m, phi.size, _padded(phi, ir), *_state(ir, a, p, v)))


def inclu2(
    weight: float,
    xnext: ArrayLike,
    ynext: float,
    d: ArrayLike,
    rbar: ArrayLike,
    thetab: ArrayLike,
    ssqerr: float = 0.0,
    irank: int = 0,
) -> Inclu2Result:
    """INCLU2: add the equation ``xnext @ beta = ynext`` to a weighted least-squares problem.

    For n unknowns, start with n zeros in `d` and in `thetab`, and with n (n - 1) / 2 zeros in `rbar`.

    Parameters
    ----------
    weight : float
        The weight of the equation. One that is not positive is fault 1.
    xnext : array_like
        The coefficients of the unknowns.
    ynext : float
        The right-hand side.
    d, rbar, thetab : array_like
        The factorisation so far: its diagonal, its upper triangle by rows, and its right-hand side.
    ssqerr : float, default 0
        The residual sum of squares so far.
    irank : int, default 0
        The rank so far.

    Returns
    -------
    Inclu2Result
        The problem with the equation added.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Examples
    --------
    >>> from kalrec.legacy import as154
    >>> first = as154.inclu2(1.0, [1, 0], 2.0, d=[0, 0], rbar=[0], thetab=[0, 0])
    >>> second = as154.inclu2(1.0, [1, 1], 5.0, first.d, first.rbar, first.thetab, first.ssqerr, first.irank)
    >>> second.d, second.irank
    (array([2. , 0.5]), 2)
    """
    xnext = checks.vector("xnext", xnext)
    checks.integer("the length of xnext", xnext.size, 1)
    new_d, new_rbar, new_thetab, ssqerr, recres, irank, ifault = _raw.inclu2(
        checks.real("weight", weight),
        xnext,
        checks.real("ynext", ynext),
        checks.vector("d", d, size=xnext.size),
        checks.vector("rbar", rbar, size=_triangle(xnext.size - 1)),
        checks.vector("thetab", thetab, size=xnext.size),
        checks.real("ssqerr", ssqerr),
        checks.integer("irank", irank, 0, xnext.size),
    )
    raise_on_fault("INCLU2", ifault)
    return Inclu2Result(new_d, new_rbar, new_thetab, ssqerr, recres, irank)


def regres(rbar: ArrayLike, thetab: ArrayLike) -> RegresResult:
    """REGRES: solve the least-squares problem that `inclu2` has built.

    Parameters
    ----------
    rbar, thetab : array_like
        The upper triangle and the right-hand side of the factorisation.

    Returns
    -------
    RegresResult
        The coefficients.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Examples
    --------
    The line through (0, 2) and (1, 5) has an intercept of 2 and a slope of 3.

    >>> from kalrec.legacy import as154
    >>> first = as154.inclu2(1.0, [1, 0], 2.0, d=[0, 0], rbar=[0], thetab=[0, 0])
    >>> second = as154.inclu2(1.0, [1, 1], 5.0, first.d, first.rbar, first.thetab, first.ssqerr, first.irank)
    >>> as154.regres(second.rbar, second.thetab).beta
    array([2., 3.])
    """
    thetab = checks.vector("thetab", thetab)
    return RegresResult(_raw.regres(checks.vector("rbar", rbar, size=_triangle(thetab.size - 1)), thetab))


def _triangle(n: int) -> int:
    return n * (n + 1) // 2


def _padded(coefficients: Floats, ir: int) -> Floats:
    return np.concatenate([coefficients, np.zeros(ir - coefficients.size)])


def _state(ir: int, a: ArrayLike, p: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats, Floats]:
    return (
        checks.vector("a", a, size=ir),
        checks.vector("p", p, size=_triangle(ir)),
        checks.vector("v", v, size=_triangle(ir)),
    )
