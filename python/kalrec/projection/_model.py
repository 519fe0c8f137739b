"""What both methods are asked, and what they answer, for one transformed series."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.legacy.projection import Guesses

if TYPE_CHECKING:
    import numpy as np

METHODS = ("exact", "1975")
MOST_TERMS = 5  # of each kind

Order = tuple[int, int, int]


@dataclass(frozen=True)
class Constants(Guesses):
    """The constants of the 1975 method: GTSIMP's guesses, the screens' settings, and the guessed limit on range."""

    epsilon: float = 0.4
    min_alpha: float = 0.01
    discount: float = 0.3
    range_limit: float = 50.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in "epsilon", "min_alpha", "discount":
            if not 0 <= checks.real(name, getattr(self, name)) < 1:
                raise InputError(f"{name} must be from 0 to below 1, not {getattr(self, name):g}")
        checks.real("range_limit", self.range_limit)

    @property
    def guesses(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Guesses)}


class Settings(NamedTuple):
    method: str
    order: Order | None
    n_paths: int
    rng: np.random.Generator
    constants: Constants
    difference_uncertainty: bool = False


class ChosenModel(NamedTuple):
    """A fitted model, in the library's signs. `candidates` are the rows of its table, the chosen one first."""

    order: Order
    alpha: float
    params: dict[str, float]
    candidates: list[dict[str, Any]]


class Futures(NamedTuple):
    model: ChosenModel
    most_likely: Floats
    paths: Floats  # time first


def checked_settings(
    method: Any, order: Any, n_paths: Any, rng: Any, constants: dict[str, Any], difference_uncertainty: Any = False
) -> Settings:
    checks.choice("method", method, METHODS)
    known = [field.name for field in fields(Constants)]
    for name in constants:
        if name not in known:
            raise InputError(f"there is no option {name!r}; the constants of the 1975 method are {', '.join(known)}")
        if method != "1975":
            raise InputError(f'{name} belongs to method="1975": use that, or leave it out')
    if checks.flag("difference_uncertainty", difference_uncertainty) and (method != "exact" or order is not None):
        raise InputError('difference_uncertainty is for a model that method="exact" chooses: give no order or method')
    return Settings(
        method,
        None if order is None else _checked_order(order),
        checks.integer("n_paths", n_paths, 1),
        checks.generator("rng", rng),
        Constants(**constants),
        bool(difference_uncertainty),
    )


def _checked_order(order: Any) -> Order:
    try:
        p, d, q = order
    except (TypeError, ValueError):
        raise InputError(f"order must be three whole numbers (p, d, q), or None, not {order!r:.60}") from None
    return checks.integer("p", p, 0, MOST_TERMS), checks.integer("d", d, 0, 2), checks.integer("q", q, 0, MOST_TERMS)


def named_params(ar: Floats, ma: Floats, d: int, level: float, sigma2: float) -> dict[str, float]:
    """Under the names that `fit_arima` uses. `level` is the mean of the d-th difference."""
    parts = {"ar": ar.tolist(), "ma": ma.tolist()}
    terms = {f"{part}.L{lag}": value for part, values in parts.items() for lag, value in enumerate(values, 1)}
    return terms | {"drift" if d else "mean": float(level), "sigma2": float(sigma2)}


def candidate(order: Order, **figures: Any) -> dict[str, Any]:
    """A row of the table of candidates."""
    return dict(zip("pdq", order, strict=True)) | figures


def title(order: Order) -> str:
    return "ARIMA({},{},{})".format(*order)
