"""The arithmetic of TSFP's contour plots: CNVL and LNTP."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran._tsfpstats import tsfpstats

_MOST_POINTS = 10_000_000


@dataclass(frozen=True, eq=False)
class CnvlResult:
    """The extremum `opt`, at ``y[iopt1, iopt2]``, and nine contour values that lead away from it."""

    opt: float
    iopt1: int
    iopt2: int
    vl: Floats


@dataclass(frozen=True, eq=False)
class LntpResult:
    """The interpolated values and their coordinates."""

    yintp: Floats
    xintp: Floats


def cnvl(y: ArrayLike, imxmn: int) -> CnvlResult:
    """CNVL: find the extremum of a grid of values, and the levels of its contours.

    Parameters
    ----------
    y : array_like
        The grid, as a matrix. NaN is skipped.
    imxmn : {1, -1}
        Give 1 for a maximum and -1 for a minimum.

    Returns
    -------
    result
        An object with the extremum ``opt``, which is at ``y[iopt1, iopt2]``, and the nine levels ``vl`` that lead away
        from it.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> peak = tsfp.cnvl([[1, 2, 1], [2, 9, 4], [1, 3, 2]], 1)
    >>> peak.opt, peak.iopt1, peak.iopt2
    (9.0, 1, 1)
    """
    y = checks.matrix("y", y, allow_nan=True)
    if np.isnan(y).all():
        raise InputError("y has no values")
    if checks.integer("imxmn", imxmn) not in (-1, 1):
        raise InputError(f"imxmn must be 1 for a maximum or -1 for a minimum, not {imxmn}")
    opt, iopt1, iopt2, vl = tsfpstats.cnvl(y, imxmn)
    return CnvlResult(opt, iopt1 - 1, iopt2 - 1, vl)


def lntp(x1: float, x2: float, y1: float, y2: float, n: int) -> LntpResult:
    """LNTP: interpolate evenly spaced points on a straight line.

    Parameters
    ----------
    x1, x2 : float
        The coordinates of the two ends.
    y1, y2 : float
        The values there.
    n : int
        The number of points, with both ends included.

    Returns
    -------
    result
        An object with the values ``yintp`` and their coordinates ``xintp``.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.legacy import tsfp
    >>> tsfp.lntp(0, 1, 10, 20, 3).yintp
    array([10., 15., 20.])
    """
    x1, x2 = checks.real("x1", x1), checks.real("x2", x2)
    y1, y2 = checks.vector("y1 and y2", [y1, y2], allow_nan=True)
    return LntpResult(*tsfpstats.lntp(x1, x2, y1, y2, checks.integer("n", n, 2, _MOST_POINTS)))
