"""From one starting point to the nearest peak of the likelihood, by scipy's MINPACK (see fortran/tuned/newton.f90)."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from kalrec import _polynomials
from kalrec._checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._engines import Engine, Sums

# A climb stops when Newton's method promises less log-likelihood than this, 1e-4 standard errors from the peak.
_TOLERANCE = 1e-8
# Rounding can stall it sooner on a flat ridge. It has still converged if no more than this is left.
_NEGLIGIBLE = 1e-4
# The first step's greatest length.
_FIRST_RADIUS = 0.5
# An MA root this far inside the unit circle is reflected, or it could creep off to zero.
_STRAY_MODULUS = 1.2
_REFLECTIONS = 6


class Surface(NamedTuple):
    """The likelihood of an ARMA(p, q) model, as a function of the coordinates of fortran/tuned/parameters.f90."""

    engine: Engine
    p: int
    q: int
    nobs: int

    def objective(self, points: Floats) -> Floats:
        """Minus the log-likelihood, up to a constant, at each row of `points`; NaN where it is unknown."""
        return tuned.objective(self.nobs, *self.engine(self.p, tuned.coefficients(self.p, points.T)))


class Peak(NamedTuple):
    """The best point of a climb, with the filter's sums on the stencil around it."""

    objective: float
    promise: float  # what a further Newton step would gain
    spread: float  # the largest standard error of a coordinate
    inflation: float  # the largest variance inflation factor among them
    point: Floats
    steps: Floats
    sums: Sums

    @property
    def converged(self) -> bool:
        return self.promise < _NEGLIGIBLE


def climb(surface: Surface, start: Floats) -> Peak:
    """The peak above `start`. Its MA polynomial has no root inside the unit circle."""
    p = surface.p
    steps = np.full(start.size, 0.01 / math.sqrt(surface.nobs))
    if not start.size:
        sums = surface.engine(0, np.empty((0, 1)))
        return Peak(tuned.objective(surface.nobs, *sums)[0], 0.0, 0.0, 1.0, start, steps, sums)
    for attempt in range(_REFLECTIONS + 1):
        ascent = _Ascent(surface, start, steps, may_move=attempt < _REFLECTIONS)
        peak = ascent.run()
        if _largest_ma_root(peak.point[p:]) <= 1:
            break
        start, steps = np.concatenate([peak.point[:p], -_polynomials.reflected(-peak.point[p:])]), ascent.steps
    return peak


def _largest_ma_root(ma: Floats) -> float:
    """The largest modulus among the inverse roots, or 0 if all are inside the unit circle."""
    if sum(map(abs, ma.tolist())) < 1 or _polynomials.partial_autocorrelations(-ma) is not None:
        return 0.0
    return float(np.abs(_polynomials.inverse_roots(-ma)).max())


class _Ascent:
    """One run of MINPACK. Its unknown is the displacement from the start, which makes the first radius absolute."""

    def __init__(self, surface: Surface, start: Floats, steps: Floats, may_move: bool) -> None:
        self.surface, self.start, self.steps = surface, start, steps
        self.evaluations_left = 40 + 15 * start.size if may_move else 1
        self.tolerance = _TOLERANCE * max(1.0, 1e-5 * surface.nobs)  # rounding grows with the record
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
        engine, p, _, nobs = self.surface
        self.evaluations_left -= 1
        sums = engine(p, tuned.stencil(p, point, self.steps))
        objective, promise, spread, inflation, self.residuals, self.jacobian, next_steps = tuned.newton_model(
            nobs, self.steps, *sums
        )
        finished = self.evaluations_left <= 0
        if self.best is None or objective < self.best.objective:
            self.best = Peak(objective, promise, spread, inflation, point, self.steps, sums)
            self.steps = next_steps
            finished = finished or promise < self.tolerance or _largest_ma_root(point[p:]) > _STRAY_MODULUS
        if finished:
            self.residuals[:] = 0.0  # MINPACK accepts a perfect fit, and stops
