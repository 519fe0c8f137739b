"""Read columns of text as dates, without guessing."""

import re

import pandas as pd

from kalrec.io._cells import refuse_first

USE_ISO = "write dates as 1973-05-31 or 1973-05-31 14:30"
MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH_NAME = (
    r"(?<![a-z])(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
# Anything that a person would take for a date, whether or not it can be read.
DATE_LIKE = re.compile(
    rf"\d+([-/.])\d\d?\1\d+|^\d{{4}}[-/]\d\d?$|^\d\d?[-/]\d{{4}}$|^\d{{4}}\W?[qmw]\d|^q\d\W?\d\d"
    rf"|\d\W*{MONTH_NAME}|{MONTH_NAME}\W*\d|^\d\d?\W+[^\W\d]{{3,}}\W+\d{{4}}$|^\d{{8}}[t ]\d|^\d{{4}}\u5e74",
    re.IGNORECASE,
)
CLOCK = (
    r"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<zone_hour>[01]\d):?(?P<zone_minute>[0-5]\d)?)?"
)
DAY_FIRST, MONTH_FIRST = "%d %m %Y", "%m %d %Y"
FORMATS = ["%Y %m %d", "%Y %m", "%m %Y", DAY_FIRST, MONTH_FIRST, "%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %Y", "%Y %b"]
COMPACT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def read_dates(text: pd.Series) -> pd.Series:
    """Dates in one format throughout, each with or without a time of day."""
    parts = text.str.lower().str.extract(rf"(?s)^(?P<day>.*?)(?:(?:t|,?\s+){CLOCK})?$")
    days = _days(parts["day"], text)
    if parts["hour"].isna().all():
        return days
    clock = parts[["hour", "minute", "second", "zone_hour", "zone_minute"]].astype(float).fillna(0)
    hours = clock["hour"].where(parts["half"].isna(), clock["hour"] % 12 + 12 * (parts["half"] == "pm"))
    time_of_day = _duration(3600 * hours + 60 * clock["minute"] + clock["second"])
    zoned = parts["zone"].notna()
    if not zoned.any():
        return days + time_of_day
    refuse_first(text, ~zoned, "has no time zone, but other rows have: give one on every row or on none")
    offsets = _duration((3600 * clock["zone_hour"] + 60 * clock["zone_minute"]) * (1 - 2 * (parts["sign"] == "-")))
    if offsets.nunique() == 1:
        return (days + time_of_day).dt.tz_localize(int(offsets.iloc[0].total_seconds()) or "UTC")
    if time_of_day.nunique() == 1:  # local days, which the clocks' changes would make uneven in UTC
        return days + time_of_day
    return (days + time_of_day - offsets).dt.tz_localize("UTC")


def compact_dates(text: pd.Series) -> pd.Series | None:
    """Dates such as 19730531, with NaT for the odd one that is wrong, or None if these are ordinary numbers."""
    width = int(text.str.len().median())
    if width not in COMPACT_FORMATS:
        return None
    candidates = text.where(text.str.fullmatch(rf"(?:1[6-9]|2[01])\d{{{width - 2}}}"))
    dates = pd.to_datetime(candidates, format=COMPACT_FORMATS[width], errors="coerce")
    return dates if dates.notna().mean() > 0.8 else None


def whole_numbers(text: pd.Series, complaint: str) -> pd.Series:
    """Integers, which may be written as 1947.0."""
    refuse_first(text, ~text.str.fullmatch(r"[-+]?[0-9]{1,15}(?:[.,]0{0,2}|[.,]0{4,})?"), complaint)
    return text.str.replace(r"[.,]0*", "", regex=True).astype("int64")


def assemble_dates(columns: dict[str, pd.Series]) -> pd.Series:
    """Dates from a year and some of quarter, month, day, day_of_year, hour, minute and second."""
    limits = {"year": (1000, 9999), "quarter": (1, 4), "month": (1, 12), "day": (1, 31), "day_of_year": (1, 366)}
    limits |= {"hour": (0, 24), "minute": (0, 59), "second": (0, 59)}
    fields = {}
    for field, text in columns.items():
        digits = text.str.lower().str.removeprefix("q") if field == "quarter" else text
        if field == "month":
            digits = text.str.lower().str.replace(
                MONTH_NAME, lambda m: str(MONTH_NAMES.index(m[0][:3]) + 1), regex=True
            )
        low, high = limits[field]
        complaint = f"is not a whole number from {low} to {high}: correct it, or delete the line if it is not data"
        fields[field] = whole_numbers(digits, complaint)
        refuse_first(text, ~fields[field].between(low, high), complaint)
    year = fields["year"]
    month = fields.get("month", 3 * fields.get("quarter", 1) - 2)
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": fields.get("day", 1)}), errors="coerce")
    if "day_of_year" in fields:
        dates += _duration(86_400 * (fields["day_of_year"] - 1))
    last = columns.get("day", columns.get("day_of_year", columns["year"]))
    refuse_first(last, dates.dt.year != year, "gives a date that does not exist: correct it, or delete the line")
    seconds = 3600 * fields.get("hour", 0 * year) + 60 * fields.get("minute", 0) + fields.get("second", 0)
    return dates + _duration(seconds)


def _duration(seconds: pd.Series) -> pd.Series:
    return (seconds * 1e6).round().astype("int64").astype("timedelta64[us]")


def _days(days: pd.Series, text: pd.Series) -> pd.Series:
    fields = days.drop_duplicates()
    fields.index = fields.to_numpy()
    for pattern, replacement in [
        (r"^(\d{4})\W?q([1-4])$", lambda m: f"{m[1]} {3 * int(m[2]) - 2}"),
        (r"^q([1-4])\W?(\d{4})$", lambda m: f"{m[2]} {3 * int(m[1]) - 2}"),
        (r"^(\d{4})m(\d\d?)$", r"\1 \2"),
        (r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3"),
        (MONTH_NAME, lambda m: f" {m[0][:3]} "),
        (r"[-/.,\s]+", " "),
    ]:
        fields = fields.str.replace(pattern, replacement, regex=True)
    fields = fields.str.strip()
    # Nobody writes the month first with dots.
    formats = [form for form in FORMATS if form != MONTH_FIRST or "." not in days.iloc[0]]
    readings = {form: pd.to_datetime(fields.head(1000), format=form, errors="coerce") for form in formats}
    best = max(formats, key=lambda form: readings[form].count())
    rivals = [form for form in formats if {form, best} <= {DAY_FIRST, MONTH_FIRST}] or [best]
    dates, *others = sorted(
        (days.map(pd.to_datetime(fields, format=form, errors="coerce")) for form in rivals), key=lambda d: -d.count()
    )
    refuse_first(text, dates.isna(), f"cannot be read as a date: {USE_ISO}, or delete the line if it is not data")
    for other in others:
        if other.notna().all():
            refuse_first(text, other != dates, f"is ambiguous, as the day or the month may come first: {USE_ISO}")
    return dates
