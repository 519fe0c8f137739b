"""One model fitted by every engine that applies."""

from typing import NamedTuple

import numpy as np

from kalrec._core.errors import InputError
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._estimate.estimates import estimate, likelihood_surface
from kalrec.arima._result.fit import ArimaFit


class Comparison(NamedTuple):
    """How far an engine's own fit lies from another's: the largest differences, or else why it does not apply."""

    engine: str
    llf: float = np.nan
    llf_difference: float = np.nan
    params_difference: float = np.nan  # in standard errors
    bse_difference: float = np.nan  # relative
    refusal: str = ""


def cross_check(fit: ArimaFit) -> list[Comparison]:
    """Refit with each of the other engines, from the usual starts. An estimated Box-Cox power is kept."""
    ours, comparisons = fit._estimates, []
    for engine in ENGINES:
        if engine == fit.engine:
            continue
        try:
            if fit.n_censored:
                raise InputError("it cannot take censored values")
            theirs = estimate(fit._model, likelihood_surface(fit._model, fit._record, engine))
        except InputError as error:
            comparisons.append(Comparison(engine, refusal=str(error)))
            continue
        shift = np.fmax.reduce(np.abs(theirs.params - ours.params) / ours.bse)
        stretch = np.fmax.reduce(np.abs(theirs.bse / ours.bse - 1))
        comparisons.append(Comparison(engine, theirs.llf, theirs.llf - ours.llf, float(shift), float(stretch)))
    return comparisons


def comparison_table(engine: str, comparisons: list[Comparison]) -> str:
    """A table of each engine's largest differences from `engine`."""
    lines = [
        f"Cross-check: the largest differences from engine {engine!r}",
        f"{'':9} {'log-likelihood':>17} {'difference':>11} {'estimates, in s.e.':>19} {'s.e., relative':>15}",
    ]
    for name, llf, difference, shift, stretch, refusal in comparisons:
        numbers = f"{llf:17.9f} {difference:11.1e} {shift:19.1e} {stretch:15.1e}"
        lines.append(f"{name:9} " + (f"does not apply: {refusal.partition(':')[0]}" if refusal else numbers))
    return "\n".join(lines)
