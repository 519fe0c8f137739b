"""Find the columns of a table that say when each row is, and read them."""

import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from kalrec._core.errors import warn
from kalrec.io._agency import Agency
from kalrec.io._cells import Cells, absent, key, listed, loose, refuse_first, sample
from kalrec.io._options import Options
from kalrec.io._times import numbered
from kalrec.io._times.dates import (
    CLOCK,
    DATE_LIKE,
    USE_ISO,
    assemble_dates,
    compact_dates,
    fractional_years,
    read_dates,
    times_of_day,
    whole_numbers,
)
from kalrec.io._times.zones import hours_east, how_to_give

FIELDS = {
    "year": ["year", "yr", "yyyy", "jahr", "année", "año", "year_nu"],
    "water_year": ["water_year", "wateryear", "wy", "water_yr", "wyear", "hydrological_year", "hydro_year"],
    "quarter": ["quarter", "qtr"],
    "month": ["month", "mon", "mnth", "mth", "mo", "monat", "mois", "mes", "month_nu"],
    "day": ["day", "dy", "dd", "tag", "jour", "día"],
    "day_of_year": [
        "day_of_year",
        "doy",
        "yday",
        "jday",
        "dayofyear",
        "julian_day",
        "julianday",
        "julian",
        "julian_date",
    ],
    "day_of_water_year": ["day_of_water_year", "dowy", "water_day", "wy_day"],
    "week": ["week", "wk", "week_of_year", "iso_week"],
    "hour": ["hour", "hr", "hh"],
    "minute": ["minute"],
    "second": ["second"],
}
# The fields that may follow each, coarsest first.
FINER = {
    "year": ["month", "day_of_year", "week", "quarter"],
    "month": ["day"],
    "day": ["hour"],
    "day_of_year": ["hour"],
}
FINER |= {"hour": ["minute"], "minute": ["second"], "water_year": ["month", "day_of_water_year"]}
DATE_NAME = re.compile(r"(.*[\W_])?(date|datum|fecha)([\W_].*)?")
TIME_NAME = re.compile(
    r"(date_?time|time_?stamp|time)([\W_].*)?|t|step|period|week|year_?(week|doy|day)|yyyy_?(ww|ddd)|yymmdd"
)
# When a sample was taken, in exports that also date its analysis and its last change.
SAMPLED = ("activitystartdate", "sampledate", "datesampled", "collectiondate")
# When a record was edited, which is never its time; and what is its time only if nothing else is.
EDITED = re.compile(r"modifi|lastchange")
FILED = re.compile(r"updated|created|retrieved|download|upload|analy[sz]|received|entered|approv|publish|identifier")
ZONE_NAME = re.compile(r"^tz|timezone|timedatum|utcoffset")
OR_CHOOSE = 'name the time column, as in time="date", or give time="none" if the rows are consecutive times'


def names_time(name: str) -> bool:
    """Whether a column of this name would be expected to hold times."""
    name = key(name[:100])
    return bool(DATE_NAME.fullmatch(name) or TIME_NAME.fullmatch(name)) or names_field(name)


def names_field(name: str) -> bool:
    return any(key(name) in each for each in FIELDS.values())


def time_columns(cells: Cells, agency: Agency, options: Options, series: Sequence[str]) -> list[pd.Series]:
    """The column that the user chose, or else the one that looks like time, and any that refine it. It may be none."""
    if options.time is not None and key(options.time) == "none":
        return []
    if options.time is None and (known := _agency_columns(cells, agency)):
        return _with_known_zones(known, cells, agency, options)
    # An input may be the year, but the series is not its own time.
    others = {loose(name) for name in [*series[:1], *filter(None, [options.by])]}
    columns = [column for column in cells.columns if loose(column.name) not in others]
    columns = [column for column in columns if _may_be_time(column) and not EDITED.search(loose(column.name))]
    leader = cells.first_of(*SAMPLED) if options.time is None else cells.column(options.time)
    leader = _leader(columns) if leader is None else leader
    if leader is None:
        if loose(cells.text.columns[0]) not in others:
            _warn_of_a_counter(cells.text.iloc[:, 0])
        return []
    found = [leader]
    fields = {_field(column): column for column in reversed(columns)}
    if _field(leader) == "water_year" or (_field(leader) == "year" and not _holds_dates(leader)):
        if "day" in fields and "month" not in fields and pd.to_numeric(fields["day"], errors="coerce").max() > 31:
            fields.setdefault("day_of_year", fields["day"])
        while finer := [fields[name] for name in FINER.get(_field(found[-1]), []) if name in fields]:
            found.append(finer[0])
        if _field(found[-1]).startswith("day"):
            found += _clock_within_days(found, cells, options)
    elif _holds_dates(leader):
        later = columns[next((i for i, column in enumerate(columns) if column.name == leader.name), 0) :]
        if not any(":" in cell for cell in sample(leader)):
            hours = [column for column in columns if _field(column) == "hour"]
            found += ([column for column in later + columns if _holds_clock(column)] or hours)[:1]
        if _has_bare_clock(found[-1]):
            after = cells.columns[list(cells.text.columns).index(leader.name) :]
            found += [column for column in after if _holds_zones(column)][:1]
    return _with_known_zones(found, cells, agency, options)


def _clock_within_days(days: list[pd.Series], cells: Cells, options: Options) -> list[pd.Series]:
    """The times of day, if they tell apart the rows of one day. With a row to a day, they only say when it was read."""
    if options.aggregate is not None and options.freq is None:  # which asks for a row to a day
        return []
    named = (column for column in cells.columns if loose(column.name) in ("time", "hhmm", "hourminute", "hrmin"))
    clock = next((each for each in named if _holds_clock(each) or _holds_hhmm(each)), None)
    if clock is None:
        return []
    sites = [] if options.by is None or key(options.by) == "none" else [cells.column(options.by)]
    per_day = clock[~absent(clock)].groupby([*days, *sites]).nunique()
    return [clock] if per_day.mean() > 1.5 else []


def _agency_columns(cells: Cells, agency: Agency) -> list[pd.Series]:
    """Those of the agency's date, time of day and zone that the table has filled in."""
    names = max(agency.times, key=lambda names: sum(map(cells.has, names)), default=[""])
    found: list[pd.Series] = []
    for column in map(cells.or_blank, names):
        is_zone = len(found) == 2
        if not sample(column) or (is_zone and not _has_bare_clock(found[-1])):
            break
        if len(found) != 1 or not any(":" in cell for cell in sample(found[0])):
            found.append(column)
    return found


def _with_known_zones(columns: list[pd.Series], cells: Cells, agency: Agency, options: Options) -> list[pd.Series]:
    """`columns`, without the last if it has zones that are not known."""
    *others, zones = columns
    if not others or not _holds_zones(zones):
        return columns
    zones = zones.replace(dict(agency.zones)) if agency.zones else zones
    if unknown := [name for name in zones[~absent(zones)].unique() if hours_east(name) is None]:
        _report_zones(unknown, cells, options)
        return others
    return [*others, zones]


def _report_zones(unknown: list[str], cells: Cells, options: Options) -> None:
    if options.timezone is not None:
        cells.notes.append(f"times in {listed(unknown)} taken to be in {options.timezone}")
        return
    warn(
        f"the time zone {listed(unknown)} is not known, so the times were left as the clock showed them. Give their "
        f"zone, as {how_to_give(unknown[0])}"
    )


def read_times(columns: list[pd.Series], cells: Cells, agency: Agency, options: Options, *, local: bool) -> pd.Series:
    """Dates or integers from what `time_columns` found. If `local`, dates are as the clock showed them."""
    is_date = any(loose(columns[0].name) == names[0] for names in agency.times)
    times = _times(columns, cells.notes, options, local, is_date)
    if cells.counts_from_1904 and options.date_format == "excel":
        times += pd.Timedelta(days=1462)
    if times.dtype.kind == "M":  # at the calendar's ends, a time cannot be moved between zones
        outside = ~times.dt.year.between(2, 9998)
        refuse_first(columns[0], outside, "stands in for an unknown date: correct it, or delete the line")
        if cells.zone and times.dt.tz is None and not (local and options.zone is None):
            if (hours := hours_east(cells.zone)) is None:
                _report_zones([cells.zone], cells, options)
            else:
                times = times.dt.tz_localize(datetime.timezone(datetime.timedelta(hours=hours)))
    return times


def _times(columns: list[pd.Series], notes: list[str], options: Options, local: bool, is_date: bool) -> pd.Series:
    text, *finer = columns
    in_fields = bool(finer and _field(finer[0]) and (_field(text) == "water_year" or not _holds_dates(text)))
    for column in columns if in_fields else [text]:
        refuse_first(column, absent(column), "is not a time: give the row its time, or delete the line")
    if in_fields:
        fields = {_field(column): column for column in columns}
        clock = fields.pop("", None)
        if _field(finer[0]) == "day":  # with no month
            fields["day_of_year"] = fields.pop("day")
        dates = assemble_dates(fields, notes)
        return dates if clock is None else dates + times_of_day(clock)
    if finer or options.date_format is not None:
        return read_dates(_joined(text, finer), options, local=local)
    text = numbered.as_digits(text)
    for times in (numbered.spanning_years(text, notes), numbered.week_dates(text, notes), numbered.ordinal_dates(text)):
        if times is not None:
            return times
    if (dates := compact_dates(text)) is not None:
        numbered.refuse_short_years(text, dates)
        numbered.refuse_weeks(text, dates)
        refuse_first(text, dates.isna(), "is not a date like the others: correct it")
        return dates
    if _holds_dates(text):
        return read_dates(text, options, local=local)
    if (dates := fractional_years(text)) is not None:
        return dates
    is_named = bool(DATE_NAME.fullmatch(key(text.name))) or key(text.name) in ("datetime", "date_time", "yymmdd")
    numbered.refuse_digits(text, named_as_date=is_date or is_named)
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
    dated = [column for column in dated if not FILED.search(loose(column.name))] or dated
    if dated:
        return max(dated, key=lambda column: column.nunique()) if dated[1:] else dated[0]
    tests: list[Callable[[pd.Series], object]] = [
        lambda column: _field(column) == "year",
        lambda column: DATE_NAME.fullmatch(key(column.name)),
        lambda column: TIME_NAME.fullmatch(key(column.name)) and not _holds_measurements(column),
        lambda column: _field(column) == "water_year",
        lambda column: (_field(column) and column.name not in ("MM", "month_nu")) or _holds_clock(column),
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


def _holds_hhmm(column: pd.Series) -> bool:
    cells = [cell.removesuffix(".0") for cell in sample(column)]
    return 2 * sum(bool(re.fullmatch("[0-9]{3,4}", cell)) for cell in cells) >= max(len(cells), 1)


def _holds_zones(column: pd.Series) -> bool:
    """A "zone" or a "datum" is as often of another kind, so such a column must also hold the names of time zones."""
    name = loose(column.name)
    if not re.search("tz|zone|datum|utcoffset", name) or not (cells := sample(column)):
        return False
    return bool(ZONE_NAME.search(name)) or any(
        cell.isalpha() and hours_east(cell[:9]) is not None for cell in cells[:1]
    )


def _has_bare_clock(column: pd.Series) -> bool:
    """Whether it has times of day that give no zone of their own."""
    return any(re.search(r"(?i)(?:^|[ t])\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?$", cell) for cell in sample(column))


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
