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
    """Weigh a function of the future by the probabilities of the scenarios.

    Several projections count as independent: every combination of their scenarios is tried, and is weighted by the
    product of their probabilities. Series that move together belong in one `project_joint`.

    Parameters
    ----------
    function : callable
        It gets one scenario from each projection, shaped like that projection's ``most_likely``, and returns a number,
        an array or a pandas object.
    *projections : Projection or JointProjection
        From one to seven projections.

    Returns
    -------
    float, ndarray, Series or DataFrame
        The weighted sum, in the form that `function` returns.

    References
    ----------
    Beard, L. R. and Chang, S. (1975). *Stochastic projections for water resources planning*. Center for Research in
    Water Resources, The University of Texas at Austin.

    Examples
    --------
    This is the chance that the flow in the last year is below the middle scenario's.

    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
    >>> middle = out.scenarios["rank_26"].iloc[-1]
    >>> round(kalrec.expected_value(lambda flow: float(flow.iloc[-1] < middle), out), 2)
    0.25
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
