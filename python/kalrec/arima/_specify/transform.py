"""The Box-Cox transform (y^power - 1) / power, whose limit at 0 is the logarithm, and the way back."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Record

# Subtracting 1 from a smaller y^power would leave fewer than eight digits of it.
_SMALLEST_POWERED = 1e-8
_QUADRATURE_NODES = 40
# A negative power sends a finite Gaussian value to infinity. Further out than this, that tail is ignored.
_TAIL = 6.0
# A standard error above the value this many deviations out is set by the extreme tail, and describes nothing else.
_FAR_OUT = 4.0


def _require_in_range(record: Record, power: float) -> None:
    if (negative := np.flatnonzero(record.y < 0)).size:
        raise InputError(
            f"the transform needs positive values, but the series has {negative.size} below 0, the first "
            f"{record.y[negative[0]]:g} at {record.when(negative[0])}: correct them, or fit without the transform"
        )
    if record.lower is not None and (zeros := np.flatnonzero((record.y == 0) & (record.upper == 0))).size:
        raise InputError(
            f"the transform allows nothing below 0, but the value at {record.when(zeros[0])} is censored below 0: "
            "give each non-detect's limit as its value"
        )
    if power <= 0 and (zeros := np.flatnonzero(record.y == 0)).size:
        raise InputError(
            f"the transform needs positive values, but the series has {zeros.size} of 0, the first at "
            f"{record.when(zeros[0])}: give a positive Box-Cox power, such as 0.5 or 0.25, which accepts zeros"
        )


def transformed(record: Record, power: float | None) -> Floats:
    """The output on the scale that the model describes."""
    if power is None:
        return record.y
    _require_in_range(record, power)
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


def beyond_reach(mean: Floats, sd: Floats, restored_sd: Floats, power: float) -> NDArray[np.bool_]:
    """Where the moments that `restored_moments` gave are infinite, or are the work of a negative power's pole."""
    return np.isinf(restored_sd) | ((power < 0) & (restored_sd > restored(mean + _FAR_OUT * sd, power)))


def warn_if_unbounded(count: int, total: int, power: float) -> None:
    """Explain the `count` of `total` results that are beyond reach."""
    if not count:
        return
    results = f"{count:,} of the {total:,} results have an infinite or meaningless mean or standard error"
    if power < 0:
        warn(
            f"{results}, because the Box-Cox power of {power:.3g} is negative and sends the upper tail to infinity: "
            "fit with the log transform or a positive power, or use only medians and finite limits"
        )
    else:
        warn(f"{results}, because their spread is too great for the transform: use the medians and the limits")
