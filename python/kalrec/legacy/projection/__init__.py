"""The routines of SVPROJ and MVPROJ (Beard and Chang, 1975): choose an ARIMA model, fit it by moments, and project it.

The d-th difference follows ``w[t] = arps[0] w[t-1] + ... + pmac + a[t] - pmas[0] a[t-1] - ...``, with a minus on the
MA terms. A series has no gaps. A `seed` is an integer, a `numpy.random.Generator`, or None for a fresh one.
"""

from kalrec._core.exports import public_dir
from kalrec.legacy.projection._fit import FIT_LAGS as FIT_LAGS
from kalrec.legacy.projection._fit import POOR_FIT as POOR_FIT
from kalrec.legacy.projection._fit import CheckResult, GtsimpResult, check, gtsimp
from kalrec.legacy.projection._fit import Guesses as Guesses
from kalrec.legacy.projection._search import CANDIDATES as CANDIDATES
from kalrec.legacy.projection._search import DECAY_LAGS as DECAY_LAGS
from kalrec.legacy.projection._search import UNREASONABLE as UNREASONABLE
from kalrec.legacy.projection._search import FinddResult, IdentnResult, findd, identn

__all__ = ["CheckResult", "FinddResult", "GtsimpResult", "IdentnResult", "check", "findd", "gtsimp", "identn"]
__dir__ = public_dir(__name__)
