"""The Box-Cox transform (y^power - 1) / power, whose limit at 0 is the logarithm, and the way back."""

import numpy as np
from scipy import special

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record

# Subtracting 1 from a smaller y^power would leave fewer than eight digits of it.
_SMALLEST_POWERED = 1e-8
_QUADRATURE_NODES = 40
# A negative power sends a finite Gaussian value to infinity. Further out than this, that tail is ignored.
_TAIL = 6.0


def require_positive(record: Record) -> None:
    """Refuse a series that has no logarithm."""
    if (refused := np.flatnonzero(record.y <= 0)).size:
        raise InputError(
            f"the transform needs positive values, but the series has {refused.size} that are not, the first "
            f"{record.y[refused[0]]:g} at {record.when(refused[0])}: mark them missing, or fit without the transform"
        )


def transformed(record: Record, power: float | None) -> Floats:
    """The output on the scale that the model describes."""
    if power is None:
        return record.y
    require_positive(record)
    if power == 0:
        return np.log(record.y)
    values = special.boxcox(record.y, power)
    if np.fmax.reduce(1 + power * values) < _SMALLEST_POWERED:
        raise InputError(
            f"the Box-Cox transform with power {power:.3g} rounds these values away: rescale them towards 1"
        )
    return values


def restored(values: Floats, power: float | None) -> Floats:
    """Back in the data's units. What lies beyond the transform's range becomes 0, or infinity for a negative power."""
    if power is None:
        return values
    with np.errstate(over="ignore", divide="ignore"):
        return np.exp(np.log1p(np.maximum(power * values, -1.0)) / power if power else values)


def restored_moments(mean: Floats, sd: Floats, power: float) -> tuple[Floats, Floats]:
    """The mean and standard deviation, in the data's units, of Gaussians on the transformed scale."""
    with np.errstate(over="ignore", invalid="ignore"):  # far enough ahead the moments are rightly infinite
        if power == 0:
            expected = np.exp(mean + sd**2 / 2)
            return expected, expected * np.sqrt(np.expm1(sd**2))
        nodes, weights = special.roots_hermitenorm(_QUADRATURE_NODES)
        nodes = nodes.clip(-_TAIL, _TAIL) if power < 0 else nodes
        median, shift, square = restored(mean, power), np.zeros_like(mean), np.zeros_like(mean)
        for node, weight in zip(nodes, weights / weights.sum(), strict=True):
            deviation = restored(mean + node * sd, power) - median
            shift += weight * deviation
            square += weight * deviation**2
        return median + shift, np.where(np.isinf(shift), np.inf, np.sqrt(np.maximum(square - shift**2, 0.0)))
