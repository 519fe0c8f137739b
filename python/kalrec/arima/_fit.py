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
    longest_single_start,
    many_single_start_estimates,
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
    """Fit a regression with ARIMA noise by exact maximum likelihood, through gaps anywhere.

    With ``w`` the d-th difference of ``y - mean - drift - inputs @ input_coefs``, the model is
    ``w[t] = ar[0] w[t-1] + ... + e[t] + ma[0] e[t-1] + ...``. A mean is fitted when nothing is differenced. A time
    counts only if the output and every input value that it needs are present.

    Parameters
    ----------
    y : array_like or Series
        The output, in which NaN is missing. A Series is put on a regular grid, on which absent dates are gaps, and
        gives pandas results.
    order : (p, d, q)
        The number of AR terms, of differences and of MA terms.
    seasonal_order : (P, D, Q, s), optional
        The same at lags that are multiples of the period s.
    inputs : DataFrame, Series, mapping or array_like, optional
        Series that explain the output. The columns of an array are named x0, x1 and so on. Dated inputs are joined to a
        dated `y` by date, and may reach beyond it at either end.
    lags : mapping, int or sequence of int, optional
        The lags of each input, as in ``{"flow": [0, 1, 2]}``, or one list for all of them. The default is lag 0.
    denominators : mapping or int, optional
        The degree r of each input's denominator, as in ``{"rain": 1}``, or one degree for all of them. The input's
        weights are then divided by ``1 - delta1 B - ... - deltar B^r``, so that its effect dies away. Such an input may
        have no gaps.
    drift : bool, default False
        Fit a linear trend, as a slope per step. If d + D is 2 or more, the trend is a polynomial, and the drift is its
        derivative of that order.
    harmonics : int or mapping, optional
        The number of annual sine and cosine pairs, for a dated series. Any series may instead be given
        ``{period in steps: number}``.
    outliers : bool, default False
        Find spikes, level shifts and temporary changes, as `ArimaFit.outliers` does, and give each a weight.
    censored : array_like, Series or DataFrame, optional
        The non-detects, whose limit is the value in `y`. Give a flag for each value: True or "<" if the truth is below
        it, and ">" if it is above. Or give a table of ``lower`` and ``upper`` limits, with NaN where `y` is exact.
        Censored values enter the likelihood as probabilities, by expectation propagation.
    freq : str, int or timedelta, optional
        The grid's spacing, as a pandas alias or an integer step. By default it is inferred from the index.
    transform : {"log", "boxcox"} or float, optional
        The logarithm, a Box-Cox power, or "boxcox" to estimate that power. Predictions come back in the data's units.
    measurement_error : bool, default False
        Also estimate the variance of independent errors in the measurements.
    fixed : mapping of str to float, optional
        Parameters to hold, by name, as in ``{"ar.L2": 0, "measurement_variance": 0.01}``.
    start : array_like or mapping, optional
        One more point to search from: the ARMA coefficients, ``{"ar": ..., "ma": ...}``, or the ``params`` of an
        earlier fit.
    engine : {"fast", "damsleth", "as154"}, default "fast"
        The code that computes the likelihood. The last two are ports: FM's INIT and KALREC, which allow d up to 2, and
        STARMA and KARMA, which allow no gaps.

    Returns
    -------
    ArimaFit
        The estimates. Its methods forecast, fill the gaps, check the model and draw it.

    Raises
    ------
    InputError
        If the model cannot be estimated from these data.

    Warns
    -----
    KalrecWarning
        If there is a result and a reason to doubt it, such as a search that stopped short of a maximum.

    See Also
    --------
    auto_arima : Choose the orders too.
    fit_many : Fit many series at once.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Jones, R. H. (1980). Maximum likelihood fitting of ARMA models to time series with missing observations.
    *Technometrics* 22, 389-395.

    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    Fit the level of Lake Huron, and forecast it for two years.

    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> fit = kalrec.fit_arima(level, (1, 0, 1))
    >>> fit.params.round(2).to_dict()
    {'ar.L1': 0.74, 'ma.L1': 0.32, 'mean': 579.06, 'sigma2': 0.47}
    >>> fit.forecast(2).round(2)
            mean    se   lower   upper
    year
    1973  579.73  0.69  578.38  581.08
    1974  579.56  1.01  577.59  581.53

    New York's ozone has 37 gaps, and depends on the weather.

    >>> air = kalrec.datasets.load("new_york_ozone")
    >>> fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], transform="log")
    >>> fit.input_coefs.round(3).to_dict()
    {'temp_f': 0.057, 'wind_mph': -0.051}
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
        record.grid.check_seasons(model.periods, len(record))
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
    if not isinstance(estimates, Estimates):
        surface = likelihood_surface(model, record, engine)
        if restarts or point is None:
            estimates = estimate(model, surface, point, reached=estimates)
        else:
            estimates = estimates_at(model, surface, local_search(surface, point[None]))
        _warn_if_unreliable(estimates, model, surface.design.stride)
    if model.transfers:  # the last Gauss-Newton step is not taken: it is negligible, or it leads to no stable model
        params = dict(zip(model.param_names, estimates.params.tolist(), strict=True))
        estimates = estimates._replace(params=np.array(list((params | model.deltas).values())))
        model = model.linearised(params | model.deltas)
    return ArimaFit(model, record, estimates, engine)


def single_start_fits(model: Specification, records: Sequence[Record]) -> list[ArimaFit | None]:
    """What `fit_model` gives by default, for those of the records that need one search; and None for the others.

    They share one call of the kernel. An error or a warning may be that of any of them.
    """
    fits: list[ArimaFit | None] = [None] * len(records)
    longest = 0 if model.harmonics or model.transfers or model.power_estimated else longest_single_start(model)
    short = {place: each for place, each in enumerate(records) if each.y.size <= longest and each.lower is None}
    if not short:
        return fits
    for record in short.values() if model.periods else ():
        if record.grid is not None:
            record.grid.check_seasons(model.periods, len(record))
    for place, estimates in zip(short, many_single_start_estimates(model, list(short.values())), strict=True):
        if estimates is not None:
            fits[place] = ArimaFit(model, records[place], estimates, "fast")
    return fits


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
    """Compute the exact Gaussian log-likelihood at given coefficients, maximised over the innovation variance.

    With d > 0, this is the likelihood of the later observed values given the first d.

    Parameters
    ----------
    y : array_like or Series
        The series, in which NaN is missing.
    ar : array_like, optional
        The AR coefficients, which must be stationary.
    ma : array_like, optional
        The MA coefficients, with a plus sign. They need not be invertible.
    d : int, default 0
        The number of differences.
    mean : float, default 0
        The mean, which has no effect if there are differences.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.
    engine : {"fast", "damsleth", "as154"}, default "fast"
        The code that computes the likelihood, as in `fit_arima`.

    Returns
    -------
    float
        The log-likelihood.

    References
    ----------
    Gardner, G., Harvey, A. C. and Phillips, G. D. A. (1980). Algorithm AS 154. *Applied Statistics* 29, 311-322.

    Jones, R. H. (1980). Maximum likelihood fitting of ARMA models to time series with missing observations.
    *Technometrics* 22, 389-395.

    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> import kalrec
    >>> level = kalrec.datasets.load("lake_huron")["level_ft"]
    >>> round(kalrec.arima_loglike(level, ar=[0.745], ma=[0.321], mean=579.06), 2)
    -103.25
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
