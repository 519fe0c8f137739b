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
    """`mean`, `se`, `lower` and `upper` have shape (rows, steps, outputs), and the bands include observation noise.

    ``mean[t, j - 1]`` is the forecast of row t that was made j rows before it, or NaN if that was before its period
    began. `run` is the filter behind them. Both include the rows after the end of `z`.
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
        """The forecasts made `lead` rows before each row: observed, mean, se, lower and upper."""
        column = self.run._column(output)
        frame = self._table(np.arange(len(self.mean)), self._position(lead), column)
        frame.insert(0, "observed", self._problem.z[:, column])
        return frame

    def future(self, output: int | str = 0) -> "pd.DataFrame":
        """The forecasts from the last row of `z` for the rows after it: mean, se, lower and upper."""
        rows = self._future_rows
        if not rows.size:
            raise InputError(
                "there are no rows after the end of z. They need inputs that run on past it, a single dt, and a last "
                "period that is open (None) at its end"
            )
        return self._table(rows, np.arange(rows.size), self.run._column(output))

    def skill(self, lead: int = 1, output: int | str = 0) -> Skill:
        """The four coefficients and the regression line for one lead."""
        column = self.run._column(output)
        predicted = self.mean[:, self._position(lead), column]
        return skill(self._problem.z[:, column], predicted, lead=lead, periods=self._problem.period)

    def summary(self) -> str:
        """Each output's skill by lead."""
        lines = [f"{self.run._title}, forecasts up to {self.steps} step{'s' * (self.steps > 1)} ahead"]
        leads = np.unique(np.linspace(1, self.steps, _MOST_LEADS_SHOWN).round().astype(int)).tolist()
        for column, name in enumerate(self.run._output_names):
            scores = [self.skill(lead, column) for lead in leads]
            rows = [[s.lead, *skill_row(s), f"{s.slope:.4f}", f"{s.intercept:.4g}"] for s in scores]
            lines += ["", str(name), *table_lines(["lead", *SKILL_HEADINGS, "slope", "intercept"], rows)]
        return Summary("\n".join(lines))

    def plot(self, path: str | PathLike[str] | None = None, *, lead: int = 1) -> "Figure":
        """Draw the forecasts at one lead and those past the end, and save the chart if `path` is given."""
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
