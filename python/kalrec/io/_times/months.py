"""A table with a row for each year and a column for each month."""

import re

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError
from kalrec._core.timegrid import spacing
from kalrec._core.timegrid.axes import MONTHS
from kalrec.io._cells import Cells, key
from kalrec.io._options import Options
from kalrec.io._times.dates import MONTH_NAME, MONTH_NAMES

SERIES = "value"
HINT = f'the columns are months: give freq="M" to read them as one series, named {SERIES!r}'


def month_columns(cells: Cells, clocks: list[pd.Series]) -> dict[str, int]:
    """The twelve columns, in the table's order, with their months from 1. Empty if the table is of another kind."""
    names = [name for name in cells.text.columns if re.fullmatch(rf"{MONTH_NAME}\.?(?:_?[(\[].*)?", key(name))]
    months = {name: MONTH_NAMES.index(key(name)[:3]) + 1 for name in names}
    numbers = [name for name in cells.text.columns if re.fullmatch("[0-9]{1,3}", name)]
    if not names and sorted(map(int, numbers)) == list(range(1, 13)):
        names, months = numbers, {name: int(name) for name in numbers}
    is_yearly = len(clocks) == 1 and re.fullmatch(r"(?i)(?:wy ?)?\d{4}(?:\.0|\W\d\d|\W\d{4})?", clocks[0].iloc[0])
    return months if is_yearly and len(names) == len(set(months.values())) == 12 else {}


def are_wanted(options: Options, names: list[str]) -> bool:
    """Whether the user asks for the one series, by its name or by a spacing shorter than a year."""
    step = 1 if options.freq is None else spacing.parse_freq(options.freq)
    size, units = (None if isinstance(step, int) else spacing.measure(step)) or (0, None)
    return SERIES in names or (units is MONTHS and size < 12)


def month_starts(years: pd.Series, months: list[int], label: str, notes: list[str]) -> pd.Series:
    """The date of each cell, row by row. `label` is how the first year was written."""
    if years.dtype.kind != "i" or not years.between(1, 9998).all():
        raise InputError("the columns are months, but the rows are not labelled with years: write each as 1990")
    first = months[0]
    if months != [(first + step - 1) % 12 + 1 for step in range(12)]:
        first = 1
    names_its_end = bool(re.search(r"\d\W\d\d", label))
    if first not in (1, 10) and not names_its_end:
        raise InputError(
            f"the months start in {MONTH_NAMES[first - 1].title()}, so {label} may be the year in which a row begins "
            "or ends: write both, as in 1990-91"
        )
    if first == 1 and (names_its_end or re.search("water|^wy", f"{key(str(years.name))}")):
        raise InputError(
            "the years span two calendar years, but the months start in January: put them in order of time"
        )
    if first == 10 and not names_its_end:
        notes.append("water years taken to end in September")
    counts = 12 * (years.to_numpy()[:, None] - 1970) + [month - 1 - 12 * (1 < first <= month) for month in months]
    dates = counts.ravel().astype("datetime64[M]").astype("datetime64[us]")
    return pd.Series(dates, np.repeat(years.index, 12), name="date")
