"""From a starting point to the nearest peak: Newton's steps while they work, and then scipy's MINPACK."""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import leastsq

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.design import Design
from kalrec.arima._estimate.engines import Engine, tuned_sums
from kalrec.arima._specify.structure import Structure

# Rounding can stall a climb on a flat ridge. It has still converged if no more log-likelihood than this is left.
_NEGLIGIBLE = 1e-4
_FIRST_RADIUS = 0.5
# A climb goes on through an MA root inside the unit circle for this many steps, and then reflects it: such a root could
# otherwise creep off to zero.
_STEPS_INSIDE = 4
_REFLECTIONS = 8

# For each model: the sum of the log variances, the cross-products, and the innovation variance if it is known.
Sums: TypeAlias = tuple[Floats, Floats, Floats]


class Surface(NamedTuple):
    """The likelihood as a function of a structure's coordinates."""

    structure: Structure
    design: Design
    port: Engine | None = None

    def sums(self, coefs: Floats) -> Sums:
        p = self.structure.ar_degree
        sumlog, cross = self.port(p, coefs) if self.port else tuned_sums(self.design, p, coefs)
        return sumlog, cross, coefs[-1]

    def objective(self, points: Floats) -> Floats:
        """Minus the log-likelihood, up to a constant, at each row of `points`; NaN where it is unknown."""
        return tuned.objective(self.design.nobs, *self.sums(self.structure.coefficients(points)))

    @property
    def step_cost(self) -> int:
        """Roughly the operations in one step of a climb."""
        structure, design = self.structure, self.design
        state = max(structure.ar_degree + design.delta.size, structure.ma_degree + 1) + len(design.columns)
        return max(structure.size**2, 8) * state**2 * design.nobs


class Peak(NamedTuple):
    """The best point of a climb, with the filter's sums on the stencil around it."""

    objective: float
    promise: float  # what a further Newton step would gain
    spread: float  # the largest standard error of a coordinate
    singular: bool  # whether the standard errors mean nothing
    point: Floats
    frame: Floats  # the stencil's, as in fortran/kernels/arima/newton.f90
    sums: Sums

    @property
    def converged(self) -> bool:
        return self.promise < _NEGLIGIBLE


def ranking(values: Floats) -> list[int]:
    """Best first and NaN last. Values that differ only by rounding keep their order, whatever the data's units."""
    return values.round(6).argsort(kind="stable").tolist()


def climb(surface: Surface, starts: Floats) -> Peak:
    """The peak above the best row of `starts`, with its MA roots outside the unit circle where they may be moved."""
    structure, design, port = surface
    if not structure.size:
        sums = surface.sums(structure.coefficients(starts[:1]))
        return Peak(tuned.objective(design.nobs, *sums)[0], 0.0, 0.0, False, starts[0], np.empty((0, 0)), sums)
    if port is None:
        objective, promise, spread, singular, _, start, frame, sumlog, cross, known = tuned.ascend(
            structure.kernel_orders, structure.fixed, starts.T, *design.for_kernels
        )
        peak = Peak(objective, promise, spread, bool(singular), start, frame, (sumlog, cross, known))
        if peak.converged:
            return peak
    else:
        start = starts[ranking(surface.objective(starts))[0] if len(starts) > 1 else 0]
        frame = tuned.first_frame(start.size, design.nobs)
    for attempt in range(_REFLECTIONS + 1):
        ascent = _Ascent(surface, start, frame, may_move=attempt < _REFLECTIONS)
        peak = ascent.run()
        (start, moved), frame = structure.made_invertible(peak.point), ascent.frame
        if not moved:
            break
    return peak


class _Ascent:
    """One run of MINPACK as a trust-region Newton method, which fortran/kernels/arima/newton.f90 explains.

    Its unknown is the displacement from the start, which makes the first radius absolute.
    """

    def __init__(self, surface: Surface, start: Floats, frame: Floats, may_move: bool) -> None:
        self.surface, self.start, self.frame = surface, start, frame
        self.evaluations_left = 40 + 15 * start.size if may_move else 1
        self.steps_inside = 0
        self.evaluated = b""
        self.best: Peak | None = None

    def run(self) -> Peak:
        origin = np.zeros(self.start.size)
        leastsq(
            self.residuals_at,
            origin,
            Dfun=self.jacobian_at,
            ftol=1e-15,
            xtol=1e-10,
            maxfev=10_000,
            factor=_FIRST_RADIUS,
            diag=origin + 1,
        )
        assert self.best is not None
        return self.best

    def residuals_at(self, displacement: Floats) -> Floats:
        if (key := displacement.tobytes()) != self.evaluated:
            self.evaluated = key
            self.evaluate(self.start + displacement)
        return self.residuals

    def jacobian_at(self, displacement: Floats) -> Floats:
        self.residuals_at(displacement)
        return self.jacobian

    def evaluate(self, point: Floats) -> None:
        structure, design, _ = self.surface
        self.evaluations_left -= 1
        sums = self.surface.sums(tuned.stencil(structure.kernel_orders, structure.fixed, point, self.frame))
        objective, promise, spread, singular, at_peak, self.residuals, self.jacobian, next_frame = tuned.newton_model(
            design.nobs, self.frame, *sums
        )
        finished = self.evaluations_left <= 0
        if self.best is None or objective < self.best.objective:
            self.best = Peak(objective, promise, spread, bool(singular), point, self.frame, sums)
            self.frame = next_frame
            self.steps_inside = self.steps_inside + 1 if structure.made_invertible(point)[1] else 0
            finished = finished or at_peak or self.steps_inside > _STEPS_INSIDE
        if finished:
            self.residuals[:] = 0.0  # MINPACK accepts a perfect fit, and stops
