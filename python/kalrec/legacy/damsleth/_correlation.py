"""CCORR: the one routine of CORRCAL."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._fortran._damsleth import damsleth as _raw


@dataclass(frozen=True, eq=False)
class CcorrResult:
    """The means, variances, covariance and correlation of `np` pairs. NaN where the pairs do not determine one."""

    xm: float
    xv: float
    ym: float
    yv: float
    cov: float
    corr: float
    np: int


def ccorr(x: ArrayLike, y: ArrayLike, *, xmiss: float | None = None) -> CcorrResult:
    """CCORR: the moments of the pairs ``(x[t], y[t])`` in which both are present, with the number of pairs as divisor.

    NaN is missing, and so is any value up to `xmiss`. For lag k, pass ``x[:-k]`` and ``y[k:]``.
    """
    x = checks.vector("x", x, allow_nan=True)
    y = checks.vector("y", y, size=x.size, allow_nan=True)
    xmiss = -math.inf if xmiss is None else checks.real("xmiss", xmiss)
    result = CcorrResult(*_raw.ccorr(x, y, xmiss))
    if result.np and not (math.isfinite(result.xv) and math.isfinite(result.yv)):
        raise InputError("the values are too large to square: rescale them")
    return result
