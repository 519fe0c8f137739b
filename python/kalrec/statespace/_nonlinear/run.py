"""The result of one run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, KalrecError
from kalrec._core.text import Summary
from kalrec.statespace._nonlinear import kernel
from kalrec.statespace._nonlinear.kernel import Case, Mode
from kalrec.statespace._nonlinear.problem import Problem, join, numbered
from kalrec.stats import Skill, skill

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_TITLES = {
    Mode.DETERMINISTIC: "open-loop run",
    Mode.COVARIANCE: "open-loop run with covariance",
    Mode.FILTER: "extended Kalman filter",
}


@dataclass(frozen=True, eq=False, repr=False)
class Smoothed:
    """Estimates given every row of their period, as a run's ``smooth`` returns them.

    Attributes
    ----------
    smoothed_state : ndarray or DataFrame
        The states, with a row for each time.
    smoothed_state_cov : ndarray
        Their covariance at each time.
    smoothed, smoothed_se : ndarray, Series or DataFrame
        The outputs without their observation noise, and their standard errors.

    Examples
    --------
    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> model.filter(flow, **options).smooth().smoothed_se.round(2)
    array([0.18, 0.16, 0.25, 0.16, 0.17])
    """

    smoothed_state: Floats | pd.DataFrame
    smoothed_state_cov: Floats
    smoothed: Floats | pd.Series | pd.DataFrame
    smoothed_se: Floats | pd.Series | pd.DataFrame

    def __repr__(self) -> str:
        rows, states, _ = self.smoothed_state_cov.shape
        return f"<Smoothed: {rows} rows, {states} states>"


class Run:
    """A run over a record, as `Model.filter` and `Model.simulate` return it.

    Time is the first axis of everything. Predictions are made before a row's observation is used, and filtered values
    after. The outputs are shaped like ``z``. They, the states and the quantities are pandas objects if ``z`` was one.
    In a run without covariance, the covariances, the gains and whatever depends on them are None.

    Attributes
    ----------
    observed, predicted : ndarray, Series or DataFrame
        The outputs as they were observed and as they were predicted.
    predicted_se : ndarray, Series or DataFrame
        The standard errors of the predictions.
    resid, normalized_resid : ndarray, Series or DataFrame
        Observed less predicted, and the same divided by the standard error.
    predicted_state, filtered_state : ndarray or DataFrame
        The states before and after each update.
    predicted_state_cov, filtered_state_cov : ndarray
        Their covariances.
    kalman_gain, innovation_cov : ndarray
        The gain, and the covariance of the innovations.
    quantities : ndarray or DataFrame
        The model's quantities at each predicted state.
    time, period, inputs : ndarray
        Each row's model time, the number of its period, and its inputs.
    params : dict
        The parameters of the run.
    llf : float
        The filter's log-likelihood.
    nobs : int
        The number of values that were observed.

    Examples
    --------
    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> run = model.filter(flow, **options)
    >>> run.nobs, run.resid.round(2)
    (4, array([ 0.11, -0.29,   nan,  0.19, -0.23]))
    """

    def __init__(self, problem: Problem, cases: list[Case], mode: Mode, leads: int = 0) -> None:
        self._problem, self._cases, self._mode = problem, cases, mode
        self._track = track = problem.run(cases, mode, leads)
        model, table, (n, _, _, nq) = problem.model, problem.table, cases[0].sizes
        self._index = (
            table.index if table.index is None or len(table.z) == len(problem.z) else table.index[problem.rows]
        )
        self._output_names = problem.output_names
        self._state_names = model.state_names or numbered("x", n)

        self.params = dict(zip(model.params, cases[0].p.tolist(), strict=False))
        self.nobs = int(np.count_nonzero(~np.isnan(problem.z)))
        self.llf = float(track.loglike.sum())
        self.time, self.period, self.inputs = problem.time.copy(), problem.period.copy(), problem.u.copy()

        resid = problem.z - track.predicted
        self.observed = self._outputs(problem.z.copy())
        self.predicted = self._outputs(track.predicted)
        self.resid = self._outputs(resid)
        self.predicted_state = self._frame(track.predicted_state, self._state_names)
        self.filtered_state = self._frame(track.state, self._state_names)
        quantity_names = model.quantity_names if nq and model.quantity_names else numbered("y", nq)
        self.quantities = self._frame(track.quantities[:, :nq], quantity_names)

        self.predicted_se: Any = None
        self.normalized_resid: Any = None
        self.predicted_state_cov: Any = None
        self.filtered_state_cov: Any = None
        self.kalman_gain: Any = None
        self.innovation_cov: Any = None
        if mode != Mode.DETERMINISTIC:
            se = standard_errors(track.innovation_cov)
            self.predicted_se = self._outputs(se)
            self.normalized_resid = self._outputs(resid / np.where(se > 0, se, np.nan))
            self.predicted_state_cov, self.filtered_state_cov = track.predicted_cov, track.cov
            self.kalman_gain, self.innovation_cov = track.gain.transpose(0, 2, 1), track.innovation_cov

    def smooth(self) -> Smoothed:
        """Estimate the states and the outputs from all the observations, with the model linearised as in the filter.

        Returns
        -------
        Smoothed
            The estimates and their errors. Only a filtered run can be smoothed.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> model.filter(flow, **options).smooth().smoothed.round(2)
        array([8.24, 6.59, 5.45, 4.52, 3.57])
        """
        if self._mode != Mode.FILTER:
            raise KalrecError("only a filtered run can be smoothed: use model.filter")
        tracks = self._problem.tracks(self._cases, Mode.SMOOTHER)
        parts = [kernel.smooth(case, track) for case, track in zip(self._cases, tracks, strict=True)]
        state, cov, mean, variance = map(join, zip(*parts, strict=True))
        se = np.sqrt(np.maximum(variance, 0))
        return Smoothed(self._frame(state, self._state_names), cov, self._outputs(mean), self._outputs(se))

    def drift_jacobians(self) -> Floats:
        """Compute the derivative of the drift by the state, at each predicted state.

        Returns
        -------
        ndarray
            The linearised system, with the shape (rows, states, states).

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> model.filter(flow, **options).drift_jacobians()[0].round(3)
        array([[-0.2]])
        """
        state, cov = self._track.predicted_state, self.predicted_state_cov
        cov = np.zeros((*state.shape, state.shape[1])) if cov is None else cov
        rows = [self.period == period for period in range(len(self._cases))]
        return join([kernel.jacobians(case, state[own], cov[own]) for case, own in zip(self._cases, rows, strict=True)])

    def skill(self, output: int | str = 0) -> Skill:
        """Score the predictions of one output, against forecasts by persistence one step ahead.

        Parameters
        ----------
        output : int or str, default 0
            The position or the name of the output.

        Returns
        -------
        Skill
            The four coefficients and the regression line.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> round(model.filter(flow, **options).skill().efficiency, 3)
        0.986
        """
        column = self._column(output)
        return skill(self._problem.z[:, column], self._track.predicted[:, column], periods=self.period)

    def summary(self) -> str:
        """Show the parameters, the log-likelihood and each output's skill as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> print(model.filter(flow, **options).summary())
        State-space model: extended Kalman filter
        5 rows, 4 observations, log-likelihood -1.384
        <BLANKLINE>
        parameter  value
        rate         0.2
        <BLANKLINE>
        output  pairs  efficiency  determination  persistence  extrapolation
        z[0]        4      0.9860         0.9872       0.9687            nan
        """
        periods = len(self._cases)
        lines = [
            self._title,
            f"{len(self.time):,} rows{f' in {periods} periods' * (periods > 1)}, {self.nobs:,} observations"
            + ("" if math.isnan(self.llf) else f", log-likelihood {self.llf:.3f}"),
        ]
        if self.params:
            lines += ["", *table_lines(["parameter", "value"], [[*item] for item in self.params.items()])]
        if self.nobs:
            rows = [[name, *skill_row(self.skill(column))] for column, name in enumerate(self._output_names)]
            lines += ["", *table_lines(["output", *SKILL_HEADINGS], rows)]
        return Summary("\n".join(lines))

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw each output with its predictions and its residuals.

        Parameters
        ----------
        path : str or path, optional
            A file to save the chart in, ending in .png, .svg or .pdf.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> figure = model.filter(flow, **options).plot()
        """
        from kalrec.plot import Output, Timeline, run_chart

        z, predicted = self._problem.z, self._track.predicted
        se = np.full(z.shape, np.nan) if self.predicted_se is None else np.asarray(self.predicted_se).reshape(z.shape)
        outputs = [
            Output(label, {"observed": observed, "mean": mean, "lower": mean - reach, "upper": mean + reach})
            for label, observed, mean, reach in zip(self._output_labels, z.T, predicted.T, 1.96 * se.T, strict=True)
        ]
        timeline, filtered = Timeline(self._index, self.time, self.period), self._mode == Mode.FILTER
        return run_chart(timeline, outputs, title=self._title, filtered=filtered, residuals=self.nobs > 0, path=path)

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def _title(self) -> str:
        return f"{self._problem.model.name or 'State-space model'}: {_TITLES[self._mode]}"

    @property
    def _output_labels(self) -> list[str]:
        units = getattr(self._problem.model, "units", {})
        return [f"{name}, {units[name]}" if name in units else str(name) for name in self._output_names]

    def _column(self, output: int | str) -> int:
        return column_of(output, self._output_names)

    def _frame(self, values: Floats, names: Any) -> Any:
        if self._index is None:
            return values
        import pandas as pd

        return pd.DataFrame(values, index=self._index, columns=list(names))

    def _outputs(self, values: Floats) -> Any:
        table = self._frame(values, self._output_names)
        if not (self._problem.table.flat and values.shape[1] == 1):
            return table
        return table[:, 0] if self._index is None else table.iloc[:, 0]


SKILL_HEADINGS = ("pairs", "efficiency", "determination", "persistence", "extrapolation")


def skill_row(score: Skill) -> list[Any]:
    """The values under SKILL_HEADINGS."""
    return [score.nobs, *[f"{getattr(score, name):.4f}" for name in SKILL_HEADINGS[1:]]]


def table_lines(headings: list[str], rows: list[list[Any]]) -> list[str]:
    """Aligned columns: the first to the left, and the rest to the right."""
    cells = [headings, *[[f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in cells]


def column_of(which: int | str, names: Any) -> int:
    """The position of a column that is given by position or by name."""
    if not isinstance(which, str):
        return checks.integer("the column", which, 0, len(names) - 1)
    if which not in names:
        raise InputError(f"there is no {which!r}: the names are {', '.join(map(str, names))}")
    return list(names).index(which)


def standard_errors(covariances: Floats) -> Floats:
    """The roots of the diagonals."""
    return np.sqrt(np.maximum(np.diagonal(covariances, axis1=1, axis2=2), 0))
