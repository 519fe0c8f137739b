"""The public entry points: a fit, and the likelihood at given parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kalrec import _checks, _polynomials
from kalrec._checks import Floats
from kalrec._errors import InputError, warn
from kalrec._fortran.kernels import tuned
from kalrec.arima._climb import Surface
from kalrec.arima._design import noise_design, regression_design
from kalrec.arima._engines import make_engine
from kalrec.arima._estimates import Estimates, estimates_at
from kalrec.arima._model import Model, checked_model
from kalrec.arima._record import build_record
from kalrec.arima._result import ArimaFit
from kalrec.arima._search import highest_peak


def fit_arima(
    y: Any,
    order: Sequence[int],
    *,
    inputs: Any = None,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    drift: bool = False,
    freq: Any = None,
    transform: str | None = None,
    start: Any = None,
    engine: str = "fast",
) -> ArimaFit:
    """Fit a regression with ARIMA noise by exact maximum likelihood. NaN is missing, anywhere.

    With ``w`` the d-th difference of ``y - mean - drift - inputs @ input_coefs``, the model is
    ``w[t] = ar[0] w[t-1] + ... + e[t] + ma[0] e[t-1] + ...``. A mean is fitted when d is 0. A time counts only if the
    output and every input value that it needs are present.

    Parameters
    ----------
    y
        The output: a one-dimensional array, or a pandas Series. A Series is put on a regular grid, on which absent
        dates are gaps, and gives pandas results.
    order
        ``(p, d, q)``: the number of AR terms, of differences and of MA terms.
    inputs
        A DataFrame, a Series, a mapping from name to series, or an array with a column per input (named x0, x1, ...).
        Dated inputs are joined to a dated `y` by date, and may reach beyond it at either end.
    lags
        The lags of each input, as in ``{"flow": [0, 1, 2]}``, or one list for all of them. The default is lag 0.
    drift
        Fit the mean of the differenced series or, when d is 0, a linear trend per time step.
    freq
        The grid's spacing, as a pandas alias or an integer step. By default it is inferred from the index.
    transform
        "log" models the logarithm of `y`. Predictions come back in the data's units.
    start
        One more point to search from: the p + q coefficients, ``{"ar": ..., "ma": ...}``, or an earlier fit's `params`.
    engine
        "fast", or a port: "damsleth" (FM's INIT and KALREC, d up to 2) or "as154" (STARMA and KARMA, no gaps).

    Raises
    ------
    InputError
        If the model cannot be estimated from these data. A doubtful result comes with a `KalrecWarning`.
    """
    record = build_record(y, inputs, freq)
    model = checked_model(order, drift, list(record.inputs), lags, transform)
    p, _, q = model.order
    design = regression_design(model, record)
    surface = Surface(make_engine(engine, design), p, q, design.nobs)
    peak = highest_peak(surface, design, None if start is None else _start_point(start, model))
    estimates = estimates_at(peak, p, design)
    _report_doubts(estimates, model, design.stride)
    return ArimaFit(model, record, estimates, engine)


def arima_loglike(
    y: Any,
    ar: ArrayLike = (),
    ma: ArrayLike = (),
    d: int = 0,
    mean: float = 0.0,
    *,
    freq: Any = None,
    engine: str = "fast",
) -> float:
    """The exact Gaussian log-likelihood of `y` at given coefficients, maximised over the innovation variance.

    `y`, `freq`, `engine` and the signs are as in `fit_arima`. `ar` must be stationary; `ma` need not be invertible.
    With d > 0 this is the likelihood of the later observed values given the first d, and `mean` has no effect on it.
    """
    ar, ma = _checks.vector("ar", ar), _checks.vector("ma", ma)
    model = checked_model((ar.size, d, ma.size), False, [], None, None)
    _polynomials.require_stationary("ar", ar)
    d, mean = model.order.d, _checks.real("mean", mean)
    design = noise_design(model, build_record(y, None, freq), 0.0 if d else mean)
    sums = make_engine(engine, design)(ar.size, np.concatenate([ar, ma])[:, None])
    objective = float(tuned.objective(design.nobs, *sums)[0])
    if math.isnan(objective):
        raise InputError(
            "the likelihood cannot be computed in double precision: ar is too close to a unit root, which d should "
            "express instead, or ma is too large"
        )
    return design.loglike(objective)


def _start_point(start: Any, model: Model) -> Floats:
    p, _, q = model.order
    if isinstance(start, Mapping) and set(start) <= {"ar", "ma"}:
        ar = _checks.vector("start['ar']", start.get("ar", np.zeros(p)), size=p)
        ma = _checks.vector("start['ma']", start.get("ma", np.zeros(q)), size=q)
    else:
        if isinstance(start, Mapping) or (_checks.is_pandas(start) and start.index.dtype.kind != "i"):
            if absent := [name for name in model.arma_names if name not in start]:
                raise InputError(f"start has no value for {', '.join(absent)}")
            start = [start[name] for name in model.arma_names]
        values = _checks.vector("start", start)
        if values.size not in (p + q, len(model.param_names)):
            raise InputError(f"start must hold the {p} AR and then the {q} MA coefficients, not {values.size} values")
        ar, ma = values[:p], values[p : p + q]
    partials = _polynomials.require_stationary("start's AR part", ar)
    return np.concatenate([np.arctanh(partials), -_polynomials.reflected(-ma)])


def _report_doubts(estimates: Estimates, model: Model, stride: int) -> None:
    if stride > 1 and model.arma_names:
        warn(
            f"every observation is a multiple of {stride} steps from the next, so different coefficients may fit "
            f"equally well: fit on a grid {stride} times as coarse"
        )
    if not estimates.converged:
        warn(
            "the search stopped short of a peak, as it does when an AR root heads for the unit circle: "
            "try more differences or fewer terms"
        )
    if math.isnan(estimates.bse[-1]):
        warn(
            "the Hessian is singular, so the standard errors are NaN: the data do not determine every coefficient; "
            "try fewer AR or MA terms"
        )
