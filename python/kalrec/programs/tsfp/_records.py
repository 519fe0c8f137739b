"""The data file: RDT1's three records, and section 6's general one of YYMM, DDHH and a value for each series."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec.programs._deck import Deck
from kalrec.programs._formats import check_format, read_free

_LABEL = "the data"
_MM_HG, _HUNDREDTH_INCH_HG = 133.322, 33.8639  # in pascals
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 50e3, 110e3
_LEADING_FIELDS = (
    (slice(0, 8), r"[ \d]{2}([ 0][1-9]|1[0-2])[ 0-3]\d[ 0-2]\d"),
    (slice(8, 15), r" *-?[\d.]+ *"),
    (slice(15, 18), r" *-?\d+"),
    (slice(18, 21), r" *-?\d+"),
)


class Layout(NamedTuple):
    """One of RDT1's records."""

    title: str
    form: str
    names: tuple[str, ...]  # as the built-in models call them
    pressure_unit: str
    pascals: float
    millimetres: float  # in a unit of precipitation
    margin: int  # blank columns before the date

    def resembles(self, image: str) -> bool:
        """Whether a line has a calendar date, a pressure and two temperatures in this record's columns."""
        body = image[self.margin :]
        return not image[: self.margin].strip() and all(
            re.fullmatch(pattern, body[columns]) for columns, pattern in _LEADING_FIELDS
        )


LAYOUTS = {
    "sp": Layout(
        title="Station Precipitation records",
        form="(2I4,F7.3,3I3,F7.3)",
        names=("pressure", "temperature", "dew_point", "wet_bulb", "precipitation"),
        pressure_unit="mm Hg",
        pascals=_MM_HG,
        millimetres=25.4,
        margin=0,
    ),
    "ih": Layout(
        title="Integrated Hydrometeorological records",
        form="(1X,2I4,F7.3,2I3,3E12.5)",
        names=("pressure", "temperature", "dew_point", "precipitation", "flow", "pet"),
        pressure_unit="hundredths of an inch Hg",
        pascals=_HUNDREDTH_INCH_HG,
        millimetres=1.0,
        margin=1,
    ),
    "ih1": Layout(
        title="Version 1's river records",
        form="(1X,2I4,F7.3,3I3,3E12.5)",
        names=("pressure", "temperature", "dew_point", "wet_bulb", "precipitation", "flow", "pet"),
        pressure_unit="mm Hg",
        pascals=_MM_HG,
        millimetres=1.0,
        margin=1,
    ),
}
RIVER_RECORD = {1: "ih1", 2: "ih"}  # by the version


@dataclass(frozen=True)
class Records:
    """Every record of a file, with NaN where a value is missing."""

    title: str
    dates: Floats  # YYMM and DDHH
    values: Floats
    names: tuple[str, ...] | None  # of RDT1's series
    error: Callable[[int, int, str], InputError]  # about a row and a field, the two of the date included


def read_records(path: Path, form: str | None, count: int, missing: float, version: int) -> Records:
    """`form` is a key of LAYOUTS, or "free" or a FORMAT for `count` series. None chooses by the first record."""
    deck = Deck.open(path)
    if deck.at_end:
        raise InputError(f"{path} has no records")
    first = deck.peek() or ""
    form = form or next((name for name in ("sp", RIVER_RECORD[version]) if LAYOUTS[name].resembles(first)), "free")
    layout = LAYOUTS.get(form.lower())
    # No model takes the wet bulb of Version 1's river record, so it is a series only if MTSNO counts it.
    skip_wet_bulb = layout is LAYOUTS["ih1"] and count != len(layout.names)
    if form.lower() == "free":
        title = "records in free format"
        table, error = _free_records(deck, count + 2)
    else:
        form, count = (layout.form, len(layout.names)) if layout else (_checked(form), count)
        title = f"{layout.title if layout else 'records'} in the format {form}"
        fixed = deck.records(_LABEL, form, count + 2)
        table, error = fixed.values, fixed.error

    dates, values = table[:, :2], table[:, 2:]
    for row, field in np.argwhere(~((dates >= 0) & (dates <= 99999) & (dates == dates.round())))[:1]:
        raise error(row, field, "a record must begin with its date, as the two whole numbers YYMM and DDHH")
    if missing == 0 and (values == 0).any():
        warn("ZABSNT is 0 or blank, so every zero in the data is taken as missing")
    values = np.where(values == missing, np.nan, values)
    if layout:
        _convert(values, layout, error)
    records = Records(title, dates, values, layout.names if layout else None, error)
    return _without(records, "wet_bulb") if skip_wet_bulb else records


def _without(records: Records, name: str) -> Records:
    assert records.names is not None
    column = records.names.index(name)
    return replace(
        records,
        values=np.delete(records.values, column, axis=1),
        names=tuple(each for each in records.names if each != name),
        error=lambda row, field, complaint: records.error(row, field + (field >= column + 2), complaint),
    )


def _checked(form: str) -> str:
    try:
        return check_format(form)
    except InputError as error:
        raise InputError(f"the data's format must be free, {', '.join(LAYOUTS)} or a FORMAT, but {error}") from None


def _free_records(deck: Deck, count: int) -> tuple[Floats, Callable[[int, int, str], InputError]]:
    """A line each: a READ that went on to the next line would shift every value after a short one."""
    cards, rows = [], []
    while not deck.at_end:
        if not (card := deck.card(_LABEL)).image:
            continue
        if (comma := re.search(r"\d,\d", card.image)) and re.search(r"\d[\s;]+-?\d", card.image):
            raise card.error("this comma may be a decimal mark or a separator: use a point or a blank", comma.end() - 1)
        try:
            if (row := read_free(card.image, count)) is None:
                raise InputError(f"it has too few numbers for YYMM, DDHH and MTSNO = {count - 2} series")
        except InputError as error:
            raise card.error(f"{error}. If the data are in fixed columns, give their format") from None
        cards.append(card)
        rows.append(row)

    def refusal(row: int, field: int, complaint: str) -> InputError:
        return cards[row].error(f"value {field + 1} is {rows[row][field]:g}, but {complaint}")

    return np.array(rows, dtype=np.float64), refusal


def _convert(values: Floats, layout: Layout, error: Callable[[int, int, str], InputError]) -> None:
    """To pascals, kelvins and millimetres, in place."""
    series = dict(zip(layout.names, values.T, strict=True))
    series["pressure"] *= layout.pascals
    series["precipitation"] *= layout.millimetres
    for name in series.keys() & {"temperature", "dew_point", "wet_bulb"}:
        series[name][:] = (series[name] - 32) / 1.8 + 273.15
    for row in np.flatnonzero((series["pressure"] < _LOWEST_PRESSURE) | (series["pressure"] > _HIGHEST_PRESSURE))[:1]:
        raise error(
            row,
            2,
            f"a pressure in {layout.pressure_unit} must be from {_LOWEST_PRESSURE / layout.pascals:.0f} to "
            f"{_HIGHEST_PRESSURE / layout.pascals:.0f}. F7.3 takes three decimals from a number without a point; "
            f"for other data, name the format: free, {', '.join(LAYOUTS)} or a FORMAT",
        )
