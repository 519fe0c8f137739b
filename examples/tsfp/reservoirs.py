"""Two linear reservoirs in series, for p.deck. p is card 17: the share of rain that runs off, and a rate."""

from collections.abc import Sequence

Vector = Sequence[float]


def drift(t: float, x: Vector, u: Vector, p: Vector) -> Vector:
    share, k = p
    return [share * u[0] - k * x[0], k * (x[0] - x[1])]


def drift_jacobian(t: float, x: Vector, u: Vector, p: Vector) -> Sequence[Vector]:
    """Optional: it saves differencing the drift."""
    return [[-p[1], 0], [p[1], -p[1]]]


def observe(t: float, x: Vector, u: Vector, p: Vector) -> Vector:
    return [p[1] * x[1]]
