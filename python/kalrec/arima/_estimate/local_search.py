"""From a starting point to a local maximum: Newton's steps while they work, and then scipy's MINPACK."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from kalrec._core.checks import Floats
from kalrec._core.progress import count_search
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.design import Design
from kalrec.arima._estimate.engines import Engine, tuned_sums
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.structure import Structure

# The objective where the likelihood cannot be computed.
UNUSABLE = tuned.unusable_objective()

# Rounding can stall a search on a flat ridge. It has still converged if no more log-likelihood than this is left.
_NEGLIGIBLE = 1e-4
_FIRST_RADIUS = 0.5  # about the longest step that the kernel takes
# A search goes on through an MA root inside the unit circle for this many steps, and then reflects it: such a root
# could otherwise creep off to zero. Both counts are empirical.
_STEPS_INSIDE = 4
_REFLECTIONS = 8
# An empirical budget, which ends a search that follows an AR root towards the unit circle.
_EVALUATIONS, _EVALUATIONS_PER_COORDINATE = 40, 15
# MINPACK's own tests are set out of reach, since the predicted decrease and that budget say when to stop.
_FTOL, _XTOL, _MAXFEV = 1e-15, 1e-10, 10_000
# Log-likelihoods that agree to this many decimals differ only by rounding.
_DECIMALS = 6
# The kernel filters this many models in a pass, so fewer cost as much.
_LANES = 8


class Sums(NamedTuple):
    """What the filter gives for each of several models, which are the last axis."""

    sumlog: Floats  # of the prediction variances
    cross: Floats  # the cross-products of the columns' standardised innovations
    known_variance: Floats  # of the innovations, or 0 if it is to be estimated


class Surface(NamedTuple):
    """The likelihood as a function of a structure's coordinates."""

    structure: Structure
    design: Design
    port: Engine | None = None

    def sums(self, coefs: Floats) -> Sums:
        p = self.structure.ar_degree
        sumlog, cross = self.port(p, coefs) if self.port else tuned_sums(self.design, p, coefs)
        return Sums(sumlog, cross, NoiseFilter(p, coefs, self.design.delta).known_variance)

    def objective(self, points: Floats) -> Floats:
        """Minus the log-likelihood, up to a constant, at each row of `points`; NaN where it is unknown."""
        return tuned.objective(self.design.nobs, *self.sums(self.structure.coefficients(points)))

    @property
    def step_cost(self) -> int:
        """Roughly the operations in one step of a local search."""
        structure, design = self.structure, self.design
        state = max(structure.ar_degree + design.delta.size, structure.ma_degree + 1) + len(design.columns)
        return max(structure.size**2, _LANES) * state**2 * design.nobs


class LocalMaximum(NamedTuple):
    """The best point of a local search, with the filter's sums on the stencil around it."""

    objective: float
    predicted_decrease: float  # in the objective, from a further Newton step
    largest_se: float  # the largest standard error of a coordinate
    singular: bool  # whether the standard errors mean nothing
    point: Floats
    frame: Floats  # the stencil's, as in fortran/kernels/arima/search/newton.f90
    sums: Sums

    @property
    def converged(self) -> bool:
        return self.predicted_decrease < _NEGLIGIBLE


def ranking(values: Floats) -> list[int]:
    """Best first and NaN last. Values that differ only by rounding keep their order, whatever the data's units."""
    return values.round(_DECIMALS).argsort(kind="stable").tolist()


def local_search(surface: Surface, starts: Floats) -> LocalMaximum:
    """The maximum reached from the best row of `starts`, with its MA roots made invertible where they may be moved."""
    structure, design, port = surface
    if not structure.size:
        only = surface.sums(structure.coefficients(starts[:1]))
        return LocalMaximum(tuned.objective(design.nobs, *only)[0], 0.0, 0.0, False, starts[0], np.empty((0, 0)), only)
    count_search()
    if port is None and _is_quicker_differenced(structure, design):
        design = design.differenced()
        surface = Surface(structure, design)
    if port is None:
        objective, predicted_decrease, largest_se, singular, _, start, frame, *sums = tuned.newton_search(
            structure.kernel_orders, structure.fixed, starts.T, *design.for_kernels
        )
        maximum = LocalMaximum(objective, predicted_decrease, largest_se, bool(singular), start, frame, Sums(*sums))
        if maximum.converged:
            return maximum
    else:
        start = starts[ranking(surface.objective(starts))[0] if len(starts) > 1 else 0]
        frame = tuned.first_frame(start.size, design.nobs)
    for attempt in range(_REFLECTIONS + 1):
        trust_region = _TrustRegion(surface, start, frame, may_move=attempt < _REFLECTIONS)
        maximum = trust_region.run()
        (start, moved), frame = structure.made_invertible(maximum.point), trust_region.frame
        if not moved:
            break
    return maximum


def _is_quicker_differenced(structure: Structure, design: Design) -> bool:
    """Whether a seasonal model's differences can be taken beforehand, and would otherwise lengthen the state."""
    if not (structure.orders[-1] and design.delta.size) or design.gaps or structure.has_measurement_error:
        return False
    return structure.ar_degree + design.delta.size > structure.ma_degree + 1


class Stencil(NamedTuple):
    """The centre and the frame at which a search has converged."""

    point: Floats
    frame: Floats

    def maximum(self, surface: Surface) -> LocalMaximum:
        """What that search would have returned."""
        structure, design, _ = surface
        sums = surface.sums(tuned.stencil(structure.kernel_orders, structure.fixed, *self))
        objective, predicted_decrease, largest_se, singular, *_ = tuned.newton_model(design.nobs, self.frame, *sums)
        return LocalMaximum(objective, predicted_decrease, largest_se, bool(singular), *self, sums)


class _TrustRegion:
    """One run of MINPACK as a trust-region Newton method, which fortran/kernels/arima/search/newton.f90 explains.

    Its unknown is the displacement from the start, which makes the first radius absolute.
    """

    def __init__(self, surface: Surface, start: Floats, frame: Floats, may_move: bool) -> None:
        self.surface, self.start, self.frame = surface, start, frame
        self.evaluations_left = _EVALUATIONS + _EVALUATIONS_PER_COORDINATE * start.size if may_move else 1
        self.steps_inside = 0
        self.evaluated = b""
        self.best: LocalMaximum | None = None

    def run(self) -> LocalMaximum:
        origin = np.zeros(self.start.size)
        leastsq(
            self.residuals_at,
            origin,
            Dfun=self.jacobian_at,
            ftol=_FTOL,
            xtol=_XTOL,
            maxfev=_MAXFEV,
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
        structure, design, port = self.surface
        self.evaluations_left -= 1
        if port and self.evaluations_left > 0 and self.is_rejected(point):
            return
        sums = self.surface.sums(tuned.stencil(structure.kernel_orders, structure.fixed, point, self.frame))
        objective, predicted_decrease, largest_se, singular, at_maximum, self.residuals, self.jacobian, next_frame = (
            tuned.newton_model(design.nobs, self.frame, *sums)
        )
        finished = self.evaluations_left <= 0
        if self.best is None or objective < self.best.objective:
            self.best = LocalMaximum(objective, predicted_decrease, largest_se, bool(singular), point, self.frame, sums)
            self.frame, self.least_squares = next_frame, self.residuals @ self.residuals
            self.steps_inside = self.steps_inside + 1 if structure.made_invertible(point)[1] else 0
            finished = finished or at_maximum or self.steps_inside > _STEPS_INSIDE
        if finished:
            self.residuals[:] = 0.0  # MINPACK accepts a perfect fit, and stops

    def is_rejected(self, point: Floats) -> bool:
        """Where each model costs a pass, a step uphill is spared its stencil: MINPACK needs only its sum of squares."""
        if self.best is None or not (rise := self.surface.objective(point[None])[0] - self.best.objective) > 0:
            return False
        self.residuals = np.append(np.zeros(point.size), np.sqrt(self.least_squares + 2 * rise))
        return True
