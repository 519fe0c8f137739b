"""Linear equations and minimisation."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError, warn
from kalrec._core.stoppable import stoppable
from kalrec.legacy import _objective
from kalrec.legacy._faults import raise_on_fault

_SINGULAR, _ROUNDING, _OUT_OF_EVALUATIONS = 129, 130, 131
_NEGLIGIBLE_GAIN = 1e-10  # relative


@dataclass(frozen=True, eq=False)
class Leqt1fResult:
    """The solution of linear equations, as `leqt1f` returns it.

    Attributes
    ----------
    b : ndarray
        The solution, under the name of the argument that LEQT1F overwrites.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.leqt1f([[2.0]], [3.0]).b
    array([1.5])
    """

    b: Floats


@dataclass(frozen=True, eq=False)
class ZxminResult:
    """The end of a search, as `zxmin` returns it.

    Attributes
    ----------
    x : ndarray
        The best point.
    f : float
        The value of the function there.
    ier : int
        This is 0 after convergence, 130 if progress ended too early, and 131 if the evaluations ran out.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> best = imsl.zxmin(lambda x: (x[0] - 3) ** 2 + 1, [1.0])
    >>> round(best.f, 6), best.ier
    (1.0, 0)
    """

    x: Floats
    f: float
    ier: int


def leqt1f(a: ArrayLike, b: ArrayLike) -> Leqt1fResult:
    """LEQT1F: solve ``a @ x = b``, by LAPACK.

    Parameters
    ----------
    a : array_like
        A square matrix.
    b : array_like
        The right-hand side, as a vector or a matrix.

    Returns
    -------
    Leqt1fResult
        The solution, in the shape of `b`.

    Raises
    ------
    FaultError
        With code 129, if `a` is singular.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.leqt1f([[2, 1], [1, 3]], [4, 7]).b.round(6)
    array([1., 2.])
    """
    b = checks.real_array("b", b)
    b = checks.matrix("b", b) if b.ndim > 1 else checks.vector("b", b)
    a = checks.matrix("a", a, shape=(len(b), len(b)))
    if b.size == 0:
        return Leqt1fResult(b.copy())
    # The expert driver equilibrates, so that its verdict on singularity does not depend on units.
    *_, solution, _, _, _, info = stoppable(scipy.linalg.lapack.dgesvx, len(a) ** 3)(a, b.reshape(len(b), -1).copy())
    raise_on_fault("LEQT1F", _SINGULAR if info else 0)
    return Leqt1fResult(solution.reshape(b.shape))


def zxmin(funct: _objective.Objective, x: ArrayLike, *, nsig: int = 4, maxfn: int = 20_000) -> ZxminResult:
    """ZXMIN: minimise a function by BFGS with central differences, until no step gains.

    Parameters
    ----------
    funct : callable
        The function, which takes a vector and returns a number. It rejects a trial point by returning ``inf`` or by
        raising a `~kalrec.FaultError`, as FM does at a unit root.
    x : array_like
        The start.
    nsig : int, default 4
        The search has converged if one more step would leave this many digits of every element as they are. In an
        element below 0.1 they count from the first decimal.
    maxfn : int, default 20000
        The most evaluations to make.

    Returns
    -------
    ZxminResult
        The best point and its value.

    Warns
    -----
    KalrecWarning
        If the search has not converged, or has used up `maxfn`. The result's `ier` says which.

    Examples
    --------
    >>> from kalrec.legacy import imsl
    >>> imsl.zxmin(lambda x: (x[0] - 3) ** 2 + (x[1] + 1) ** 2, [1.0, 1.0]).x.round(3)
    array([ 3., -1.])
    """
    start = checks.vector("x", x)
    tolerance = 10.0 ** -checks.integer("nsig", nsig, 1, 15)
    search = _Search(_objective.checked("funct", funct, allow_inf=True), start, checks.integer("maxfn", maxfn, 1))
    ier = search.run(tolerance) if start.size else 0
    if ier == _ROUNDING:
        warn(f"ZXMIN could make no more progress before {nsig} digits had settled (IER = 130): the minimum may be flat")
    elif ier == _OUT_OF_EVALUATIONS:
        warn(f"ZXMIN had not converged after {maxfn} evaluations (IER = 131): raise maxfn, or start nearer")
    return ZxminResult(search.x, search.f, ier)


class _OutOfEvaluationsError(Exception):
    """scipy's BFGS limits iterations only, so this ends it."""


class _Search:
    """One minimisation, which counts its evaluations and keeps the best."""

    def __init__(self, funct: _objective.Objective, start: Floats, maxfn: int) -> None:
        self.x, self.f = start.copy(), funct(start)
        if self.f == math.inf:
            raise InputError("funct is infinite at the start x: start from a point that it accepts")
        self._funct, self._left = funct, maxfn - 1
        self._scale = _magnitude(start)

    def run(self, tolerance: float) -> int:
        ier = self._descend(tolerance)
        while ier == _ROUNDING:  # a poor Hessian also stalls the line search, and a fresh one cures that
            stalled_at = self.f
            outcome = self._descend(tolerance)
            if stalled_at - self.f <= _NEGLIGIBLE_GAIN * abs(stalled_at):
                break
            ier = outcome
        return ier

    def _descend(self, tolerance: float) -> int:
        options = {"gtol": 0.0, "maxiter": self._left}
        try:
            with np.errstate(invalid="ignore", over="ignore"):  # differences across a rejected point
                end = scipy.optimize.minimize(
                    self._evaluate, self.x / self._scale, method="BFGS", jac="3-point", options=options
                )
                next_step = self._scale * (end.hess_inv @ end.jac)
        except _OutOfEvaluationsError:
            return _OUT_OF_EVALUATIONS
        return 0 if (np.abs(next_step) <= tolerance * _magnitude(self.x)).all() else _ROUNDING

    def _evaluate(self, scaled: Floats) -> float:
        if self._left == 0:
            raise _OutOfEvaluationsError
        self._left -= 1
        x = self._scale * scaled
        try:
            f = self._funct(x) if np.isfinite(x).all() else math.inf
        except FaultError:
            return math.inf
        if f < self.f:
            self.x, self.f = x, f
        return f


def _magnitude(x: Floats) -> Floats:
    return np.maximum(np.abs(x), 0.1)
