"""Forecasts at several leads from every row: TSFP's operation F."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.text import Summary
from kalrec.statespace._nonlinear.kernel import Mode
from kalrec.statespace._nonlinear.problem import Problem
from kalrec.statespace._nonlinear.run import SKILL_HEADINGS, Run, skill_row, table_lines
from kalrec.stats import Skill, skill

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_FORECASTS = 10**8
_MOST_LEADS_SHOWN = 12


class Forecast:
    """Forecasts at several leads from every row, as `Model.forecast` returns them.

    ``mean[t, j - 1]`` is the forecast of row t that was made j rows before it, or NaN if that was before its period
    began. The forecasts and the run include the rows after the end of ``z``.

    Attributes
    ----------
    mean, se, lower, upper : ndarray
        The forecasts, their standard errors and their limits, with the shape (rows, steps, outputs). They include the
        observation noise.
    steps : int
        The longest lead.
    level : float
        The probability that the limits hold.
    run : Run
        The filter behind the forecasts.

    Examples
    --------
    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> model.forecast(flow, steps=2, **options).mean.shape
    (7, 2, 1)
    """

    def __init__(self, problem: Problem, steps: int, level: float, mode: Mode) -> None:
        if not 0 < checks.real("level", level) < 1:
            raise InputError(f"level must be between 0 and 1, such as 0.95, not {level}")
        if problem.z.size * steps > _MOST_FORECASTS:
            raise InputError(
                f"{steps:,} leads from each of {len(problem.z):,} rows are too many. To forecast only from the end, "
                "add rows of NaN to z and use filter"
            )
        self._problem = problem
        self.steps, self.level = steps, float(level)
        self.run = Run(problem, problem.cases(problem.p, mode), mode, steps)
        self.mean = self.run._track.ahead
        self.se = np.sqrt(np.maximum(self.run._track.ahead_variance, 0))
        half_width = special.ndtri((1 + level) / 2) * self.se
        self.lower, self.upper = self.mean - half_width, self.mean + half_width

    def at(self, lead: int = 1, output: int | str = 0) -> "pd.DataFrame":
        """Put the forecasts at one lead in a table.

        Parameters
        ----------
        lead : int, default 1
            How many rows before each row its forecast was made.
        output : int or str, default 0
            The position or the name of the output.

        Returns
        -------
        DataFrame
            A row for each time, with the columns observed, mean, se, lower and upper.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> model.forecast(flow, steps=2, **options).at(lead=2)[2:5].round(2)
           observed  mean    se  lower  upper
        2       NaN  5.56  0.44   4.69   6.42
        3       4.6  4.41  0.44   3.55   5.27
        4       3.5  3.61  0.47   2.68   4.54
        """
        column = self.run._column(output)
        frame = self._table(np.arange(len(self.mean)), self._position(lead), column)
        frame.insert(0, "observed", self._problem.z[:, column])
        return frame

    def future(self, output: int | str = 0) -> "pd.DataFrame":
        """Put the forecasts from the last row of the observations in a table.

        Parameters
        ----------
        output : int or str, default 0
            The position or the name of the output.

        Returns
        -------
        DataFrame
            A row for each time after the observations, with the columns mean, se, lower and upper.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> model.forecast(flow, steps=2, **options).future().round(2)
           mean    se  lower  upper
        5  2.92  0.38   2.18   3.66
        6  2.39  0.44   1.53   3.25
        """
        rows = self._future_rows
        if not rows.size:
            raise InputError(
                "there are no rows after the end of z. They need inputs that run on past it, a single dt, and a last "
                "period that is open (None) at its end"
            )
        return self._table(rows, np.arange(rows.size), self.run._column(output))

    def skill(self, lead: int = 1, output: int | str = 0) -> Skill:
        """Score the forecasts at one lead.

        Parameters
        ----------
        lead : int, default 1
            The lead to score.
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
        >>> round(model.forecast(flow, steps=2, **options).skill(lead=2).efficiency, 3)
        0.981
        """
        column = self.run._column(output)
        predicted = self.mean[:, self._position(lead), column]
        return skill(self._problem.z[:, column], predicted, lead=lead, periods=self._problem.period)

    def summary(self) -> str:
        """Show each output's skill by lead as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> print(model.forecast(flow, **options).summary())
        State-space model: extended Kalman filter, forecasts up to 1 step ahead
        <BLANKLINE>
        z[0]
        lead  pairs  efficiency  determination  persistence  extrapolation   slope  intercept
        1         4      0.9860         0.9872       0.9687            nan  1.0151    -0.1427
        """
        lines = [f"{self.run._title}, forecasts up to {self.steps} step{'s' * (self.steps > 1)} ahead"]
        leads = np.unique(np.linspace(1, self.steps, _MOST_LEADS_SHOWN).round().astype(int)).tolist()
        for column, name in enumerate(self.run._output_names):
            scores = [self.skill(lead, column) for lead in leads]
            rows = [[s.lead, *skill_row(s), f"{s.slope:.4f}", f"{s.intercept:.4g}"] for s in scores]
            lines += ["", str(name), *table_lines(["lead", *SKILL_HEADINGS, "slope", "intercept"], rows)]
        return Summary("\n".join(lines))

    def plot(self, path: str | PathLike[str] | None = None, *, lead: int = 1) -> "Figure":
        """Draw the forecasts at one lead, and those past the end of the observations.

        Parameters
        ----------
        path : str or path, optional
            A file to save the chart in, ending in .png, .svg or .pdf.
        lead : int, default 1
            The lead to draw.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> figure = model.forecast(flow, steps=2, **options).plot(lead=2)
        """
        from kalrec.plot import Output, Timeline, forecast_chart

        lead, run, future, outputs = self._position(lead) + 1, self.run, self._future_rows, []
        for column, label in enumerate(run._output_labels):
            past = self.at(lead, column)
            past.iloc[future] = np.nan
            rows = {name: past[name].to_numpy() for name in past}
            outputs.append(Output(label, rows, self.future(column) if future.size else None))
        timeline = Timeline(run._index, run.time, run.period)
        return forecast_chart(timeline, outputs, future, title=run._title, lead=lead, level=self.level, path=path)

    def __repr__(self) -> str:
        return str(self.summary())

    @property
    def _future_rows(self) -> Any:
        return np.flatnonzero(self._problem.rows >= self._problem.table.observed_rows)[: self.steps]

    def _position(self, lead: int) -> int:
        return checks.integer("lead", lead, 1, self.steps) - 1

    def _table(self, rows: Any, leads: Any, column: int) -> "pd.DataFrame":
        import pandas as pd

        index = self._problem.rows if self.run._index is None else self.run._index
        columns = {name: getattr(self, name)[rows, leads, column] for name in ("mean", "se", "lower", "upper")}
        return pd.DataFrame(columns, index=index[rows])
