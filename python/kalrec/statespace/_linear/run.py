"""What a record says of a linear model's states and series."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.levels import Level, limits
from kalrec._core.record.censoring import censoring_lines
from kalrec._core.text import Summary
from kalrec._core.types import Rng
from kalrec._fortran import linear
from kalrec._linear_posterior import Posterior
from kalrec.statespace._linear.data import Data
from kalrec.statespace._linear.matrices import Matrices
from kalrec.statespace._nonlinear.run import Smoothed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LONGEST_FORECAST = 1_000_000
_MOST_DRAWN_VALUES = 200_000_000


class LinearRun:
    """A run of the filter over a record, as `LinearModel.filter` returns it.

    Time is the first axis of everything. Series are shaped like ``z``. They and the states are pandas objects if ``z``
    was one. Along a diffuse state that the data have not yet fixed, a mean is NaN and a variance is infinite.

    Attributes
    ----------
    llf : float
        The log of the data's density, integrated over the diffuse states and the inputs' weights.
    nobs, n_censored : int
        The values that were used, less those that fix a diffuse state or a weight; and those that are censored.
    predicted_state, predicted_state_cov, filtered_state, filtered_state_cov : ndarray or DataFrame
        The states given the earlier times, and given their own time too.
    observed, predicted, predicted_se, resid, normalized_resid : ndarray, Series or DataFrame
        The series, their predictions from the earlier times, and the errors, which are NaN at censored values.
    input_coefs, input_bse : dict
        The inputs' weights given the whole record, and their standard errors.

    Examples
    --------
    >>> from kalrec.statespace import LinearModel
    >>> LinearModel(1, 1, 0, 1).filter([1.0, 3.0, 5.0]).predicted.round(6)
    array([nan,  1.,  2.])
    """

    def __init__(self, matrices: Matrices, data: Data, state_names: Sequence[str]) -> None:
        self._matrices, self._data, self.state_names = matrices, data, list(state_names)
        data.check_censoring(matrices)
        given = self._given(data)
        weights, values, m = given.fit.weights, given.data, matrices.n_states
        self.llf, self.nobs = given.corrected_llf, max(len(given.fit.innovations.rows) - weights.size, 0)
        self.n_censored = values.lower.size
        self.input_coefs = dict(zip(data.weight_names, weights.tolist(), strict=True))
        errors = np.hypot.reduce(given.fit.weights_root, axis=1, initial=0.0)
        self.input_bse = dict(zip(data.weight_names, errors.tolist(), strict=True))

        # A filtered value may depend on nothing later, so here the weights are states, and the sites look only back.
        y, regressors, variances = values.columns[..., 0], values.columns[..., 1:], None
        system = matrices.with_weights(np.nan_to_num(regressors)).system(len(y))
        if self.n_censored:
            y, variances = linear.matched_forward(system, y, *data.record.limits.reshape(2, *y.shape))
        _, before, after = linear.filtered(system, y[..., None], variances)
        series, no_input = slice(m + weights.size, None), 0 * regressors.sum(axis=2)
        self.predicted_state = data.table(_known(before.mean[..., 0], before.variance)[:, :m], state_names)
        self.filtered_state = data.table(_known(after.mean[..., 0], after.variance)[:, :m], state_names)
        self.predicted_state_cov, self.filtered_state_cov = before.cov[:, :m, :m], after.cov[:, :m, :m]
        self._mean = _known(before.mean[..., 0], before.variance)[:, series] + no_input
        self._sd = np.sqrt(before.variance[:, series]) + no_input
        resid = np.where(values.censored, np.nan, data.record.values - self._mean)
        self.observed = data.like_z(data.record.values.copy())
        self.predicted, self.predicted_se = data.like_z(self._mean.copy()), data.like_z(self._sd.copy())
        self.resid, self.normalized_resid = data.like_z(resid), data.like_z(resid / self._sd)

    def smooth(self) -> Smoothed:
        """The states, and the series without their observation noise, given the whole record.

        Returns
        -------
        Smoothed
            The estimates and their errors.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, 1, 0).filter([1.0, None, 3.0]).smooth().smoothed.round(6)
        array([1., 2., 3.])
        """
        data, p = self._data, self._matrices.n_series
        mean, cov = self._with_signals.smooth(states=True)
        variance = cov.diagonal(axis1=1, axis2=2)
        mean, signals, states = _known(mean, variance), slice(p, 2 * p), slice(2 * p, None)
        return Smoothed(
            data.table(mean[:, states], self.state_names),
            cov[:, states, states],
            data.like_z(mean[:, signals]),
            data.like_z(np.sqrt(variance[:, signals])),
        )

    def simulate(self, n_paths: int, rng: Rng | None = None, *, steps: int = 0, states: bool = False) -> Floats:
        """Whole paths given the record: they pass through its exact values and keep to the limits of censored ones.

        Parameters
        ----------
        n_paths : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Without one, each call draws afresh.
        steps : int
            How far the paths go beyond the record's end.
        states : bool
            Draw the states in place of the series.

        Returns
        -------
        numpy.ndarray
            Of shape (times, series or states, paths), without the middle axis for a `z` of one dimension.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, 1, 0).filter([1.0, None, 3.0]).simulate(100, rng=0, steps=2).shape
        (5, 100)
        """
        n_paths, rng = checks.integer("n_paths", n_paths, 1), checks.generator("rng", rng)
        steps, states = checks.integer("steps", steps, 0, _LONGEST_FORECAST), checks.flag("states", states)
        n, p = self._mean.shape
        if (n + steps) * (p + states * self._matrices.n_states) * n_paths > _MOST_DRAWN_VALUES:
            raise InputError(f"the paths would hold more than {_MOST_DRAWN_VALUES:,} values: draw them in batches")
        paths = self._given(self._data.extended(steps)).draw(n_paths, rng, states=states)[0]
        return paths[:, p:] if states else paths[:, 0] if self._data.is_flat else paths

    def forecast(self, steps: int = 1, *, level: Level = 0.95) -> pd.DataFrame:
        """The series at the times after the record, with their observation noise.

        Parameters
        ----------
        steps : int
            Any inputs, and any matrices that vary, must reach this far beyond the record.
        level : float or sequence of float
            The probability of the interval, or of several.

        Returns
        -------
        pandas.DataFrame
            `mean`, `se`, `lower` and `upper`. With several series, these are under each one's name.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, 1, 0).filter([1.0, 3.0]).forecast(4)["se"].round(2).tolist()
        [1.0, 1.41, 1.73, 2.0]
        """
        import pandas as pd

        steps, ends = checks.integer("steps", steps, 1, _LONGEST_FORECAST), limits(level)
        data, n = self._data.extended(steps), len(self._mean)
        mean, cov = (each[n:] for each in self._given(data).smooth())
        sd = np.sqrt(cov.diagonal(axis1=1, axis2=2))
        if np.isinf(sd).any():
            warn("some forecasts are NaN, as they rest on a diffuse state that the record does not fix: give more data")
        tables = [
            pd.DataFrame(
                {"mean": centre, "se": se} | {name: centre + special.ndtri(share) * se for name, share in ends},
                data.record.labels(n, n + steps),
            )
            for centre, se in zip(_known(mean, sd).T, sd.T, strict=True)
        ]
        return tables[0] if len(tables) == 1 else pd.concat(tables, axis=1, keys=data.names)

    def summary(self) -> Summary:
        """The sizes, any censoring, the inputs' weights and the log-likelihood.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, 1, 0).filter([1.0, 3.0]).summary().splitlines()[-1]
        'log-likelihood -2.919'
        """
        return Summary("\n".join(summary_lines(self, {})))

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Each series with its predictions and their 95% limits, above its normalised residuals.

        Parameters
        ----------
        path : str or path, optional
            A PNG, SVG or PDF file to write.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> figure = LinearModel(1, 1, 1, 1).filter([1.0, 3.0, 2.0]).plot()
        """
        from kalrec.plot import Output, Timeline, run_chart

        record, (n, p) = self._data.record, self._mean.shape
        floor, ceiling = record.limits.reshape(2, n, p)
        reach = special.ndtri(0.975) * self._sd
        columns = {"observed": np.where(np.isnan(floor), record.values, np.nan), "floor": floor, "ceiling": ceiling}
        columns |= {"mean": self._mean, "lower": self._mean - reach, "upper": self._mean + reach}
        outputs = [
            Output(str(name), {key: values[:, i] for key, values in columns.items()})
            for i, name in enumerate(self._data.names)
        ]
        timeline = Timeline(record.labels(0, n), np.arange(n, dtype=float), np.zeros(n, int))
        return run_chart(timeline, outputs, title=_title(self), filtered=True, residuals=True, path=path)

    def __repr__(self) -> str:
        return f"<LinearRun: {len(self._mean)} times, llf {self.llf:.3f}>"

    @cached_property
    def _with_signals(self) -> Posterior:
        system = self._matrices.with_signals().system(len(self._mean))
        return self._data.conditioned(system, self._data.observed(signals=True))

    def _given(self, data: Data) -> Posterior:
        given = data.conditioned(self._matrices.system(len(data.record)), data.observed())
        if not given.converged:
            warn("the estimates of the censored values did not settle, so the results are inexact: try a simpler model")
        return given


def summary_lines(run: LinearRun, estimates: dict[str, tuple[float, str]]) -> list[str]:
    """`estimates` has each parameter's value, and its error as text."""
    record = run._data.record
    weights = [(name, (value, f"{run.input_bse[name]:.4g}")) for name, value in run.input_coefs.items()]
    lines = [_title(run), f"{len(record)} times: {run.nobs} values in the likelihood", *censoring_lines(record), ""]
    if rows := [*estimates.items(), *weights]:
        width = max(len(name) for name, _ in rows)
        lines.append(f"{'':{width}} {'estimate':>13} {'std. error':>12}")
        lines += [*(f"{name:{width}} {value:13.6g} {error:>12}" for name, (value, error) in rows), ""]
    return [*lines, f"log-likelihood {run.llf:.3f}"]


def _title(run: LinearRun) -> str:
    m, diffuse = run._matrices.n_states, int(run._matrices.diffuse.sum())
    return f"Linear model of {', '.join(map(str, run._data.names))}: {m} state{'s' * (m > 1)}, {diffuse} diffuse"


def _known(mean: Floats, spread: Floats) -> Floats:
    return np.where(np.isinf(spread), np.nan, mean)
