"""Checks on a model's parameters, bounds and names."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError


def by_name(name: str, mapping: Any) -> dict[str, Any]:
    """A mapping or a Series whose keys are names, as a dict. None is empty."""
    if mapping is None:
        return {}
    if not (isinstance(mapping, Mapping) or checks.is_pandas(mapping)) or not all(
        isinstance(key, str) for key, _ in mapping.items()
    ):
        raise InputError(f"{name} must be a dict whose keys are the parameters' names, not {mapping!r:.60}")
    return dict(mapping.items())


def values(name: str, mapping: Any) -> dict[str, float]:
    """Finite numbers by name."""
    return {key: checks.real(f"the parameter {key}", value) for key, value in by_name(name, mapping).items()}


def check_known(name: str, given: Iterable[str], known: Collection[str]) -> None:
    """Refuse a name that is not a parameter's."""
    for key in given:
        if key not in known:
            raise InputError(f"{name} names {key!r}, but the model's parameters are: {', '.join(known) or 'none'}")


def bounds(mapping: Any, known: Collection[str]) -> dict[str, tuple[float, float]]:
    """(lower, upper) by name, infinite where None was given."""
    result = {}
    for key, pair in by_name("bounds", mapping).items():
        check_known("bounds", [key], known)
        limits = _limits(f"the bounds of {key}", pair)
        if len(limits) != 1:
            raise InputError(f"the bounds of {key} must be two numbers")
        result[key] = float(limits[0, 0]), float(limits[0, 1])
    return result


def state_bounds(pair: Any) -> Floats:
    """Lower and upper bounds in two columns, with one row for all states or a row for each."""
    return _limits("state_bounds", (None, None) if pair is None else pair)


def _limits(name: str, pair: Any) -> Floats:
    try:
        lower, upper = pair
        sides = np.broadcast_arrays(*[np.atleast_1d(checks.real_array(name, side)) for side in (lower, upper)])
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (lower, upper), with None for no bound, not {pair!r:.60}") from None
    limits = np.stack(sides, axis=-1)
    limits = np.where(np.isnan(limits), [-math.inf, math.inf], limits)
    if limits.ndim != 2 or (limits[:, 0] > limits[:, 1]).any():
        raise InputError(f"{name} must be (lower, upper), with no lower bound above its upper one")
    return limits


def names(name: str, given: Any) -> tuple[str, ...] | None:
    """Distinct names, or one alone, as a tuple."""
    if given is None:
        return None
    result = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(item, str) for item in result) or len(set(result)) < len(result):
        raise InputError(f"{name} must be a list of different names, not {given!r:.60}")
    return result
