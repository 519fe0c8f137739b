"""Inputs at lags, as the terms of a regression."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from kalrec._core import checks
from kalrec._core.errors import InputError

MOST_REGRESSORS = 1000


class Term(NamedTuple):
    """One input at one lag."""

    input: str
    lag: int

    @property
    def name(self) -> str:
        return f"{self.input}.L{self.lag}" if self.lag else self.input


def lagged_terms(inputs: Sequence[str], lags: Any) -> tuple[Term, ...]:
    """Each of the named `inputs` at each of its `lags`: a mapping from names, one list for all, or None for lag 0."""
    if lags is None:
        return tuple([Term(name, 0) for name in inputs])
    if not inputs:
        raise InputError("lags were given, but no inputs")
    if isinstance(lags, Mapping):
        chosen: dict[str, list[int]] = {}
        for key, value in lags.items():
            chosen |= dict.fromkeys(inputs_named("lags", key, inputs), _lags(value))
    else:
        chosen = dict.fromkeys(inputs, _lags(lags))
    return tuple([Term(name, lag) for name in inputs for lag in chosen.get(name, [0])])


def inputs_named(argument: str, key: Hashable, inputs: Sequence[str]) -> list[str]:
    """The inputs that a key of the mapping `argument` stands for."""
    for name in (str(key), f"x{key}"):  # an array's columns are x0, x1, ...
        if name in inputs:
            return [name]
    if indicators := [name for name in inputs if name.startswith(f"{key}[") and name.endswith("]")]:
        return indicators  # of a categorical input
    raise InputError(f"{argument} names {key!r}, which is not one of the inputs: {', '.join(inputs)}")


def _lags(lags: Any) -> list[int]:
    several = lags if isinstance(lags, Iterable) and getattr(lags, "shape", None) != () else [lags]
    listed = [checks.integer("a lag", lag) for lag in islice(several, MOST_REGRESSORS + 1)]
    if len(listed) > MOST_REGRESSORS:
        raise InputError(f"an input may have at most {MOST_REGRESSORS} lags")
    if not listed or len(set(listed)) < len(listed):
        raise InputError(f"an input's lags must be one or more different integers, not {listed!r:.60}")
    return listed
