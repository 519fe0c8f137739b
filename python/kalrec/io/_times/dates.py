"""Read columns of text as dates, without guessing."""

import datetime
import re

import pandas as pd

from kalrec._core.errors import InputError
from kalrec.io._cells import refuse_first
from kalrec.io._options import Options
from kalrec.io._times.numbered import mondays, spanning_years
from kalrec.io._times.zones import ZONE, ZONES, how_to_give

USE_ISO = "write dates as 1973-05-31 or 1973-05-31 14:30"
MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH_NAME = (
    r"(?<![a-z])(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)(?![a-z])"
)
# Anything that a person would take for a date, whether or not it can be read.
DATE_LIKE = re.compile(
    rf"\d([-/.])\d\d?\1\d+|^\d{{4}}[-/]\d\d?$|^\d\d?[-/]\d{{4}}$|^\d{{4}}\W?[qmw]\d|^q\d\W?\d\d"
    rf"|\d\W*{MONTH_NAME}|{MONTH_NAME}\W*\d|^\d\d?\W+[^\W\d]{{3,}}\W+\d{{4}}$|^\d{{8}}[t ]\d|^\d{{4}}\u5e74",
    re.IGNORECASE,
)
CLOCK = (
    r"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?\s*(?P<half>[ap]m)?"
    rf"\s*{ZONE}?"
)
CLOCK_START = re.compile(r"[Tt\s]\d\d?:\d")
ISO_FORMATS = ["%Y-%m-%d", *(f"%Y-%m-%d{gap}%H:%M{seconds}" for gap in "T " for seconds in ("", ":%S"))]
SHORT_YEARS = ["%d{0}%m{0}%y", "%m{0}%d{0}%y", "%y{0}%m{0}%d", "%d{0}%b{0}%y", "%b{0}%y"]
# The origin and the unit, in seconds, of times that are counted.
COUNTED = {"excel": ("1899-12-30", 86_400), "unix": ("1970-01-01", 1)}
DAY_FIRST, MONTH_FIRST = "%d %m %Y", "%m %d %Y"
FORMATS = ["%Y %m %d", "%Y %m", "%m %Y", DAY_FIRST, MONTH_FIRST, "%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %Y", "%Y %b"]
COMPACT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def read_dates(text: pd.Series, options: Options, *, local: bool) -> pd.Series:
    """Dates in one format throughout, each with or without a time of day. If `local`, as the clock showed them."""
    form = options.date_format
    if form in COUNTED:
        return _counted(text, *COUNTED[form])
    if form is not None and re.search("%[HI]", form):
        return _formatted(text, text, form)
    if form is None and (dates := _plain_iso(text)) is not None:
        return dates.dt.tz_localize(None) if local and options.zone is None else dates
    # Days and times of day both recur, so each is read once.
    cells = text.to_numpy()
    cuts = [match.start() if (match := CLOCK_START.search(cell)) else len(cell) for cell in cells]
    day = pd.Series([cell[:cut] for cell, cut in zip(cells, cuts, strict=True)], text.index, dtype=object)
    clock = pd.Series([cell[cut + 1 :] or "0:00" for cell, cut in zip(cells, cuts, strict=True)], dtype=object)
    days = _days(day, text, options.dayfirst) if form is None else _formatted(day, text, form)
    which, clocks = pd.factorize(clock)
    seconds, offsets, zones = (pd.Series(part.to_numpy()[which], text.index) for part in _clocks(pd.Series(clocks)))
    refuse_first(text, seconds.isna(), f"has a time of day or a zone that cannot be read: {USE_ISO}")
    if (unknown := zones.notna() & offsets.isna()).any() and (options.zone is None or offsets.notna().any()):
        cure = "write its offset, as in +05:30" if offsets.notna().any() else f"give {how_to_give('')}"
        refuse_first(text, unknown, f"has a zone that cannot be read: {cure}")
    wall = days + _duration(seconds)
    if offsets.isna().all() or (local and options.zone is None):
        return wall
    refuse_first(text, offsets.isna(), "has no time zone, but other rows have: give one on every row or on none")
    if offsets.nunique() == 1:
        return wall.dt.tz_localize(datetime.timezone(datetime.timedelta(seconds=offsets.iloc[0])))
    utc = wall - _duration(offsets)
    # Local days, which the clocks' changes would make uneven in UTC.
    is_daily = seconds.nunique() == 1 and options.zone is None and wall.nunique() == utc.nunique()
    return wall if is_daily else utc.dt.tz_localize("UTC")


def _plain_iso(text: pd.Series) -> pd.Series | None:
    """The usual dates, which pandas reads many times faster than the rest."""
    if text.iloc[0].endswith("Z") and all(cell.endswith("Z") for cell in text.to_numpy()):
        dates = _plain_iso(pd.Series([cell.rstrip("Z") for cell in text.to_numpy()], text.index, dtype=object))
        return None if dates is None else dates.dt.tz_localize("UTC")
    for form in ISO_FORMATS:
        if pd.to_datetime(text.iloc[:1], format=form, errors="coerce").notna().all():
            dates = pd.to_datetime(text, format=form, errors="coerce", cache=False)
            usable = dates.notna().all() and not text.isin(["now", "today"]).any()  # which pandas would read
            return dates.dt.as_unit("us") if usable else None
    return None


def _clocks(text: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """Seconds since midnight, NaN if unreadable; seconds east of Greenwich, NaN if not known; and any zone's name."""
    parts = text.astype(object).str[:60].str.lower().str.extract(rf"(?a)^{CLOCK}$")
    clock = parts[["hour", "minute", "second", "zone_hour", "zone_minute"]].astype(float)
    hours = clock["hour"].where(parts["half"].isna(), clock["hour"] % 12 + 12 * (parts["half"] == "pm"))
    offsets = (clock["zone_hour"] + clock["zone_minute"].fillna(0) / 60) * (1 - 2 * (parts["sign"] == "-"))
    offsets = offsets.fillna(parts["zone"].map(ZONES).astype(float))
    seconds = 3600 * hours + 60 * clock["minute"] + clock["second"].fillna(0)
    return seconds, (3600 * offsets).round(), parts["zone"]


def times_of_day(text: pd.Series) -> pd.Series:
    """The time since midnight, from 14:30 or from a logger's 1430."""
    digits = {cell: cell and cell.removesuffix(".0").zfill(4) for cell in text.unique()}
    clocks = {cell: re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", padded) for cell, padded in digits.items()}
    seconds, _, zones = _clocks(pd.Series(clocks, dtype=object))
    seconds = text.map(seconds.where(zones.isna())).astype(float)
    refuse_first(text, seconds.isna(), "is not a time of day: write it as 14:30")
    return _duration(seconds)


def _counted(text: pd.Series, origin: str, unit: int) -> pd.Series:
    seconds = unit * pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    refuse_first(text, ~(seconds.abs() < 1e10), f"is not a count of {'seconds' if unit == 1 else 'days'}: correct it")
    return pd.Timestamp(origin).as_unit("us") + _duration(seconds if unit == 1 else seconds.round())


def _formatted(days: pd.Series, text: pd.Series, form: str) -> pd.Series:
    """Dates in the user's format. A year of two digits is the latest that is not beyond next year."""
    if re.search("%[VUW]", form) and not re.search("%[uwaA]", form):  # a week is dated by its Monday
        return _formatted(days + " Mon", text, f"{form} %a")
    try:
        if "%" not in form:
            raise ValueError("it has no % codes")
        dates = pd.to_datetime(days.mask(days.isin(["now", "today"])), format=form, errors="coerce", utc="%z" in form)
    except (ValueError, re.error) as error:
        raise InputError(f'{form!r:.60} is not a format such as "%d/%m/%y", "excel" or "unix": {error}') from None
    refuse_first(text, dates.isna(), f"is not a date of the form {form!r}: correct one or the other")
    if "%y" in form:
        dates = dates.mask(dates.dt.year > datetime.date.today().year + 1, dates - pd.DateOffset(years=100))
    return dates.dt.as_unit("us")


def compact_dates(text: pd.Series) -> pd.Series | None:
    """Dates such as 19730531, with NaT for the odd one that is wrong, or None if these are ordinary numbers."""
    width = int(text.head(200).str.len().median())
    if width not in COMPACT_FORMATS:
        return None
    candidates = text.where(text.str.fullmatch(rf"(?:1[6-9]|2[01])\d{{{width - 2}}}"))
    dates = pd.to_datetime(candidates, format=COMPACT_FORMATS[width], errors="coerce")
    return dates.dt.as_unit("us") if dates.notna().mean() > 0.8 else None


def whole_numbers(text: pd.Series, complaint: str) -> pd.Series:
    """Integers, which may be written as 1947.0 or 1.947e3."""
    cells = text.to_numpy()
    if (digits := "".join(cells)).isascii() and digits.isdigit() and all(0 < len(cell) < 16 for cell in cells):
        return pd.Series(cells.astype("int64"), text.index)
    plain = text.str.normalize("NFKC").str.replace(",", ".")
    # Not 1.000, which may be a thousand.
    readable = plain.str.fullmatch(r"[-+]?[0-9]{1,15}(?:\.0{0,2}|\.0{4,}|(?:\.[0-9]+)?[eE]\+?[01]?[0-9])?").astype(bool)
    numbers = plain.where(readable).astype(float)
    refuse_first(text, ~((numbers % 1 == 0) & (numbers.abs() < 1e15)), complaint)
    return numbers.astype("int64")


def fractional_years(text: pd.Series) -> pd.Series | None:
    """Months and quarters by their starts, such as 1949.083, or by their middles, 1949.125. None if these are not."""
    if not re.fullmatch(r"[12]\d{3}(?:[.,]\d+)?", text.iloc[0]):
        return None
    months = 12 * (pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float) - 1970)
    # Two decimals put a month within 0.06 of its place, and the 15th is within 0.12 of the middle.
    if ((months % 1 - 0.5).abs() < 0.12).all():
        months //= 1
    if not ((months - months.round()).abs() < 0.061).all() or not months.between(-12_000, 12_000).all():
        return None
    dates = months.round().to_numpy("int64").astype("datetime64[M]").astype("datetime64[us]")
    return pd.Series(dates, text.index) if (months.round() % 12).any() else None


def assemble_dates(columns: dict[str, pd.Series], notes: list[str]) -> pd.Series:
    """Dates from a year or a water year, and some of its finer fields."""
    limits = {"year": (1000, 9999), "quarter": (1, 4), "month": (1, 12), "day": (1, 31), "day_of_year": (1, 366)}
    limits |= {"hour": (0, 24), "minute": (0, 59), "second": (0, 59)}
    limits |= {"water_year": (1000, 9999), "day_of_water_year": (1, 366), "week": (1, 53)}
    fields = {}
    for field, text in columns.items():
        digits = text.str.replace("^[qQ]", "", regex=True) if field == "quarter" else text
        if field == "month":
            numbered = {cell: re.sub(f"(?ai){MONTH_NAME}", _month_number, cell) for cell in text.unique()}
            digits = text.map(numbered).astype(object)
        elif field == "water_year" and (years := spanning_years(text, notes)) is not None:
            digits = years.astype(str).astype(object)
        low, high = limits[field]
        complaint = f"is not a whole number from {low} to {high}: correct it, or delete the line if it is not data"
        fields[field] = whole_numbers(digits, complaint)
        refuse_first(text, ~fields[field].between(low, high), complaint)
    if "week" in fields:
        return mondays(fields["year"], fields["week"], columns["week"], notes)
    month = fields.get("month", 3 * fields.get("quarter", 1) - 2)
    if "water_year" in fields:
        notes.append("water years taken to end in September")
        if "day_of_water_year" in fields:
            return _days_of_water_years(fields["water_year"], fields["day_of_water_year"], columns["day_of_water_year"])
        _refuse_other_water_years(fields["water_year"], month, columns["water_year"])
        fields["year"] = fields["water_year"] - (month >= 10)
    year = fields["year"]
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": fields.get("day", 1)}), errors="coerce")
    if "day_of_year" in fields:
        dates += _duration(86_400 * (fields["day_of_year"] - 1))
    last = columns.get("day", columns.get("day_of_year", next(iter(columns.values()))))
    refuse_first(last, dates.dt.year != year, "gives a date that does not exist: correct it, or delete the line")
    seconds = 3600 * fields.get("hour", 0 * year) + 60 * fields.get("minute", 0) + fields.get("second", 0)
    return dates.dt.as_unit("us") + _duration(seconds)


def _days_of_water_years(years: pd.Series, days: pd.Series, text: pd.Series) -> pd.Series:
    starts = pd.to_datetime(pd.DataFrame({"year": years - 1, "month": 10, "day": 1}), errors="coerce").dt.as_unit("us")
    dates = starts + _duration(86_400 * (days - 1))
    wrong = dates.isna() | ((days == 366) & (dates.dt.month == 10))
    refuse_first(text, wrong, "gives a date that does not exist: correct it, or delete the line")
    return dates


def _refuse_other_water_years(years: pd.Series, months: pd.Series, text: pd.Series) -> None:
    """Rows in order of time show where a water year starts. A change in January may be only a sort by month."""
    turns = (years.diff() == 1) & (months.diff() == 1)
    cure = "so it is not clear whether it is named for its start or its end: give the calendar year in a column, year"
    refuse_first(text, turns & (months != 10), f"starts in a month other than October, {cure}")


def _month_number(name: re.Match[str]) -> str:
    return str(MONTH_NAMES.index(name[0][:3].lower()) + 1)


def _duration(seconds: pd.Series) -> pd.Series:
    return (seconds * 1e6).round().astype("int64").astype("timedelta64[us]")


def _days(days: pd.Series, text: pd.Series, dayfirst: bool | None) -> pd.Series:
    which, distinct = pd.factorize(days)
    # One long text, since a pattern is applied to it far faster than to each of its lines.
    joined = "\n".join(cell[:50].replace("\n", " ") for cell in distinct).lower()
    for pattern, replacement in [
        (r"^(\d{4})[-/. ]?q([1-4])$", lambda m: f"{m[1]} {3 * int(m[2]) - 2}"),
        (r"^q([1-4])[-/. ]?(\d{4})$", lambda m: f"{m[2]} {3 * int(m[1]) - 2}"),
        (r"^(\d{4})m(\d\d?)$", r"\1 \2"),
        (r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3"),
        (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|^(?:now|today)$", ""),
        (MONTH_NAME, lambda m: f" {m[0][:3]} "),
    ]:
        if re.search("[a-z]|[0-9]{8}", joined):
            joined = re.sub(pattern, replacement, joined, flags=re.MULTILINE)  # type: ignore[call-overload]
    lines = joined.translate(str.maketrans("-/.,", "    ")).split("\n")
    fields = pd.Series([" ".join(line.split()) for line in lines], dtype=object)
    fields = fields.mask(fields.isin(["now", "today"]))
    if dayfirst is None and re.match(r"\d+\.\d", days.iloc[0]):
        dayfirst = True  # nobody writes the month first with dots
    formats = [form for form in FORMATS if dayfirst is None or form != (MONTH_FIRST if dayfirst else DAY_FIRST)]
    readings = {form: pd.to_datetime(fields.head(200), format=form, errors="coerce") for form in formats}
    best = max(formats, key=lambda form: readings[form].count())
    orders = [form for form in formats if {form, best} <= {DAY_FIRST, MONTH_FIRST}] or [best]
    parsed = (pd.to_datetime(fields, format=form, errors="coerce").dt.as_unit("us") for form in orders)
    dates, *others = sorted(
        (pd.Series(each.to_numpy()[which], text.index) for each in parsed), key=lambda d: -d.count()
    )
    if dates.isna().any():
        refuse_first(text, dates.isna(), _why_not(pd.Series(distinct[:1000], dtype=object)))
    for other in others:
        if other.notna().all():
            cure = "give dayfirst=True or dayfirst=False"
            refuse_first(text, other != dates, f"is ambiguous, as the day or the month may come first: {cure}")
    return dates


def _why_not(days: pd.Series) -> str:
    forms = [form.format(mark) for form in SHORT_YEARS for mark in "/-. "]
    if fitting := [form for form in forms if pd.to_datetime(days, format=form, errors="coerce").notna().all()]:
        return "has a year of two digits: give " + " or ".join(f'date_format="{form}"' for form in fitting)
    return (
        f'cannot be read as a date: {USE_ISO}, give its form as in date_format="%d/%m/%Y", or delete the line if it '
        "is not data"
    )
