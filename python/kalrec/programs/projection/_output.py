"""What the two programs print, plot and punch."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from kalrec.programs._formats import write
from kalrec.programs._printer_plot import printer_plot
from kalrec.programs.projection._cards import Outputs
from kalrec.projection import NAMES, PROBABILITIES, RANKS, Order, title

_PUNCH_FORMAT = "(5ES16.7E3)"  # without E3, an exponent of three digits would lose its letter
_HEADINGS = ["MAVERICK A", *(f"RANK {rank}" for rank in RANKS), "MAVERICK B", "MOST LIKELY", "OBSERVED"]
_PLOTS = {0: [], 1: [7], 2: [7, 5], 3: [5]}  # by NPLOT: the number of projections in each chart
_PLOT_WIDTH, _COLUMN = 121, 13


@dataclass
class Output:
    """Lines for the printer, cards for the punch, and why any job gave no projections."""

    printed: list[str] = field(default_factory=list)
    punched: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def add_model(self, order: Order, alpha: float, params: dict[str, float], candidates: pd.DataFrame) -> None:
        """The search and its result, in the report's notation: the differences are in PSI, and THETA has a minus."""
        if len(candidates) > 1:
            self.printed += ["", "IP ID IQ   ALPHA  DISCOUNTED  OUTCOME ON THE WHOLE RECORD"]
            for p, d, q, level, discounted, verdict in candidates.itertuples(index=False):
                figures = _cell(level, 8, ".3f") + _cell(discounted, 12, ".3f")
                self.printed.append(f"{p:2}{d:3}{q:3}{figures}  {verdict.upper()}")
        p, d, q = order
        *terms, level, variance = params.values()
        ar = np.r_[1.0, -np.array(terms[:p])]
        psi = -np.polynomial.polynomial.polymul(ar, np.polynomial.polynomial.polypow([1, -1], d))[1:]
        estimates = {"THETA(0)": level * ar.sum()}
        estimates |= {f"PSI({lag})": value for lag, value in enumerate(psi, 1)}
        estimates |= {f"THETA({lag})": -value for lag, value in enumerate(terms[p:], 1)}
        self.printed += ["", f"{title(order)}   IP = {p}   ID = {d}   IQ = {q}   ALPHA = {alpha:.3f}"]
        for name, value in (estimates | {"WHITE NOISE VARIANCE": variance}).items():
            self.printed.append(f"  {name:20} = {value:13.6G}")

    def add_projections(self, label: str, table: pd.DataFrame, wanted: Outputs, *, falling: bool = False) -> None:
        """`table` is the library's. The programs rank in the transformed variable, which may be `falling` in x."""
        table = table[[*(reversed(NAMES) if falling else NAMES), "most_likely", "observed"]].set_axis(_HEADINGS, axis=1)
        if wanted.table:
            self.printed += ["", f"PROJECTIONS OF {label}", *_tabulated(table.dropna(subset=_HEADINGS[0]))]
        for count in _PLOTS[wanted.plots]:
            curves = table if count == 7 else table.drop(columns=["MAVERICK A", "MAVERICK B"])
            symbols = {str(number): heading for number, heading in enumerate(curves, 1)}
            key = "   ".join(f"{symbol} {heading}" for symbol, heading in symbols.items())
            series = {symbol: curves[heading] for symbol, heading in symbols.items()}
            chart = printer_plot(series, table.index, width=_PLOT_WIDTH, show_values=False, time_heading="YEAR")
            self.printed += ["", f"{label}: DATA AND {count} PROJECTIONS", f"{key}   * SEVERAL", *chart]
        for heading in _HEADINGS[: len(NAMES)] if wanted.punch else []:
            self.punched += write(_PUNCH_FORMAT, table[heading].fillna(table["OBSERVED"]).tolist())

    def add_matrix(self, heading: str, values: np.ndarray, rows: list[str], columns: list[str]) -> None:
        width = max(map(len, rows))
        self.printed += ["", heading, " " * width + "".join(name.rjust(_COLUMN) for name in columns)]
        for name, row in zip(rows, values, strict=True):
            self.printed.append(name.ljust(width) + "".join(_cell(value, _COLUMN, "z.6f") for value in row))


def span(years: pd.Index, steps: int | None) -> str:
    """The record and the projection, in a line."""
    middle = years[len(years) // 2]
    if steps is None:
        return f"RECORD {years[0]}-{years[-1]}, SPLIT: CALIBRATED TO {middle} AND PROJECTED TO {years[-1]}"
    return f"RECORD {years[0]}-{years[-1]}, PROJECTED TO {years[-1] + steps}"


def _tabulated(table: pd.DataFrame) -> list[str]:
    table = table.dropna(axis=1, how="all")
    lines = [
        "  YEAR" + "".join(heading.rjust(_COLUMN) for heading in table),
        "WEIGHT" + "".join(_cell(weight, _COLUMN, ".2f") for weight in PROBABILITIES),
    ]
    for year, *values in table.itertuples():
        lines.append(f"{year:6}" + "".join(_cell(value, _COLUMN, "#.6G") for value in values))
    return lines


def _cell(value: float, width: int, style: str) -> str:
    return " " + ("" if np.isnan(value) else format(value, style)).rjust(width - 1)
