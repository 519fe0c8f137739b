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
    """The Hessian's lower triangle `h`, row by row, and the function's value `fmin`."""

    h: Floats
    fmin: float

    @property
    def matrix(self) -> Floats:
        """The Hessian as a full symmetric matrix."""
        n = int((2 * self.h.size) ** 0.5)
        rows, columns = np.tril_indices(n)
        full = np.empty((n, n))
        full[rows, columns] = full[columns, rows] = self.h
        return full


def hcal(f: _objective.Objective, p: ArrayLike) -> HcalResult:
    """HCAL: the Hessian of ``f(p)``, by differences that are central on the diagonal and forward off it.

    The steps are ``max(0.001 |p|, 0.0005)``. Whatever `f` raises reaches the caller unchanged.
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
