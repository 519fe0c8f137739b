"""From a model and a record to estimates in the data's units."""

import math
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.climb import Peak, Surface
from kalrec.arima._estimate.design import loglike, raw_columns, regression_design
from kalrec.arima._estimate.engines import ported_engine
from kalrec.arima._estimate.search import highest_peak
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.record import Record

# An innovation variance this far below the series' own is the kernel's limit on AR roots, not noise.
_NO_NOISE = 1e-9
# A measurement variance below this share of the innovation variance is on its bound of zero.
_NO_MEASUREMENT_ERROR = 1e-6
# Past this many operations in a pass, Python's share is small, and a quick fit that gives up wastes more than it saves.
_MOST_QUICK_WORK = 4_000_000


class Estimates(NamedTuple):
    """`params` and `bse` are in the order of `Specification.param_names`. `covariance` is that of their unit-free forms."""

    params: Floats
    bse: Floats
    covariance: Floats
    llf: float
    nobs: int
    converged: bool
    singular: bool

    @property
    def correlations(self) -> Floats:
        spread = np.sqrt(self.covariance.diagonal())
        correlations = self.covariance / np.outer(spread, spread)
        np.fill_diagonal(correlations, correlations.diagonal().round())
        return correlations


def likelihood_surface(model: Specification, record: Record, engine: str = "fast") -> Surface:
    """The likelihood, ready to search. Raises InputError if the model cannot be estimated."""
    design = regression_design(model, record)
    structure = model.structure.with_variance_unit(design.unit**2) if model.fixed else model.structure
    return Surface(structure, design, ported_engine(engine, model, design))


def quick_estimates(model: Specification, record: Record) -> Estimates | None:
    """What `estimate` would give, from one call of the kernel. None unless the fit is small, plain and beyond doubt."""
    structure = model.structure
    if model.fixed or model.measurement_error or not structure.size:
        return None
    if record.y.size * (structure.size * model.state_size) ** 2 > _MOST_QUICK_WORK:
        return None
    nobs, objective, unit, params, bse, covariance = tuned.quick_fit(
        structure.kernel_orders,
        structure.fixed,
        first_guesses(structure).T,
        model.order.d,
        model.delta,
        model.n_estimated + 1,
        raw_columns(model, record).T,
    )
    if not nobs or _leaves_no_noise(objective, nobs):
        return None
    return Estimates(params, bse, covariance, loglike(objective, nobs, unit), nobs, True, False)


def estimate(model: Specification, surface: Surface, start: Floats | None = None) -> Estimates:
    """The estimates at the highest peak, with standard errors from the observed information."""
    structure, design, _ = surface
    peak = highest_peak(surface, start)
    _refuse_if_no_peak(peak, design.nobs)
    at_peak = peak.point, peak.frame, *peak.sums
    params, bse, covariance = tuned.estimates(
        structure.kernel_orders, structure.fixed, design.nobs, *at_peak, design.basis, design.units
    )
    if peak.singular:
        bse[:] = covariance[:] = np.nan
    if model.fixed or model.measurement_error:
        laid_out = _with_fixed_parameters(model, params, bse, covariance)
    else:
        laid_out = params[:-1], bse[:-1], covariance[:-1, :-1]  # less the measurement variance
    return Estimates(*laid_out, design.loglike(peak.objective), design.nobs, peak.converged, peak.singular)


def _refuse_if_no_peak(peak: Peak, nobs: int) -> None:
    if not peak.objective < 1e99:
        raise InputError(
            "the likelihood cannot be computed anywhere that was tried: the fixed AR coefficients may leave no "
            "stationary model; if they do leave one, give it as `start`"
        )
    if peak.point.size and _leaves_no_noise(peak.objective, nobs):
        raise InputError(
            "zero residual variance (exact fit): an AR polynomial with unit roots predicts the series to rounding, so "
            "the likelihood has no maximum; it is deterministic, or needs more differences"
        )


def _leaves_no_noise(objective: float, nobs: int) -> bool:
    return objective < 0.5 * nobs * math.log(_NO_NOISE)


def _with_fixed_parameters(
    model: Specification, params: Floats, bse: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Lay the kernel's results out as the model's parameters, with NaN for the variance of what was not estimated."""
    fixed = dict(model.fixed)
    weights = [name for name in model.regressor_names if name not in fixed]
    place = {name: row for row, name in enumerate([*model.arma_names, *weights, "sigma2", "measurement_variance"])}
    rows = [place.get(name, 0) for name in model.param_names]
    unknown = [name in fixed for name in model.param_names]
    if model.measurement_error and params[-1] < _NO_MEASUREMENT_ERROR * params[-2]:
        unknown[-2] = True  # the curvature says nothing about an estimate on its bound
    covariance = covariance[np.ix_(rows, rows)]
    covariance[unknown] = covariance[:, unknown] = np.nan
    values = [fixed.get(name, params[row]) for name, row in zip(model.param_names, rows, strict=True)]
    return np.array(values), np.where(unknown, np.nan, bse[rows]), covariance
