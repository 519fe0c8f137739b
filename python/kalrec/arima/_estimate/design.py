"""The regression as the kernels take it, and the reasons for refusing one."""

import math
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.record import Record, indicator_names
from kalrec._fortran.kernels import tuned
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.regressors import fill_regressors, offset
from kalrec.arima._specify.transform import transformed

_INFINITE, _TOO_FEW_ROWS, _VANISHES, _DEPENDENT, _OUT_OF_RANGE = 1, 2, 3, 4, 5
_HALF_LOG_2_PI_E = 0.5 * math.log(2 * math.pi * math.e)
# A column whose range is below this share of its size is constant but for rounding.
_CONSTANT = 1e-14


class _Prepared(NamedTuple):
    """The results of PREPARE, which fortran/kernels/arima/model/prepare.f90 describes. Places count from 1."""

    times: NDArray[np.int32]  # the first `rows` are those of the rows kept
    rows: int
    n_diffuse: int
    diffuse_rows: NDArray[np.int32]
    directions: Floats
    stride: int
    overlong_gap: int
    basis: Floats
    units: Floats
    fault: int
    bad_column: int


class Design(NamedTuple):
    """The usable rows, made free of units and level: ``columns.T = (raw / units) @ basis``. The output is last."""

    columns: Floats
    times: NDArray[np.int32]  # counted from 1
    delta: Floats
    diffuse_rows: NDArray[np.int32]  # counted from 1; these and directions are as in diffuse.f90
    directions: Floats
    basis: Floats
    units: Floats
    nobs: int  # terms in the likelihood: the rows, less the diffuse ones
    gaps: int  # the unusable times between the first row and the last
    stride: int  # every step between rows is a multiple of this

    @property
    def for_kernels(self) -> tuple[Floats, NDArray[np.int32], Floats, Floats, NDArray[np.int32]]:
        """The arguments by which the kernels take a record."""
        return self.delta, self.diffuse_rows, self.directions, self.columns.T, self.times

    @property
    def unit(self) -> float:
        """One unit of the last column, in the units of the transformed output."""
        return self.units.item(-1) / self.basis.item(-1, -1)

    def loglike(self, objective: float) -> float:
        return loglike(objective, self.nobs, self.unit)

    def differenced(self) -> "Design":
        """The differences of a design without gaps. They give the same sums, unless there is measurement error."""
        degree, delta = self.delta.size, self.delta.tolist()
        columns = self.columns[:, degree:].copy()
        for lag, weight in enumerate(delta, 1):
            if weight:
                columns -= weight * self.columns[:, degree - lag : -lag]
        no_start = self.delta[:0], self.diffuse_rows[:0], self.directions[:0, :0]
        return Design(columns, self.times[degree:], *no_start, self.basis, self.units, self.nobs, 0, self.stride)


def loglike(objective: float, nobs: int, unit: float) -> float:
    """The log-likelihood, in the data's units, at a value of the kernels' objective."""
    return -objective - nobs * (math.log(unit) + _HALF_LOG_2_PI_E)


def regression_design(model: Specification, record: Record) -> Design:
    """The design for estimating the parameters that are not fixed."""
    raw, names = _free_columns(model, record)
    has_mean = model.has_mean and names[:1] == ("mean",)
    prepared = _Prepared._make(tuned.prepare(model.order.d, model.delta, has_mean, model.n_estimated + 1, raw.T))
    fault, rows = prepared.fault, prepared.rows
    if fault == _TOO_FEW_ROWS:
        raise InputError(_too_few_rows(model, record, rows, prepared.n_diffuse))
    if fault == _OUT_OF_RANGE:
        raise InputError("the data lie outside 1e-140 to 1e140 in size, and their squares would overflow: rescale")
    if fault:  # the columns have been overwritten by now
        raise InputError(_refusal(fault, prepared.bad_column - 1, *_free_columns(model, record), model, record))
    if prepared.overlong_gap:
        warn(
            f"a gap of {prepared.overlong_gap:,} steps is too long for d = {model.order.d} in double precision, so "
            "the log-likelihood is inexact: fit the parts on either side of it separately"
        )
    columns = raw.reshape(-1)[: len(raw) * rows].reshape(-1, rows)
    times, diffuse_rows = prepared.times[:rows], prepared.diffuse_rows[: prepared.n_diffuse]
    nobs, gaps = rows - prepared.n_diffuse, times.item(-1) - times.item(0) + 1 - rows
    directions, basis, units = prepared.directions, prepared.basis, prepared.units
    return Design(columns, times, model.delta, diffuse_rows, directions, basis, units, nobs, gaps, prepared.stride)


def raw_columns(model: Specification, record: Record) -> Floats:
    """Every regressor and then the output, as rows."""
    raw = np.empty((len(model.regressor_names) + 1, record.y.size))
    fill_regressors(model, record, raw)
    raw[-1] = transformed(record, model.power)
    if model.transfers:
        raw[-1] -= offset(model, raw[:-1].T)
    return raw


def _free_columns(model: Specification, record: Record) -> tuple[Floats, tuple[str, ...]]:
    """The same for the regressors whose weights are free, with the others taken from the output; and their names."""
    raw, names = raw_columns(model, record), model.regressor_names
    if not model.fixed:
        return raw, names
    fixed = dict(model.fixed)
    for column, name in enumerate(names):
        if name in fixed:
            if np.isinf(raw[column]).any():
                raise InputError(_refusal(_INFINITE, column, raw, names, model, record))
            raw[-1] -= fixed[name] * raw[column]
    free = [name not in fixed for name in names]
    return raw.compress([*free, True], axis=0), tuple(compress(names, free))


def _refusal(
    fault: int, bad_column: int, raw: Floats, names: tuple[str, ...], model: Specification, record: Record
) -> str:
    is_output = bad_column == len(names)
    lags = {term.name: term.lag for term in model.terms}
    subject = "the series" if is_output else f"{'input' if names[bad_column] in lags else 'term'} {names[bad_column]!r}"
    if fault == _INFINITE:
        when = record.when(int(np.argmax(np.isinf(raw[bad_column]))) - (0 if is_output else lags[names[bad_column]]))
        return f"infinite value in {subject} at {when}, as the log of a zero gives: correct it, or make it NaN"

    if not is_output and (unobserved := _unobserved_category(names[bad_column], record)):
        return unobserved
    used = raw[bad_column, ~np.isnan(raw).any(axis=0)]
    if np.ptp(used) <= _CONSTANT * np.abs(used).max():
        if is_output:
            return "the series is constant, so it has no variance to model"
        return f"{subject} is constant over the observed times, so its effect cannot be told from the level: drop it"
    removed = f"{'a seasonal pattern or ' * bool(model.seasonal.d)}a polynomial in time, which the differencing removes"
    if is_output:
        cause = f"it is {removed}" if fault == _VANISHES else "the regression is exact"
        return f"zero residual variance (exact fit): {cause}, so the series has no noise and the likelihood no maximum"
    if fault == _VANISHES:
        return f"{subject} is {removed}: drop it"
    earlier = ", ".join(map(repr, names[:bad_column]))
    return f"the inputs are collinear: over the observed times {subject} is a combination of {earlier}; drop one"


def _unobserved_category(term: str, record: Record) -> str | None:
    """The refusal, if `term` is an indicator of an input with a category that occurs only where the series does not."""
    for name, labels in record.categories.items():
        if term.startswith(f"{name}["):
            tracks = [record.inputs[each] for each in indicator_names(name, labels)]
            observed = np.array([track.window(0, len(record)) for track in tracks])[:, ~np.isnan(record.y)]
            for label, occurs in zip(labels, [1 - observed.sum(axis=0), *observed], strict=True):
                if not (occurs == 1).any():
                    return (
                        f"input {name!r} is {label!r} only where the series is not observed, so that category's effect "
                        "cannot be estimated: merge it with another, or drop those rows"
                    )
    return None


def _too_few_rows(model: Specification, record: Record, usable: int, n_diffuse: int) -> str:
    observed = np.count_nonzero(~np.isnan(record.y))
    if observed == 0:
        return "the series has no observed values"
    if usable == 0:
        return (
            "no observed values are usable: at each of their times an input is missing; "
            "check that the inputs cover the same times, at the lags asked for"
        )
    lost = f" ({observed - usable} more lack an input)" if usable < observed else ""
    start = f" after the {n_diffuse} that differencing takes" if n_diffuse else ""
    return (
        f"too few observations: {usable}{lost}, where {model.n_estimated} parameters need at least "
        f"{model.n_estimated + 1}{start}; use a simpler model or a longer record"
    )
