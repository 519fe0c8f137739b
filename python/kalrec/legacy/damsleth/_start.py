"""INIT and the routines that it calls: the start of the filter."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._fortran._damsleth import damsleth as _raw
from kalrec.legacy._faults import raise_on_fault
from kalrec.legacy.damsleth import _arguments


@dataclass(frozen=True, eq=False)
class DdivResult:
    """The leading coefficients of the quotient."""

    aa: Floats


@dataclass(frozen=True, eq=False)
class DmultResult:
    """The coefficients of the product ``1 - aa[0] B - ...``."""

    aa: Floats


@dataclass(frozen=True, eq=False)
class DtranResult:
    """The covariance of the error of ZINIT's state."""

    p: Floats


@dataclass(frozen=True, eq=False)
class ZinitResult:
    """The state `z`, and in `kind` the positions of the `id` values that it comes from."""

    z: Floats
    kind: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class InitResult:
    """The state `z` and covariance `p` just before position `kv`, where KALREC starts.

    The psi weights `g` and the AR coefficients `fi` include the differencing, and are as long as `z`.
    """

    z: Floats
    p: Floats
    g: Floats
    kv: int
    fi: Floats


def ddiv(a: ArrayLike, id: int) -> DdivResult:
    """DDIV: the first ``len(a)`` coefficients of ``(a[0] + a[1] B + ...) / (1 - B)**id``."""
    return DdivResult(_raw.ddiv(checks.vector("a", a), _arguments.differences(id)))


def dmult(a: ArrayLike, id: int) -> DmultResult:
    """DMULT: multiply the operator ``1 - a[0] B - ...`` by ``(1 - B)**id``."""
    return DmultResult(_raw.dmult(checks.vector("a", a), _arguments.differences(id)))


def dtran(p: ArrayLike, c: ArrayLike, kv: int, id: int, *, r2: float = 0.0) -> DtranResult:
    """DTRAN: from the state covariance `p` of the differenced series to the error covariance of ZINIT's state.

    The first `id` observed values span `kv` times, ends included. `c` holds the differenced series' autocovariances
    from lag 0: at least ``len(p) + max(kv - 3, 0)`` of them.
    """
    id = _arguments.differences(id)
    m = checks.integer("the size of p", len(checks.matrix("p", p)), 1)
    kv = checks.integer("kv", kv, max(id, 1))
    c = checks.vector("c", c)
    checks.integer("the length of c", c.size, m + max(kv - 3, 0))
    return DtranResult(_raw.dtran(_arguments.covariance(p, m), c, kv, id, _arguments.error_variance(r2)))


def zinit(m: int, x: ArrayLike, *, id: int = 0, amy: float = 0.0) -> ZinitResult:
    """ZINIT: a state of length `m` that holds the mean, the first observed value, or the line through the first two."""
    m = checks.integer("m", m, 1, _arguments.LARGEST_STATE)
    id, amy = _arguments.differences(id), checks.real("amy", amy)
    _arguments.refuse_differenced_mean("amy", amy, id)
    z, known, ifault = _raw.zinit(m, id, amy, checks.vector("x", x, allow_nan=True))
    _arguments.require_values(ifault, id)
    return ZinitResult(z, tuple((known[:id] - 1).tolist()))


def init(
    x: ArrayLike, *, fi: ArrayLike = (), id: int = 0, tet: ArrayLike = (), amy: float = 0.0, r2: float = 0.0
) -> InitResult:
    """INIT: the exact start of the filter for the noise `x`, given its first `id` observed values."""
    x, fi, tet = checks.vector("x", x, allow_nan=True), checks.vector("fi", fi), checks.vector("tet", tet)
    id, amy, r2 = _arguments.differences(id), checks.real("amy", amy), _arguments.error_variance(r2)
    m = _arguments.state_size(fi.size, id, tet.size)
    _arguments.refuse_differenced_mean("amy", amy, id)
    polynomials.require_stationary("fi", fi)
    z, p, g, kv, fid, ifault = _raw.init(m, fi, id, tet, amy, r2, x)
    _arguments.require_values(ifault, id)
    raise_on_fault("INIT", ifault)
    return InitResult(z, p, g, kv - 1, fid)
