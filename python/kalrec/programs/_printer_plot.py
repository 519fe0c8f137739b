"""Series against time, as a line printer draws them: time runs down the page."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

OVERLAP = "*"
COLUMNS_PER_TICK = 20
VALUE_WIDTH = 12


def printer_plot(
    series: Mapping[str, ArrayLike],
    labels: Iterable[object] | None = None,
    *,
    width: int = 101,
    low: float | None = None,
    high: float | None = None,
    show_values: bool = True,
    time_heading: str = "STEP",
) -> list[str]:
    """A line for each step, between two scales. Each key is its series' symbol; < and > mark values off the scale."""
    columns = [np.asarray(values, dtype=np.float64).ravel() for values in series.values()]
    table = np.full((max(map(len, columns), default=0), len(columns)), np.nan)
    for i, column in enumerate(columns):
        table[: len(column), i] = column
    names = [str(label) for label in (range(1, len(table) + 1) if labels is None else labels)]
    low, high = _limits(table[np.isfinite(table)], low, high)

    margin = max(map(len, [time_heading, *names]))
    heading = time_heading.rjust(margin) + "".join(symbol.rjust(VALUE_WIDTH) for symbol in series) * show_values
    ticks = range(0, width, COLUMNS_PER_TICK)
    numbers = "".join(
        f"{value:<{COLUMNS_PER_TICK}}" for value in _tick_labels(low, high, np.array(ticks) / (width - 1))
    )
    scale = " " * (len(heading) + 2) + numbers
    ruler = "".join("+" if i in ticks else "-" for i in range(width))

    lines = [scale, f"{heading}  {ruler}"]
    for name, row in zip(names, table.tolist(), strict=True):
        values = "".join(" " * VALUE_WIDTH if np.isnan(value) else f"{value:{VALUE_WIDTH}.5G}" for value in row)
        marks = _marks(dict(zip(series, row, strict=True)), low, high, width)
        lines.append(f"{name:>{margin}}{values * show_values} I{marks}I")
    return [line.rstrip() for line in [*lines, " " * (len(heading) + 2) + ruler, scale]]


def _limits(values: np.ndarray, low: float | None, high: float | None) -> tuple[float, float]:
    if low is None:
        low = float(values.min()) if values.size else 0.0
    if high is None:
        high = float(values.max()) if values.size else 0.0
    if high > low:
        return low, high
    room = abs(low) / 2 or 1.0
    return low - room, low + room


def _tick_labels(low: float, high: float, fractions: np.ndarray) -> list[str]:
    """With enough digits to tell them apart."""
    values = low * (1 - fractions) + high * fractions
    for digits in range(4, 13):
        labels = [f"{value:.{digits}G}" for value in values]
        if len(set(labels)) == len(labels):
            break
    return labels


def _marks(row: Mapping[str, float], low: float, high: float, width: int) -> str:
    cells = [" "] * width
    for symbol, value in row.items():
        if value < low:
            cells[0] = "<"
        elif value > high:
            cells[-1] = ">"
        elif not np.isnan(value):
            place = round((value - low) / (high - low) * (width - 1))
            cells[place] = symbol if cells[place] == " " else OVERLAP
    return "".join(cells)
