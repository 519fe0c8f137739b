"""Stand-ins for the IMSL and BMD routines that the programs call: the same jobs and names, done by numpy and scipy.

The time series routines write the model ``w[t] = arps[0] w[t-1] + ... + pmac + a[t] - pmas[0] a[t-1] - ...``, with a
minus on the MA terms. A `seed` is an integer, a `numpy.random.Generator`, or None for a fresh one.
"""

from kalrec._core.exports import public_dir
from kalrec.legacy.imsl._futures import MOST_VALUES as MOST_VALUES
from kalrec.legacy.imsl._futures import FtcastResult, Ftgen1Result, GgnorResult, ftcast, ftgen1, ggnor
from kalrec.legacy.imsl._moments import MOST_LAGS as MOST_LAGS
from kalrec.legacy.imsl._moments import (
    Bmd01mResult,
    FtarpsResult,
    FtautoResult,
    FtmapsResult,
    FtrdifResult,
    MdchResult,
    bmd01m,
    ftarps,
    ftauto,
    ftmaps,
    ftrdif,
    mdch,
)
from kalrec.legacy.imsl._solvers import Leqt1fResult, ZxminResult, leqt1f, zxmin

__all__ = [
    "Bmd01mResult",
    "FtarpsResult",
    "FtautoResult",
    "FtcastResult",
    "Ftgen1Result",
    "FtmapsResult",
    "FtrdifResult",
    "GgnorResult",
    "Leqt1fResult",
    "MdchResult",
    "ZxminResult",
    "bmd01m",
    "ftarps",
    "ftauto",
    "ftcast",
    "ftgen1",
    "ftmaps",
    "ftrdif",
    "ggnor",
    "leqt1f",
    "mdch",
    "zxmin",
]
__dir__ = public_dir(__name__)
