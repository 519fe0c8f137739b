"""From fit_arima's arguments to a Specification, refusing those that describe none."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.lags import MOST_REGRESSORS, lagged_terms
from kalrec.arima._specify.model import Harmonic, Order, Specification
from kalrec.arima._specify.transfer import checked_transfers

# Each step of the optimiser filters about (number of coefficients)^2 models, at (state size)^2 operations per time.
LARGEST_ORDER, LARGEST_SEASONAL_ORDER, LARGEST_STATE = 50, 6, 800
LARGEST_D, LARGEST_SEASONAL_D = 4, 2
LARGEST_POWER = 5.0


def checked_model(
    order: Any,
    inputs: Sequence[str] = (),
    *,
    seasonal_order: Any = None,
    lags: Any = None,
    denominators: Any = None,
    drift: Any = False,
    harmonics: Any = None,
    transform: Any = None,
    measurement_error: Any = False,
    fixed: Any = None,
) -> Specification:
    """The model that the arguments describe. With transform="boxcox" its power is a placeholder."""
    model = _shared(
        _order(order),
        Order() if seasonal_order is None else _seasonal_order(seasonal_order),
        checks.flag("drift", drift),
        () if harmonics is None else _harmonics(harmonics),
        lagged_terms(inputs, lags),
        None if transform is None else _power(transform),
        isinstance(transform, str) and transform == "boxcox",
        checks.flag("measurement_error", measurement_error),
    )
    if denominators is not None:
        check_admissible(model := replace(model, transfers=checked_transfers(denominators, model.terms)))
    return model if fixed is None else with_fixed(model, fixed)


@lru_cache(maxsize=256)
def _shared(*fields: Any) -> Specification:
    """Fits of the same model share one object, and so what it has worked out about itself."""
    model = Specification(*fields)
    check_admissible(model)
    return model


def check_admissible(model: Specification) -> None:
    """Refuse a model that is too large, or whose parameters cannot be told apart by name."""
    if reason := why_too_large(model):
        raise InputError(reason)
    if len(set(names := model.param_names)) < len(names):
        clash = next(name for name in names if names.count(name) > 1)
        raise InputError(f"two parameters would be called {clash!r}: rename the input")


def why_too_large(model: Specification) -> str | None:
    """The limit that `model` exceeds, in words, or None."""
    order, seasonal = model.order, model.seasonal
    longest_lag = max(
        order.p + order.d + (seasonal.p + seasonal.d) * seasonal.period, order.q + seasonal.q * seasonal.period
    )
    if longest_lag > LARGEST_STATE:
        return f"the model reaches {longest_lag:,} steps back, and the limit is {LARGEST_STATE}: use harmonics instead"
    if len(model.regressor_names) > MOST_REGRESSORS:
        return f"the model has {len(model.regressor_names):,} regressors, and the limit is {MOST_REGRESSORS}"
    return None


def _order(order: Any) -> Order:
    try:
        p, d, q = order
    except (TypeError, ValueError):
        raise InputError(f"order must be three integers (p, d, q), not {order!r:.60}") from None
    return Order(
        checks.integer("the AR order p", p, 0, LARGEST_ORDER),
        checks.integer("the number of differences d", d, 0, LARGEST_D),
        checks.integer("the MA order q", q, 0, LARGEST_ORDER),
    )


def _seasonal_order(order: Any) -> Order:
    try:
        p, d, q, period = order
    except (TypeError, ValueError):
        raise InputError(f"seasonal_order must be four integers (P, D, Q, s), not {order!r:.60}") from None
    counts = (
        checks.integer("the seasonal AR order P", p, 0, LARGEST_SEASONAL_ORDER),
        checks.integer("the number of seasonal differences D", d, 0, LARGEST_SEASONAL_D),
        checks.integer("the seasonal MA order Q", q, 0, LARGEST_SEASONAL_ORDER),
    )
    return Order(*counts, checks.integer("the seasonal period s", period, 2)) if any(counts) else Order()


def _harmonics(harmonics: Any) -> tuple[Harmonic, ...]:
    if not isinstance(harmonics, Mapping):
        harmonics = {None: harmonics}
    waves = []
    for key, value in harmonics.items():
        period = None if key is None else checks.real("a harmonic's period", key)
        count = checks.integer("the number of harmonics", value, 0, MOST_REGRESSORS)
        if period is not None and not period > 2 * count:
            raise InputError(f"{count} harmonics need a period of more than {2 * count} steps, not {period:g}")
        waves += [Harmonic(period, cycles + 1) for cycles in range(count)]
    return tuple(waves)


def _power(transform: Any) -> float:
    if isinstance(transform, str) and transform in ("log", "boxcox"):
        return 0.0
    is_number = isinstance(transform, numbers.Real) and not isinstance(transform, bool)
    if is_number and abs(float(transform)) <= LARGEST_POWER:
        return float(transform)
    raise InputError(
        f"transform must be one of None, 'log', 'boxcox' and a Box-Cox power from {-LARGEST_POWER:g} to "
        f"{LARGEST_POWER:g}, not {transform!r:.60}"
    )


def with_fixed(model: Specification, fixed: Any) -> Specification:
    """`model` with the parameters held that the argument `fixed` names."""
    if not (isinstance(fixed, Mapping) or (checks.is_pandas(fixed) and fixed.ndim == 1)):
        raise InputError(f"fixed must map names to values, as {{'ar.L2': 0}} does, not {fixed!r:.60}")
    values = {name: checks.real(f"fixed[{name!r}]", value) for name, value in fixed.items()}
    model = replace(model, measurement_error=model.measurement_error or "measurement_variance" in values)
    if unknown := [name for name in values if name not in model.param_names]:
        raise InputError(f"fixed names {unknown[0]!r}, but the parameters are {', '.join(model.param_names)}")
    if values.get("sigma2", 1.0) <= 0 or values.get("measurement_variance", 0.0) < 0:
        raise InputError("a fixed sigma2 must be positive, and a fixed measurement_variance cannot be negative")
    if model.power_estimated and values.keys() - set(model.arma_names):
        raise InputError("a weight or a variance cannot be fixed while its scale is estimated: give the Box-Cox power")
    model = replace(model, fixed=tuple((name, values[name]) for name in model.param_names if name in values))
    structure = model.structure
    for ar in structure.polynomials[::2]:
        if not structure.free[ar].any():
            polynomials.require_stationary("the fixed AR part", structure.fixed[ar])
    return model


def start_point(start: Any, model: Specification) -> Floats:
    """`start` in the search's coordinates."""
    structure, names = model.structure, model.arma_names
    parts = dict(zip(("ar", "ma", "seasonal_ar", "seasonal_ma"), structure.polynomials, strict=True))
    values = np.append(np.zeros(len(names)), 0.5)  # a variance ratio of 0 would be a point that no climb leaves
    if isinstance(start, Mapping) and start.keys() <= parts.keys():
        for key, given in start.items():
            values[parts[key]] = checks.vector(f"start[{key!r}]", given, size=values[parts[key]].size)
    else:
        if isinstance(start, Mapping) or (checks.is_pandas(start) and start.index.dtype.kind != "i"):
            named = dict(model.fixed) | dict(start.items())
            if absent := [name for name in names if name not in named]:
                raise InputError(f"start has no value for {', '.join(absent)}")
            start = [named[name] for name in names]
        given = checks.vector("start", start)
        if given.size not in (len(names), len(model.param_names)):
            raise InputError(f"start must hold {', '.join(names) or 'nothing'}, not {given.size} values")
        values[:-1] = given[: len(names)]
    return structure.point(values)
