"""The regression as the kernels take it, and the reasons for refusing one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._checks import Floats
from kalrec._errors import InputError, warn
from kalrec._fortran.kernels import tuned
from kalrec.arima._model import Model
from kalrec.arima._record import Record

_INFINITE, _TOO_FEW_ROWS, _VANISHES, _DEPENDENT = 1, 2, 3, 4

# The variance is the square of the unit, and must be a double too.
_SMALLEST_UNIT, _LARGEST_UNIT = 1e-140, 1e140

# Across a gap the prediction variance grows as its length to the power 2d - 1. The next updates subtract all of that
# but the rounding, which at this size reaches the third decimal of the log-likelihood.
_LARGEST_GAP_VARIANCE = 1e13


class Design(NamedTuple):
    """The usable rows, made free of units and level: ``columns.T = (raw / units) @ basis``. The output is last."""

    columns: Floats
    times: NDArray[np.int32]
    basis: Floats
    units: Floats
    nobs: int  # terms in the likelihood: the rows, less the d that fix the start
    stride: int  # every step between rows is a multiple of this

    @property
    def d(self) -> int:
        return self.times.size - self.nobs

    @property
    def gaps(self) -> int:
        """The number of unusable times between the first row and the last."""
        return int(self.times[-1] - self.times[0]) + 1 - self.times.size

    def loglike(self, objective: float) -> float:
        """The log-likelihood, in the data's units, at a value of the kernels' objective."""
        log_unit = math.log(self.units[-1] / self.basis[-1, -1])
        return -objective - self.nobs * (log_unit + 0.5 * math.log(2 * math.pi * math.e))


def transformed(model: Model, record: Record) -> Floats:
    """The output on the scale that the model describes."""
    if model.transform is None:
        return record.y
    if (refused := np.flatnonzero(record.y <= 0)).size:
        raise InputError(
            f"the log transform needs positive values, but the series has {refused.size} that are not, the first "
            f"{record.y[refused[0]]:g} at {record.when(refused[0])}: mark them missing, or fit without the transform"
        )
    return np.log(record.y)


def fill_regressors(model: Model, record: Record, out: Floats) -> None:
    """Write the regressors into the first columns of `out`, whose rows are the times from 0 on."""
    n = len(out)
    if model.has_mean:
        out[:, 0] = 1.0
    if model.drift:
        degree = max(model.order.d, 1)  # so that the drift is the mean of the differences
        out[:, int(model.has_mean)] = np.arange(n, dtype=float) ** degree / math.factorial(degree)
    for column, (name, lag) in enumerate(model.terms, model.has_mean + model.drift):
        out[:, column] = record.inputs[name].window(-lag, n - lag)


def regression_design(model: Model, record: Record) -> Design:
    """The design for estimating all of the model's parameters."""
    p, d, q = model.order
    n_params = p + q + model.n_regressors + 1
    raw = np.empty((record.y.size, model.n_regressors + 1), order="F")
    fill_regressors(model, record, raw)
    raw[:, -1] = transformed(model, record)
    design, fault, culprit = _prepare(raw, d, model.has_mean, n_params)
    if fault:
        raise InputError(_refusal(fault, culprit, raw, model, record, n_params))
    return design


def noise_design(model: Model, record: Record, mean: float) -> Design:
    """The design for the likelihood of a series with a known mean."""
    raw = (record.y - mean)[:, None]
    design, fault, culprit = _prepare(raw, model.order.d, False, 0)
    if fault:
        raise InputError(_refusal(fault, culprit, raw, model, record, 0))
    return design


def _prepare(raw: Floats, d: int, has_mean: bool, n_params: int) -> tuple[Design, int, int]:
    columns, times, rows, stride, longest, basis, units, fault, culprit = tuned.prepare(
        d, has_mean, n_params + d + 1, raw
    )
    if not fault:
        if not all(_SMALLEST_UNIT < unit < _LARGEST_UNIT for unit in units.tolist()):
            raise InputError("the data lie outside 1e-140 to 1e140 in size, and their squares would overflow: rescale")
        if longest ** (2 * d - 1) > _LARGEST_GAP_VARIANCE:
            warn(
                f"a gap of {longest - 1:,} steps is too long for d = {d} in double precision, so the log-likelihood "
                "is inexact: fit the parts on either side of it separately"
            )
    return Design(columns[:, :rows], times[:rows], basis, units, rows - d, stride), fault, culprit - 1


def _refusal(fault: int, culprit: int, raw: Floats, model: Model, record: Record, n_params: int) -> str:
    if fault == _TOO_FEW_ROWS:
        return _too_few_rows(raw, model, n_params)
    d, is_output = model.order.d, culprit == raw.shape[1] - 1
    subject = "the series" if is_output else f"input {model.regressor_names[culprit]!r}"
    if fault == _INFINITE:
        lag = 0 if is_output else model.terms[culprit - model.has_mean - model.drift].lag
        when = record.when(int(np.argmax(np.isinf(raw[:, culprit]))) - lag)
        return f"infinite value in {subject} at {when}, as the log of a zero gives: correct it, or make it NaN"

    used = raw[~np.isnan(raw).any(axis=1), culprit]
    if np.ptp(used) <= 1e-14 * np.abs(used).max():
        if is_output:
            return "the series is constant, so it has no variance to model"
        return f"{subject} is constant over the observed times, so its effect cannot be told from the level: drop it"
    if is_output:
        cause = f"it is a polynomial in time that d = {d} removes" if fault == _VANISHES else "the regression is exact"
        return f"zero residual variance (exact fit): {cause}, so the series has no noise and the likelihood no maximum"
    if fault == _VANISHES:
        return f"{subject} is a polynomial in time, which differencing with d = {d} removes: drop it"
    earlier = ", ".join(map(repr, model.regressor_names[:culprit]))
    return f"the inputs are collinear: over the observed times {subject} is a combination of {earlier}; drop one"


def _too_few_rows(raw: Floats, model: Model, n_params: int) -> str:
    observed, usable = np.count_nonzero(~np.isnan(raw[:, -1])), np.count_nonzero(~np.isnan(raw).any(axis=1))
    if observed == 0:
        return "the series has no observed values"
    if usable == 0:
        return (
            "no observed values are usable: at each of their times an input is missing; "
            "check that the inputs cover the same times, at the lags asked for"
        )
    lost = f" ({observed - usable} more lack an input)" if usable < observed else ""
    return (
        f"too few observations: {usable}{lost}, where {n_params} parameters and d = {model.order.d} need at least "
        f"{n_params + model.order.d + 1}; use a simpler model or a longer record"
    )
