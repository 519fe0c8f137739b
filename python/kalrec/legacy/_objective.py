"""A user's function of a vector, checked on the way in and out."""

import numbers
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

Objective: TypeAlias = Callable[[Floats], float]


def checked(name: str, function: Any, *, allow_inf: bool = False) -> Objective:
    """`function`, given a copy of each point and held to returning one finite number, or +inf if that is allowed."""
    if not callable(function):
        raise InputError(f"{name} must be a function of one array, not {function!r:.60}")

    def evaluate(point: Floats) -> float:
        value = function(point.copy())
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, numbers.Real) and (abs(float(value)) < np.inf or (allow_inf and float(value) > 0)):
            return float(value)
        raise InputError(f"{name} must return one finite number, but at {point} it returned {value!r:.60}")

    return evaluate
