"""The options that every kind of run takes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from kalrec._core.checks import Floats


@dataclass(frozen=True, eq=False)
class InputNoise:
    """A diagonal `q` that follows the inputs: ``sd**2 + u @ weights``, or ``sd**2 + 1 / (u @ weights)`` if `inverse`.

    `weights` has a row for each input and a column for each state. `input_weight` overrides the run's.
    """

    sd: ArrayLike
    weights: ArrayLike
    _: KW_ONLY
    inverse: bool = False
    input_weight: float | None = None


@dataclass(frozen=True, eq=False)
class OutputNoise:
    """A diagonal `r` with standard deviations ``sd + abs(z) @ weights``, or ``sd + 1 / (...)`` if `inverse`.

    A number or a vector of `weights` ties each output to itself. A prediction stands in for a missing observation.
    """

    sd: ArrayLike
    weights: ArrayLike = 0.0
    _: KW_ONLY
    inverse: bool = False


@dataclass(frozen=True, eq=False)
class Hamming:
    """TSFP's own integrator, DVERK. `tol` then bounds the absolute errors, summed with the states' `weights`."""

    substeps: float = 4
    weights: ArrayLike | None = None


class Hamming1984(Hamming):
    """Also applies POSDEF after each update, whose floor of 1e-8 ruins a model in small units."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """A `q` or `r` of any form, or the model's default if None, with its standard deviations times `factors`."""

    noise: Any
    factors: Floats


class RunOptions(TypedDict, total=False):
    """See `Model`."""

    dt: ArrayLike
    x0: Any
    p0: Any
    q: Any
    r: Any
    input_sd: Any
    input_weight: float
    params: Mapping[str, float] | None
    periods: Sequence[tuple[Any, Any]] | None
    average: int
    freq: Any
    tol: float | None
    integrator: Hamming | None
