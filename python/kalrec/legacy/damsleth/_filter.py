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
    """The new state `z` and covariance `p`, and the innovation `a` with its variance `v`: 0 and -1 at a gap."""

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
    """KALREC: predict the state at position `ind`, and update it if ``x[ind]`` is observed.

    `g` and `fi` are those that `init` returns, with the differencing in them. Give `amy` and `r2` as `init` had them.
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
