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
        """The path without shocks, at the estimates.

        After a transform it is a median, not a mean.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> out.most_likely.head(3).round().to_dict()
        {1971: 823.0, 1972: 865.0, 1973: 886.0}
        """
        return self._labelled(self._outlook.most_likely)

    @property
    def paths(self) -> Floats | pd.Series | pd.DataFrame:
        """Every simulated path, in the order drawn.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), method="1975", rng=0)
        >>> out.paths.iloc[:2, :4].round(-1)
                  0      1      2      3
        year
        1971  790.0  900.0  990.0  790.0
        1972  860.0  860.0  960.0  710.0
        """
        return self._labelled(self._outlook.paths, range(self._outlook.paths.shape[-1]))

    @property
    def scenarios(self) -> Floats | pd.Series | pd.DataFrame:
        """The seven scenarios, from the one that ends highest to the one that ends lowest.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), method="1975", rng=0)
        >>> out.scenarios.tail(2).round(-1)
              maverick_high  rank_2  rank_8  rank_26  rank_44  rank_50  maverick_low
        year
        1979         1280.0   780.0   820.0    910.0    900.0    470.0         290.0
        1980         2660.0  1220.0  1120.0    930.0    780.0    560.0         260.0
        """
        return self._labelled(self._outlook.scenarios, NAMES)

    @property
    def probabilities(self) -> Floats | pd.Series:
        """The scenarios' weights, which add up to 1.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> out.probabilities.tolist()
        [0.01, 0.06, 0.18, 0.5, 0.18, 0.06, 0.01]
        """
        if self._outlook.record.grid is None:
            return np.array(PROBABILITIES)
        import pandas as pd

        return pd.Series(PROBABILITIES, NAMES, name="probability")

    @property
    def actual(self) -> Floats | pd.Series | pd.DataFrame:
        """What happened at the projected times.

        This is the second half of a split record, and is otherwise NaN.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> kalrec.project(nile, 3, order=(1, 0, 0), split=True, rng=0).actual.to_dict()
        {1922: 845.0, 1923: 864.0, 1924: 862.0}
        """
        return self._labelled(self._outlook.actual)

    def quantiles(self, levels: ArrayLike) -> Floats | pd.Series | pd.DataFrame:
        """Compute quantiles of the paths at each time.

        They bound a fan, but unlike the scenarios they are not futures that could happen.

        Parameters
        ----------
        levels : array_like
            One or more probabilities, from 0 to 1.

        Returns
        -------
        ndarray or DataFrame
            A row for each time, and a column for each level. A joint projection has them for each series.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), method="1975", rng=0)
        >>> out.quantiles([0.1, 0.5, 0.9]).head(2).round(-1)
                0.1    0.5     0.9
        year
        1971  660.0  830.0  1010.0
        1972  630.0  860.0  1070.0
        """
        levels = checks.vector("levels", levels)
        if not levels.size or levels.min() < 0 or levels.max() > 1:
            raise InputError("levels must be one or more probabilities, from 0 to 1")
        return self._labelled(self._outlook.quantiles(levels), levels.tolist())

    def to_frame(self) -> pd.DataFrame:
        """Put the record, the most likely path and the scenarios in one table.

        Returns
        -------
        DataFrame
            A row for each time, past and projected.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> out.to_frame().iloc[98:102, :2].round()
              observed  most_likely
        year
        1969     714.0          NaN
        1970     740.0          NaN
        1971       NaN        823.0
        1972       NaN        865.0
        """
        return self._outlook.table(0)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the table of `to_frame` for a spreadsheet, with each scenario's probability in its heading.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     out.to_csv(f"{folder}/nile.csv")
        ...     print(pathlib.Path(folder, "nile.csv").read_text().split(",")[3])
        maverick_high (p=0.01)
        """
        from kalrec._core.files.tables import write_csv

        headings = {name: f"{name} (p={weight:.2f})" for name, weight in zip(NAMES, PROBABILITIES, strict=True)}
        write_csv(file_path("path", path), self.to_frame().rename(columns=headings))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw the record and the fan of scenarios.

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
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> figure = out.plot()
        """
        from kalrec.plot import check_chart, save

        if path is not None:
            check_chart(file_path("path", path))
        figure = self._outlook.chart(self._title())
        if path is not None:
            save(figure, file_path("path", path))
        return figure

    def summary(self) -> Summary:
        """Show the model and the scenarios as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> print(out.summary().splitlines()[0])
        flow_1e8m3: ARIMA(1,0,0), alpha 0.19, by the exact method
        """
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
    """The futures of one series, as `project` returns them.

    Results are copies in the data's units, with a row for each time and a column for each path. They are pandas objects
    if the record was one.

    Attributes
    ----------
    method : {"exact", "1975"}
        The method that made the projection.

    Examples
    --------
    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
    >>> out.method, out.order, out.paths.shape
    ('exact', (1, 0, 0), (10, 51))
    """

    @property
    def order(self) -> Order:
        """The order (p, d, q) of the model.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> out.order
        (1, 0, 0)
        """
        return self._models[0].order

    @property
    def alpha(self) -> float:
        """The significance level of the test that the residuals are white noise.

        If it is near 0, the model fits poorly.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> round(out.alpha, 2)
        0.19
        """
        return self._models[0].alpha

    @property
    def params(self) -> dict[str, float]:
        """The estimates, for the transformed series, in the names and signs of `fit_arima`.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> out = kalrec.project(nile, 10, order=(1, 0, 0), rng=0)
        >>> round(out.params["ar.L1"], 2)
        0.47
        """
        return dict(self._models[0].params)

    @property
    def candidates(self) -> pd.DataFrame:
        """A table of the models that were tried, with the chosen one first.

        Its column ``verdict`` says why each of the others lost.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> len(kalrec.project(nile, 10, method="1975", rng=0).candidates)
        14
        """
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

    Results are copies in the data's units, with the axes (time, series, path). In a DataFrame the last two are the
    levels of the columns, so ``joint.scenarios[name]`` holds the seven scenarios of one series.

    Attributes
    ----------
    method : {"exact", "1975"}
        The method that made the projection.

    Examples
    --------
    >>> import kalrec
    >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
    >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
    >>> joint.scenarios["population_m"].shape
    (10, 7)
    """

    _components: Components

    @property
    def order(self) -> list[Order]:
        """Each component's (p, d, q).

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> joint.order
        [(1, 1, 0), (1, 1, 0)]
        """
        return [model.order for model in self._models]

    @property
    def alpha(self) -> list[float]:
        """Each component's significance level of fit.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> [round(level, 1) for level in joint.alpha]
        [0.8, 0.7]
        """
        return [model.alpha for model in self._models]

    @property
    def params(self) -> list[dict[str, float]]:
        """Each component's estimates.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> [round(params["ar.L1"], 2) for params in joint.params]
        [0.36, 0.23]
        """
        return [dict(model.params) for model in self._models]

    @property
    def candidates(self) -> pd.DataFrame:
        """A table of the models that were tried for each ``component``, which counts from 1.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> joint.candidates["component"].tolist()
        [1, 2]
        """
        import pandas as pd

        numbered = enumerate(self._models, 1)
        return pd.DataFrame([{"component": number} | row for number, model in numbered for row in model.candidates])

    @property
    def explained(self) -> Floats:
        """Each component's share of the variance of the standardised series.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> joint.explained.round(3)
        array([0.999, 0.001])
        """
        return self._components.explained.copy()

    @property
    def loadings(self) -> Floats | pd.DataFrame:
        """The eigenvectors of the correlations, with a row per series and a column per component.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> joint.loadings.round(3)
                          1      2
        real_gdp      0.707  0.707
        population_m  0.707 -0.707
        """
        record, loadings = self._outlook.record, self._components.loadings.copy()
        if record.grid is None:
            return loadings
        import pandas as pd

        return pd.DataFrame(loadings, record.names, range(1, len(self._models) + 1))

    def to_frame(self) -> pd.DataFrame:
        """Put the records, the most likely paths and the scenarios in one table.

        Returns
        -------
        DataFrame
            A row for each series and time.

        Examples
        --------
        >>> import kalrec
        >>> economy = kalrec.datasets.load("us_economy")[["real_gdp", "population_m"]]
        >>> joint = kalrec.project_joint(economy, 10, order=(1, 1, 0), rng=0)
        >>> joint.to_frame().loc["population_m"].iloc[49:51, :2].round(1)
              observed  most_likely
        year
        2008     304.9          NaN
        2009       NaN        307.9
        """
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
