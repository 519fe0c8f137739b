"""The printout: pages, tables and printer plots."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from kalrec._core.checks import Floats
from kalrec.programs._printer_plot import OVERLAP, printer_plot

_COLUMNS_PER_BLOCK = 7
_SYMBOLS = "123456789"

# A series to plot, by what the key calls it.
Curves = Mapping[str, Floats]


@dataclass
class Report:
    """Pages, each under the run's title and a heading."""

    title: str
    _pages: list[list[str]] = field(default_factory=list)

    def page(self, heading: str, *sections: Iterable[str]) -> None:
        lines = [f"{self.title:72}  TSFP VERSION 2  PAGE {len(self._pages) + 1}", "", heading, "=" * len(heading)]
        for section in filter(None, map(list, sections)):
            lines += ["", *section]
        self._pages.append(lines)

    def __str__(self) -> str:
        return "\n\f\n".join("".join(f"{line.rstrip()}\n" for line in page) for page in self._pages)


@dataclass(frozen=True)
class TimeAxis:
    """The steps that run down a plot or a table."""

    title: str
    heading: str
    labels: list[str]
    detailed: bool  # whether plots list their values

    def plots(self, curves: Curves, symbols: str = _SYMBOLS) -> list[str]:
        """Printer plots on one scale each, of as many curves as there are symbols."""
        names, lines = list(curves), []
        for first in range(0, len(names), len(symbols)):
            key = dict(zip(symbols, names[first:], strict=False))
            legend = [f"{symbol} = {name}" for symbol, name in key.items()] + [f"{OVERLAP} = overlap"] * (len(key) > 1)
            plot = printer_plot(
                {symbol: curves[name] for symbol, name in key.items()},
                self.labels,
                width=61 if self.detailed else 101,
                show_values=self.detailed,
                time_heading=self.heading,
            )
            lines += ["", "   ".join(legend), "", self.title, *plot]
        return lines[1:]

    def values(self, columns: Sequence[tuple[str, Floats]]) -> list[str]:
        names, series = zip(*columns, strict=True)
        return matrix(self.heading, self.labels, names, zip(*series, strict=True))


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """Columns as wide as they need: text to the left, numbers to the right."""
    rows = list(rows)
    cells = [list(heading), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    sides = ["<" if rows and isinstance(rows[0][j], str) else ">" for j in range(len(heading))]
    return [
        "   ".join(f"{text:{side}{width}}" for text, side, width in zip(row, sides, widths, strict=True))
        for row in cells
    ]


def matrix(corner: str, rows: Sequence[str], columns: Sequence[str], values: Iterable[Iterable[object]]) -> list[str]:
    """A labelled matrix, seven columns at a time (PRLN)."""
    body, lines = [list(row) for row in values], []
    for first, last in pairwise(range(0, len(columns) + _COLUMNS_PER_BLOCK, _COLUMNS_PER_BLOCK)):
        block = ([name, *row[first:last]] for name, row in zip(rows, body, strict=True))
        lines += ["", *table([corner, *(f"{name:>12}" for name in columns[first:last])], block)]
    return lines[1:]


def cell(value: object) -> str:
    """Text for a table: a dash for what is missing or not defined."""
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:z.7G}"
    return "" if value is None else str(value)
