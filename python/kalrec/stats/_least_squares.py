"""Least squares with an intercept, by QR of the centred columns.

MULTR inverts the correlation matrix, which squares the condition number and so loses twice as many digits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.stats._scaling import binary_scale

_ROUNDING = 50 * np.finfo(float).eps
_VALUES_AT_ONCE = 2_000_000  # between chances for Ctrl-C


class Solution(NamedTuple):
    params: Floats  # the intercept first
    bse: Floats
    resid: Floats
    explained: float  # the root of the regression's sum of squares


def solve(x: Floats, y: Floats, names: Sequence[str]) -> Solution:
    """The fit to complete rows. `names` are the columns of `x`, for the message if they are collinear."""
    n, k = x.shape
    if n < k + 2:
        raise InputError(
            f"too few rows: {n} have y and every regressor, where {k + 1} coefficients need at least {k + 2}; "
            "use fewer regressors or a longer record"
        )
    columns = np.empty((n, k + 1), order="F")
    for rows in _blocks(columns):
        columns[rows, :k], columns[rows, k] = x[rows], y[rows]
    unit = binary_scale(columns)
    columns /= unit
    means = columns.mean(axis=0)
    means += (columns - means).mean(axis=0)
    centred = columns - means
    triangle = _triangle(centred)
    _refuse_collinear(triangle, np.linalg.norm(columns, axis=0), names)

    slopes = linalg.solve_triangular(triangle[:k, :k], triangle[:k, k])
    inverse = linalg.solve_triangular(triangle[:k, :k], np.eye(k))
    sigma = abs(triangle[k, k]) / np.sqrt(n - k - 1)
    spreads = np.r_[np.hypot(n**-0.5, np.linalg.norm(means[:k] @ inverse)), np.linalg.norm(inverse, axis=1)]
    units = unit[k] / np.r_[1, unit[:k]]
    return Solution(
        params=np.r_[means[k] - means[:k] @ slopes, slopes] * units,
        bse=sigma * spreads * units,
        resid=(centred[:, k] - centred[:, :k] @ slopes) * unit[k],
        explained=float(np.linalg.norm(triangle[:k, k]) * unit[k]),
    )


def _blocks(table: Floats) -> list[slice]:
    step = _VALUES_AT_ONCE // table.shape[1]
    return [slice(first, first + step) for first in range(0, len(table), step)]


def _triangle(table: Floats) -> Floats:
    """R of the QR decomposition. The R of the rows so far stands in for them."""
    triangle = table[:0]
    for rows in _blocks(table):
        triangle = linalg.qr(np.vstack([triangle, table[rows]]), mode="raw")[1]
    return triangle


def _refuse_collinear(triangle: Floats, sizes: Floats, names: Sequence[str]) -> None:
    """Refuse a column that differs from a combination of the earlier ones by no more than the rounding in them all."""
    for j, name in enumerate(names):
        if linalg.norm(triangle[:, j]) <= _ROUNDING * sizes[j]:
            raise InputError(f"{name!r} is constant over the rows used, and an intercept is always fitted: drop it")
        shares = linalg.solve_triangular(triangle[:j, :j], triangle[:j, j]) if j else np.empty(0)
        if abs(triangle[j, j]) <= _ROUNDING * (sizes[j] + np.abs(shares) @ sizes[:j]):
            earlier = ", ".join(map(repr, names[:j]))
            raise InputError(f"the regressors are collinear: {name!r} is a combination of {earlier}; drop one")
