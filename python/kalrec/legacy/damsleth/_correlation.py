"""CCORR: the one routine of CORRCAL."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._fortran._damsleth import damsleth as _raw


@dataclass(frozen=True, eq=False)
class CcorrResult:
    """The moments of the complete pairs, as `ccorr` returns them.

    A moment that the pairs do not determine is NaN.

    Attributes
    ----------
    xm, xv : float
        The mean and the variance of the first series.
    ym, yv : float
        The mean and the variance of the second series.
    cov, corr : float
        Their covariance and their correlation.
    np : int
        The number of pairs.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> moments = damsleth.ccorr([1.0, 3.0], [6.0, 2.0])
    >>> moments.xm, moments.cov, moments.np
    (2.0, -2.0, 2)
    """

    xm: float
    xv: float
    ym: float
    yv: float
    cov: float
    corr: float
    np: int


def ccorr(x: ArrayLike, y: ArrayLike, *, xmiss: float | None = None) -> CcorrResult:
    """CCORR: compute the moments of the pairs ``(x[t], y[t])`` in which both values are present.

    The divisor is the number of pairs. For lag k, pass ``x[:-k]`` and ``y[k:]``.

    Parameters
    ----------
    x, y : array_like
        Two series of the same length, in which NaN is missing.
    xmiss : float, optional
        Any value up to this one is missing, as NaN is.

    Returns
    -------
    CcorrResult
        The means, the variances, the covariance and the correlation.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> moments = damsleth.ccorr([1, 2, nan, 4, 5], [2, 1, 3, 6, 5])
    >>> round(moments.corr, 3), moments.np
    (0.844, 4)
    """
    x = checks.vector("x", x, allow_nan=True)
    y = checks.vector("y", y, size=x.size, allow_nan=True)
    xmiss = -math.inf if xmiss is None else checks.real("xmiss", xmiss)
    result = CcorrResult(*_raw.ccorr(x, y, xmiss))
    if result.np and not (math.isfinite(result.xv) and math.isfinite(result.yv)):
        raise InputError("the values are too large to square: rescale them")
    return result
