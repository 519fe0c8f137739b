"""The regression's columns: mean, drift, seasonal terms, outliers and inputs."""

import math

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record
from kalrec.arima._specify.model import Harmonic, Specification


def fill_regressors(model: Specification, record: Record, out: Floats) -> None:
    """Write the regressors into the first rows of `out`, whose columns are the times from 0 on."""
    n, row = out.shape[1], int(model.has_mean)
    if model.has_mean:
        out[0].fill(1.0)
    if len(model.regressor_names) == row:  # the usual case, in which even the empty loops would show in a short fit
        return
    if model.drift:
        degree = max(model.order.d + model.seasonal.d, 1)  # the lowest that differencing does not remove
        out[row] = np.arange(n, dtype=float) ** degree / math.factorial(degree)
        row += 1
    for harmonic in model.harmonics:
        angle = 2 * np.pi * (harmonic.cycles * phases(harmonic, record, n) % 1)
        out[row], out[row + 1] = np.sin(angle), np.cos(angle)
        row += 2
    for levels in model.levels:
        out[row : row + len(levels.starts)] = levels.rows(record, n)
        row += len(levels.starts)
    for outlier in model.outliers:
        out[row] = outlier.effect(n)
        row += 1
    for place, (name, lag) in enumerate(model.terms, row):
        out[place] = record.inputs[name].window(-lag, n - lag)
    for transfer in model.transfers:
        places = [model.regressor_names.index(name) for name in transfer.omega_names + transfer.delta_names]
        out[places] = np.vstack(transfer.rows(record, n))


def offset(model: Specification, regressors: Floats) -> Floats | float:
    """The part of the regression that has no weight: a denominator's columns act only as far as it departs from the
    point of linearisation. `regressors` has a column for each."""
    if not model.transfers:
        return 0.0
    return -(regressors[:, -len(model.deltas) :] * list(model.deltas.values())).sum(axis=1)


def regressor_columns(model: Specification, record: Record, n: int) -> Floats:
    """The regressors at the first `n` times, a column each."""
    rows = np.empty((len(model.regressor_names), n))
    fill_regressors(model, record, rows)
    return rows.T


def regression(model: Specification, record: Record, params: Floats, n: int) -> Floats:
    """The regression's value at the first `n` times; NaN where an input is missing."""
    if len(model.regressor_names) == model.has_mean:
        return np.full(n, params.item(model.weights.start) if model.has_mean else 0.0)
    regressors = regressor_columns(model, record, n)
    # Not a matrix product: BLAS may skip a NaN whose weight is zero.
    return (regressors * params[model.weights]).sum(axis=1) + offset(model, regressors)


def phases(harmonic: Harmonic, record: Record, n: int) -> Floats:
    """How far through the harmonic's period each of the first `n` times is, from 0 to 1."""
    if harmonic.period is not None:
        return np.arange(n) % harmonic.period / harmonic.period
    phase = None if record.grid is None else record.grid.year_phases(max(n, 2))
    if phase is None:
        raise InputError("annual harmonics need dates: index the series by them, or give harmonics={period: count}")
    if not 0 < harmonic.cycles * ((phase[1] - phase[0]) % 1) < 0.5 - 1e-9:
        raise InputError(f"the series has too few steps in a year for {harmonic.cycles} annual harmonics")
    return phase[:n]
