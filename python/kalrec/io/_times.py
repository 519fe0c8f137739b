"""Find the columns of a table that say when each row is, and read them."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from kalrec._core.errors import warn
from kalrec.io._cells import Cells, absent, key, loose, refuse_first, sample
from kalrec.io._dates import (
    CLOCK,
    DATE_LIKE,
    USE_ISO,
    ZONES,
    assemble_dates,
    compact_dates,
    fractional_years,
    read_dates,
    whole_numbers,
)
from kalrec.io._options import Options

FIELDS = {
    "year": ["year", "yr", "yyyy", "jahr", "année", "año"],
    "quarter": ["quarter", "qtr"],
    "month": ["month", "mon", "mo", "monat", "mois", "mes"],
    "day": ["day", "dy", "dd", "tag", "jour", "día"],
    "day_of_year": ["day_of_year", "doy", "yday", "jday"],
    "hour": ["hour", "hr", "hh"],
    "minute": ["minute"],
    "second": ["second"],
}
# The fields that may follow each, coarsest first.
FINER = {"year": ["month", "day_of_year", "quarter"], "month": ["day"], "day": ["hour"], "day_of_year": ["hour"]}
FINER |= {"hour": ["minute"], "minute": ["second"]}
DATE_NAME = re.compile(r"(.*[\W_])?(date|datum|fecha)([\W_].*)?")
TIME_NAME = re.compile(r"(date_?time|time_?stamp|time)([\W_].*)?|t|step|period|week|water_?year|wy")
# When a sample was taken, in exports that also date its analysis and its last change.
SAMPLED = ("activitystartdate", "sampledt", "sampledate", "datesampled", "collectiondate")
OR_CHOOSE = 'name the time column, as in time="date", or give time="none" if the rows are consecutive times'


def names_time(name: str) -> bool:
    """Whether a column of this name would be expected to hold times."""
    name = key(name[:100])
    return bool(DATE_NAME.fullmatch(name) or TIME_NAME.fullmatch(name)) or any(name in each for each in FIELDS.values())


def time_columns(cells: Cells, options: Options, series: Sequence[str]) -> list[pd.Series]:
    """The column that the user chose, or else the one that looks like time, and any that refine it. It may be none."""
    if options.time is not None and key(options.time) == "none":
        return []
    # An input may be the year, but the series is not its own time.
    others = {loose(name) for name in [*series[:1], *filter(None, [options.by])]}
    columns = [column for column in cells.columns if loose(column.name) not in others]
    columns = [column for column in columns if _may_be_time(column)]
    leader = cells.first_of(*SAMPLED) if options.time is None else cells.column(options.time)
    leader = _leader(columns) if leader is None else leader
    if leader is None:
        if loose(cells.text.columns[0]) not in others:
            _warn_of_a_counter(cells.text.iloc[:, 0])
        return []
    found = [leader]
    if _field(leader) == "year" and not _holds_dates(leader):
        fields = {_field(column): column for column in reversed(columns)}
        while finer := [fields[name] for name in FINER.get(_field(found[-1]), []) if name in fields]:
            found.append(finer[0])
    elif _holds_dates(leader):
        later = columns[next((i for i, column in enumerate(columns) if column.name == leader.name), 0) :]
        if not any(":" in cell for cell in sample(leader)):
            hours = [column for column in columns if _field(column) == "hour"]
            found += ([column for column in later + columns if _holds_clock(column)] or hours)[:1]
        if any(re.search(r":\d\d$", cell) for cell in sample(found[-1])):
            found += [column for column in later if _holds_zones(column)][:1]
    return found


def read_times(columns: list[pd.Series], options: Options, *, local: bool) -> pd.Series:
    """Dates or integers from what `time_columns` found. If `local`, dates are as the clock showed them."""
    times = _times(columns, options, local)
    if times.dtype.kind == "M":  # at the calendar's ends, a time cannot be moved between zones
        outside = ~times.dt.year.between(2, 9998)
        refuse_first(columns[0], outside, "stands in for an unknown date: correct it, or delete the line")
    return times


def _times(columns: list[pd.Series], options: Options, local: bool) -> pd.Series:
    text, *finer = columns
    in_fields = bool(finer and _field(finer[0]) and not _holds_dates(text))
    for column in columns if in_fields else [text]:
        refuse_first(column, absent(column), "is not a time: give the row its time, or delete the line")
    if in_fields:
        return assemble_dates({_field(column): column for column in columns})
    if finer or options.date_format is not None:
        return read_dates(_joined(text, finer), options, local=local)
    if (dates := compact_dates(text)) is not None:
        refuse_first(text, dates.isna(), "is not a date like the others: correct it")
        return dates
    if _holds_dates(text):
        return read_dates(text, options, local=local)
    if (dates := fractional_years(text)) is not None:
        return dates
    if DATE_NAME.fullmatch(key(text.name)) or key(text.name) in ("datetime", "date_time"):
        cure = 'give date_format="excel" if it is a spreadsheet\'s count of days, or date_format="unix" for seconds'
        refuse_first(text, text.str.fullmatch(r"\d{5,}(?:[.,]\d*)?").astype(bool), f"is not a date: {cure}")
    return whole_numbers(text, f"is neither a date nor a whole number: {USE_ISO}, {OR_CHOOSE}")


def _joined(dates: pd.Series, finer: list[pd.Series]) -> pd.Series:
    """Dates with their times of day and zones. Samples may lack a time, and all are then left on the local clock."""
    text = dates
    for column in finer:
        missing = absent(column)
        if _holds_zones(column) and (missing.any() or not text.str.contains(":").all()):
            break
        if _field(column) == "hour" and not _holds_clock(column):
            column = whole_numbers(column, "is not a whole hour: correct it").astype(str).astype(object) + ":00"
        text = text.where(missing, text + " " + column)
    return text.rename(dates.name)


def _may_be_time(column: pd.Series) -> bool:
    """A quick test that passes over the plain numbers of a wide table."""
    first = next((cell for cell in column.to_numpy()[:20] if cell), "")
    is_plain = re.fullmatch(r"-?(?:\d{1,5}|\d*[.,]\d+)", first) and not (names_time(column.name) or _field(column))
    return not is_plain and bool(sample(column))


def _leader(columns: list[pd.Series]) -> pd.Series | None:
    dated = [column for column in columns if _holds_dates(column)]
    # Of a date of sampling and a date of download, say, the one that varies most.
    if dated:
        return max(dated, key=lambda column: column.nunique()) if dated[1:] else dated[0]
    tests: list[Callable[[pd.Series], object]] = [
        lambda column: _field(column) == "year",
        lambda column: DATE_NAME.fullmatch(key(column.name)),
        lambda column: TIME_NAME.fullmatch(key(column.name)) and not _holds_measurements(column),
        lambda column: (_field(column) and column.name != "MM") or _holds_clock(column),
    ]
    return next((column for test in tests for column in columns if test(column)), None)


def _field(column: pd.Series) -> str:
    if column.name == "MM":  # but mm is a depth of rain
        return "month"
    return next((field for field, names in FIELDS.items() if key(column.name) in names), "")


def _holds_dates(column: pd.Series) -> bool:
    cells = sample(column)
    if not cells:
        return False
    dated = sum(len(cell) < 50 and bool(DATE_LIKE.search(cell)) for cell in cells)
    return 2 * dated >= len(cells) or compact_dates(pd.Series(cells, dtype=object)) is not None


def _holds_measurements(column: pd.Series) -> bool:
    """Numbers that go up and down, and are not a shuffled count: T is as often a temperature as a time."""
    numbers = pd.to_numeric(column.head(5000).str.replace(",", "."), errors="coerce")
    numbers = numbers[np.isfinite(numbers.astype(float))].astype(float)
    steps = numbers.diff().dropna()
    wanders = min((steps > 0).mean(), (steps < 0).mean()) > 0.2
    return bool(wanders and ((numbers % 1).any() or numbers.nunique() < 0.9 * len(numbers)))


def _holds_clock(column: pd.Series) -> bool:
    cells = sample(column)
    return 2 * sum(bool(re.fullmatch(CLOCK, cell[:60].lower())) for cell in cells) >= max(len(cells), 1)


def _holds_zones(column: pd.Series) -> bool:
    named = re.search("tz|zone|datum", loose(column.name))
    return bool(named) and all(cell.lower() in ZONES for cell in sample(column))


def _warn_of_a_counter(first: pd.Series) -> None:
    """A first column of distinct integers may be time under a name unknown here. That matters unless they are even."""
    numbers = pd.to_numeric(first, errors="coerce").astype(float)
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) < 5 or not numbers.is_unique or (numbers % 1).any():
        return
    steps = numbers.diff().dropna()
    orderly = (steps > 0).all() or (steps < 0).all() or numbers.max() - numbers.min() < 2 * len(numbers)
    if orderly and (steps.nunique() > 1 or steps.iloc[0] < 0):
        warn(
            f"the rows were taken as consecutive times, but the first column, {first.name!r}, looks like a count of "
            f"time that is uneven or out of order: {OR_CHOOSE}"
        )
