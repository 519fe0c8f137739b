"""Times that look like plain numbers, or like months, and are not: 2015361, 201949, 150105, 1990-91."""

import datetime
import re

import pandas as pd

from kalrec.io._cells import key, refuse_first

WEEK_NAME = re.compile(r"week|(?:^|_)wk|yy_?ww")
YEAR = r"(?:1[6-9]|2[01])\d\d"
COUNTERS = ("t", "step")
# What digits alone may be, by their number.
FORMATS = {6: ["%y%m%d", "%d%m%y", "%m%d%y", "%G%V"], 8: ["%d%m%Y", "%m%d%Y"], 10: ["%y%m%d%H%M"]}


def as_digits(text: pd.Series) -> pd.Series:
    """Dates such as 20150105 that a program took for floats, and wrote as 20150105.0 or 2.0150105e+07."""
    form = r"[0-9]{6,14}\.0+|[12]\.[0-9]+[eE]\+?(?:0?[5-9]|1[0-3])"
    if not re.fullmatch(form, text.iloc[0]) or key(text.name) in COUNTERS or not text.str.fullmatch(form).all():
        return text
    numbers = text.astype(float)
    return text if (numbers % 1).any() else numbers.astype("int64").astype(str).astype(object)


def spanning_years(text: pd.Series, notes: list[str]) -> pd.Series | None:
    """Years such as 1990-91 or WY1991, as the year in which each ends."""
    if not re.fullmatch(r"(?i)wy ?\d{4}|\d{4} ?[-/\u2013] ?\d\d(?:\d\d)?", text.iloc[0]):
        return None
    if text.str.fullmatch("(?i)wy ?[0-9]{4}").all():
        return text.str[-4:].astype("int64")
    parts = text.str.extract(r"^([0-9]{4}) ?[-/\u2013] ?([0-9]{4}|[0-9]{2})$").astype(float)
    follows = (parts[0] + 1 == parts[1]) | ((parts[0] + 1) % 100 == parts[1])
    named = re.search("water|hydro|^wy$", key(text.name))
    # 2000-01 alone is a month, but months are never 13 apart.
    if not (follows.all() and (named or text.nunique() > 2 or (parts[1] > 12).any())):
        if named and follows.any():
            refuse_first(text, ~follows, "is not two years in a row, like the others: correct it")
        return None
    notes.append(f"{text.iloc[0]} taken as the year {parts[0].iloc[0] + 1:.0f}")
    return (parts[0] + 1).astype("int64")


def ordinal_dates(text: pd.Series) -> pd.Series | None:
    """A year and a day of it, as in 2015361 or 2015-361."""
    form = rf"{YEAR}[-/]?[0-3]\d\d"
    if not re.fullmatch(form, text.iloc[0]) or not text.str.fullmatch(form).all():
        return None
    years = text.str[:4]
    if key(text.name) in COUNTERS and years.nunique() == 1:
        return None
    dates = pd.to_datetime(years + text.str[-3:], format="%Y%j", errors="coerce")
    wrong = dates.dt.year != pd.to_numeric(years, errors="coerce")
    refuse_first(text, wrong, "is not a year and a day of it (YYYYDDD): correct it")
    return dates.dt.as_unit("us")


def week_dates(text: pd.Series, notes: list[str]) -> pd.Series | None:
    """The Mondays of weeks such as 2019-W49 or, in a column that is named for weeks, 201949."""
    form = rf"{YEAR}[-/]?[wW]\d\d?" + (rf"|{YEAR}[-/]?\d\d" if WEEK_NAME.search(key(text.name)) else "")
    if not re.fullmatch(form, text.iloc[0]):
        return None
    refuse_first(text, ~text.str.fullmatch(form).astype(bool), "is not a year and a week like the others: correct it")
    return mondays(text.str[:4].map(int), text.str[4:].str.lstrip("-/wW").map(int), text, notes)


def mondays(years: pd.Series, weeks: pd.Series, text: pd.Series, notes: list[str]) -> pd.Series:
    fourth = pd.to_datetime(years.astype(str) + "-01-04", errors="coerce").dt.as_unit("us")  # always in week 1
    dates = fourth + pd.to_timedelta(7 * (weeks - 1) - fourth.dt.day_of_week, unit="D")
    cure = 'if the weeks are numbered in another way, give time="none" to take the rows as consecutive'
    wrong = (dates + pd.Timedelta(days=3)).dt.year != years
    refuse_first(text, wrong, f"is not an ISO week of its year (YYYYWW): {cure}")
    notes.append("weeks dated by their Mondays, as in ISO 8601")
    return dates.dt.as_unit("us")


def refuse_short_years(text: pd.Series, months: pd.Series) -> None:
    """160101 and 160201 can be read as `months` of the 1600s, but are more likely days of 2016."""
    if len(text.iloc[0]) != 6 or not _fits(text, "%y%m%d"):
        return
    years = months.dt.year
    is_odd = ~years.between(1800, datetime.date.today().year + 50) | ((years // 100).nunique() > 1)
    is_odd |= months.isna().any() or (months.dt.month.nunique() == 1 and years.nunique() > 2)
    refuse_first(text, is_odd, 'may be a day or a month: give date_format="%y%m%d" or date_format="%Y%m"')


def refuse_weeks(text: pd.Series, months: pd.Series) -> None:
    """202001 to 202012 can be read as `months`, but 202013 shows that they are weeks, unless it is a slip."""
    if months.isna().any() and _fits(text, "%G%V"):
        refuse_first(text, months.isna(), 'is not a month: correct it, or give date_format="%G%V" if these are weeks')


def refuse_digits(text: pd.Series, *, named_as_date: bool) -> None:
    """Stop at numbers that stand for dates, and name the formats that fit them all."""
    if not re.fullmatch(r"\d{5,}(?:[.,]\d*)?", text.iloc[0]) or key(text.name) in COUNTERS:
        return
    width = len(text.iloc[0])
    formats = [form for form in FORMATS.get(width, []) if (text.str.len() == width).all() and _fits(text, form)]
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    # A count runs through its hundreds, where days and weeks jump.
    if not named_as_date and not (formats and width == 6 and (numbers // 100).nunique() > 1 and len(text) > 7):
        return
    cures = [f'date_format="{form}"' for form in formats]
    if numbers.dropna().between(10_000, 80_000).all():
        cures.append('date_format="excel" if it is a spreadsheet\'s count of days')
    if numbers.dropna().between(1e8, 5e9).all():
        cures.append('date_format="unix" if it counts seconds from 1970')
    cure = f"give {' or '.join(cures)}" if cures else 'write dates as 1973-05-31, or give a date_format="..." for it'
    refuse_first(text, numbers.notna(), f"is not a date as it stands: {cure}")


def _fits(text: pd.Series, form: str) -> bool:
    if form == "%G%V":
        return bool(text.str.fullmatch(rf"{YEAR}(?:0[1-9]|[1-4]\d|5[0-3])").all())
    return bool(pd.to_datetime(text, format=form, errors="coerce").notna().all())
