"""The options that every kind of run takes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias, TypedDict

from numpy.typing import ArrayLike

from kalrec._core.checks import Floats
from kalrec._core.types import Frequency, Label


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

    noise: Noise | Callable[[Floats], Noise] | None
    factors: Floats


Noise: TypeAlias = ArrayLike | InputNoise | OutputNoise
Setting: TypeAlias = ArrayLike | Callable[[Floats], ArrayLike] | None  # given outright, or as a function of p


class RunOptions(TypedDict, total=False):
    """See `Model`."""

    dt: ArrayLike
    x0: Setting
    p0: Setting
    q: Setting | InputNoise | Callable[[Floats], InputNoise] | Scaled
    r: Setting | OutputNoise | Callable[[Floats], OutputNoise] | Scaled
    input_sd: Setting
    input_weight: float
    params: Mapping[str, float] | None
    periods: Sequence[tuple[Label, Label]] | None
    average: int
    freq: Frequency | None
    tol: float | None
    integrator: Hamming | None
