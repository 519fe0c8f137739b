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
    """A diagonal ``q`` that follows the inputs, with the variances ``sd**2 + u @ weights``.

    Parameters
    ----------
    sd : array_like
        The constant standard deviation of each state's noise.
    weights : array_like
        A matrix with a row for each input and a column for each state.
    inverse : bool, default False
        Use ``sd**2 + 1 / (u @ weights)`` instead.
    input_weight : float, optional
        A value that overrides the run's ``input_weight`` for this noise.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    The store becomes uncertain only when it rains.

    >>> from kalrec.statespace import InputNoise, Model
    >>> store = Model(lambda t, x, u, p: u, lambda t, x, u, p: x)
    >>> run = store.simulate(inputs=[0.0, 8.0, 0.0], x0=[0.0], p0=1.0, q=InputNoise([0.0], [[0.5]]))
    >>> run.predicted_state_cov[:, 0, 0].round(2)
    array([1., 5., 5.])
    """

    sd: ArrayLike
    weights: ArrayLike
    _: KW_ONLY
    inverse: bool = False
    input_weight: float | None = None


@dataclass(frozen=True, eq=False)
class OutputNoise:
    """A diagonal ``r`` that follows the outputs, with the standard deviations ``sd + abs(z) @ weights``.

    A prediction stands in for a missing observation.

    Parameters
    ----------
    sd : array_like
        The constant part of each output's standard deviation.
    weights : array_like, default 0
        A square matrix, or else a number or a vector, which ties each output to itself.
    inverse : bool, default False
        Use ``sd + 1 / (abs(z) @ weights)`` instead.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    This gauge has an error of 10% of its reading.

    >>> from kalrec.statespace import Model, OutputNoise
    >>> model = Model(lambda t, x, u, p: -0.2 * x, lambda t, x, u, p: x)
    >>> model.filter([8.0, 6.0], x0=[10.0], p0=0.0, q=0.0, r=OutputNoise(0.0, 0.1)).predicted_se.round(2)
    array([0.8, 0.6])
    """

    sd: ArrayLike
    weights: ArrayLike = 0.0
    _: KW_ONLY
    inverse: bool = False


@dataclass(frozen=True, eq=False)
class Hamming:
    """TSFP's own integrator, DVERK, for the ``integrator`` option of a run.

    With it, ``tol`` bounds the absolute errors, summed with the states' weights.

    Parameters
    ----------
    substeps : float, default 4
        The first step is the interval between two rows divided by this number.
    weights : array_like, optional
        The weights of the states' errors, which are equal by default.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> from kalrec.statespace import Hamming, Model
    >>> model = Model(lambda t, x, u, p: -0.2 * x, lambda t, x, u, p: x)
    >>> model.simulate(steps=2, x0=[10.0], integrator=Hamming()).predicted_state[:, 0].round(3)
    array([8.187, 6.703])
    """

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
