"""TSFP's multiple regression, in the order of its calls: CORRE, ORDER, MINV and MULTR."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._tsfpstats import tsfpstats
from kalrec.legacy.tsfp._statistics import MOST_SERIES, series_table


@dataclass(frozen=True, eq=False)
class CorreResult:
    """Means, standard deviations, products about the means `rx` with diagonal `b`, and packed correlations `r`."""

    xbar: Floats
    std: Floats
    rx: Floats
    r: Floats
    b: Floats


@dataclass(frozen=True, eq=False)
class OrderResult:
    """The regressors and then the dependent series; the regressors' correlations with each other and with it."""

    isave: NDArray[np.int32]
    rx: Floats
    ry: Floats


@dataclass(frozen=True, eq=False)
class MinvResult:
    """The inverse and the determinant. A singular matrix gives NaN and 0."""

    a: Floats
    d: float


@dataclass(frozen=True, eq=False)
class MultrResult:
    """Coefficients, their standard errors and t values.

    `ans` holds the intercept, the multiple correlation and the standard error of estimate; the sum of squares, degrees
    of freedom and mean square of the regression; the same three of the residuals; and F.
    """

    b: Floats
    sb: Floats
    t: Floats
    ans: Floats


def corre(x: ArrayLike) -> CorreResult:
    """CORRE: compute the moments and the correlations of complete series.

    Parameters
    ----------
    x : array_like
        A table without gaps, with a column for each series.

    Returns
    -------
    result
        An object with the means ``xbar``, the standard deviations ``std``, the sums of products about the means ``rx``
        and their diagonal ``b``, and the correlations ``r``. Those are the upper triangle, column by column.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> table = [[1, 0], [3, 1], [4, 2], [8, 3]]
    >>> moments = tsfp.corre(table)
    >>> moments.xbar, moments.r.round(3)
    (array([4. , 1.5]), array([1.   , 0.965, 1.   ]))
    """
    x = series_table("x", x)
    checks.integer("the number of rows of x", len(x), 2)
    return CorreResult(*stoppable(tsfpstats.corre, x.size * x.shape[1])(x))


def order(r: ArrayLike, ndep: int, isave: ArrayLike) -> OrderResult:
    """ORDER: pick out the correlations that one regression needs.

    Parameters
    ----------
    r : array_like
        The packed correlations that `corre` returns.
    ndep : int
        The column of the dependent series.
    isave : sequence of int
        The columns of the regressors.

    Returns
    -------
    result
        An object with ``isave``, which lists the regressors and then the dependent series, and the regressors'
        correlations with each other, ``rx``, and with that series, ``ry``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> table = [[1, 0], [3, 1], [4, 2], [8, 3]]
    >>> moments = tsfp.corre(table)
    >>> picked = tsfp.order(moments.r, 0, [1])
    >>> picked.isave.tolist(), picked.ry.round(3)
    ([1, 0], array([0.965]))
    """
    r = checks.vector("r", r)
    m = math.isqrt(2 * r.size)
    if not m or r.size != m * (m + 1) // 2:
        raise InputError(f"r must be a packed triangle, of length m (m + 1) / 2, not {r.size}")
    ndep, regressors = checks.integer("ndep", ndep, 0, m - 1), _subscripts(isave, m, fewest=1)
    isave, rx, ry = tsfpstats.order(m, r, ndep + 1, len(regressors), [*regressors, 0])
    return OrderResult(np.subtract(isave, 1), rx, ry)


def minv(a: ArrayLike) -> MinvResult:
    """MINV: invert a matrix by Gauss-Jordan elimination with full pivoting.

    Parameters
    ----------
    a : array_like
        A square matrix.

    Returns
    -------
    result
        An object with the inverse ``a`` and the determinant ``d``. A singular matrix gives NaN and 0.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.minv([[2, 1], [1, 1]]).a
    array([[ 1., -1.],
           [-1.,  2.]])
    """
    a = series_table("a", a)
    if a.shape[0] != a.shape[1]:
        raise InputError(f"a must be square, but its shape is {a.shape}")
    return MinvResult(*stoppable(tsfpstats.minv, len(a) ** 3)(a))


def multr(
    n: int, xbar: ArrayLike, std: ArrayLike, d: ArrayLike, rx: ArrayLike, ry: ArrayLike, isave: ArrayLike
) -> MultrResult:
    """MULTR: compute a multiple regression from the results of CORRE, ORDER and MINV.

    Parameters
    ----------
    n : int
        The number of rows.
    xbar, std, d : array_like
        CORRE's ``xbar``, ``std`` and ``b``.
    rx : array_like
        The inverse of ORDER's ``rx``.
    ry, isave : array_like
        ORDER's results of the same names.

    Returns
    -------
    result
        An object with the coefficients ``b``, their standard errors ``sb`` and their ``t`` values. Its ``ans`` holds
        the intercept, the multiple correlation and the standard error of estimate; then the sum of squares, the degrees
        of freedom and the mean square of the regression; the same three of the residuals; and F.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> table = [[1, 0], [3, 1], [4, 2], [8, 3]]
    >>> moments = tsfp.corre(table)
    >>> picked = tsfp.order(moments.r, 0, [1])
    >>> fit = tsfp.multr(4, moments.xbar, moments.std, moments.b, tsfp.minv(picked.rx).a, picked.ry, picked.isave)
    >>> print(fit.ans[0].round(3), fit.b.round(3))
    0.7 [2.2]
    """
    xbar = checks.vector("xbar", xbar)
    std, d = checks.vector("std", std, size=xbar.size), checks.vector("d", d, size=xbar.size)
    columns = _subscripts(isave, xbar.size, fewest=2)
    k = len(columns) - 1
    if any(min(std[column - 1], d[column - 1]) <= 0 for column in columns):
        raise InputError("std and d must be positive for every series in isave: leave out a constant one")
    rx, ry = checks.matrix("rx", rx, shape=(k, k)), checks.vector("ry", ry, size=k)
    return MultrResult(*tsfpstats.multr(checks.integer("n", n, k + 2), xbar, std, d, rx, ry, columns))


def _subscripts(isave: Any, m: int, fewest: int) -> list[int]:
    """Columns counted from 0, as Fortran counts them."""
    columns = checks.vector("isave", isave)
    checks.integer("the length of isave", columns.size, fewest, MOST_SERIES)
    if not np.isin(columns, np.arange(m)).all():
        raise InputError(f"isave must hold column numbers from 0 to {m - 1}")
    return [int(column) + 1 for column in columns]
