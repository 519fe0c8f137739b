"""Several fits to one record, and the forecasts of their mixture."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings
from kalrec._core.levels import Level, limits, single_level
from kalrec._core.record import Record
from kalrec._core.text import Summary
from kalrec._core.types import Rng, SeriesLike, TableLike
from kalrec.arima._combine.storage import write_combination
from kalrec.arima._predict.future_inputs import with_future_inputs
from kalrec.arima._predict.mixture import Mixture
from kalrec.arima._predict.posterior import Draw, at_estimates
from kalrec.arima._predict.prediction import (
    forecast_fan,
    gaussian_predictions,
    mixture_table,
    warn_of_undetermined_seasons,
)
from kalrec.arima._result.fit import LONGEST_FORECAST, MOST_DRAWN_VALUES, ArimaFit
from kalrec.arima._specify.transform import transformed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class ArimaCombination:
    """A mixture of ARIMA models, as `combine_arima` returns it.

    Attributes
    ----------
    fits : tuple of ArimaFit
        The models, all on one record. The first is the one that `auto_arima` chooses.

    Examples
    --------
    >>> import kalrec
    >>> mixture = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze())
    >>> mixture.fits[0].order
    (1, 0, 0)
    """

    fits: tuple[ArimaFit, ...]
    _weights: Floats

    @property
    def weights(self) -> Floats:
        """The probability of each of the `fits`. They sum to 1.

        Examples
        --------
        >>> import kalrec
        >>> mixture = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze())
        >>> len(mixture.weights) == len(mixture.fits), round(float(mixture.weights.sum()), 6)
        (True, 1.0)
        """
        return self._weights.copy()

    @property
    def title(self) -> str:
        """The mixture in one line, as it heads the summary and the chart.

        Examples
        --------
        >>> import kalrec
        >>> mixture = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze())
        >>> mixture.title
        'lh: a combination of 4 ARIMA models'
        """
        count = len(self.fits)
        return f"{self._record.name or 'y'}: a combination of {count} ARIMA model{'s' * (count > 1)}"

    @property
    def input_names(self) -> list[str]:
        """The inputs that `forecast` and `append` need.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone").head(40)
        >>> kalrec.combine_arima(air["temp_f"], air["wind_mph"], period=1).input_names
        ['wind_mph']
        """
        return self.fits[0].input_names

    @property
    def categories(self) -> dict[str, tuple[str, ...]]:
        """The labels of each categorical input, with the reference first.

        Examples
        --------
        >>> import kalrec
        >>> air = kalrec.datasets.load("new_york_ozone").head(40)
        >>> breeze = air["wind_mph"].gt(10).map({False: "calm", True: "windy"}).rename("breeze")
        >>> kalrec.combine_arima(air["temp_f"], breeze, period=1).categories
        {'breeze': ('calm', 'windy')}
        """
        return self.fits[0].categories

    @property
    def observed(self) -> Floats | pd.Series:
        """The output on the time grid, in the data's units.

        Examples
        --------
        >>> import kalrec
        >>> mixture = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze())
        >>> mixture.observed.tail(3).to_dict()
        {46: 3.4, 47: 3.0, 48: 2.9}
        """
        return self.fits[0].observed

    def forecast(
        self, steps: int, inputs: TableLike | None = None, level: Level = 0.95, *, parameter_uncertainty: bool = False
    ) -> pd.DataFrame:
        """The moments and quantiles of the mixture, at the times after the grid's last.

        Each model's forecast has Student's t distribution, which allows for the errors of its variance, its mean or
        drift, and its other regression weights.

        Parameters
        ----------
        steps : int
            How far ahead.
        inputs : table, optional
            Future values, as in `ArimaFit.forecast`.
        level : float or sequence of float
            The probability between the limits.
        parameter_uncertainty : bool
            Allow for the errors of the ARMA coefficients too, which takes longer.

        Returns
        -------
        pandas.DataFrame
            The columns of `ArimaFit.forecast`, in the data's units.

        Examples
        --------
        >>> import kalrec
        >>> mixture = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze())
        >>> list(mixture.forecast(3, level=[0.8, 0.95]).columns)
        ['mean', 'se', 'lower_80', 'upper_80', 'lower_95', 'upper_95']
        """
        from kalrec.arima._predict.unknowns import Unknowns  # scipy.signal is slow to import

        steps, ends = checks.integer("steps", steps, 1, LONGEST_FORECAST), limits(level)
        model, record = self.fits[0]._model, self._extended(steps, inputs)
        parts = [
            Unknowns.ahead(fit._model, record, steps).distribution(draws)
            for fit, draws in zip(self.fits, self._draws(parameter_uncertainty), strict=True)
        ]
        warn_of_undetermined_seasons(model, record, self.fits[0]._estimates.params, parts[0].centre[0], len(record))
        return mixture_table(model, record, len(record), Mixture.of(parts, self._weights.tolist()), ends)

    def simulate(
        self,
        steps: int,
        n_paths: int,
        rng: Rng | None = None,
        *,
        inputs: TableLike | None = None,
        parameter_uncertainty: bool = False,
    ) -> Floats | pd.DataFrame:
        """Whole futures from the distribution that `forecast` describes. Each follows one model, drawn by its weight.

        Parameters
        ----------
        steps : int
            The number of times to draw.
        n_paths : int
            How many to draw.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.
        inputs : DataFrame, Series, mapping or array_like, optional
            The future values of the inputs, as in `forecast`.
        parameter_uncertainty : bool, default False
            This is as in `forecast`.

        Returns
        -------
        numpy.ndarray or pandas.DataFrame
            A row for each time and a column for each path, in the data's units.

        Examples
        --------
        >>> import kalrec
        >>> kalrec.combine_arima(kalrec.datasets.load("lh").squeeze()).simulate(3, 100, rng=1).shape
        (3, 100)
        """
        from kalrec.arima._predict.filling import posterior_paths  # slow to import

        steps, n_paths = checks.integer("steps", steps, 1, LONGEST_FORECAST), checks.integer("n_paths", n_paths, 1)
        if steps * n_paths > MOST_DRAWN_VALUES:
            raise InputError(f"the paths would hold more than {MOST_DRAWN_VALUES:,} values: draw them in batches")
        rng, record, draws = (
            checks.generator("rng", rng),
            self._extended(steps, inputs),
            self._draws(parameter_uncertainty),
        )
        sources, n = rng.choice(len(self.fits), n_paths, p=self._weights), len(record)
        paths = np.empty((steps, n_paths))
        for source, count in zip(*np.unique(sources, return_counts=True), strict=True):
            fit = self.fits[source]
            parts = fit._model, record, fit._estimates.params
            paths[:, sources == source] = posterior_paths(*parts, draws[source], n, n + steps, count, rng)
        if record.grid is None:
            return paths
        import pandas as pd

        return pd.DataFrame(paths, record.labels(n, n + steps), copy=False).rename_axis(columns="path")

    def append(self, y: SeriesLike, inputs: TableLike | None = None) -> ArimaCombination:
        """The same models, coefficients and weights on a longer record.

        Forecasts integrate over each model's regression and variance, so those do learn from the new values.

        Parameters
        ----------
        y : array_like or Series
            The new values, as in `ArimaFit.append`.
        inputs : DataFrame, Series, mapping or array_like, optional
            The inputs at those times.

        Returns
        -------
        ArimaCombination
            A new one; this one is unchanged.

        Examples
        --------
        >>> import kalrec
        >>> y = kalrec.datasets.load("lh").squeeze()
        >>> len(kalrec.combine_arima(y.iloc[:40]).append(y.iloc[40:]).observed)
        48
        """
        first = self.fits[0].append(y, inputs)
        with held_warnings():  # they are about the data, and have been given
            return replace(self, fits=(first, *(fit.append(y, inputs) for fit in self.fits[1:])))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fits, their weights and the data as JSON, for `kalrec.load`.

        Parameters
        ----------
        path : str or path
            An existing file is replaced whole or not at all.

        Examples
        --------
        >>> import os, tempfile, kalrec
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     kalrec.combine_arima(kalrec.datasets.load("lh").squeeze()).save(path := os.path.join(folder, "lh.json"))
        ...     kalrec.load(path).fits[0].order
        (1, 0, 0)
        """
        write_combination(path, self.fits, self._weights)

    def plot(
        self,
        steps: int = 0,
        *,
        inputs: TableLike | None = None,
        level: float = 0.95,
        title: str | None = None,
        label: str | None = None,
        parameter_uncertainty: bool = False,
    ) -> Figure:
        """The series, the mixture's one-step predictions and their errors, and any forecast.

        Parameters
        ----------
        steps : int, default 0
            The number of times to forecast as well.
        inputs : DataFrame, Series, mapping or array_like, optional
            The future values of the inputs, as in `forecast`.
        level : float, default 0.95
            The probability that the limits hold.
        title, label : str, optional
            For the chart and for its vertical axis.
        parameter_uncertainty : bool, default False
            This is as in `forecast`.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> figure = kalrec.combine_arima(kalrec.datasets.load("lh").squeeze()).plot(12)
        """
        from kalrec.plot import fit_chart

        steps, level = checks.integer("steps", steps, 0), single_level(level)
        first, record = self.fits[0], self._record
        parts = [gaussian_predictions(fit._model, record, fit._estimates.params) for fit in self.fits]
        centre, scale = np.swapaxes(parts, 0, 1)
        predicted = Mixture(centre, scale, np.full(len(self.fits), np.inf), self._weights)
        mean, sd = predicted.moments()
        forecast = partial(self.forecast, steps, inputs, parameter_uncertainty=parameter_uncertainty)
        return fit_chart(
            mixture_table(first._model, record, 0, predicted, limits(level)).assign(observed=record.y),
            (transformed(record, first.boxcox_power) - mean) / sd,
            forecast_fan(forecast, level) if steps else {},
            title=self.title if title is None else str(title),
            label=record.name or "y" if label is None else str(label),
            filled=False,
            logarithmic=first.transform == "log",
            outliers=first.outliers(search=False).set_index("time")["kind"],
            level=level,
        )

    def summary(self) -> Summary:
        """The models and their weights. Each of the `fits` has a summary of its own.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> kalrec.combine_arima(kalrec.datasets.load("lh").squeeze()).summary().splitlines()[2].split()
        ['weight', 'sigma2', 'drift', 'model']
        """
        rows = [f"{'weight':>6} {'sigma2':>11} {'drift':>11}  model"]
        for fit, weight in zip(self.fits, self._weights, strict=True):
            drift = f"{fit.drift:.5g}" if fit._model.drift else ""
            rows.append(f"{weight:6.3f} {fit.sigma2:11.5g} {drift:>11}  {fit.title}")
        return Summary("\n".join([self.title, "", *rows]))

    def __repr__(self) -> str:
        return f"<ArimaCombination: {self.title}>"

    @property
    def _record(self) -> Record:
        return self.fits[0]._record

    @cached_property
    def _at_estimates(self) -> list[list[Draw]]:
        return [at_estimates(fit._model, fit._record, fit._estimates) for fit in self.fits]

    def _draws(self, parameter_uncertainty: bool) -> list[list[Draw]]:
        if checks.flag("parameter_uncertainty", parameter_uncertainty):
            return [fit._draws for fit in self.fits]
        return self._at_estimates

    def _extended(self, steps: int, inputs: TableLike | None) -> Record:
        """The record with its future inputs, which serve every model."""
        return with_future_inputs(self.fits[0]._model, self._record, inputs, steps)
