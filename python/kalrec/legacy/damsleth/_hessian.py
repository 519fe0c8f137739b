"""HCAL: a Hessian by differences."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._fortran._damsleth import damsleth as _raw
from kalrec.legacy import _objective

# Half a million evaluations, and far below where the packed triangle's index would overflow.
_MOST_PARAMETERS = 1000


@dataclass(frozen=True, eq=False)
class HcalResult:
    """A Hessian, as `hcal` returns it.

    Attributes
    ----------
    h : ndarray
        The lower triangle of the Hessian, row by row.
    fmin : float
        The value of the function at the point.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> result = damsleth.hcal(lambda p: p[0] ** 2 + 3 * p[0] * p[1] + 2 * p[1] ** 2, [1.0, 1.0])
    >>> result.h.round(3), result.fmin
    (array([2., 3., 4.]), 6.0)
    """

    h: Floats
    fmin: float

    @property
    def matrix(self) -> Floats:
        """The Hessian as a full symmetric matrix.

        Examples
        --------
        >>> from kalrec.legacy import damsleth
        >>> damsleth.hcal(lambda p: p[0] ** 2 + 3 * p[0] * p[1] + 2 * p[1] ** 2, [1.0, 1.0]).matrix.round(3)
        array([[2., 3.],
               [3., 4.]])
        """
        n = int((2 * self.h.size) ** 0.5)
        rows, columns = np.tril_indices(n)
        full = np.empty((n, n))
        full[rows, columns] = full[columns, rows] = self.h
        return full


def hcal(f: _objective.Objective, p: ArrayLike) -> HcalResult:
    """HCAL: compute a Hessian by differences that are central on the diagonal and forward off it.

    The steps are ``max(0.001 * abs(p), 0.0005)``.

    Parameters
    ----------
    f : callable
        The function, which takes a vector and returns a number. Whatever it raises reaches the caller unchanged.
    p : array_like
        The point at which to take the derivatives.

    Returns
    -------
    HcalResult
        The Hessian, and the value of the function.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.hcal(lambda p: p[0] ** 3, [2.0]).h.round(3)
    array([12.])
    """
    evaluate, p = _objective.checked("f", f), checks.vector("p", p)
    checks.integer("the length of p", p.size, 1, _MOST_PARAMETERS)
    raised: list[BaseException] = []

    def callback(point: Floats) -> tuple[float, int]:
        try:
            return evaluate(point), 0
        except BaseException as error:  # it would jump over the Fortran, which must be left to return
            raised.append(error)
            return 0.0, 1

    h, fmin = _raw.hcal(callback, p)
    if raised:
        raise raised.pop()
    return HcalResult(h, fmin)
