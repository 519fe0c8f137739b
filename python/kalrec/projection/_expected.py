"""The expected outcome of a plan (section 8)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.projection._result import Scenarios
from kalrec.projection._scenarios import NAMES, PROBABILITIES

if TYPE_CHECKING:
    import pandas as pd

_MOST_SETS = 7  # 823,543 combinations


def expected_value(
    function: Callable[..., ArrayLike], *projections: Scenarios
) -> float | Floats | pd.Series | pd.DataFrame:
    """The sum of `function` over the scenarios, each weighted by its probability.

    `function` gets one scenario from each projection, shaped like its `most_likely`, and returns a number, an array or
    a pandas object. The projections count as independent: every combination of their scenarios is tried, weighted by
    the product of their probabilities. Series that move together belong in one `project_joint`.
    """
    if not callable(function):
        raise InputError(f"function must be callable, and come first; it is {type(function).__name__}")
    if not 0 < len(projections) <= _MOST_SETS or not all(isinstance(each, Scenarios) for each in projections):
        raise InputError(f"give 1 to {_MOST_SETS} results of project or project_joint after the function")
    sets = [[each._labelled(each._outlook.scenarios[..., k]) for k in range(len(NAMES))] for each in projections]
    total: Any = None
    for picks in itertools.product(range(len(NAMES)), repeat=len(sets)):
        outcome: Any = function(*(scenarios[k].copy() for scenarios, k in zip(sets, picks, strict=True)))
        if outcome is None:
            raise InputError("function returned None: it must return the outcome of the scenario that it is given")
        if not checks.is_pandas(outcome):
            outcome = checks.real_array("what function returned", outcome)
        if total is not None and outcome.shape != total.shape:
            raise InputError(f"function must always return one shape, but it gave {total.shape} and {outcome.shape}")
        weighted = math.prod(PROBABILITIES[k] for k in picks) * outcome
        total = weighted if total is None else total + weighted
    return total if total.ndim else float(total)
