"""The three filters. Each turns ARMA coefficients into the sums from which the likelihood follows."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from kalrec import _checks, _polynomials
from kalrec._checks import Floats
from kalrec._errors import FaultError, InputError
from kalrec._fortran.kernels import tuned
from kalrec.arima._design import Design
from kalrec.legacy import as154
from kalrec.legacy._damsleth_filter import innovations

# For each model: the sum of the log prediction variances, NaN if it is not stationary, and the cross-products of the
# columns' standardised innovations.
Sums: TypeAlias = tuple[Floats, Floats]

# Takes the AR order, and a column of AR and MA coefficients per model.
Engine: TypeAlias = Callable[[int, Floats], Sums]

# Takes AR and MA coefficients; gives a row of standardised innovations per column, and the sum of the log variances.
_Whitener: TypeAlias = Callable[[Floats, Floats], tuple[Floats, float]]


def make_engine(name: str, design: Design) -> Engine:
    """The engine called `name`, bound to the data."""
    _checks.choice("engine", name, ("fast", "damsleth", "as154"))
    if name == "fast":
        d, columns, times, filter_sums = design.d, design.columns, design.times, tuned.filter_sums
        return lambda p, coefs: filter_sums(p, d, coefs, columns, times)
    whiten = _damsleth(design) if name == "damsleth" else _as154(design)
    return partial(_one_model_at_a_time, whiten, len(design.columns))


def _one_model_at_a_time(whiten: _Whitener, n_columns: int, p: int, coefs: Floats) -> Sums:
    sumlog = np.full(coefs.shape[1], np.nan)
    cross = np.zeros((n_columns, n_columns, coefs.shape[1]), order="F")
    for model, column in enumerate(coefs.T):
        if _polynomials.is_safely_stationary(column[:p]):
            try:
                residuals, sumlog[model] = whiten(column[:p], column[p:])
            except (FaultError, FloatingPointError):
                continue
            cross[:, :, model] = residuals @ residuals.T
    return sumlog, cross


def _damsleth(design: Design) -> _Whitener:
    if (d := design.d) > 2:
        raise InputError(f"engine 'damsleth' takes at most 2 differences, not {d}: use the default engine")
    places = design.times - design.times[0]
    series = np.full((len(design.columns), places[-1] + 1), np.nan)
    series[:, places] = design.columns

    def whiten(ar: Floats, ma: Floats) -> tuple[Floats, float]:
        runs = [innovations(x, ar, -ma, d) for x in series]
        variances = runs[0][1][places[d:]]
        if not variances.min() > 0:
            raise FloatingPointError
        return np.array([errors[places[d:]] for errors, _ in runs]) / np.sqrt(variances), np.log(variances).sum()

    return whiten


def _as154(design: Design) -> _Whitener:
    if design.gaps:
        raise InputError(
            f"engine 'as154' needs a complete series, and this one is missing {design.gaps} values: "
            "use the default engine or 'damsleth'"
        )
    series = np.diff(design.columns, design.d)

    def whiten(ar: Floats, ma: Floats) -> tuple[Floats, float]:
        start = as154.starma(ar, ma)
        try:
            runs = [as154.karma(ar, ma, start.a, start.p, start.v, w) for w in series]
        except InputError as error:  # rounding has made a variance negative
            raise FloatingPointError from error
        return np.array([run.resid for run in runs]), runs[0].sumlog

    return whiten
