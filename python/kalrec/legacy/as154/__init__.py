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
    """The initial state `a`, its covariance `p`, and the disturbance's covariance `v`."""

    a: Floats
    p: Floats
    v: Floats


@dataclass(frozen=True, eq=False)
class KarmaResult:
    """The state `a` and covariance `p` after `nit` values, every standardised residual, and the two running sums."""

    a: Floats
    p: Floats
    resid: Floats
    sumlog: float
    ssq: float
    nit: int


@dataclass(frozen=True, eq=False)
class KalforResult:
    """The predicted state and covariance: ``a[0]`` is the forecast and ``p[0]`` its variance over that of `e`."""

    a: Floats
    p: Floats


@dataclass(frozen=True, eq=False)
class Inclu2Result:
    """The updated factorisation, residual sum of squares and rank, and the equation's recursive residual."""

    d: Floats
    rbar: Floats
    thetab: Floats
    ssqerr: float
    recres: float
    irank: int


@dataclass(frozen=True, eq=False)
class RegresResult:
    """The least-squares coefficients."""

    beta: Floats


def starma(phi: ArrayLike, theta: ArrayLike) -> StarmaResult:
    """STARMA: the start of the filter for a stationary ARMA model.

    Where the routine returns fault 8 (AR(1), and white noise) this gives the start values that the paper prescribes.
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
    """KARMA: filter the complete series `w`, adding to `sumlog` and `ssq`.

    `iupd` is 1 when `a` and `p` already predict ``w[0]``, as those of `starma` and `kalfor` do, and 0 to carry on from
    an earlier `karma`. With ``delta >= 0`` the quick recursions take over once the prediction variance falls below
    ``1 + delta``; `a` and `p` then stay at that time, `nit`. A non-zero `nit` uses them throughout, which gives the
    conditional sum of squares.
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
    """KALFOR: predict the state and its covariance `m` steps ahead."""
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

    For n unknowns start with zeros: n in `d` and `thetab`, and n (n - 1) / 2 in `rbar`, an upper triangle by rows.
    """
    xnext = checks.vector("xnext", xnext)
    checks.integer("the length of xnext", xnext.size, 1)
    d, rbar, thetab, ssqerr, recres, irank, ifault = _raw.inclu2(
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
    return Inclu2Result(d, rbar, thetab, ssqerr, recres, irank)


def regres(rbar: ArrayLike, thetab: ArrayLike) -> RegresResult:
    """REGRES: the coefficients of the problem that `inclu2` has built."""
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
