"""What `calibrate` returns."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.levels import Level, limits
from kalrec.hydrology._models.links import Snow
from kalrec.hydrology._river import inputs, report, storage
from kalrec.hydrology._river.basin import Basin
from kalrec.hydrology._river.distribution import Distribution
from kalrec.hydrology._river.forecaster import Forecaster
from kalrec.hydrology._river.updating import Updating

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from kalrec._core.documents import Document
    from kalrec._core.types import Label, SeriesLike, TableLike

_MOST_LEAD = 1000
_USUAL_LEADS = (1, 2, 3, 4, 5, 6, 7)


class River:
    """A calibrated basin with its record, from `calibrate` or `kalrec.load`. No method changes it.

    Give its methods flows and weather in the units that `calibrate` was given. They return flows in that unit too.

    Attributes
    ----------
    model : str
        The name of the model.
    warmup : int
        The steps at the start that calibration ignored.
    converged : bool
        Whether the search for the parameters settled.

    Examples
    --------
    >>> import kalrec
    >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
    >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
    >>> river
    <River: The rainfall-runoff model of flow_mm, 1952-07-28 to 1953-09-30>
    """

    def __init__(self, model: str, forecaster: Forecaster, updating: Updating, warmup: int, converged: bool) -> None:
        self.model, self.warmup, self.converged = model, warmup, converged
        self._forecaster, self._updating = forecaster, updating
        self._basin, self._chain = forecaster.basin, forecaster.simulator.chain

    def __repr__(self) -> str:
        return f"<River: {self.title}, {self._basin.record.when(0)} to {self._basin.record.when(len(self._basin) - 1)}>"

    @property
    def title(self) -> str:
        """The model and the series, in words.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> river.title
        'The reservoir-cascade model of flow_mm'
        """
        return f"The {self.model} model of {self._basin.record.name or 'the flow'}{', with snow' * self.snow}"

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name. Rates are for one step.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> list(river.params)
        ['runoff', 'a', 'm']
        """
        return dict(zip(self._chain.parameters, self._forecaster.params.tolist(), strict=True))

    @property
    def delay(self) -> int:
        """The number of steps by which the model delays the flow, to allow for its travel down the channel.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> round(river.delay, 1)
        0
        """
        return self._forecaster.delay

    @property
    def snow(self) -> bool:
        """Whether the model has snow.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> river.snow
        False
        """
        return self._chain.has(Snow)

    @property
    def flow_unit(self) -> str:
        """The unit of every flow.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> river.flow_unit
        'mm'
        """
        return self._basin.flow_unit

    @property
    def columns(self) -> dict[str, list[str]]:
        """The names of the series that the model was calibrated on, for the flow and for each input.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> river.columns
        {'flow': ['flow_mm'], 'precip': ['precip_mm']}
        """
        return {role: list(self._basin.columns.get(role, ())) for role in ("flow", *self._basin.record.inputs)}

    @property
    def record(self) -> pd.DataFrame:
        """Each step as the model sees it.

        The columns are `flow`, `period`, and whichever of `precip_mm`, `pet_mm` and `temperature` the model uses.
        `filled` says whether any weather was filled in, and `set_aside` whether the flow was taken as a fault.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-01"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], model="reservoir-cascade")
        >>> river.record.tail(2)
                       flow  precip_mm       period  filled  set_aside
        date
        1953-01-30  0.64940      0.000  calibration   False      False
        1953-01-31  0.56508      0.252  calibration   False      False
        """
        basin = self._basin
        table = pd.DataFrame(basin.weather, self._labels(), ["precip_mm", "pet_mm", "temperature"], copy=True)
        table = table.loc[:, [True, "pet" in self._chain.inputs, "temperature" in basin.record.inputs]]
        table.insert(0, "flow", basin.observed.copy())
        later = "validation" if basin.read > basin.calibrated else "calibration"
        counts = np.diff([0, self.warmup, basin.calibrated, len(basin)])
        return table.assign(
            period=np.repeat(["warm-up", "calibration", later], counts),
            filled=np.isnan([track.values for track in basin.record.inputs.values()]).any(axis=0),
            set_aside=basin.set_aside.copy(),
        )

    def hindcast(self, lead: int = 1, level: Level = 0.95, quantiles: Sequence[float] | Floats = ()) -> pd.DataFrame:
        """Forecast every step of the record from the flows up to `lead` steps before it, given the weather that came.

        Parameters
        ----------
        lead : int
            How many steps ahead.
        level : float or sequence of float
            The probability of the band. Several give `lower_80`, `upper_80` and so on.
        quantiles : sequence of float
            Probabilities, each of which labels a column.

        Returns
        -------
        DataFrame
            A row for each step that is forecast. The columns are `observed`, `mean`, `lower`, `upper`, any quantiles,
            and `open_loop`, which is the model's flow without updates.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> past = river.hindcast(lead=2, quantiles=[0.5])
        >>> past.columns.tolist()
        ['observed', 'mean', 'lower', 'upper', 'open_loop', 0.5]
        >>> inside = past["observed"].between(past["lower"], past["upper"])
        >>> print(inside["1953":].mean() > 0.85)
        True
        """
        lead, wanted = checks.integer("`lead`", lead, 1, _MOST_LEAD), _probabilities(level, quantiles)
        parts = [self._summarised(part, wanted) for part in self._forecaster.hindcast(self._updating, lead)]
        table = pd.concat(parts).set_axis(self._labels())
        table.insert(1 + len(limits(level)), "open_loop", self._forecaster.open_loop / self._basin.mm_per_unit)
        table.insert(0, "observed", self._basin.observed.copy())
        return table

    def forecast(
        self,
        precip: TableLike,
        pet: TableLike | None = None,
        temperature: TableLike | None = None,
        level: Level = 0.95,
        quantiles: Sequence[float] | Floats = (),
        *,
        threshold: float | Sequence[float] | None = None,
    ) -> pd.DataFrame:
        """Forecast the steps after the record, from a forecast of their weather.

        Parameters
        ----------
        precip : series or table
            A row for each step, and a column for each member of an ensemble. Rows without dates follow the record.
        pet, temperature : series or table, optional
            One column, or one for each member. Without `pet`, the mean for the time of year is used. Two columns of
            temperature are the highest and the lowest, unless they have the names of two members.
        level, quantiles : float or sequence of float
            As in `hindcast`.
        threshold : float or sequence of float, optional
            A flow, for a column `exceedance` with the chance of a higher one in each step. Several give
            `exceedance_100` and so on.

        Returns
        -------
        DataFrame
            A row for each step, with `mean`, `lower`, `upper`, `open_loop`, and any quantiles and chances. They allow
            for both the members' spread and the model's error.

        Examples
        --------
        Two members of a weather forecast disagree, and only the wet one takes the flow above 0.5 mm a day.

        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> ahead = river.forecast({"dry": [0, 0, 0], "wet": [120, 60, 0]}, threshold=0.5)
        >>> ahead.columns.tolist()
        ['mean', 'lower', 'upper', 'open_loop', 'exceedance']
        >>> ahead[["exceedance"]].tail(1).round(1)
                    exceedance
        date
        1953-10-03         0.5
        """
        wanted = _probabilities(level, quantiles)
        thresholds = checks.vector("`threshold`", () if threshold is None else threshold)
        if (thresholds < 0).any():
            raise InputError(f"`threshold` is a flow, so it cannot be negative, as {thresholds.min():g} is")
        start, members = inputs.futures(self._basin, {"precip": precip, "pet": pet, "temperature": temperature})
        runs = [self._forecaster.forecast(self._updating, start, member.weather) for member in members]
        merged, per_unit = Distribution.mixture([each for each, _ in runs]), self._basin.mm_per_unit
        table = self._summarised(merged, wanted).set_axis(self._basin.record.labels(start, len(members[0])))
        table.insert(1 + len(limits(level)), "open_loop", np.mean([flow for _, flow in runs], axis=0) / per_unit)
        for flow in thresholds:
            chances = np.mean([each.exceedance(flow * per_unit) for each, _ in runs], axis=0)
            table["exceedance" + (f"_{flow:.10g}" if len(thresholds) > 1 else "")] = chances
        return table

    def append(
        self, flow: SeriesLike, precip: SeriesLike, pet: SeriesLike | None = None, temperature: TableLike | None = None
    ) -> River:
        """The river with a longer record. Nothing is calibrated again.

        Parameters
        ----------
        flow, precip, pet, temperature : series or float
            As in `calibrate`. Values without dates follow the record. Dated values replace any that the record has for
            the same steps, so a reading can be revised.

        Returns
        -------
        River
            A new river. This one is not changed.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> river.append(flow=0.1, precip=0.0, pet=3.0).record.index[-1]
        Timestamp('1953-10-01 00:00:00')
        """
        given = {"flow": flow, "precip": precip, "pet": pet, "temperature": temperature}
        return self._on(inputs.appended(self._basin, given))

    def up_to(self, time: Label | None = None) -> River:
        """Cut the record back to `time` or, by default, to the last flow. The calibration period cannot be cut.

        Parameters
        ----------
        time : date, text or int, optional
            The last time to keep. A day, month or year counts to its end.

        Returns
        -------
        River
            A new river. This one is not changed.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> river.append(flow=0.1, precip=0.0, pet=3.0).up_to("1953-09").record.equals(river.record)
        True
        """
        basin = self._basin
        steps = basin.read if time is None else inputs.steps_until(basin.record, time, "the time")
        if steps < basin.calibrated:
            raise InputError(
                f"{time} is within the calibration period, which ends at {basin.record.when(basin.calibrated - 1)}"
            )
        kept = {role: track.values[:steps] for role, track in basin.record.inputs.items()}
        return self._on(basin.with_values(basin.record.y[:steps], kept))

    def scores(self, leads: Sequence[int] = _USUAL_LEADS, level: float = 0.95) -> pd.DataFrame:
        """Score the hindcasts, and warn of leads at which they are no better than the latest flow.

        Parameters
        ----------
        leads : sequence of int
            How many steps ahead.
        level : float
            The probability of the band.

        Returns
        -------
        DataFrame
            A row for each period and lead. The columns are `first`, `last`, `nobs`, `efficiency`, `persistence`, `kge`,
            `open_loop_efficiency` and `coverage`, which is the share of the flows that lie in the band.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> river.scores([1, 3])[["first", "last", "nobs"]]
                              first       last  nobs
        period      lead
        calibration 1    1952-11-12 1953-09-30   323
                    3    1952-11-12 1953-09-30   323
        """
        return report.scores(lambda lead: self.hindcast(lead, level), self.record["period"], leads, level)

    def summary(self, leads: Sequence[int] = _USUAL_LEADS, level: float = 0.95) -> str:
        """The parameters and the `scores`, as text.

        Parameters
        ----------
        leads : sequence of int
            How many steps ahead.
        level : float
            The probability of the band.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> river.summary([1]).splitlines()[0]
        'The rainfall-runoff model of flow_mm, calibrated by least squares'
        """
        parts = [
            f"{self.title}, calibrated by least squares",
            report.parameters_text(self._chain, self.params, self.delay),
            report.scores_text(self.scores(leads, level), self._basin.spacing, level),
            report.repairs_text(self.record),
        ]
        return "\n\n".join(filter(None, parts))

    def plot(
        self,
        precip: TableLike | None = None,
        pet: TableLike | None = None,
        temperature: TableLike | None = None,
        *,
        lead: int = 1,
        level: float = 0.95,
        threshold: float | None = None,
    ) -> Figure:
        """Draw the hindcast or, if the weather to come is given, a fan chart of the forecast.

        Parameters
        ----------
        precip, pet, temperature : series or table, optional
            The weather to come, as in `forecast`.
        lead : int
            How many steps ahead the hindcast looks.
        level : float
            The probability of the band. A fan also has those of 50% and 80%.
        threshold : float, optional
            A flow. The chance of a higher one is drawn below the fan.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> figure = river.plot([40, 10, 0, 0], threshold=1.0)
        """
        label = f"Flow, {self.flow_unit}"
        if precip is None:
            table = self.hindcast(lead, level)
            return report.hindcast_chart(
                table, self.record, self.title, label, report.ahead(lead, self._basin.spacing), level
            )
        levels = report.fan_levels(level)
        threshold = None if threshold is None else checks.real("`threshold`", threshold)
        table = self.forecast(precip, pet, temperature, levels, threshold=threshold)
        return report.forecast_chart(table, self.record["flow"], self.title, label, levels, threshold)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the calibration and the record as JSON, for `kalrec.load`.

        Parameters
        ----------
        path : str or path
            The file, which is replaced whole or not at all.

        Examples
        --------
        >>> import kalrec
        >>> leaf = kalrec.datasets.load("leaf_river")[:"1953-09"]
        >>> river = kalrec.hydrology.calibrate(leaf["flow_mm"], leaf["precip_mm"], leaf["pet_mm"])
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     river.save(path := pathlib.Path(folder, "leaf.json"))
        ...     kalrec.load(path).params == river.params
        True
        """
        storage.write(path, storage.Saved(self.model, self._forecaster, self._updating, self.warmup, self.converged))

    def _on(self, basin: Basin) -> River:
        return River(self.model, replace(self._forecaster, basin=basin), self._updating, self.warmup, self.converged)

    def _labels(self) -> pd.Index:
        return self._basin.record.labels(0, len(self._basin))

    def _summarised(self, distribution: Distribution, wanted: dict[Hashable, float]) -> pd.DataFrame:
        columns = {"mean": distribution.mean, **{name: distribution.quantile(p) for name, p in wanted.items()}}
        return pd.DataFrame(columns) / self._basin.mm_per_unit


def river_from_document(document: Document) -> River:
    return River(*storage.read(document))


def _probabilities(level: Level, quantiles: Sequence[float] | Floats) -> dict[Hashable, float]:
    """By the label of their column."""
    asked = checks.vector("`quantiles`", quantiles).tolist()
    if not all(0 < each < 1 for each in asked):
        raise InputError(f"`quantiles` must be probabilities between 0 and 1, as 0.9 is, not {asked!r:.60}")
    return {**dict(limits(level)), **dict(zip(asked, asked, strict=True))}
