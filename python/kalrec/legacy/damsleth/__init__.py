"""The routines of KALMAN (Damsleth, 1987): the exact likelihood of lagged inputs plus ARIMA noise, with gaps.

CCORR, the routine of its companion CORRCAL, is here too.

The noise follows ``(1 - fi[0] B - ...) (1 - B)**id (x - amy) = (1 - tet[0] B - ...) e``, with a minus on the MA terms
and `id` at most 2. It may be observed with an error of variance `r2`. The state has ``max(p + d, q + 1)`` elements:
``z[j]`` is the forecast j steps ahead. `p`, `v` and `r2` are in units of the variance of ``e``. NaN is missing, and
positions and columns count from 0.
"""

from kalrec._core.exports import public_dir
from kalrec.legacy.damsleth._correlation import CcorrResult, ccorr
from kalrec.legacy.damsleth._filter import KalrecResult, kalrec
from kalrec.legacy.damsleth._filter import innovations as innovations
from kalrec.legacy.damsleth._hessian import HcalResult, hcal
from kalrec.legacy.damsleth._likelihood import CnoiseResult, FmResult, cnoise, fm, fm1
from kalrec.legacy.damsleth._parameters import (
    SetupResult,
    StabtraResult,
    setup,
    setup_inverse,
    stabtra,
    stabtra_inverse,
)
from kalrec.legacy.damsleth._start import (
    DdivResult,
    DmultResult,
    DtranResult,
    InitResult,
    ZinitResult,
    ddiv,
    dmult,
    dtran,
    init,
    zinit,
)

__all__ = [
    "CcorrResult",
    "CnoiseResult",
    "DdivResult",
    "DmultResult",
    "DtranResult",
    "FmResult",
    "HcalResult",
    "InitResult",
    "KalrecResult",
    "SetupResult",
    "StabtraResult",
    "ZinitResult",
    "ccorr",
    "cnoise",
    "ddiv",
    "dmult",
    "dtran",
    "fm",
    "fm1",
    "hcal",
    "init",
    "kalrec",
    "setup",
    "setup_inverse",
    "stabtra",
    "stabtra_inverse",
    "zinit",
]
__dir__ = public_dir(__name__)
