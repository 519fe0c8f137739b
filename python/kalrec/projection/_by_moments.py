"""The 1975 method, as SVPROJ's main program drives IDENTN and GTSIMP."""

from collections import Counter
from typing import Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError, warn
from kalrec.legacy import meaning
from kalrec.legacy.projection import DECAY_LAGS, FIT_LAGS, POOR_FIT, UNREASONABLE, GtsimpResult, gtsimp, identn
from kalrec.projection._model import ChosenModel, Constants, Futures, Order, Settings, candidate, named_params, title

# As in SVPROJ: each candidate is screened on 5 paths of 5 times the record's length, and the best 5 are kept.
_SCREEN_PATHS, _SCREEN_LENGTHS, _KEPT = 5, 5, 5
_FORECAST_ALPHA = 0.05  # of the limits that GTSIMP puts round its forecast, which are not used here


def futures(z: Floats, origin: int, steps: int, settings: Settings) -> Futures:
    """Choose the order on all of `z`, fit it to the first `origin` values, and project from there."""
    if settings.order is None:
        table, fit = _best_fit(z, origin, steps, settings)
    else:
        table, fit = _given_fit(z, origin, steps, settings, settings.order)
    order = _order_of(table[0])
    if (decay := settings.constants.decay(order[1], steps, origin)) < 0:
        warn(
            f"over {steps} steps from a record of {origin}, the decay of the trend multiplies it by {decay:.2g} and so "
            'reverses it: project fewer steps, or use method="exact"'
        )
    params = named_params(fit.arps, -fit.pmas, order[1], fit.pmac / (1 - fit.arps.sum()), fit.wnv)
    return Futures(ChosenModel(order, fit.alpha, params, table), fit.fcst[1], fit.sim)


def _given_fit(
    z: Floats, origin: int, steps: int, settings: Settings, order: Order
) -> tuple[list[dict[str, Any]], GtsimpResult]:
    try:
        fit = _fit(z, origin, steps, settings, order, 0.0)
    except FaultError as fault:
        raise InputError(
            f"{title(order)} cannot be fitted by moments, because {meaning(fault.routine, fault.code)}: give another "
            'order, leave it to be chosen, or use method="exact"'
        ) from None
    if fit.alpha < settings.constants.min_alpha:
        warn(f"{title(order)} fits poorly, with alpha {fit.alpha:.2g}: try another order, or leave it to be chosen")
    return [candidate(order, alpha=fit.alpha, discounted_alpha=np.nan, verdict="given")], fit


def _best_fit(z: Floats, origin: int, steps: int, settings: Settings) -> tuple[list[dict[str, Any]], GtsimpResult]:
    if z.size < DECAY_LAGS + 3:
        raise InputError(
            f"the record is too short: the 1975 method needs {DECAY_LAGS + 3} values to choose d, and there are "
            f'{z.size}. Use method="exact", or give an order'
        )
    table, passed = _screen(z, settings.constants)
    for place, row in enumerate(table[: min(passed, _KEPT)]):
        try:
            fit = _fit(z, origin, steps, settings, _order_of(row), settings.constants.min_alpha)
        except FaultError as fault:
            row["verdict"] = f"on the first half, {meaning(fault.routine, fault.code)}"
            continue
        row["verdict"] = "chosen"
        return [table.pop(place), *table], fit
    causes = Counter(row["verdict"].partition(": ")[0] for row in table[: min(passed, _KEPT) or None])
    raise InputError(
        f"no candidate passes the 1975 screens with d = {table[0]['d']} "
        f"({'; '.join(f'for {count}, {cause}' for cause, count in causes.most_common())}): "
        'give an order, or use method="exact"'
    )


def _screen(z: Floats, constants: Constants) -> tuple[list[dict[str, Any]], int]:
    """The candidates, best first, each with the reason why it would lose, and how many of them passed."""
    span = float(np.ptp(z))
    found = identn(
        z,
        _SCREEN_LENGTHS * z.size,
        _SCREEN_PATHS,
        constants.range_limit * span,
        constants.discount,
        epson=constants.epsilon,
        min_alpha=constants.min_alpha,
        **constants.guesses,
    )
    table = []
    for row in np.argsort(np.nan_to_num(found.discounted, nan=-1.0), kind="stable")[::-1]:  # ties as in IDENTN
        code = int(found.ier[row])
        if code == UNREASONABLE:
            verdict = f"{meaning('IDENTN', code)}: {found.rangep[row] / span:.3g} times as far as the record"
        elif code == POOR_FIT:
            verdict = f"the residuals are not white noise: alpha is below {constants.min_alpha:g}"
        else:
            verdict = meaning("GTSIMP", code) if code else "a lower discounted alpha"
        figures = {"alpha": found.alfa[row], "discounted_alpha": found.discounted[row], "verdict": verdict}
        table.append(candidate(tuple(found.orders[row].tolist()), **figures))
    return table, int(np.count_nonzero(found.ier == 0))


def _fit(z: Floats, origin: int, steps: int, settings: Settings, order: Order, min_alpha: float) -> GtsimpResult:
    p, d, q = order
    if origin <= FIT_LAGS + d:
        raise InputError(
            f"the record is too short: with d = {d} the 1975 method needs {FIT_LAGS + d + 1} values to test a fit, and "
            f'{"its first half has" if origin < z.size else "there are"} {origin}. Use method="exact"'
        )
    options = settings.constants.guesses
    return gtsimp(z[:origin], p, q, d, steps, settings.n_paths, settings.rng, (min_alpha, _FORECAST_ALPHA), **options)


def _order_of(row: dict[str, Any]) -> Order:
    return row["p"], row["d"], row["q"]
