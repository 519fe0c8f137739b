"""The many ways to label rows with times, reduced to two: a DatetimeIndex, or an index of integers."""

import datetime
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError

EPOCH = pd.Timestamp(0, unit="s")
LARGEST_COUNT = 2**53  # whole floats are exact up to here, and differences cannot overflow
ISO_DATE = r"\d{4}(?:-\d\d(?:-\d\d(?:[T ]\d\d.*)?)?)?"
ISO_ZONE = r"[T ]\d\d.*(?:Z|[+-]\d\d(?::?\d\d)?)$"
ISO_FORMATS = ["%Y", "%Y-%m", "%Y-%m-%d"] + [
    f"%Y-%m-%d{gap}%H:%M{seconds}{zone}" for gap in "T " for seconds in ("", ":%S") for zone in ("", "Z")
]
NAIVE_DATES = "dates without a time zone"
NOT_TIMES = "Label the rows with dates (pd.to_datetime), or use reset_index(drop=True) if they are consecutive times"


@dataclass(frozen=True)
class Style:
    """How an index writes its times."""

    name: Any
    dtype: Any
    meaning: str  # two indexes can be joined only if they agree in this
    form: str  # "index" for pandas' own types; else "date", "iso" or a strftime format
    zone: datetime.tzinfo | None

    def read(self, index: pd.Index) -> pd.Index:
        """The times of an index of this or a compatible style."""
        style, times = read(index)
        if style.meaning != self.meaning:
            raise InputError(
                f"the label {show(index[0])} cannot be matched: it is one of {style.meaning}, but the series has "
                f"{self.meaning}. Label both alike (see to_timestamp, to_period and tz_localize in pandas)"
            )
        return times.tz_convert(self.zone) if self.zone else times

    def write(self, times: pd.Index) -> pd.Index:
        """The reverse of `read`."""
        labels = self._unnamed(times)
        return labels if labels.name is self.name else labels.rename(self.name)

    def _unnamed(self, times: pd.Index) -> pd.Index:
        if isinstance(self.dtype, pd.PeriodDtype):
            return pd.PeriodIndex.from_ordinals(times.to_numpy(), freq=self.dtype.freq)
        if self.meaning == "numbers":
            return times.astype(np.float64) if self.dtype.kind == "f" else times
        if self.form == "index":
            labels = times - EPOCH if self.meaning == "durations" else times
            if labels.dtype == self.dtype:
                return labels
            with suppress(ValueError):  # nanoseconds end in 2262
                as_given = labels.astype(self.dtype)
                return as_given if (as_given == labels).all() else labels
            return labels
        if self.form == "date":
            return pd.Index(times.date) if times.is_normalized else times
        if self.form != "iso":
            text = times.strftime(self.form)
            if text.is_unique:
                return text
        return times.map(pd.Timestamp.isoformat)


def read(index: pd.Index) -> tuple[Style, pd.Index]:
    """The style of an index that is not empty, and its times, which must all be there and all differ."""
    if isinstance(index, pd.MultiIndex):
        raise InputError("the rows have a MultiIndex: select one series (xs) or keep only the time level (droplevel)")
    if index.hasnans:
        row = int(np.argmax(index.isna()))
        raise InputError(f"the label at position {row} is missing ({index[row]}): give that row its time, or drop it")
    typed, form = _typed(index)
    zone = getattr(typed, "tz", None)
    if isinstance(typed, pd.DatetimeIndex):
        meaning, times = "dates with a time zone" if zone else NAIVE_DATES, typed
    elif isinstance(typed, pd.TimedeltaIndex):
        meaning, times = "durations", EPOCH + typed
    elif isinstance(typed, pd.PeriodIndex):
        meaning, times = f"periods of frequency {typed.freqstr}", pd.Index(typed.asi8)
    elif typed.dtype.kind in "iuf":
        meaning, times = "numbers", _whole(typed)
    else:
        raise InputError(f"the rows' labels, such as {index.tolist()[0]!r:.60}, are not times. {NOT_TIMES}")
    if not times.is_unique and times.duplicated().any():  # in pandas 2, threads can make is_unique wrongly false
        label = show(index[np.argmax(times.duplicated())])
        raise InputError(f"the time {label} is duplicated: keep one row for each time, or average them")
    return Style(index.name, typed.dtype, meaning, form, zone), times


def show(label: Any) -> str:
    """A label as a person would write it."""
    if isinstance(label, datetime.datetime):
        return str(label.date()) if label.time() == datetime.time() else str(label)
    return str(label)


def _typed(index: pd.Index) -> tuple[pd.Index, str]:
    """Objects and text as one of pandas' own types, where they can be, and the form to write them in."""
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex) or index.dtype.kind in "iuf":
        return index, "index"
    items = pd.Index(index.tolist())
    if items.inferred_type == "string":
        return _from_text(items)
    if items.inferred_type == "date":
        return pd.DatetimeIndex(np.array(items, dtype="datetime64[us]")), "date"
    if items.inferred_type == "datetime" and all(item.tzinfo for item in items):
        return pd.to_datetime(items, utc=True), "index"
    return items, "index"


def _from_text(text: pd.Index) -> tuple[pd.Index, str]:
    zoned = text.str.contains(ISO_ZONE)
    # UTC only if the offsets differ, as they do across a change of the clocks.
    one_offset = not zoned[0] or text.str[-6:].nunique() == 1
    usable = text.str.fullmatch(ISO_DATE) & (zoned == zoned[0])
    times = pd.to_datetime(text.where(usable), format="ISO8601", errors="coerce", utc=not one_offset)
    if times.hasnans:
        label = text[np.argmax(times.isna())]
        raise InputError(f"the label {label!r:.60} is not a time, or not an ISO date like the rest. {NOT_TIMES}")
    return times, next((form for form in ISO_FORMATS if times[0].strftime(form) == text[0]), "iso")


def _whole(index: pd.Index) -> pd.Index:
    values = index.to_numpy(dtype=np.float64)
    bad = (values != np.floor(values)) | (np.abs(values) >= LARGEST_COUNT)
    if bad.any():
        raise InputError(f"the label {index[np.argmax(bad)]} is not a whole number of steps. {NOT_TIMES}")
    return pd.Index(values.astype(np.int64))
