"""The denominators of transfer functions, by Gauss-Newton steps on the exact likelihood."""

import math
from dataclasses import replace

import numpy as np

from kalrec._core import polynomials
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.record import Record
from kalrec.arima._estimate.estimates import Estimates, estimates_at, likelihood_surface
from kalrec.arima._estimate.local_search import local_search
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.model import Specification

_FIRST_DECAYS = (0.0, 0.5, 0.8, 0.95, -0.5)  # the likelihood may have a maximum for each time scale
_MOST_STEPS, _MOST_HALVINGS = 100, 20
_CONVERGED = 1e-4  # a step of this many standard errors
_NEGLIGIBLE = 0.05  # the same, where no shorter step gains anything that the inner search can resolve


def with_best_denominators(model: Specification, record: Record) -> Specification:
    """`model`, linearised about the transfer functions that maximise the likelihood."""
    fixed = dict(model.fixed)
    with held_warnings():  # the fit that follows gives them
        llf, model = _held(model.linearised(fixed), record)
        for transfer in model.transfers:
            if not fixed.keys() & transfer.delta_names:
                rest = dict.fromkeys(transfer.delta_names, 0.0)
                starts = [model.linearised(rest | {transfer.delta_names[0]: decay}) for decay in _FIRST_DECAYS]
                llf, model = max([(llf, model), *(_held(each, record) for each in starts)], key=lambda pair: pair[0])
        if llf == -math.inf:
            raise InputError("a fixed denominator must be stable, with its roots outside the unit circle")
        model, remaining = _climbed(model, llf, record)
    if remaining > _NEGLIGIBLE:
        warn(
            "the search for the denominators stopped short of a maximum, as it does when an effect never dies away or "
            "the input has none: try a lower degree, or the running sum of the input without a denominator"
        )
    return model


def _climbed(model: Specification, llf: float, record: Record) -> tuple[Specification, float]:
    """Also returns the step that is left, in standard errors."""
    free = [name for name in model.deltas if name not in dict(model.fixed)]
    places, remaining = [model.param_names.index(name) for name in free], 0.0
    for _ in range(_MOST_STEPS * bool(free)):
        proposal, delta = _estimates(model, record), np.array([model.deltas[name] for name in free])
        step = proposal.params[places] - delta
        remaining = float(np.nan_to_num(abs(step) / proposal.bse[places], nan=abs(step).max()).max())
        if remaining < _CONVERGED:
            break
        for halvings in range(_MOST_HALVINGS):
            moved = model.linearised(dict(zip(free, (delta + step / 2**halvings).tolist(), strict=True)))
            if (outcome := _held(moved, record))[0] > llf:
                llf, model = outcome
                break
        else:
            break
    return model, remaining


def _held(model: Specification, record: Record) -> tuple[float, Specification]:
    """The greatest log-likelihood with the denominators as they are, and the model about its numerators."""
    if not all(polynomials.is_safely_stationary(np.array(each.delta)) for each in model.transfers):
        return -math.inf, model
    estimates = _estimates(replace(model, fixed=tuple((dict(model.fixed) | model.deltas).items())), record)
    return estimates.llf, model.linearised(dict(zip(model.param_names, estimates.params.tolist(), strict=True)))


def _estimates(model: Specification, record: Record) -> Estimates:
    surface = likelihood_surface(model, record)
    return estimates_at(model, surface, local_search(surface, first_guesses(surface.structure)))
