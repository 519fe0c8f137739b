"""KALREC: one step of the filter, and a whole pass."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._damsleth import damsleth as _raw
from kalrec.legacy._faults import raise_on_fault
from kalrec.legacy.damsleth import _arguments


@dataclass(frozen=True, eq=False)
class KalrecResult:
    """One step of the filter, as `kalrec` returns it.

    Attributes
    ----------
    z, p : ndarray
        The new state and its covariance.
    a, v : float
        The innovation and its variance. At a gap they are 0 and -1.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> x = [2.0, nan, 1.0]
    >>> start = damsleth.init(x, fi=[0.5])
    >>> step = damsleth.kalrec(0, start.z, start.p, start.g, fi=start.fi, x=x)
    >>> gap = damsleth.kalrec(1, step.z, step.p, start.g, fi=start.fi, x=x)
    >>> gap.a, gap.v
    (0.0, -1.0)
    """

    z: Floats
    p: Floats
    a: float
    v: float


def kalrec(
    ind: int,
    z: ArrayLike,
    p: ArrayLike,
    g: ArrayLike,
    *,
    fi: ArrayLike,
    x: ArrayLike,
    amy: float = 0.0,
    r2: float = 0.0,
) -> KalrecResult:
    """KALREC: predict the state at one position, and update it if the series is observed there.

    Parameters
    ----------
    ind : int
        The position in `x`, counted from 0.
    z, p : array_like
        The state and its covariance just before that position.
    g, fi : array_like
        The psi weights and the AR coefficients that `init` returns, with the differencing in them.
    x : array_like
        The noise series, in which NaN is missing.
    amy, r2 : float, default 0
        The mean and the variance of the measurement error, as `init` had them.

    Returns
    -------
    KalrecResult
        The new state and covariance, and the innovation with its variance.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from math import nan
    >>> from kalrec.legacy import damsleth
    >>> x = [2.0, nan, 1.0]
    >>> start = damsleth.init(x, fi=[0.5])
    >>> step = damsleth.kalrec(0, start.z, start.p, start.g, fi=start.fi, x=x)
    >>> step.a, round(step.v, 4)
    (2.0, 1.3333)
    """
    z, x = checks.vector("z", z), checks.vector("x", x, allow_nan=True)
    m = checks.integer("the length of z", z.size, 1)
    ind = checks.integer("ind", ind, 0, x.size - 1)
    p, g = _arguments.covariance(p, m), checks.vector("g", g, size=m)
    fi = checks.vector("fi, as init returns it,", fi, size=m)
    amy, r2 = checks.real("amy", amy), _arguments.error_variance(r2)
    result = KalrecResult(*_raw.kalrec(ind + 1, z, p, g, fi, amy, r2, x))
    if not (result.v > 0 or np.isnan(x[ind])):
        raise InputError("the prediction variance was not positive: p must be a covariance, and g[0] must be 1")
    return result


def innovations(x: Floats, fi: Floats, tet: Floats, d: int, r2: float = 0.0) -> tuple[Floats, Floats]:
    """FM's pass over zero-mean noise, unchecked: KALREC's `a` and `v` for every time.

    They are 0 and -1 at the gaps and at the first `d` observed values, and so throughout if there are no others.
    `fi` must be stationary, and `d` at most 2. FM's faults 2 and 129 are raised.
    """
    a, v, ifault = stoppable(_raw.filter, x.size * (fi.size + d + tet.size + 1) ** 2)(fi, d, tet, 0.0, r2, x)
    if ifault != _arguments.TOO_FEW_VALUES:
        raise_on_fault("FM", ifault)
    return a, v
