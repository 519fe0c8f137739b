"""A site's samples and flows on one grid of days, with what had to be done to put them there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Column, Record, Track, has_row_numbers, one_column
from kalrec._core.record.censoring import censoring_columns, with_limits
from kalrec._core.timegrid.labels import read
from kalrec.hydrology._loads.units import DEFAULT_UNITS, Units, stated_unit

FEWEST_MEASURED = 10  # twice the terms that have no penalty
_FEW_SAMPLES = 30  # empirical: with fewer, the priors on the variances decide the limits
_MOST_DAYS = 200_000  # beyond any gauge's record, so a date is wrong
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Site:
    """Each day's flow, and the bounds on each sampled day's concentration. They are equal if it was measured."""

    start: np.datetime64
    flow: Floats  # NaN in a gap that was too long to fill
    days: NDArray[np.int64]  # the sampled ones, as positions in `flow`
    lower: Floats  # 0 for a non-detect
    upper: Floats
    units: Units
    name: str | None
    notes: tuple[str, ...]

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex((self.start + _DAY * np.arange(self.flow.size)).astype("datetime64[us]"), name="date")

    @property
    def censored(self) -> NDArray[np.bool_]:
        return self.lower < self.upper

    @property
    def values(self) -> Floats:
        """Each sample's measurement, or its limit."""
        return np.where(self.upper < np.inf, self.upper, self.lower)

    @property
    def remarks(self) -> NDArray[np.str_]:
        return np.select([~self.censored, self.lower == 0, self.upper == np.inf], ["", "<", ">"], "between")

    def daily(self, of_samples: Floats) -> Floats:
        """A value for each sample, with NaN on the other days."""
        values = np.full(self.flow.size, np.nan)
        values[self.days] = of_samples
        return values


def read_site(concentration: Any, flow: Any, censored: Any, units: Units, max_gap: int) -> Site:
    """The user's data, checked."""
    samples, flows = one_column("concentration", concentration).numeric(), one_column("flow", flow).numeric()
    flows = _dated(flows, samples)
    samples = _dated(samples, flows)
    notes = _doubtful_units(units, flows, samples)
    flow_times = _times(flows)
    start, daily = _daily_flow(flows.values, flow_times, max_gap, notes)
    bounds = _daily_bounds(samples, censored, _days(_times(samples), flow_times.tz), notes)

    days = (bounds.index.to_numpy().astype("datetime64[D]") - start).astype(np.int64)
    usable = (days >= 0) & (days < daily.size)
    usable[usable] = ~np.isnan(daily[days[usable]])
    if not usable.any():
        raise InputError(f"no sample falls on a day with a flow, from {start} to {start + _DAY * (daily.size - 1)}")
    if not usable.all():
        notes.append(f"samples were left out for want of a flow on {_count(bounds.index[~usable])}")
    if usable.sum() < _FEW_SAMPLES:
        notes.append(f"only {usable.sum()} days have a sample, so the loads and their limits are rough")
    lower, upper = bounds.to_numpy()[usable].T
    name = None if samples.name is None else str(samples.name)
    return checked(Site(start, daily, days[usable], lower, upper, units, name, tuple(notes)))


def checked(site: Site) -> Site:
    """Refuse samples that cannot relate concentration to flow."""
    measured = site.values[~site.censored]
    if measured.size < FEWEST_MEASURED:
        raise InputError(
            f"a load model needs a flow and a measured concentration on at least {FEWEST_MEASURED} days, but "
            f"{measured.size} of the {site.days.size} sampled days have both"
        )
    for what, values in ("measured concentration", measured), ("flow", site.flow[site.days]):
        if np.ptp(values) <= 1e-9 * values.max():
            raise InputError(f"the {what} is {values[0]:g} in every sample, so there is no relation to fit")
    return site


def _doubtful_units(units: Units, *columns: Column) -> list[str]:
    """A unit that was left at its default, though the series is named for another."""
    return [
        f"the {column.role} is called {column.name!r} but taken to be in {unit}: if it is in {stated}, give that unit"
        for column, unit, default in zip(columns, units, DEFAULT_UNITS, strict=True)
        if unit == default and (stated := stated_unit(column.role, str(column.name))) not in (None, unit)
    ]


def _dated(column: Column, other: Column) -> Column:
    """A series without dates goes row by row with the other."""
    if not column.values.size:
        raise InputError(f"{column.role} is empty")
    if _has_labels(column):
        return column
    if not _has_labels(other) or other.values.size != column.values.size:
        raise InputError(f"{column.role} needs dates: give a pandas Series indexed by them, or a table that has them")
    return column._replace(labels=other.labels)


def _has_labels(column: Column) -> bool:
    return column.labels is not None and not has_row_numbers(column.labels)


def _times(column: Column) -> pd.DatetimeIndex:
    """Each row's time. Samples may share one."""
    labels: Any = column.labels
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    style, times = read(labels if column.role == "flow" else labels.unique())
    if not style.meaning.startswith("dates"):
        raise InputError(f"{column.role} is labelled by {style.meaning}, but loads need dates")
    return times if len(times) == len(labels) else times[labels.factorize()[0]]


def _days(times: pd.DatetimeIndex, zone: Any) -> NDArray[np.datetime64]:
    """The dates by the gauge's clock."""
    local = times.tz_convert(zone) if zone and times.tz else times
    return local.tz_localize(None).to_numpy().astype("datetime64[D]")


def _daily_flow(
    values: Floats, times: pd.DatetimeIndex, max_gap: int, notes: list[str]
) -> tuple[np.datetime64, Floats]:
    days = _days(times, None)
    if (wrong := (values < 0) | np.isinf(values)).any():
        raise InputError(
            f"the flow is negative or infinite on {_count(np.unique(days[wrong]))}, where it is {values[wrong][0]:g}: "
            "make it a gap if that is a code, or zero if the river stood still"
        )
    if not (values > 0).any():
        raise InputError("the flow is missing or zero on every day")
    seen = ~np.isnan(values)
    means = pd.Series(values[seen]).groupby(days[seen].astype(np.int64)).mean()
    if means.size < seen.sum():
        notes.append("the flows within each day were averaged")
    positions = means.index.to_numpy()
    start = np.datetime64(int(positions[0]), "D")
    if np.ptp(positions) > _MOST_DAYS:
        raise InputError(f"the flows run from {start} to {days[seen].max()}: correct the date that is wrong")
    if means.size > 1 and (spacing := np.median(np.diff(positions))) > 1:
        raise InputError(f"loads need the flow of every day, not only of the sampled ones: these are {spacing:g} apart")
    flow = _with_short_gaps_filled(Track.scattered(positions, means.to_numpy()).values, start, max_gap, notes)
    if (dry := np.flatnonzero(flow == 0)).size:
        notes.append(f"the flow is zero, and so is the load, on {_count(start + _DAY * dry)}")
    return start, flow


def _with_short_gaps_filled(flow: Floats, start: np.datetime64, max_gap: int, notes: list[str]) -> Floats:
    """A recession is straight on a log scale, so the interpolation is too, unless it meets a zero."""
    known, absent = np.flatnonzero(~np.isnan(flow)), np.flatnonzero(np.isnan(flow))
    following = np.searchsorted(known, absent)
    before, after = known[following - 1], known[following]
    share, first, last = (absent - before) / (after - before), flow[before], flow[after]
    between = np.where(np.minimum(first, last) > 0, first ** (1 - share) * last**share, first + share * (last - first))
    short = after - before - 1 <= max_gap
    if short.any():
        notes.append(f"the flow was missing, and has been interpolated, on {_count(start + _DAY * absent[short])}")
    if not short.all():
        notes.append(
            f"the flow is missing in gaps longer than max_gap={max_gap} days on "
            f"{_count(start + _DAY * absent[~short])}, so the periods that include them have no load"
        )
    flow[absent[short]] = between[short]
    return flow


def _daily_bounds(samples: Column, censored: Any, days: NDArray[np.datetime64], notes: list[str]) -> pd.DataFrame:
    """The bounds on each day's mean concentration, which are the means of its samples' bounds."""
    record = Record(samples.values, {})
    if censored is not None:
        record = with_limits(record, [_beside(each, samples) for each in censoring_columns(censored, [samples.name])])
    lower, upper = (record.y if x is None else np.where(np.isnan(x), record.y, x) for x in (record.lower, record.upper))
    if (wrong := (record.y <= 0) | np.isinf(record.y)).any():
        raise InputError(
            f"the concentration is not a positive number on {_count(np.unique(days[wrong]))}, where it is "
            f"{record.y[wrong][0]:g}: give a non-detect its reporting limit and mark it as censored, or make it a gap"
        )
    seen = ~np.isnan(record.y)
    groups = pd.DataFrame({"lower": np.maximum(lower, 0)[seen], "upper": upper[seen]}).groupby(days[seen])
    if (repeated := groups.size() > 1).any():
        notes.append(f"several samples were averaged on {_count(repeated.index[repeated])}")
    return groups.mean()


def _beside(flags: Column, samples: Column) -> Floats:
    """A column of `censored` on the samples' rows."""
    if not _has_labels(flags) or flags.labels.equals(samples.labels):  # type: ignore[union-attr]
        if flags.values.size != samples.values.size:
            raise InputError(
                f"censored has {flags.values.size} rows and concentration has {samples.values.size}: they must be as "
                "long, or both have dates"
            )
        return flags.values
    own, wanted = _times(flags), _times(samples)
    if not own.is_unique or (own.tz is None) != (wanted.tz is None) or not own.isin(wanted).any():
        raise InputError("the times of censored cannot be matched to those of concentration: give both one index")
    return pd.Series(flags.values, own).reindex(wanted).to_numpy()


def _count(days: Any) -> str:
    first = np.asarray(days).astype("datetime64[D]").min()
    return str(first) if len(days) == 1 else f"{len(days):,} days from {first}"
