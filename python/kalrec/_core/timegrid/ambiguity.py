"""Grids that hold the times, but are probably not the user's. Each is kept, with a warning that names the option."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kalrec._core.errors import warn
from kalrec._core.timegrid.axes import DAY, SECOND, Axis, Clock, microseconds, month_numbers, one_a_month
from kalrec._core.timegrid.labels import show

BY_YEARS = 'freq="YS-OCT" for water years or freq="Y" for calendar years'
HALF_MONTHS = {(1, 15): "SMS", (1, 16): "SMS-16", (15, 31): "SME"}  # 31 is any month's end


def check_days(times: pd.DatetimeIndex) -> None:
    """Warn if `times`, which are sorted, distinct and on a grid of days, follow another calendar."""
    days = microseconds(times, wall=True) // DAY
    gaps = np.diff(days)
    if not gaps.size:
        return
    if gaps.min() > 25 and one_a_month(times):
        unit, cure = ("year", BY_YEARS) if is_yearly(times) else ("month", 'freq="M"')
        warn(
            f"the dates are a month or more apart but on no fixed day of the {unit}, so a step is 1 day. If a step "
            f"should be a {unit}, read the file with {cure}, or label the rows by {unit} (to_period); if not, give "
            'freq="D"'
        )
    elif gaps.min() == 1:
        _check_weekdays(days.astype("datetime64[D]"))
    elif len(times) > 5 and 13 <= np.median(gaps) <= 17:
        _check_half_months(times)
    elif np.median(gaps) == 7 and np.unique(times.day_of_year % 7).size == 1:
        warn(
            "the dates are weeks that start again each January, so a step is 1 day and six in seven are gaps. Read the "
            'file with freq="W" for calendar weeks, or with time="none" for 52 steps a year; or give freq="D"'
        )


def is_yearly(times: pd.DatetimeIndex) -> bool:
    """Whether no two of `times` share a calendar year, or no two a water year, as with annual peaks."""
    months = month_numbers(times)
    return len(times) > 3 and any(np.diff((months + shift) // 12).all() for shift in (0, 3))


def _check_weekdays(days: np.ndarray) -> None:
    # Holidays take about 4% of weekdays. Three weeks show two weekends.
    if len(days) >= 15 and np.is_busday(days).all() and len(days) >= 0.85 * (np.busday_count(days[0], days[-1]) + 1):
        warn(
            "the dates are nearly every weekday and no weekend. A step is 1 day, so weekends are gaps: give "
            'freq="B" if Monday should follow Friday, or freq="D" if not'
        )


def _check_half_months(times: pd.DatetimeIndex) -> None:
    days = tuple(np.unique(np.where(times.is_month_end, 31, times.day)).tolist())
    if len(days) == 2:
        cure = f'give freq="{HALF_MONTHS[days]}"' if days in HALF_MONTHS else 'read the file with time="none"'
        warn(
            f"the dates are two in each month, so a step is 1 day and most are gaps. If a step should be half a month, "
            f'{cure}; if not, give freq="D"'
        )


def check_daily_season(axis: Axis, periods: Sequence[float], count: int) -> None:
    """Warn if one of `periods` is a day or a week of elapsed time, and the clocks change within `count` steps."""
    if not isinstance(axis, Clock) or axis.wall or axis.origin.tz is None or axis.step % DAY == 0:
        return
    period = next((each for each in periods if round(each * axis.step) in (DAY, 7 * DAY)), None)
    if period is None:
        return
    times = axis.at(np.append(np.arange(0, count, DAY // axis.step + 1), count - 1))
    offsets = (microseconds(times, wall=True) - microseconds(times, wall=False)) // (60 * SECOND)
    if (changed := offsets != offsets[0]).any():
        hours, minutes = divmod(abs(int(offsets.min())), 60)
        zone = f"UTC{'-' if offsets.min() < 0 else '+'}{hours:02}:{minutes:02}"
        warn(
            f"the clocks change by {show(times[np.argmax(changed)].tz_localize(None).normalize())}, and a season of "
            f"{period:g} steps follows the sun, not the clock. If it should, give standard time, as with "
            f'timezone="{zone}" or tz_convert("{zone}"). If it should follow the clock, drop the zone with '
            "tz_localize(None) and average the hour that comes twice"
        )
