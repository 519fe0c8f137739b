"""A mixture of Student's t distributions at each of several times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from kalrec._core.checks import Floats

_TOLERANCE = 1e-9  # of a quantile, as a share of the smallest scale
_MOST_STEPS = 100  # bisection alone would need no more
_NORMAL_DOF = 1e12  # stands for infinity in the formulas


class Mixture(NamedTuple):
    """A row for each component, and a column for each time. A time at which any component is NaN is NaN."""

    centre: Floats
    scale: Floats
    dof: Floats  # one for each component, as the weights are
    weights: Floats

    @classmethod
    def of(cls, parts: Sequence["Mixture"], weights: Sequence[float]) -> "Mixture":
        """The mixture of mixtures."""
        weighted = [part._replace(weights=weight * part.weights) for part, weight in zip(parts, weights, strict=True)]
        return cls(*map(np.concatenate, zip(*weighted, strict=True)))

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation, which is infinite with two degrees of freedom or fewer."""
        mean = self.weights @ self.centre
        with np.errstate(divide="ignore", invalid="ignore"):
            inflation = 1 / np.maximum(1 - 2 / self.dof[:, None], 0)
            return mean, np.sqrt(self.weights @ (inflation * self.scale**2 + (self.centre - mean) ** 2))

    def quantile(self, probability: float) -> Floats:
        """By Newton's method, within the bracket that the components' own quantiles give."""
        dof = np.minimum(self.dof, _NORMAL_DOF)[:, None]
        own = self.centre + special.stdtrit(dof, probability) * self.scale
        low, high, point = own.min(axis=0), own.max(axis=0), self.weights @ own
        peak = special.poch(dof / 2, 0.5) / np.sqrt(np.pi * dof)
        tolerance = _TOLERANCE * self.scale.min(axis=0)
        active = np.flatnonzero((high - low > tolerance) & (tolerance > 0))
        for _ in range(_MOST_STEPS):
            if not active.size:
                break
            x, scale = point[active], self.scale[:, active]
            z = (x - self.centre[:, active]) / scale
            excess = (
                self.weights @ (special.ndtr(z) if np.isinf(self.dof).all() else special.stdtr(dof, z)) - probability
            )
            density = self.weights @ (peak / scale * np.exp(-(dof + 1) / 2 * np.log1p(z * z / dof)))
            low[active], high[active] = np.where(excess < 0, x, low[active]), np.where(excess > 0, x, high[active])
            with np.errstate(all="ignore"):  # between components that lie far apart there is no density
                step = x - excess / density
            inside = (low[active] <= step) & (step <= high[active])
            point[active] = np.where(inside, step, (low[active] + high[active]) / 2)
            active = active[np.abs(point[active] - x) > tolerance[active]]
        return point
