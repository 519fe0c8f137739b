"""Named parameters, the coordinates in which they are searched, and starting points."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

# The thresholds are empirical.
_LOG_RANGE = math.log(1e12)  # either way from the start: as good as 0 or infinity, and far from overflow
_LEAST_SIZE = 0.01  # of the start, so that a difference step does not vanish where a parameter passes through zero
_DRAW_FACTOR = 10  # without two bounds, a start is taken to be right to within this factor
_LOG_DRAW_FACTOR = 100  # the same for a variance, which is a square
_WIDE_RATIO = 100  # between positive bounds this far apart, uniform draws would miss the lower decades


@dataclass(frozen=True)
class Parameter:
    """A starting value and its bounds. Equal bounds hold the parameter fixed.

    With `log`, it is positive and is searched by its logarithm, as suits a variance, a rate or a capacity. The
    objective and the results still have the value itself.
    """

    start: float
    lower: float = -math.inf
    upper: float = math.inf
    _: KW_ONLY
    log: bool = False


class Space:
    """A point has a coordinate for each parameter that is `free`: its value or, with `log`, log(value / start)."""

    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        for name, p in parameters.items():
            if not (math.isfinite(p.start) and p.lower <= p.start <= p.upper):
                raise InputError(f"{name} must start between {p.lower:g} and {p.upper:g}, not at {p.start:g}")
            if p.log and p.start <= 0:
                raise InputError(f"{name} must start above zero, not at {p.start:g}")
        self._starts = {name: float(p.start) for name, p in parameters.items()}
        self.free = {name: p for name, p in parameters.items() if p.lower < p.upper}
        if not self.free:
            raise InputError("there is nothing to estimate: free a parameter")
        self.log = np.array([p.log for p in self.free.values()])
        self.start = np.array([_coordinate(p, p.start) for p in self.free.values()])
        self.lower = np.array([_coordinate(p, p.lower) for p in self.free.values()])
        self.upper = np.array([_coordinate(p, p.upper) for p in self.free.values()])

    def values(self, point: Floats) -> dict[str, float]:
        """Every parameter by name, in the order in which they were given."""
        values = dict(self._starts)
        for (name, p), x in zip(self.free.items(), point.tolist(), strict=True):
            values[name] = min(max(p.start * math.exp(x), p.lower), p.upper) if p.log else x
        return values

    def point(self, values: Mapping[str, float]) -> Floats:
        """The nearest point within the bounds. A parameter that is not named is at its start."""
        if unknown := values.keys() - self._starts.keys():
            raise InputError(f"a start names {min(unknown)!r}, but the parameters are: {', '.join(self._starts)}")
        return self.clip(np.array([_coordinate(p, values.get(name, p.start)) for name, p in self.free.items()]))

    def covariance(self, point: Floats, of_coordinates: Floats) -> Floats:
        """The covariance of all the values, by the delta method, with NaN for those that are fixed."""
        values = self.values(point)
        derivatives = np.where(self.log, [values[name] for name in self.free], 1.0)
        free = [name in self.free for name in values]
        covariance = np.full((len(values), len(values)), np.nan)
        covariance[np.ix_(free, free)] = of_coordinates * np.outer(derivatives, derivatives)
        return covariance

    def clip(self, point: Floats) -> Floats:
        """The nearest point within the bounds."""
        return np.clip(point, self.lower, self.upper)

    def sizes(self, point: Floats, start: Floats) -> Floats:
        """A typical size of each coordinate at `point`, in a search that began at `start`."""
        width = self.upper - self.lower
        sizes = np.maximum(abs(point), _LEAST_SIZE * np.where(start != 0, abs(start), np.minimum(width, 1.0)))
        return np.minimum(np.where(self.log, 1.0, sizes), width)

    def scales(self, start: Floats) -> Floats:
        """How far each coordinate may be expected to move from `start`."""
        return self.sizes(start, start) * np.where((start != 0) | self.log, 1.0, 1 / _LEAST_SIZE)

    def draws(self, count: int, generator: np.random.Generator) -> Floats:
        """A Latin hypercube of points: between the bounds where there are two, and otherwise around the start."""
        points = np.empty((count, self.start.size))
        for i, (p, lower, upper) in enumerate(zip(self.free.values(), self.lower, self.upper, strict=True)):
            shares = (generator.permutation(count) + generator.random(count)) / max(count, 1)
            if p.log and not 0 < p.lower < p.upper < math.inf:
                points[:, i] = (2 * shares - 1) * math.log(_LOG_DRAW_FACTOR)
            elif math.isinf(upper - lower):
                points[:, i] = p.start * _DRAW_FACTOR ** (2 * shares - 1) if p.start else 2 * shares - 1
            elif 0 < _WIDE_RATIO * lower < upper:
                points[:, i] = lower * (upper / lower) ** shares
            else:
                points[:, i] = lower + (upper - lower) * shares
        return self.clip(points)


def _coordinate(parameter: Parameter, value: float) -> float:
    if not parameter.log:
        return float(value)
    logarithm = math.log(value) - math.log(parameter.start) if value > 0 else -math.inf
    return min(max(logarithm, -_LOG_RANGE), _LOG_RANGE)
