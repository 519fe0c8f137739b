"""The three filters, and the route without one. Each turns models into the sums from which their likelihoods follow."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError, InputError
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate import toeplitz
from kalrec.arima._estimate.design import Design
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.noise_filter import NoiseFilter

ENGINES = ("fast", "damsleth", "as154")

# The tuned kernel's own search needs fewer models than Python's, so another route must be this much cheaper.
_LEAST_GAIN = 1.5
# Without gaps the filter's gain stops changing, and its steps then cost little. With MA terms or measurement error that
# typically takes this many lengths of the state, and otherwise one.
_SPANS_TO_STEADY_STATE = 40

# Takes the AR degree and a column of coefficients per model, as Structure gives them. Returns, for each model, the sum
# of the log prediction variances (NaN if it is not stationary) and the cross-products of the columns' innovations.
Engine: TypeAlias = Callable[[int, Floats], tuple[Floats, Floats]]

# Returns a row of standardised innovations per column, and the sum of the log variances.
_Whitener: TypeAlias = Callable[[NoiseFilter], tuple[Floats, float]]


def ported_engine(name: str, model: Specification, design: Design) -> Engine | None:
    """The port called `name`, bound to the data, or for "fast" the cheaper route. None is the tuned kernel."""
    checks.choice("engine", name, ENGINES)
    if name == "fast":
        if _filter_is_cheaper(model, design):
            return None
        with suppress(toeplitz.IllConditionedError):
            return toeplitz_engine(design)
        return None
    whiten = _damsleth(model, design) if name == "damsleth" else _as154(model, design)
    return partial(_one_model_at_a_time, whiten, design)


def tuned_sums(design: Design, p: int, coefs: Floats) -> tuple[Floats, Floats]:
    """The tuned kernel, as an Engine once `design` is bound."""
    return tuned.filter_sums(p, coefs, *design.for_kernels)


def toeplitz_engine(design: Design) -> Engine:
    """The same sums from the inverse covariance. A model that it cannot compute accurately is left to the filter."""
    places, n_columns = design.times - design.times[0], len(design.columns)
    series = np.full((places[-1] + 1, n_columns), np.nan)
    series[places] = design.columns.T
    record = toeplitz.Completed(design.delta, series, design.delta.size - design.diffuse_rows.size)
    log_jacobian = record.log_jacobian(places[design.diffuse_rows - 1])

    def sums(p: int, coefs: Floats) -> tuple[Floats, Floats]:
        sumlog, cross = np.empty(coefs.shape[1]), np.empty((n_columns, n_columns, coefs.shape[1]), order="F")
        left = []
        for model, column in enumerate(coefs.T):
            try:
                precision = toeplitz.Precision(NoiseFilter(p, column, design.delta), record)
            except toeplitz.IllConditionedError:
                left.append(model)
            else:
                sumlog[model], cross[:, :, model] = precision.logdet - 2 * log_jacobian, precision.cross_products()
        if left:
            sumlog[left], cross[:, :, left] = tuned_sums(design, p, coefs[:, left])
        return sumlog, cross

    return sums


def _filter_is_cheaper(model: Specification, design: Design) -> bool:
    n, state, n_columns = design.times.size + design.gaps, model.state_size, len(design.columns)
    spans = _SPANS_TO_STEADY_STATE if model.structure.ma_degree or model.measurement_error else 1
    steps = min(n, (design.gaps + 1) * spans * state)
    by_filter = steps * state**2 + n * n_columns * (state + n_columns / 2)
    return by_filter < _LEAST_GAIN * toeplitz.cost(n, design.gaps, design.delta.size, n_columns)


def _one_model_at_a_time(whiten: _Whitener, design: Design, p: int, coefs: Floats) -> tuple[Floats, Floats]:
    n_columns = len(design.columns)
    sumlog = np.full(coefs.shape[1], np.nan)
    cross = np.zeros((n_columns, n_columns, coefs.shape[1]), order="F")
    for model, column in enumerate(coefs.T):
        noise = NoiseFilter(p, column, design.delta)
        if polynomials.is_safely_stationary(noise.ar):
            try:
                residuals, sumlog[model] = whiten(noise)
            except FaultError:
                continue
            cross[:, :, model] = residuals @ residuals.T
    return sumlog, cross


def _damsleth(model: Specification, design: Design) -> _Whitener:
    from kalrec.legacy.damsleth import innovations  # the ports are imported only if they are used

    if (d := model.order.d) > 2 or model.seasonal.d:
        raise InputError("engine 'damsleth' takes at most 2 differences, and no seasonal ones: use the default engine")
    places = design.times - design.times[0]
    series = np.full((len(design.columns), places[-1] + 1), np.nan)
    series[:, places] = design.columns

    def whiten(noise: NoiseFilter) -> tuple[Floats, float]:
        runs = [innovations(x, noise.ar, -noise.ma, d, float(noise.variance_ratio)) for x in series]
        variances = runs[0][1][places[d:]]
        return np.array([errors[places[d:]] for errors, _ in runs]) / np.sqrt(variances), np.log(variances).sum()

    return whiten


def _as154(model: Specification, design: Design) -> _Whitener:
    from kalrec.legacy import as154

    if design.gaps:
        raise InputError(
            f"engine 'as154' needs a complete series, and this one is missing {design.gaps} values: "
            "use the default engine or 'damsleth'"
        )
    if model.measurement_error:
        raise InputError("engine 'as154' has no measurement error: use the default engine or 'damsleth'")
    series = [np.convolve(column, np.append(1.0, -design.delta), "valid") for column in design.columns]

    def whiten(noise: NoiseFilter) -> tuple[Floats, float]:
        ar, ma = noise.ar, noise.ma
        start = as154.starma(ar, ma)
        try:
            runs = [as154.karma(ar, ma, start.a, start.p, start.v, w) for w in series]
        except InputError:  # rounding has made a variance negative
            return np.zeros((len(series), 1)), np.nan
        return np.array([run.resid for run in runs]), runs[0].sumlog

    return whiten
