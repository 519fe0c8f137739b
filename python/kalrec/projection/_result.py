"""What `project` and `project_joint` return."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.files.paths import file_path
from kalrec._core.text import Summary
from kalrec.projection import _report
from kalrec.projection._components import Components
from kalrec.projection._model import ChosenModel, Order
from kalrec.projection._outlook import Outlook
from kalrec.projection._scenarios import NAMES, PROBABILITIES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(ABC):
    """What one series and several have in common. Arrays are copies, with time first, in the data's units."""

    _outlook: Outlook
    method: str
    _models: list[ChosenModel]

    @property
    def most_likely(self) -> Floats | pd.Series | pd.DataFrame:
        """The path without shocks, at the estimates. After a transform it is a median, not a mean."""
        return self._labelled(self._outlook.most_likely)

    @property
    def paths(self) -> Floats | pd.Series | pd.DataFrame:
        """Every simulated path, in the order drawn."""
        return self._labelled(self._outlook.paths, range(self._outlook.paths.shape[-1]))

    @property
    def scenarios(self) -> Floats | pd.Series | pd.DataFrame:
        """The seven scenarios, from the one that ends highest to the one that ends lowest."""
        return self._labelled(self._outlook.scenarios, NAMES)

    @property
    def probabilities(self) -> Floats | pd.Series:
        """The scenarios' weights, which add up to 1."""
        if self._outlook.record.grid is None:
            return np.array(PROBABILITIES)
        import pandas as pd

        return pd.Series(PROBABILITIES, NAMES, name="probability")

    @property
    def actual(self) -> Floats | pd.Series | pd.DataFrame:
        """What happened at the projected times: the second half of a split record, and otherwise NaN."""
        return self._labelled(self._outlook.actual)

    def quantiles(self, levels: ArrayLike) -> Floats | pd.Series | pd.DataFrame:
        """Quantiles of the paths at each time. They bound a fan, but unlike the scenarios they are not futures."""
        levels = checks.vector("levels", levels)
        if not levels.size or levels.min() < 0 or levels.max() > 1:
            raise InputError("levels must be one or more probabilities, from 0 to 1")
        return self._labelled(self._outlook.quantiles(levels), levels.tolist())

    def to_frame(self) -> pd.DataFrame:
        """The record, the most likely path and the scenarios, with a row for each time."""
        return self._outlook.table(0)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `to_frame` for a spreadsheet, with each scenario's probability in its heading."""
        from kalrec._core.files.tables import write_csv

        headings = {name: f"{name} (p={weight:.2f})" for name, weight in zip(NAMES, PROBABILITIES, strict=True)}
        write_csv(file_path("path", path), self.to_frame().rename(columns=headings))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The fan chart, as a matplotlib figure. It is also saved if `path` ends in .png, .svg or .pdf."""
        from kalrec.plot import check_chart, save

        if path is not None:
            check_chart(file_path("path", path))
        figure = self._outlook.chart(self._title())
        if path is not None:
            save(figure, file_path("path", path))
        return figure

    def summary(self) -> Summary:
        """The model and the scenarios, as text."""
        return Summary("\n".join([self._title(), *self._model_lines(), *_report.scenario_lines(self._outlook)]))

    def __repr__(self) -> str:
        return str(self.summary())

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _model_lines(self) -> list[str]: ...

    @abstractmethod
    def _labelled(self, values: Floats, columns: Sequence[Any] | None = None) -> Floats | pd.Series | pd.DataFrame:
        """From (time, series) or (time, series, column) to the kind of object that the user gave."""


@dataclass(frozen=True, eq=False, repr=False)
class Projection(Scenarios):
    """The futures of one series, as `project` returns them. Results have a row per time and a column per path."""

    @property
    def order(self) -> Order:
        """(p, d, q)."""
        return self._models[0].order

    @property
    def alpha(self) -> float:
        """The significance level of the test that the residuals are white noise. Near 0, the model fits poorly."""
        return self._models[0].alpha

    @property
    def params(self) -> dict[str, float]:
        """The estimates, for the transformed series, in the names and signs of `fit_arima`."""
        return dict(self._models[0].params)

    @property
    def candidates(self) -> pd.DataFrame:
        """The models that were tried, the chosen one first, with a `verdict` that says why each of the rest lost."""
        import pandas as pd

        return pd.DataFrame(self._models[0].candidates)

    def _title(self) -> str:
        return _report.single_title(self._outlook, self._models[0], self.method)

    def _model_lines(self) -> list[str]:
        return _report.single_lines(self._outlook, self._models[0])

    def _labelled(self, values: Floats, columns: Sequence[Any] | None = None) -> Floats | pd.Series | pd.DataFrame:
        record, own = self._outlook.record, values[:, 0].copy("K")
        if record.grid is None:
            return own
        import pandas as pd

        if columns is None:
            return pd.Series(own, self._outlook.times, name=record.names[0])
        return pd.DataFrame(own, self._outlook.times, columns, copy=False)


@dataclass(frozen=True, eq=False, repr=False)
class JointProjection(Scenarios):
    """The futures of several series, as `project_joint` returns them.

    Results have the axes (time, series, path). In a DataFrame the last two are the levels of the columns, so that
    ``out.scenarios[name]`` is one series' seven.
    """

    _components: Components

    @property
    def order(self) -> list[Order]:
        """Each component's (p, d, q)."""
        return [model.order for model in self._models]

    @property
    def alpha(self) -> list[float]:
        """Each component's significance level of fit."""
        return [model.alpha for model in self._models]

    @property
    def params(self) -> list[dict[str, float]]:
        """Each component's estimates."""
        return [dict(model.params) for model in self._models]

    @property
    def candidates(self) -> pd.DataFrame:
        """The models that were tried for each `component`, which counts from 1."""
        import pandas as pd

        numbered = enumerate(self._models, 1)
        return pd.DataFrame([{"component": number} | row for number, model in numbered for row in model.candidates])

    @property
    def explained(self) -> Floats:
        """Each component's share of the variance of the standardised series."""
        return self._components.explained.copy()

    @property
    def loadings(self) -> Floats | pd.DataFrame:
        """The eigenvectors of the correlations, with a row per series and a column per component."""
        record, loadings = self._outlook.record, self._components.loadings.copy()
        if record.grid is None:
            return loadings
        import pandas as pd

        return pd.DataFrame(loadings, record.names, range(1, len(self._models) + 1))

    def to_frame(self) -> pd.DataFrame:
        """The record, the most likely path and the scenarios, with a row for each series and time."""
        import pandas as pd

        names = self._outlook.record.names
        return pd.concat({str(name): self._outlook.table(j) for j, name in enumerate(names)}, names=["series"])

    def _title(self) -> str:
        return _report.joint_title(self._outlook, self._models, self.method)

    def _model_lines(self) -> list[str]:
        return _report.joint_lines(self._outlook, self._models, self.explained)

    def _labelled(self, values: Floats, columns: Sequence[Any] | None = None) -> Floats | pd.Series | pd.DataFrame:
        record = self._outlook.record
        if record.grid is None:
            return values.copy()
        import pandas as pd

        names = pd.Index(record.names, tupleize_cols=False)
        headings = names if columns is None else pd.MultiIndex.from_product([names, columns])
        return pd.DataFrame(values.reshape(len(values), -1), self._outlook.times, headings, copy=True)
