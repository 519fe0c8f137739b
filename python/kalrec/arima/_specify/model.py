"""A model: its orders, its regression terms, and the names and order of its parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.lags import Term
from kalrec.arima._specify.interventions import Outlier
from kalrec.arima._specify.levels import Levels
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.structure import Structure, shared_structure
from kalrec.arima._specify.transfer import Transfer

# Searches over hundreds of monthly series meet about half this many models, of a few kilobytes each.
MOST_SHARED = 4096


class Order(NamedTuple):
    """The number of AR terms, of differences and of MA terms, each `period` steps apart."""

    p: int = 0
    d: int = 0
    q: int = 0
    period: int = 0


class Harmonic(NamedTuple):
    """A sine and a cosine with `cycles` in each `period` steps or, if that is None, in each calendar year."""

    period: float | None
    cycles: int

    @property
    def names(self) -> list[str]:
        return [f"{wave}{self.cycles}" + (f".P{self.period:g}" if self.period else "") for wave in ("sin", "cos")]


@dataclass(frozen=True)
class Specification:
    """Seasonal ARIMA noise about a regression.

    Its weights are for a mean, a drift, harmonics, levels, outliers, lagged inputs and denominators, in that order.
    """

    order: Order
    seasonal: Order = Order()  # noqa: RUF009 - a tuple
    drift: bool = False
    harmonics: tuple[Harmonic, ...] = ()
    terms: tuple[Term, ...] = ()
    power: float | None = None  # of the Box-Cox transform; 0 is the logarithm
    power_estimated: bool = False
    measurement_error: bool = False
    fixed: tuple[tuple[str, float], ...] = ()
    levels: tuple[Levels, ...] = ()
    outliers: tuple[Outlier, ...] = ()
    transfers: tuple[Transfer, ...] = ()

    @cached_property
    def has_mean(self) -> bool:
        return self.order.d + self.seasonal.d == 0

    @cached_property
    def periods(self) -> tuple[float, ...]:
        """Those of the season, the harmonics and the levels that are given in steps."""
        return tuple(filter(None, [self.seasonal.period, *(each.period for each in self.harmonics + self.levels)]))

    @cached_property
    def delta(self) -> Floats:
        """The differences, multiplied out, as 1 - delta[0] B - ..."""
        lags = [1] * self.order.d + [self.seasonal.period] * self.seasonal.d
        polynomial = np.zeros(sum(lags) + 1)
        polynomial[0] = 1.0
        for lag in lags:
            polynomial[lag:] -= polynomial[:-lag].copy()
        return -polynomial[1:]

    @cached_property
    def arma_names(self) -> tuple[str, ...]:
        return tuple(
            f"{side}{mark}.L{step * (lag + 1)}"
            for mark, order, step in (("", self.order, 1), (".S", self.seasonal, self.seasonal.period))
            for side, count in (("ar", order.p), ("ma", order.q))
            for lag in range(count)
        )

    @cached_property
    def regressor_names(self) -> tuple[str, ...]:
        seasons = [name for each in self.harmonics + self.levels for name in each.names]
        effects = [each.name for each in self.outliers + self.terms]
        return (*["mean"] * self.has_mean, *["drift"] * self.drift, *seasons, *effects, *self.deltas)

    @cached_property
    def deltas(self) -> dict[str, float]:
        """The denominators' coefficients, by name."""
        return {
            name: value for each in self.transfers for name, value in zip(each.delta_names, each.delta, strict=True)
        }

    @cached_property
    def input_weights(self) -> slice:
        """Where the weights of `terms` are among the parameters."""
        stop = self.weights.stop - len(self.deltas)
        return slice(stop - len(self.terms), stop)

    def linearised(self, params: Mapping[str, float]) -> "Specification":
        """The same model, with its transfer functions linearised about the coefficients that `params` names."""
        return replace(self, transfers=tuple(each.at(params) for each in self.transfers))

    @cached_property
    def param_names(self) -> tuple[str, ...]:
        return (*self.arma_names, *self.regressor_names, *["measurement_variance"] * self.measurement_error, "sigma2")

    @cached_property
    def weights(self) -> slice:
        """Where the regression's weights are among the parameters."""
        return slice(len(self.arma_names), len(self.arma_names) + len(self.regressor_names))

    @cached_property
    def n_estimated(self) -> int:
        return len(self.param_names) - len(self.fixed) + self.power_estimated

    @cached_property
    def structure(self) -> Structure:
        """The search's view of the noise, with any known variances in the data's units."""
        fixed = dict(self.fixed)
        variance, error = fixed.get("sigma2", math.nan), fixed.get("measurement_variance", math.nan)
        ratio = error / variance if self.measurement_error and error != 0 else 0.0
        values = (*(fixed.get(name, math.nan) for name in self.arma_names), ratio, variance, error)
        order, seasonal = self.order, self.seasonal
        return shared_structure((order.p, order.q, seasonal.p, seasonal.q, seasonal.period), values)

    @cached_property
    def state_size(self) -> int:
        return max(self.structure.ar_degree + self.delta.size, self.structure.ma_degree + 1)

    def sigma2(self, params: Floats) -> float:
        """The innovation variance among `params`."""
        return params.item(-1)

    def measurement_variance(self, params: Floats) -> float:
        """The same for the variance of the measurement errors, which is 0 in a model without them."""
        return params.item(-2) if self.measurement_error else 0.0

    def noise_filter(self, params: Floats) -> NoiseFilter:
        """The noise model at `params`, for the kernels."""
        ratio = self.measurement_variance(params) / self.sigma2(params) if self.measurement_error else 0.0
        coefs = self.structure.coefficients_at([*params[: len(self.arma_names)].tolist(), ratio])
        return NoiseFilter(self.structure.ar_degree, coefs, self.delta)


@lru_cache(maxsize=MOST_SHARED)
def varied(model: Specification, **changes: Any) -> Specification:
    """`dataclasses.replace`, but searches that meet the same model share what it has worked out about itself."""
    return _first_of(replace(model, **changes))


@lru_cache(maxsize=MOST_SHARED)
def _first_of(model: Specification) -> Specification:
    return model
