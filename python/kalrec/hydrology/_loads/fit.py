"""`fit_loads`, and the fit that it returns."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.documents import Document
from kalrec._core.errors import warn
from kalrec._core.levels import Level, limits, single_level
from kalrec._core.text import Summary
from kalrec._core.types import Rng, SeriesLike, TableLike
from kalrec.hydrology._loads import storage
from kalrec.hydrology._loads.estimates import Estimates
from kalrec.hydrology._loads.model import NAMES, LoadModel
from kalrec.hydrology._loads.periods import By, period_name, periods
from kalrec.hydrology._loads.site import Site, read_site
from kalrec.hydrology._loads.tables import daily_table, load_table, warn_of_extrapolation
from kalrec.hydrology._loads.trend import LoadTrend, trend
from kalrec.hydrology._loads.units import checked_units
from kalrec.hydrology._loads.validation import LoadValidation, cross_validate, warn_of_gross_error

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PATHS = 100_000


def fit_loads(
    concentration: SeriesLike,
    flow: SeriesLike,
    censored: TableLike | None = None,
    flow_unit: str = "m3/s",
    concentration_unit: str = "mg/l",
    *,
    max_gap: int = 14,
) -> LoadFit:
    """Estimate every day's concentration from samples and daily flow, for loads and flow-normalised trends.

    Log concentration is a smooth function of flow, recent flows, season and time, plus correlated noise, so the days
    near a sample follow it. The data decide how smooth each part is, and there is nothing to tune.

    Parameters
    ----------
    concentration : Series or table with dates
        The samples, with NaN or no row for other days. A non-detect has its reporting limit as its value. Samples of
        one day are averaged.
    flow : Series or table with dates
        Each day's mean flow. Readings within a day are averaged, and zeros are allowed.
    censored : array, Series or table, optional
        For each sample, True or "<" if the truth lies below its value, and ">" if above. For values between two limits,
        a table with the columns `lower` and `upper`.
    flow_unit : str, default "m3/s"
        One of m3/s, cfs, l/s, m3/h, m3/d, Ml/d, mgd and acre-ft/d.
    concentration_unit : str, default "mg/l"
        One of mg/l, ug/l, ng/l, g/l, kg/m3, g/m3, mg/m3, ppm and ppb.
    max_gap : int
        The longest gap in the flows to interpolate, in days. A period with a longer one has no load.

    Returns
    -------
    LoadFit
        The fitted model. Its methods give loads by period, daily values and trends, each with limits.

    References
    ----------
    Hirsch, Moyer and Archfield (2010), Journal of the American Water Resources Association 46, 857-880, for flow
    normalisation. Zhang and Hirsch (2019), Water Resources Research 55, 9705-9723, for loads that follow the samples.

    Examples
    --------
    The samples here are simulated, beside the real flows of the Leaf River. The loads are in kg.

    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")
    >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
    >>> fit
    <LoadFit of phosphorus_mgl: 189 samples in 3,652 days>
    >>> fit.loads(n_paths=0).loc[[1960, 1962], ["mean", "flow_normalized"]].round(-4)
                    mean  flow_normalized
    water_year
    1960         80000.0         100000.0
    1962        210000.0          90000.0
    """
    units = checked_units(flow_unit, concentration_unit)
    model = LoadModel(read_site(concentration, flow, censored, units, checks.integer("max_gap", max_gap, 0)))
    for note in model.site.notes:
        warn(note)
    scores, converged = model.estimate()
    estimates = Estimates(model, scores)
    fit = LoadFit(estimates, converged and estimates.posterior.converged)
    if not fit.converged:
        warn("the search for the load model's variances did not converge: check the samples for gross errors")
    warn_of_gross_error(estimates)
    return fit


def loads_from_document(document: Document) -> LoadFit:
    site, scores, converged = storage.read(document)
    return _rebuilt(site, scores, converged)


def _rebuilt(site: Site, scores: Floats, converged: bool) -> LoadFit:
    return LoadFit(Estimates(LoadModel(site), scores), converged)


class LoadFit:
    """A model of a river's daily concentrations, as `fit_loads` returns it.

    Attributes
    ----------
    nobs, n_censored : int
        The numbers of sampled days, and of those that are censored.
    notes : tuple of str
        What was done about gaps, zero flows and repeated samples. Each was also a warning.
    converged : bool
        Whether the search for the variances converged.

    Examples
    --------
    >>> import kalrec
    >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
    >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
    >>> fit.nobs, fit.n_censored
    (56, 8)
    """

    def __init__(self, estimates: Estimates, converged: bool) -> None:
        self._estimates, self._site = estimates, estimates.model.site
        self.nobs, self.n_censored = self._site.days.size, int(self._site.censored.sum())
        self.notes, self.converged = self._site.notes, converged

    @property
    def params(self) -> pd.Series:
        """The standard deviation of each part of log concentration, and the coefficients of the noise's log scale.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> fit.params.index.tolist()[:4]
        ['sd_flow', 'sd_flow_detail', 'sd_high_flow', 'sd_harmonics']
        """
        return pd.Series(self._estimates.model.parameters(self._estimates.scores), NAMES)

    def loads(
        self, by: By = "water-year", level: Level = 0.95, rng: Rng | None = None, *, n_paths: int = 1000
    ) -> pd.DataFrame:
        """The load of each period in kg, with its limits and its flow-normalised value.

        Parameters
        ----------
        by : str or (int, int)
            "water-year" (October to September), "year", "quarter", "month" or "all"; or a season's first and last
            months, such as (3, 7). Years and seasons are labelled by the year in which they end.
        level : float or sequence of float
            The probability of the limits, which are the shortest interval that holds this share of the draws.
        rng : int or Generator, optional
            The seed of the draws behind `se` and the limits. The other columns do not depend on it.
        n_paths : int
            How many whole records to draw. They take most of the time, and 0 leaves out `se` and the limits.

        Returns
        -------
        DataFrame
            `mean`, `se`, `lower`, `upper` and `flow_normalized` are in kg, and `flow_weighted_concentration` and
            `flow_normalized_concentration` in the samples' unit. `beyond_sampled` is the share of the load that came
            at flows above all those sampled. `whole` is False if the record has only `n_days` of the period.

        Examples
        --------
        These are the loads from March to May of the first two years.

        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> fit.loads((3, 5), n_paths=0)[["mean", "n_days"]].head(2).round({"mean": -4})
                  mean  n_days
        year
        1953  100000.0      92
        1954   30000.0      92
        """
        chosen, count = periods(self._site.dates, by), checks.integer("n_paths", n_paths, 0, MOST_PATHS)
        table = load_table(self._estimates, chosen, limits(level), count, checks.generator("rng", rng))
        warn_of_extrapolation(self._site, chosen, table)
        return table

    def daily(self, level: Level = 0.95) -> pd.DataFrame:
        """Each day's concentration and load.

        Parameters
        ----------
        level : float or sequence of float
            The probability of the limits.

        Returns
        -------
        DataFrame
            `flow`, `observed` and `remark` are the data. `mean`, `se`, `lower` and `upper` are of the concentration: a
            measured day keeps its value, and a censored one keeps within its limits. `load` and `flow_normalized_load`
            are in kg, and `flow_normalized_concentration` is in the samples' unit.

        Examples
        --------
        The sample of 15 October was a non-detect, so its estimate lies below its limit.

        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> fit.daily().loc["1952-10-14":"1952-10-16", ["flow", "observed", "remark", "mean"]].round(2)
                    flow  observed remark  mean
        date
        1952-10-14  1.98       NaN         0.03
        1952-10-15  1.95      0.04      <  0.03
        1952-10-16  1.93       NaN         0.03
        """
        return daily_table(self._estimates, limits(level))

    def trend(
        self,
        first_year: int,
        last_year: int,
        of: Literal["load", "concentration"] = "load",
        rng: Rng | None = None,
        *,
        by: By = "water-year",
        level: Level = 0.95,
        n_paths: int = 2000,
    ) -> LoadTrend:
        """The change in the flow-normalised load or concentration between two years.

        Parameters
        ----------
        first_year, last_year : int
            The years to compare, as `loads` labels them. The flows must cover both, and the samples must reach both.
        of : {"load", "concentration"}
            What to compare.
        rng : int or Generator, optional
            The seed of the draws behind the limits and the probability.
        by : str or (int, int)
            "water-year", "year", or a season's first and last months.
        level : float or sequence of float
            The probability of the limits.
        n_paths : int
            How many times to draw the model.

        Returns
        -------
        LoadTrend
            The change in `percent`, its limits `lower` and `upper`, and `probability_up`, the chance that it is a rise.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> trend = fit.trend(1953, 1962, of="concentration", rng=0, n_paths=200)
        >>> round(trend.percent, -1), trend.probability_up < 0.05
        (-30.0, True)
        """
        count, generator = checks.integer("n_paths", n_paths, 2, MOST_PATHS), checks.generator("rng", rng)
        return trend(self._estimates, (first_year, last_year), of, by, limits(level), count, generator)

    def cross_validate(self, level: Level = 0.95) -> LoadValidation:
        """Predict each sample from all the others, with the variances as estimated from them all.

        Parameters
        ----------
        level : float or sequence of float
            The probability of the limits.

        Returns
        -------
        LoadValidation
            The scores `rmse`, `coverage` and `flux_bias`. Its `to_frame()` gives each sample's error.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> abs(fit.cross_validate().flux_bias) < 0.1
        True
        """
        return cross_validate(self._estimates, limits(level))

    def summary(self) -> Summary:
        r"""Show the data, what was done to them, and the leave-one-out errors, as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> print(*fit.summary().splitlines()[:3], sep="\n")
        Load model of phosphorus_mgl (mg/l)
        Samples: 56 days, 8 censored, from 1952-10-15 to 1955-09-15, at flows of 1.78 to 387.9 m3/s
        Flows:   1,095 days, from 1952-10-01 to 1955-09-30, of 1.78 to 387.9 m3/s
        """
        site = self._site
        sampled, flows = site.dates[site.days], site.flow[site.days]
        lines = [
            f"Load model of {site.name or 'concentration'} ({site.units.concentration})",
            f"Samples: {self.nobs:,} days, {self.n_censored:,} censored, from {sampled[0]:%Y-%m-%d} to "
            f"{sampled[-1]:%Y-%m-%d}, at flows of {flows.min():.4g} to {flows.max():.4g} {site.units.flow}",
            f"Flows:   {site.flow.size:,} days, from {site.dates[0]:%Y-%m-%d} to {site.dates[-1]:%Y-%m-%d}, of "
            f"{np.nanmin(site.flow):.4g} to {np.nanmax(site.flow):.4g} {site.units.flow}",
            *(f"Note:    {note}" for note in self.notes),
            *(() if self.converged else ("Note:    the search did not converge",)),
            self.cross_validate().summary(),
        ]
        return Summary("\n".join(lines))

    def plot(
        self, by: By = "water-year", *, level: float = 0.95, rng: Rng | None = 0, title: str | None = None
    ) -> Figure:
        """A matplotlib figure of the record, the loads with their flow-normalised values, and the residuals.

        Parameters
        ----------
        by : str or (int, int)
            As in `loads`. Periods that the record covers only in part are left out, unless none is whole.
        level : float
            The probability of the limits.
        rng : int or Generator, optional
            The seed of the draws behind the limits of the loads.
        title : str, optional
            By default, the name of the samples.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> figure = fit.plot()
        """
        from kalrec.plot import loads_chart

        site, level = self._site, single_level(level)
        loads = self.loads(by, level, rng)
        return loads_chart(
            self.daily(level),
            loads[loads["whole"]] if loads["whole"].any() else loads,
            self.cross_validate().to_frame(),
            title=site.name or "" if title is None else str(title),
            period=period_name(by),
            level=level,
            flow_unit=site.units.flow,
            concentration_unit=site.units.concentration,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the data and the estimates as JSON, for `kalrec.load`.

        Parameters
        ----------
        path : str or path
            An existing file is replaced whole or not at all.

        Examples
        --------
        >>> import tempfile
        >>> import kalrec
        >>> river = kalrec.datasets.load("simulated_phosphorus")[:"1955-09"]
        >>> fit = kalrec.hydrology.fit_loads(river["phosphorus_mgl"], river["flow_m3s"], river["censored"])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/phosphorus.json")
        ...     print(kalrec.load(f"{folder}/phosphorus.json"))
        <LoadFit of phosphorus_mgl: 56 samples in 1,095 days>
        """
        storage.write(path, self._site, self._estimates.scores, self.converged)

    def __reduce__(self) -> tuple[object, ...]:
        """The terms are a hundred times the size of the data, and quick to build again."""
        return _rebuilt, (self._site, self._estimates.scores, self.converged)

    def __repr__(self) -> str:
        return (
            f"<LoadFit of {self._site.name or 'concentration'}: {self.nobs:,} samples in {self._site.flow.size:,} days>"
        )
