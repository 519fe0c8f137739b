"""Find the columns of a table that say when each row is, and read them."""

import re
from collections.abc import Callable

import pandas as pd

from kalrec._errors import warn
from kalrec.io._cells import Cells, absent, key, refuse_first
from kalrec.io._dates import CLOCK, DATE_LIKE, USE_ISO, assemble_dates, compact_dates, read_dates, whole_numbers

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
OR_CHOOSE = "name the time column with --time, or give --time none if the rows are consecutive times"


def time_columns(cells: Cells, chosen: str | None, series: str) -> list[pd.Series]:
    """The column `chosen`, or else the one that looks like time, and any that refine it. Empty if there is none."""
    if chosen is not None and key(chosen) == "none":
        return []
    columns = [column for name, column in cells.text.items() if name != series and not absent(column).all()]
    leader = _leader(columns) if chosen is None else cells.column(chosen)
    if leader is None:
        _warn_of_a_counter(cells.text.iloc[:, 0], series)
        return []
    found = [leader]
    if _field(leader) == "year" and not _holds_dates(leader):
        fields = {_field(column): column for column in reversed(columns)}
        while finer := [fields[name] for name in FINER.get(_field(found[-1]), []) if name in fields]:
            found.append(finer[0])
    elif _holds_dates(leader) and not _sample(leader).str.contains(":").any():
        found += [column for column in columns if _holds_clock(column)][:1]
    return found


def read_times(columns: list[pd.Series]) -> pd.Series:
    """Dates or integers from what `time_columns` found."""
    for column in columns:
        refuse_first(column, absent(column), "is not a time: give the row its time, or delete the line")
    text, *finer = columns
    if finer and _field(finer[0]) and not _holds_dates(text):
        return assemble_dates({_field(column): column for column in columns})
    if finer:
        return read_dates((text + " " + finer[0]).rename(text.name))
    if (dates := compact_dates(text)) is not None:
        refuse_first(text, dates.isna(), "is not a date like the others: correct it")
        return dates
    if _holds_dates(text):
        return read_dates(text)
    numbers = whole_numbers(text, f"is neither a date nor a whole number: {USE_ISO}, {OR_CHOOSE}")
    if DATE_NAME.fullmatch(key(text.name)):
        refuse_first(text, numbers > 9999, f"is not a date, unless it is a spreadsheet's count of days: {USE_ISO}")
    return numbers


def _leader(columns: list[pd.Series]) -> pd.Series | None:
    dated = [column for column in columns if _holds_dates(column)]
    # Of a date of sampling and a date of download, say, the one that varies most.
    if dated:
        return max(dated, key=lambda column: column.nunique())
    tests: list[Callable[[pd.Series], object]] = [
        lambda column: _field(column) == "year",
        lambda column: DATE_NAME.fullmatch(key(column.name)),
        lambda column: TIME_NAME.fullmatch(key(column.name)) and not _holds_measurements(column),
        lambda column: _field(column) or _holds_clock(column),
    ]
    return next((column for test in tests for column in columns if test(column)), None)


def _field(column: pd.Series) -> str:
    return next((field for field, names in FIELDS.items() if key(column.name) in names), "")


def _sample(column: pd.Series) -> pd.Series:
    return column[~absent(column)].head(200)


def _holds_dates(column: pd.Series) -> bool:
    sample = _sample(column)
    if sample.empty:
        return False
    return sample.map(DATE_LIKE.search).notna().mean() >= 0.5 or compact_dates(sample) is not None


def _holds_measurements(column: pd.Series) -> bool:
    """Numbers that go up and down, and are not a shuffled count: T is as often a temperature as a time."""
    numbers = pd.to_numeric(column[~absent(column)].str.replace(",", "."), errors="coerce").dropna()
    steps = numbers.diff().dropna()
    wanders = min((steps > 0).mean(), (steps < 0).mean()) > 0.2
    return bool(wanders and ((numbers % 1).any() or numbers.nunique() < 0.9 * len(numbers)))


def _holds_clock(column: pd.Series) -> bool:
    return _sample(column).str.lower().str.fullmatch(CLOCK).mean() >= 0.5


def _warn_of_a_counter(first: pd.Series, series: str) -> None:
    """A first column of distinct integers may be time under a name unknown here. That matters unless they are even."""
    numbers = pd.to_numeric(first, errors="coerce").dropna()
    if first.name == series or len(numbers) < 5 or not numbers.is_unique or (numbers % 1).any():
        return
    steps = numbers.diff().dropna()
    orderly = (steps > 0).all() or (steps < 0).all() or numbers.max() - numbers.min() < 2 * len(numbers)
    if orderly and (steps.nunique() > 1 or steps.iloc[0] < 0):
        warn(
            f"the rows were taken as consecutive times, but the first column, {first.name!r}, looks like a count of "
            f"time that is uneven or out of order: {OR_CHOOSE}"
        )
