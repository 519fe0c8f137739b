"""CNOISE, FM and FM1: from a table of series and a parameter vector to the likelihood.

KALMAN's name for the numbers of weights is NP, so numpy goes by its full name here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy
from numpy.typing import ArrayLike

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._damsleth import damsleth as _raw
from kalrec.legacy._faults import raise_on_fault
from kalrec.legacy.damsleth import _arguments

# Far enough from the largest Fortran integer that a time less a delay cannot overflow.
_LONGEST_DELAY = 10**9


@dataclass(frozen=True, eq=False)
class CnoiseResult:
    """The noise, as `cnoise` returns it.

    Attributes
    ----------
    x : ndarray
        The noise series, with NaN where it is missing.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.cnoise([2.0], [[5, 1], [7, 3]], indin=[1]).x
    array([3., 1.])
    """

    x: Floats


@dataclass(frozen=True, eq=False)
class FmResult:
    """The likelihood of a model, as `fm` and `fm1` return it.

    Attributes
    ----------
    fmin : float
        Minus the log-likelihood at the variance `sig2`, less ``nonmis / 2 * log(2 pi)``.
    sig2 : float
        The variance of the innovations.
    vs : float
        The sum of the logarithms of the variances in `v`.
    nonmis : int
        The number of values in the likelihood.
    x : ndarray
        The noise.
    a, v : ndarray
        The innovations, and their variances divided by `sig2`. At the gaps and at the first `id` observed values, `a`
        is 0 and `v` is -1.

    Examples
    --------
    After a gap, a random walk has twice the variance.

    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> result = damsleth.fm([], [1.0, 2.0, nan, 5.0], id=1)
    >>> result.a, result.v
    (array([0., 1., 0., 3.]), array([-1.,  1., -1.,  2.]))
    """

    fmin: float
    sig2: float
    vs: float
    nonmis: int
    x: Floats
    a: Floats
    v: Floats


class _Noise(NamedTuple):
    """The form of the noise's model, in the order of the Fortran's arguments."""

    ip: int
    id: int
    iq: int
    iamy: int
    ir2: int

    @property
    def nunpar(self) -> int:
        return self.ip + self.iq + self.iamy + self.ir2


class _Data(NamedTuple):
    """The series and their roles, in the order of the Fortran's arguments and with its column numbers."""

    y: Floats
    xmiss: float
    indout: int
    indin: list[int]
    ib: list[int]
    np: list[int]


def cnoise(
    par: ArrayLike,
    y: ArrayLike,
    *,
    indout: int = 0,
    indin: Sequence[int] = (),
    ib: Sequence[int] | None = None,
    np: Sequence[int] | None = None,
    xmiss: float | None = None,
) -> CnoiseResult:
    """CNOISE: subtract the effects of the inputs from the output.

    Parameters
    ----------
    par : array_like
        The weights, input by input.
    y : array_like
        A table with a row for each time and a column for each series, or a single series.
    indout : int, default 0
        The column of the output.
    indin : sequence of int, optional
        The columns of the inputs.
    ib : sequence of int, optional
        The first lag of each input, which may be negative. The default is 0.
    np : sequence of int, optional
        The number of weights of each input, at consecutive lags. The default is 1.
    xmiss : float, optional
        Any value up to this one is missing, as NaN is.

    Returns
    -------
    CnoiseResult
        The noise series.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    The input acts with a weight of 2 at lag 1, so the first value of the noise is missing.

    >>> from kalrec.legacy import damsleth
    >>> damsleth.cnoise([2.0], [[5, 1], [7, 3], [9, 2]], indin=[1], ib=[1]).x
    array([nan,  5.,  3.])
    """
    data = _data(y, xmiss, indout, indin, ib, np)
    par = checks.vector("par (sum(np) weights)", par, size=sum(data.np))
    return CnoiseResult(stoppable(_raw.cnoise, len(data.y) * par.size)(par, *data))


def fm(
    par: ArrayLike,
    y: ArrayLike,
    *,
    ip: int = 0,
    id: int = 0,
    iq: int = 0,
    iamy: int = 0,
    ir2: int = 0,
    indout: int = 0,
    indin: Sequence[int] = (),
    ib: Sequence[int] | None = None,
    np: Sequence[int] | None = None,
    xmiss: float | None = None,
) -> FmResult:
    """FM: compute the function that KALMAN minimises, with the variance of the innovations concentrated out.

    Parameters
    ----------
    par : array_like
        The transformed vector of `setup`, followed by the weights of the inputs as `cnoise` takes them.
    y : array_like
        A table with a row for each time and a column for each series, or a single series.
    ip, id, iq : int, default 0
        The AR order, the number of differences and the MA order of the noise.
    iamy, ir2 : {0, 1}, default 0
        Whether `par` holds a mean, and whether it holds the variance of a measurement error.
    indout : int, default 0
        The column of the output.
    indin : sequence of int, optional
        The columns of the inputs.
    ib : sequence of int, optional
        The first lag of each input, which may be negative. The default is 0.
    np : sequence of int, optional
        The number of weights of each input, at consecutive lags. The default is 1.
    xmiss : float, optional
        Any value up to this one is missing, as NaN is.

    Returns
    -------
    FmResult
        The function's value, the variance that goes with it, and the innovations.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import damsleth
    >>> par = damsleth.setup(fi=[0.57], amy=2.41).par
    >>> result = damsleth.fm(par, datasets.load("lh")["lh"].to_numpy(), ip=1, iamy=1)
    >>> round(result.fmin, 2), round(result.sig2, 3)
    (-14.73, 0.198)
    """
    noise, data = _noise(ip, id, iq, iamy, ir2), _data(y, xmiss, indout, indin, ib, np)
    par = checks.vector("par (ip + iq + iamy + ir2 + sum(np) values)", par, size=noise.nunpar + sum(data.np))
    return _result("FM", noise, *stoppable(_raw.fm, _work(noise, data))(par, *noise, *data))


def fm1(
    par: ArrayLike,
    y: ArrayLike,
    *,
    ip: int = 0,
    id: int = 0,
    iq: int = 0,
    iamy: int = 0,
    ir2: int = 0,
    indout: int = 0,
    indin: Sequence[int] = (),
    ib: Sequence[int] | None = None,
    np: Sequence[int] | None = None,
    xmiss: float | None = None,
) -> FmResult:
    """FM1: compute the function of `fm` from untransformed parameters and a given variance.

    This is the function whose Hessian, by `hcal`, gives the standard errors.

    Parameters
    ----------
    par : array_like
        The untransformed vector of `setup`, then the weights of the inputs, and last the variance of the innovations.
    y : array_like
        A table with a row for each time and a column for each series, or a single series.
    ip, id, iq : int, default 0
        The AR order, the number of differences and the MA order of the noise.
    iamy, ir2 : {0, 1}, default 0
        Whether `par` holds a mean, and whether it holds the variance of a measurement error.
    indout : int, default 0
        The column of the output.
    indin : sequence of int, optional
        The columns of the inputs.
    ib : sequence of int, optional
        The first lag of each input, which may be negative. The default is 0.
    np : sequence of int, optional
        The number of weights of each input, at consecutive lags. The default is 1.
    xmiss : float, optional
        Any value up to this one is missing, as NaN is.

    Returns
    -------
    FmResult
        The function's value and the innovations.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec import datasets
    >>> from kalrec.legacy import damsleth
    >>> round(damsleth.fm1([0.57, 2.41, 0.197], datasets.load("lh")["lh"].to_numpy(), ip=1, iamy=1).fmin, 2)
    -14.73
    """
    noise, data = _noise(ip, id, iq, iamy, ir2), _data(y, xmiss, indout, indin, ib, np)
    par = checks.vector("par (ip + iq + iamy + ir2 + sum(np) + 1 values)", par, size=noise.nunpar + sum(data.np) + 1)
    polynomials.require_stationary("the AR part of par", par[: noise.ip])
    if noise.ir2:
        _arguments.error_variance(par[noise.nunpar - 1])
    if par[-1] <= 0:
        raise InputError(f"par must end with the innovation variance, which is positive, not with {par[-1]}")
    return _result("FM1", noise, *stoppable(_raw.fm1, _work(noise, data))(par, *noise, *data))


def _noise(ip: int, id: int, iq: int, iamy: int, ir2: int) -> _Noise:
    ip, iq, iamy, ir2 = _arguments.layout(ip, iq, iamy, ir2)
    id = _arguments.differences(id)
    _arguments.state_size(ip, id, iq)
    _arguments.refuse_differenced_mean("iamy", iamy, id)
    return _Noise(ip, id, iq, iamy, ir2)


def _data(y: ArrayLike, xmiss: float | None, indout: int, indin: Any, ib: Any, np: Any) -> _Data:
    y = checks.real_array("y", y)
    y = checks.matrix("y", y[:, None] if y.ndim == 1 else y, allow_nan=True)
    if y.size == 0:
        raise InputError(f"y is empty: its shape is {y.shape}")
    last = y.shape[1] - 1
    columns = _integers("indin", indin, 0, last)
    ib = [0] * len(columns) if ib is None else _integers("ib", ib, -_LONGEST_DELAY, _LONGEST_DELAY)
    np = [1] * len(columns) if np is None else _integers("np", np, 0, _LONGEST_DELAY)
    if not len(columns) == len(ib) == len(np):
        raise InputError(f"indin, ib and np must have an entry per input, not {len(columns)}, {len(ib)} and {len(np)}")
    xmiss = -math.inf if xmiss is None else checks.real("xmiss", xmiss)
    return _Data(y, xmiss, checks.integer("indout", indout, 0, last) + 1, [column + 1 for column in columns], ib, np)


def _integers(name: str, values: Any, low: int, high: int) -> list[int]:
    return [checks.integer(f"each of {name}", v, low, high) for v in (values if numpy.iterable(values) else [values])]


def _work(noise: _Noise, data: _Data) -> int:
    return len(data.y) * ((noise.ip + noise.id + noise.iq + 1) ** 2 + sum(data.np))


def _result(routine: str, noise: _Noise, *outputs: Any) -> FmResult:
    *fields, ifault = outputs
    _arguments.require_values(ifault, noise.id + 1)
    raise_on_fault(routine, ifault)
    result = FmResult(*fields)
    if result.sig2 == 0 and not result.a.any():
        raise InputError("the model predicts the noise without error, so its likelihood is unbounded")
    if not math.isfinite(result.fmin):
        raise InputError("the innovations are too large or too small to square: rescale y")
    return result
