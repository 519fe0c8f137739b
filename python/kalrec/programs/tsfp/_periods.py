"""The run's time steps: the periods of cards 3 and 4, cut to NDTEND records and averaged in blocks of IAVER (PMCR)."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec.programs.tsfp._cards.common import Fields, Opening
from kalrec.programs.tsfp._records import Records

_HOURS_IN_A_CENTURY = 36525 * 24


@dataclass(frozen=True)
class Steps:
    """A row per time step, the periods end to end."""

    values: Floats
    period: NDArray[np.int64]  # from 0
    rows: NDArray[np.int64]  # the records that each step averages
    records: Records

    @property
    def dates(self) -> list[str]:
        """Of the last record in each step."""
        return [_shown(*each) for each in self.records.dates[self.rows[:, -1]]]

    @property
    def opens_period(self) -> NDArray[np.bool_]:
        return np.diff(self.period, prepend=-1) > 0

    def describe(self) -> list[str]:
        """Lines for the report."""
        averaged = f", each the mean of {self.rows.shape[1]} records" * (self.rows.shape[1] > 1)
        return [f"DATA: {self.records.title}", f"NUMBER OF DATA POINTS: {len(self.values)}{averaged}"]

    def spans(self) -> list[list[object]]:
        """The number, the first and last dates and the count of steps of each period."""
        dates, ends = self.dates, np.cumsum(counts := np.bincount(self.period))
        return [[i + 1, dates[end - n], dates[end - 1], n] for i, (end, n) in enumerate(zip(ends, counts, strict=True))]


def select_steps(records: Records, opening: Opening, sizes: Fields) -> Steps:
    """`sizes` is the card with NDTEND."""
    block = max(opening.sizes["IAVER"], 1)
    periods = [_locate(records, card, opening.sizes["IENDC"]) for card in opening.periods]
    left, available = sizes["NDTEND"], sum(map(len, periods))
    if left > available:
        raise sizes.error("NDTEND", f"must be at most {available}, the number of records in the periods")
    if left == sum(len(period) // block for period in periods):
        left = available  # it counts the means, as it does after PMCR

    blocks = []
    for number, period in enumerate(periods, 1):
        used, left = period[:left], max(left - len(period), 0)
        if not used.size:
            raise sizes.error(
                "NDTEND", f"must be larger to reach period {number}: the periods hold {available} records"
            )
        if used.size < block:
            raise opening.sizes.error("IAVER", f"period {number} has only {used.size} records")
        _check_spacing(records, used)
        blocks.append(used[: used.size - used.size % block].reshape(-1, block))
    rows = np.concatenate(blocks)
    values = records.values[rows]
    counts = (~np.isnan(values)).sum(axis=1)
    means = np.nansum(values, axis=1) / np.where(counts, counts, np.nan)
    return Steps(means, np.repeat(np.arange(len(blocks)), list(map(len, blocks))), rows, records)


def _locate(records: Records, card: Fields, scanned: int) -> NDArray[np.int64]:
    dates = records.dates[: scanned or None]
    ends = [0]
    for month, hour in (("IPER(1)", "IPER(2)"), ("IPER(3)", "IPER(4)")):
        searched = dates[ends[-1] :]
        found = np.flatnonzero((searched == (card[month], card[hour])).all(axis=1))
        if not found.size:
            limit = f", where IENDC = {scanned} on card 2 ends the search" * (len(dates) < len(records.dates))
            raise card.error(
                hour if card[month] in searched[:, 0] else month,
                f"no record is dated {_shown(card[month], card[hour])} "
                f"between {_shown(*searched[0])} and {_shown(*searched[-1])}{limit}",
            )
        ends.append(ends[-1] + int(found[0]))
    return np.arange(ends[1], ends[2] + 1)


def _check_spacing(records: Records, rows: NDArray[np.int64]) -> None:
    """Records are consecutive steps whatever their dates, so a lost or a repeated one would pass unseen."""
    dates = records.dates[rows]
    for blank in rows[1:][~dates[1:].any(axis=1)][:1]:
        raise records.error(blank, 0, "a record needs a date: remove the line if it is blank")
    hours = np.array([_hours(*each) for each in dates.astype(int).tolist()])
    steps = np.diff(hours) % _HOURS_IN_A_CENTURY
    if not steps.size or np.isnan(steps).any():
        return  # not calendar dates, but perhaps a count
    usual = np.sort(steps)[(steps.size - 1) // 2]
    for uneven in np.flatnonzero(np.abs(steps - usual) > usual / 8)[:1]:  # months differ by less
        warn(
            f"the record dated {_shown(*dates[uneven + 1])} is not the usual {usual:g} hours after "
            f"{_shown(*dates[uneven])}, but counts as the next step: fill a gap with ZABSNT, or end the period there"
        )


def _hours(yymm: int, ddhh: int) -> float:
    with suppress(ValueError):
        if ddhh % 100 <= 24:
            return 24 * date(2000 + yymm // 100, yymm % 100, ddhh // 100).toordinal() + ddhh % 100
    return np.nan


def _shown(yymm: float, ddhh: float) -> str:
    return f"{int(yymm):04d} {int(ddhh):04d}"
