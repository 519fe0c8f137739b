"""The long-run gain of each input: how far the output moves in the end, when the input rises by one and stays there."""

import numpy as np

from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._specify.model import Specification


def long_run_gains(model: Specification, estimates: Estimates) -> dict[str, tuple[float, float]]:
    """omega(1) / delta(1) for each input, with its standard error by the delta method."""
    names, fixed = model.param_names, dict(model.fixed)
    denominators = {each.input: each.delta_names for each in model.transfers}
    gains = {}
    for source in dict.fromkeys(term.input for term in model.terms):
        omega = [names.index(term.name) for term in model.terms if term.input == source]
        delta = [names.index(name) for name in denominators.get(source, ())]
        divisor = 1 - estimates.params[delta].sum()
        gain = estimates.params[omega].sum() / divisor
        slopes = dict.fromkeys(omega, 1 / divisor) | dict.fromkeys(delta, gain / divisor)
        free = [place for place in slopes if names[place] not in fixed]
        effects = np.array([slopes[place] * estimates.bse[place] for place in free])
        variance = effects @ estimates.correlations[np.ix_(free, free)] @ effects
        gains[source] = float(gain), float(np.sqrt(variance.clip(0)))
    return gains
