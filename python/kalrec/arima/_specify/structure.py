"""The noise model in the search's coordinates, which fortran/kernels/arima/model/structure.f90 defines."""

import math
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from kalrec._core import polynomials as _polynomials
from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned

# A model's values are its coefficients and then, at this place, the measurement variance over the innovation variance.
RATIO = -1
# What is fixed has the same layout, followed by the innovation variance and the measurement variance.
_VALUES, _VARIANCES = slice(None, -2), slice(-2, None)


class Pair(NamedTuple):
    """An AR and an MA polynomial in the same lag operator, with no coefficient fixed."""

    seasonal: bool
    first: int  # the place of its first coordinate
    p: int
    q: int

    @property
    def coordinates(self) -> slice:
        return slice(self.first, self.first + self.p + self.q)


class Structure:
    """`orders` is (p, q, P, Q, s). `fixed` has the coefficients, then the variance ratio and the two variances."""

    def __init__(self, orders: tuple[int, int, int, int, int], fixed: Floats) -> None:
        self.orders, self.fixed = orders, fixed
        self.kernel_orders = np.array(orders, np.int32)
        self.free = np.isnan(fixed[_VALUES])
        self.size = int(self.free.sum())
        self.has_measurement_error = bool(fixed[_VALUES][RATIO] != 0)  # NaN if it is free
        self.ar_degree = orders[0] + orders[2] * orders[4]
        self.ma_degree = orders[1] + orders[3] * orders[4]
        ends = list(accumulate(orders[:4]))
        self.polynomials = [slice(*span) for span in zip([0, *ends], ends, strict=False)]  # AR, MA, AR, MA

    @cached_property
    def operators(self) -> list[tuple[slice, slice]]:
        """The AR and MA polynomial of the plain and of the seasonal part, where that has any terms."""
        return [(ar, ma) for ar, ma in (self.polynomials[:2], self.polynomials[2:]) if ma.stop > ar.start]

    @cached_property
    def pairs(self) -> list[Pair]:
        return [
            Pair(seasonal, int(self.free[: ar.start].sum()), ar.stop - ar.start, ma.stop - ma.start)
            for seasonal, (ar, ma) in ((False, self.polynomials[:2]), (True, self.polynomials[2:]))
            if ma.stop > ar.start and self.free[ar.start : ma.stop].all()
        ]

    def values(self, point: Floats) -> Floats:
        """The four polynomials' coefficients and the variance ratio."""
        return tuned.parameters(self.kernel_orders, self.fixed, point)

    def coefficients(self, points: Floats) -> Floats:
        """A column for the filters from each row of `points`."""
        return tuned.coefficients(self.kernel_orders, self.fixed, points.T)

    def coefficients_at(self, values: list[float]) -> Floats:
        """One such column, from all of the four polynomials' coefficients and the variance ratio."""
        return tuned.coefficients(self.kernel_orders, np.array([*values, math.nan, math.nan]), np.empty((0, 1)))[:, 0]

    def point(self, values: Floats) -> Floats:
        """The reverse of `values`. What is fixed is ignored."""
        values = values.copy()
        for ar in self._wholly_free(self.polynomials[::2]):
            values[ar] = np.arctanh(_polynomials.require_stationary("start's AR part", values[ar]))
        values[RATIO] = np.arcsinh(np.sqrt(values[RATIO]))
        return values[self.free]

    def made_invertible(self, point: Floats) -> tuple[Floats, bool]:
        """`point` with its MA roots outside the unit circle, if that changes nothing fixed; and whether any moved."""
        return tuned.make_invertible(self.kernel_orders, self.fixed, point)

    def with_variance_unit(self, unit: float) -> "Structure":
        """The same, for data whose variances are measured in `unit`."""
        return Structure(self.orders, np.concatenate([self.fixed[_VALUES], self.fixed[_VARIANCES] / unit]))

    def with_fewer(self, pair: Pair, fewer: int) -> "Structure":
        """The same with `fewer` less terms in both of a pair's polynomials."""
        p, q, seasonal_p, seasonal_q, period = self.orders
        plain, seasonal = (0, fewer) if pair.seasonal else (fewer, 0)
        first = self.polynomials[2 * pair.seasonal].start
        orders = (p - plain, q - plain, seasonal_p - seasonal, seasonal_q - seasonal, period)
        kept = [math.nan if math.isnan(value) else value for value in self.fixed.tolist()]
        return shared_structure(orders, (*kept[:first], *kept[first + 2 * fewer :]))

    def _wholly_free(self, polynomials: list[slice]) -> list[slice]:
        return [part for part in polynomials if part.stop > part.start and self.free[part].all()]


@lru_cache(maxsize=1024)
def shared_structure(orders: tuple[int, int, int, int, int], fixed: tuple[float, ...]) -> Structure:
    """One object for equal arguments, so that its starts are computed once. Only `math.nan` itself matches a NaN."""
    return Structure(orders, np.array(fixed))


def plain_arma(p: int, q: int) -> Structure:
    """ARMA(p, q) with every coefficient free."""
    return shared_structure((p, q, 0, 0, 0), (*[math.nan] * (p + q), 0.0, math.nan, math.nan))
