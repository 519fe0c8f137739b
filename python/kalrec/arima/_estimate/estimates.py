"""From a model and a record to estimates in the data's units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.design import Design, loglike, raw_columns, regression_design
from kalrec.arima._estimate.engines import ported_engine
from kalrec.arima._estimate.local_search import UNUSABLE, LocalMaximum, Stencil, Surface
from kalrec.arima._estimate.search import best_maximum
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.model import Specification

# An innovation variance this far below the series' own is the kernel's limit on AR roots, not noise.
_NO_NOISE = 1e-9
# A measurement variance below this share of the innovation variance is on its bound of zero.
_NO_MEASUREMENT_ERROR = 1e-6
# Past this many operations in a pass, Python's share is small, and preparing the data again for the full search
# wastes more than a single call saves.
_MOST_SINGLE_START_WORK = 4_000_000


class Estimates(NamedTuple):
    """`params` and `bse` are in the order of the model's `param_names`. `covariance` is of their unit-free forms."""

    params: Floats
    bse: Floats
    covariance: Floats
    llf: float
    nobs: int
    converged: bool
    singular: bool

    @property
    def correlations(self) -> Floats:
        sd = np.sqrt(self.covariance.diagonal())
        correlations = self.covariance / np.outer(sd, sd)
        np.fill_diagonal(correlations, correlations.diagonal().round())
        return correlations


def likelihood_surface(
    model: Specification, record: Record, engine: str = "fast", design: Design | None = None
) -> Surface:
    """The likelihood, ready to search. Raises InputError if the model cannot be estimated.

    `design` is that of another model with the same differences and regression, if there is one.
    """
    if design is None or design.nobs <= model.n_estimated:
        design = regression_design(model, record)
    structure = model.structure.with_variance_unit(design.unit**2) if model.fixed else model.structure
    return Surface(structure, design, ported_engine(engine, model, design))


def single_start_estimates(model: Specification, record: Record) -> Estimates | Stencil | None:
    """What `estimate` would give, from one call of the kernel, if the fit is small and needs one start.

    If it needs more, the result is the first maximum, or None if none was reached.
    """
    if record.y.size > longest_single_start(model):
        return None
    structure = model.structure
    nobs, objective, unit, at_maximum, point, frame, params, bse, covariance = tuned.single_start_fit(
        structure.kernel_orders,
        structure.fixed,
        first_guesses(structure).T,
        model.order.d,
        model.delta,
        model.n_estimated + 1,
        raw_columns(model, record).T,
    )
    if not nobs or _leaves_no_noise(objective, nobs):
        return Stencil(point, frame) if at_maximum else None
    return Estimates(params, bse, covariance, loglike(objective, nobs, unit), nobs, True, False)


def longest_single_start(model: Specification) -> int:
    """The longest record that is tried in one call of the kernel. It is 0 for a model which that call cannot fit."""
    if model.fixed or model.measurement_error or not model.structure.size:
        return 0
    return _MOST_SINGLE_START_WORK // (model.structure.size * model.state_size) ** 2


def many_single_start_estimates(model: Specification, records: Sequence[Record]) -> list[Estimates | None]:
    """`single_start_estimates` of records that are short enough, all from one call. None is for one that needs more."""
    series = [record.y for record in records]
    if model.power is None and len(model.regressor_names) == model.has_mean:  # no row depends on its place
        columns = raw_columns(model, Record(np.concatenate(series), {}))
    else:
        columns = np.hstack([raw_columns(model, record) for record in records])
    structure = model.structure
    counts, objectives, units, *arrays = tuned.single_start_fits(
        structure.kernel_orders,
        structure.fixed,
        first_guesses(structure).T,
        model.order.d,
        model.delta,
        model.n_estimated + 1,
        list(map(len, series)),
        columns.T,
    )
    results = zip(counts.tolist(), objectives.tolist(), units.tolist(), *(each.T for each in arrays), strict=True)
    return [
        Estimates(params, bse, covariance, loglike(objective, nobs, unit), nobs, True, False)
        if nobs and not _leaves_no_noise(objective, nobs)
        else None
        for nobs, objective, unit, params, bse, covariance in results
    ]


def estimate(
    model: Specification, surface: Surface, start: Floats | None = None, reached: Stencil | None = None
) -> Estimates:
    """The estimates at the best maximum found, with standard errors from the observed information."""
    return estimates_at(model, surface, best_maximum(surface, start, reached))


def estimates_at(model: Specification, surface: Surface, maximum: LocalMaximum) -> Estimates:
    """The same at a maximum that is already known."""
    _refuse_if_no_maximum(maximum, surface.design.nobs)
    return unchecked_estimates(model, surface, maximum)


def unchecked_estimates(model: Specification, surface: Surface, maximum: LocalMaximum) -> Estimates:
    """The same, even if the model leaves no noise."""
    structure, design, _ = surface
    at_maximum = maximum.point, maximum.frame, *maximum.sums
    params, bse, covariance = tuned.estimates(
        structure.kernel_orders, structure.fixed, design.nobs, *at_maximum, design.basis, design.units
    )
    if maximum.singular:
        bse[:] = covariance[:] = np.nan
    if model.fixed or model.measurement_error:
        laid_out = _with_fixed_parameters(model, params, bse, covariance)
    else:
        laid_out = params[:-1], bse[:-1], covariance[:-1, :-1]  # less the measurement variance
    return Estimates(*laid_out, design.loglike(maximum.objective), design.nobs, maximum.converged, maximum.singular)


def _refuse_if_no_maximum(maximum: LocalMaximum, nobs: int) -> None:
    if not maximum.objective < UNUSABLE:
        raise InputError(
            "the likelihood cannot be computed anywhere that was tried: the fixed AR coefficients may leave no "
            "stationary model; if they do leave one, give it as `start`"
        )
    if maximum.point.size and _leaves_no_noise(maximum.objective, nobs):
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
    sigma2, measurement_variance = params[place["sigma2"]], params[place["measurement_variance"]]
    if model.measurement_error and measurement_variance < _NO_MEASUREMENT_ERROR * sigma2:
        # The curvature says nothing about an estimate on its bound.
        unknown[model.param_names.index("measurement_variance")] = True
    covariance = covariance[np.ix_(rows, rows)]
    covariance[unknown] = covariance[:, unknown] = np.nan
    values = [fixed.get(name, params[row]) for name, row in zip(model.param_names, rows, strict=True)]
    return np.array(values), np.where(unknown, np.nan, bse[rows]), covariance
