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
    """A quotient, as `ddiv` returns it.

    Attributes
    ----------
    aa : ndarray
        The leading coefficients of the quotient.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.ddiv([1, 0, 0, 0], 2).aa
    array([1., 2., 3., 4.])
    """

    aa: Floats


@dataclass(frozen=True, eq=False)
class DmultResult:
    """A product, as `dmult` returns it.

    Attributes
    ----------
    aa : ndarray
        The coefficients of the product ``1 - aa[0] B - ...``.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.dmult([], 2).aa
    array([ 2., -1.])
    """

    aa: Floats


@dataclass(frozen=True, eq=False)
class DtranResult:
    """A covariance, as `dtran` returns it.

    Attributes
    ----------
    p : ndarray
        The covariance of the error of ZINIT's state.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.dtran([[1.0]], [1.0], kv=1, id=0).p
    array([[1.]])
    """

    p: Floats


@dataclass(frozen=True, eq=False)
class ZinitResult:
    """A first state, as `zinit` returns it.

    Attributes
    ----------
    z : ndarray
        The state.
    kind : tuple of int
        The positions of the `id` values that it comes from.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> damsleth.zinit(2, [nan, 4.0, 6.0], id=1)
    ZinitResult(z=array([4., 4.]), kind=(1,))
    """

    z: Floats
    kind: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class InitResult:
    """The start of the filter, as `init` returns it.

    Attributes
    ----------
    z, p : ndarray
        The state and its covariance just before position `kv`.
    g : ndarray
        The psi weights, with the differencing in them. There are as many as there are states.
    kv : int
        The position at which KALREC starts.
    fi : ndarray
        The AR coefficients, likewise with the differencing in them and as many as the states.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> start = damsleth.init([3.0, 4.0, 6.0], fi=[0.5], id=1)
    >>> start.kv, start.fi, start.g
    (1, array([ 1.5, -0.5]), array([1. , 1.5]))
    """

    z: Floats
    p: Floats
    g: Floats
    kv: int
    fi: Floats


def ddiv(a: ArrayLike, id: int) -> DdivResult:
    """DDIV: divide the polynomial ``a[0] + a[1] B + ...`` by ``(1 - B)**id``.

    Parameters
    ----------
    a : array_like
        The coefficients, from that of the constant term on.
    id : {0, 1, 2}
        The number of differences.

    Returns
    -------
    DdivResult
        The first ``len(a)`` coefficients of the quotient.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.ddiv([1.0, 0.5, 0.25], 1).aa
    array([1.  , 1.5 , 1.75])
    """
    return DdivResult(_raw.ddiv(checks.vector("a", a), _arguments.differences(id)))


def dmult(a: ArrayLike, id: int) -> DmultResult:
    """DMULT: multiply the operator ``1 - a[0] B - ...`` by ``(1 - B)**id``.

    Parameters
    ----------
    a : array_like
        The coefficients of the operator.
    id : {0, 1, 2}
        The number of differences.

    Returns
    -------
    DmultResult
        The coefficients of the product, in the same form.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.dmult([0.5], 1).aa
    array([ 1.5, -0.5])
    """
    return DmultResult(_raw.dmult(checks.vector("a", a), _arguments.differences(id)))


def dtran(p: ArrayLike, c: ArrayLike, kv: int, id: int, *, r2: float = 0.0) -> DtranResult:
    """DTRAN: turn the state covariance of the differenced series into the error covariance of ZINIT's state.

    Parameters
    ----------
    p : array_like
        The state covariance of the differenced series, as a square matrix.
    c : array_like
        The autocovariances of the differenced series from lag 0. At least ``len(p) + max(kv - 3, 0)`` are needed.
    kv : int
        The number of times that the first `id` observed values span, with both ends included.
    id : {0, 1, 2}
        The number of differences.
    r2 : float, default 0
        The variance of the measurement error, in units of the variance of ``e``.

    Returns
    -------
    DtranResult
        The covariance.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.dtran([[1.25, 0.5], [0.5, 0.25]], [1.25, 0.5], kv=1, id=1).p
    array([[0.  , 0.  ],
           [0.  , 0.25]])
    """
    id = _arguments.differences(id)
    m = checks.integer("the size of p", len(checks.matrix("p", p)), 1)
    kv = checks.integer("kv", kv, max(id, 1))
    c = checks.vector("c", c)
    checks.integer("the length of c", c.size, m + max(kv - 3, 0))
    return DtranResult(_raw.dtran(_arguments.covariance(p, m), c, kv, id, _arguments.error_variance(r2)))


def zinit(m: int, x: ArrayLike, *, id: int = 0, amy: float = 0.0) -> ZinitResult:
    """ZINIT: make a first state from the mean, from the first observed value, or from the line through the first two.

    Parameters
    ----------
    m : int
        The length of the state.
    x : array_like
        The noise series, in which NaN is missing.
    id : {0, 1, 2}, default 0
        The number of differences, which picks one of the three forms.
    amy : float, default 0
        The mean, which must be zero if there are differences.

    Returns
    -------
    ZinitResult
        The state, and the positions of the values that it comes from.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> damsleth.zinit(3, [1.0, nan, 5.0, 6.0], id=2)
    ZinitResult(z=array([5., 7., 9.]), kind=(0, 2))
    """
    m = checks.integer("m", m, 1, _arguments.LARGEST_STATE)
    id, amy = _arguments.differences(id), checks.real("amy", amy)
    _arguments.refuse_differenced_mean("amy", amy, id)
    z, known, ifault = _raw.zinit(m, id, amy, checks.vector("x", x, allow_nan=True))
    _arguments.require_values(ifault, id)
    return ZinitResult(z, tuple((known[:id] - 1).tolist()))


def init(
    x: ArrayLike, *, fi: ArrayLike = (), id: int = 0, tet: ArrayLike = (), amy: float = 0.0, r2: float = 0.0
) -> InitResult:
    """INIT: compute the exact start of the filter, given the first `id` observed values.

    Parameters
    ----------
    x : array_like
        The noise series, in which NaN is missing.
    fi : array_like, optional
        The AR coefficients, which must be stationary.
    id : {0, 1, 2}, default 0
        The number of differences.
    tet : array_like, optional
        The MA coefficients.
    amy : float, default 0
        The mean, which must be zero if there are differences.
    r2 : float, default 0
        The variance of the measurement error, in units of the variance of ``e``.

    Returns
    -------
    InitResult
        The state, its covariance, and what `kalrec` needs to go on from them.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> start = damsleth.init([9.0, 11.0], fi=[0.5], amy=10.0)
    >>> start.z, start.p.round(4)
    (array([10.]), array([[1.3333]]))
    """
    x, fi, tet = checks.vector("x", x, allow_nan=True), checks.vector("fi", fi), checks.vector("tet", tet)
    id, amy, r2 = _arguments.differences(id), checks.real("amy", amy), _arguments.error_variance(r2)
    m = _arguments.state_size(fi.size, id, tet.size)
    _arguments.refuse_differenced_mean("amy", amy, id)
    polynomials.require_stationary("fi", fi)
    z, p, g, kv, fid, ifault = _raw.init(m, fi, id, tet, amy, r2, x)
    _arguments.require_values(ifault, id)
    raise_on_fault("INIT", ifault)
    return InitResult(z, p, g, kv - 1, fid)
