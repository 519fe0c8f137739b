"""What the user asked to fit, checked: orders, regression terms and their names."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from kalrec import _checks
from kalrec._errors import InputError

# Each step of the optimiser filters about (p + q)^2 models, at max(p, q)^2 operations per time.
LARGEST_ORDER = 50
LARGEST_D = 4


class Order(NamedTuple):
    """The number of AR terms, of differences and of MA terms."""

    p: int
    d: int
    q: int

    @classmethod
    def checked(cls, order: Any) -> "Order":
        try:
            p, d, q = order
        except (TypeError, ValueError):
            raise InputError(f"order must be three integers (p, d, q), not {order!r:.60}") from None
        return cls(
            _checks.integer("the AR order p", p, 0, LARGEST_ORDER),
            _checks.integer("the number of differences d", d, 0, LARGEST_D),
            _checks.integer("the MA order q", q, 0, LARGEST_ORDER),
        )


class Term(NamedTuple):
    """One input at one lag."""

    input: str
    lag: int

    @property
    def name(self) -> str:
        return f"{self.input}.L{self.lag}" if self.lag else self.input


@dataclass(frozen=True)
class Model:
    """ARIMA noise about a regression on a mean, a drift and lagged inputs, in that order."""

    order: Order
    drift: bool
    terms: tuple[Term, ...]
    transform: str | None

    @property
    def has_mean(self) -> bool:
        return self.order.d == 0

    @property
    def n_regressors(self) -> int:
        return self.has_mean + self.drift + len(self.terms)

    @property
    def regressor_names(self) -> list[str]:
        return ["mean"] * self.has_mean + ["drift"] * self.drift + [term.name for term in self.terms]

    @property
    def arma_names(self) -> list[str]:
        p, _, q = self.order
        return [f"ar.L{lag + 1}" for lag in range(p)] + [f"ma.L{lag + 1}" for lag in range(q)]

    @property
    def param_names(self) -> list[str]:
        return [*self.arma_names, *self.regressor_names, "sigma2"]


def checked_model(order: Any, drift: Any, inputs: Sequence[str], lags: Any, transform: Any) -> Model:
    """The model that fit_arima's arguments describe."""
    _checks.choice("transform", transform, (None, "log"))
    model = Model(Order.checked(order), _checks.flag("drift", drift), _terms(inputs, lags), transform)
    if inputs and len(set(names := model.param_names)) < len(names):
        clash = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two parameters would be called {clash!r}: rename the input")
    return model


def _terms(inputs: Sequence[str], lags: Any) -> tuple[Term, ...]:
    if lags is None:
        return tuple(Term(name, 0) for name in inputs)
    if not inputs:
        raise InputError("lags were given, but no inputs")
    if isinstance(lags, Mapping):
        chosen = {_input_named(key, inputs): value for key, value in lags.items()}
    else:
        chosen = dict.fromkeys(inputs, lags)
    return tuple(Term(name, lag) for name in inputs for lag in _lags(name, chosen.get(name, 0)))


def _input_named(key: Hashable, inputs: Sequence[str]) -> str:
    for name in (str(key), f"x{key}"):  # an array's columns are x0, x1, ...
        if name in inputs:
            return name
    raise InputError(f"lags names {key!r}, which is not one of the inputs: {', '.join(inputs)}")


def _lags(name: str, lags: Any) -> list[int]:
    listed = [_checks.integer(f"a lag of {name!r}", lag) for lag in (lags if isinstance(lags, Iterable) else [lags])]
    if not listed or len(set(listed)) < len(listed):
        raise InputError(f"the lags of {name!r} must be one or more different integers, not {listed}")
    return listed
