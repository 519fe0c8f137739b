"""The public entry points: a fit, and the likelihood at given parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks, polynomials
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.progress import clocked
from kalrec._core.record import Record, build_record
from kalrec._core.types import Frequency, SeriesLike, TableLike
from kalrec.arima._estimate.boxcox import with_best_power
from kalrec.arima._estimate.cycles import warn_of_unseen_cycles
from kalrec.arima._estimate.estimates import (
    Estimates,
    estimate,
    estimates_at,
    likelihood_surface,
    single_start_estimates,
)
from kalrec.arima._estimate.local_search import local_search
from kalrec.arima._estimate.transfer import with_best_denominators
from kalrec.arima._outliers.search import FALSE_ALARMS, find_outliers
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._specify.arguments import checked_model, start_point
from kalrec.arima._specify.interventions import Outlier
from kalrec.arima._specify.model import Specification

_MOST_TURNS = 3

# The ARMA coefficients in order, by name, or by polynomial.
Start: TypeAlias = ArrayLike | Mapping[str, ArrayLike]


@clocked("Fitting")
def fit_arima(
    y: SeriesLike,
    order: Sequence[int],
    *,
    seasonal_order: Sequence[int] | None = None,
    inputs: TableLike | None = None,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    denominators: Mapping[Any, int] | int | None = None,
    drift: bool = False,
    harmonics: int | Mapping[float | None, int] | None = None,
    outliers: bool = False,
    censored: TableLike | None = None,
    freq: Frequency | None = None,
    transform: str | float | None = None,
    measurement_error: bool = False,
    fixed: Mapping[str, float] | None = None,
    start: Start | None = None,
    engine: str = "fast",
) -> ArimaFit:
    """Fit a regression with ARIMA noise by exact maximum likelihood. NaN is missing, anywhere.

    With ``w`` the d-th difference of ``y - mean - drift - inputs @ input_coefs``, the model is
    ``w[t] = ar[0] w[t-1] + ... + e[t] + ma[0] e[t-1] + ...``. A mean is fitted when nothing is differenced. A time
    counts only if the output and every input value that it needs are present.

    Parameters
    ----------
    y
        The output: a one-dimensional array, or a pandas Series. A Series is put on a regular grid, on which absent
        dates are gaps, and gives pandas results.
    order
        ``(p, d, q)``: the number of AR terms, of differences and of MA terms.
    seasonal_order
        ``(P, D, Q, s)``: the same at lags that are multiples of the period s.
    inputs
        A DataFrame, a Series, a mapping from name to series, or an array with a column per input (named x0, x1, ...).
        Dated inputs are joined to a dated `y` by date, and may reach beyond it at either end.
    lags
        The lags of each input, as in ``{"flow": [0, 1, 2]}``, or one list for all of them. The default is lag 0.
    denominators
        The degree r of each input's denominator, as in ``{"rain": 1}``, or one for all of them. The input's weights are
        then divided by ``1 - delta1 B - ... - deltar B^r``, so that its effect dies away. It may have no gaps.
    drift
        Fit a linear trend, as a slope per step, or if d + D is 2 or more a polynomial's derivative of that order.
    harmonics
        The number of annual sine and cosine pairs, for a dated series; or ``{period in steps: number}``, for any.
    outliers
        Find spikes, level shifts and temporary changes, as `ArimaFit.outliers` does, and give each a weight.
    censored
        Non-detects, whose limit is the value in `y`: a flag for each value, True or "<" if the truth is below it and
        ">" if above. Or a table of `lower` and `upper` limits, NaN where `y` is exact. They enter the likelihood as
        probabilities, by expectation propagation.
    freq
        The grid's spacing, as a pandas alias or an integer step. By default it is inferred from the index.
    transform
        "log", a Box-Cox power, or "boxcox" to estimate that power. Predictions come back in the data's units.
    measurement_error
        Estimate the variance of independent errors in the measurements too.
    fixed
        Parameters to hold, by name, as in ``{"ar.L2": 0, "measurement_variance": 0.01}``.
    start
        One more point to search from: the ARMA coefficients, ``{"ar": ..., "ma": ...}``, or an earlier fit's `params`.
    engine
        "fast", or a port: "damsleth" (FM's INIT and KALREC, d up to 2) or "as154" (STARMA and KARMA, no gaps).

    Raises
    ------
    InputError
        If the model cannot be estimated from these data. A doubtful result comes with a `KalrecWarning`.
    """
    record = build_record(y, inputs, freq, censored)
    model = checked_model(
        order,
        list(record.inputs),
        seasonal_order=seasonal_order,
        lags=lags,
        denominators=denominators,
        drift=drift,
        harmonics=harmonics,
        transform=transform,
        measurement_error=measurement_error,
        fixed=fixed,
    )
    if checks.flag("outliers", outliers):
        return fit_with_outliers(lambda found: fit_model(replace(model, outliers=found), record, engine, start))
    return fit_model(model, record, engine, start)


def fit_with_outliers(
    fit_with: Callable[[tuple[Outlier, ...]], ArimaFit], false_alarms: float = FALSE_ALARMS
) -> ArimaFit:
    """Outliers distort the model by which they are found, so `fit_with` and the search for them take turns."""
    with held_warnings() as notes:
        fit = fit_with(())
    for _ in range(_MOST_TURNS):
        with held_warnings() as doubts:
            found = find_outliers(fit._model, fit._record, fit._estimates, false_alarms).model.outliers
        if found == fit._model.outliers:
            break
        with held_warnings() as notes:
            fit = fit_with(found)
    for note in notes + doubts:
        warn(note)
    return fit


def fit_model(
    model: Specification, record: Record, engine: str = "fast", start: Start | None = None, *, restarts: bool = True
) -> ArimaFit:
    """`fit_arima`, once its arguments are checked. Without `restarts`, the only search is the one from `start`."""
    if record.grid is not None:
        periods = [model.seasonal.period, *(each.period for each in model.harmonics + model.levels)]
        record.grid.check_seasons(list(filter(None, periods)), len(record))
    point = None if start is None else start_point(start, model)
    if model.harmonics:
        warn_of_unseen_cycles(model, record)
    if record.lower is not None:
        from kalrec.arima._estimate.censored import censored_estimates  # scipy.optimize is slow to import

        censored, stride = censored_estimates(model, record, engine, point, restarts=restarts)
        _warn_if_unreliable(censored, model, stride)
        return ArimaFit(model, record, censored, engine)
    if model.transfers:
        model = _with_transfer_functions(model, record, engine)
    elif model.power_estimated:
        model = with_best_power(model, record, engine)
    estimates = single_start_estimates(model, record) if point is None and engine == "fast" else None
    if estimates is None:
        surface = likelihood_surface(model, record, engine)
        if restarts or point is None:
            estimates = estimate(model, surface, point)
        else:
            estimates = estimates_at(model, surface, local_search(surface, point[None]))
        _warn_if_unreliable(estimates, model, surface.design.stride)
    if model.transfers:  # the last Gauss-Newton step is not taken: it is negligible, or it leads to no stable model
        params = dict(zip(model.param_names, estimates.params.tolist(), strict=True))
        estimates = estimates._replace(params=np.array(list((params | model.deltas).values())))
        model = model.linearised(params | model.deltas)
    return ArimaFit(model, record, estimates, engine)


def _with_transfer_functions(model: Specification, record: Record, engine: str) -> Specification:
    """The denominators and any Box-Cox power depend little on each other, so two turns at each are enough."""
    for _ in range(2 * model.power_estimated):
        with held_warnings():
            model = with_best_denominators(model, record)
        model = with_best_power(model, record, engine)
    return with_best_denominators(model, record)


def arima_loglike(
    y: SeriesLike,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    d: int = 0,
    mean: float = 0.0,
    *,
    freq: Frequency | None = None,
    engine: str = "fast",
) -> float:
    """The exact Gaussian log-likelihood of `y` at given coefficients, maximised over the innovation variance.

    `y`, `freq`, `engine` and the signs are as in `fit_arima`. `ar` must be stationary; `ma` need not be invertible.
    With d > 0 this is the likelihood of the later observed values given the first d, and `mean` has no effect on it.
    """
    ar, ma, mean = checks.vector("ar", ar), checks.vector("ma", ma), checks.real("mean", mean)
    model = checked_model((ar.size, d, ma.size))
    polynomials.require_stationary("ar", ar)
    values = [*ar.tolist(), *ma.tolist(), *[mean] * model.has_mean]
    # With sigma2 counted as fixed one value is enough; the structure still leaves it free.
    known = replace(model, fixed=(*zip(model.param_names, values, strict=False), ("sigma2", math.nan)))
    surface = likelihood_surface(known, build_record(y, None, freq), engine)
    objective = float(surface.objective(np.empty((1, 0)))[0])
    if math.isnan(objective):
        raise InputError(
            "the likelihood cannot be computed in double precision: ar is too close to a unit root, which d should "
            "express instead, or ma is too large"
        )
    return surface.design.loglike(objective)


def _warn_if_unreliable(estimates: Estimates, model: Specification, stride: int) -> None:
    if stride > 1 and model.structure.size:
        warn(
            f"every observation is a multiple of {stride} steps from the next, so different coefficients may fit "
            f"equally well: fit on a grid {stride} times as coarse"
        )
    if not estimates.converged:
        warn(
            "the search stopped short of a maximum, as it does when an AR root heads for the unit circle: "
            "try more differences or fewer terms"
        )
    if estimates.singular:
        warn(
            "the Hessian is singular, so the standard errors are NaN: the data do not determine every coefficient; "
            "try fewer AR or MA terms"
        )
