"""Beard and Chang's (1975) captions and orders, and the example of the IMSL routines that they call."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kalrec import datasets
from kalrec._core.errors import InputError
from kalrec._verify.check import Check
from kalrec.io import read_table
from kalrec.legacy.projection import gtsimp
from kalrec.projection import project, project_joint

_HALF_A_DIGIT = 0.005  # the captions have two decimals
_CENSUS_YEARS = 1900, 1970  # inferred from the fit to the captions

# Each is a split-record test of ARIMA(1,1,0).
DIVISIONS = {
    20: ("middle_atlantic", 0.96),
    22: ("west_north_central", 1.00),
    23: ("south_atlantic", 1.00),
    24: ("east_south_central", 0.46),
    25: ("west_south_central", 0.55),
    26: ("mountain", 0.35),
    27: ("pacific", 0.60),
}
OTHER_ORDER_CHOSEN = 23, 24, 26
JOINT_DIVISIONS = [
    "new_england",
    "middle_atlantic",
    "east_north_central",
    "west_north_central",
    "south_atlantic",
    "east_south_central",
]
COMPONENT_ORDERS = [(0, 1, 1), (1, 1, 0), (1, 1, 0), (0, 1, 1), (2, 1, 0), (0, 1, 1)]


def unemployment() -> Iterator[Check]:
    rate = datasets.load("us_unemployment").iloc[:, 0]
    yield from _caption("Figure 10", rate, (0, 1, 2), 0.87, upper=100.0, split=True)
    yield from _caption("Figure 60", rate, (0, 1, 2), 0.86)


def call_loans(path: Path) -> Iterator[Check]:
    rate = _years(path, ["value"], 1860, 1970)["value"]
    why = "the scan lacks 1912, which is restored from another source"
    yield from _caption("Figure 15", rate, (2, 1, 0), 0.85, other_alpha=why, split=True)


def population(path: Path) -> Iterator[Check]:
    table = _years(path, [name for name, _ in DIVISIONS.values()], *_CENSUS_YEARS)
    for figure, (name, alpha) in DIVISIONS.items():
        why = "IDENTN ranks another model first" if figure in OTHER_ORDER_CHOSEN else ""
        yield from _caption(f"Figure {figure}", table[name], (1, 1, 0), alpha, other_order=why, split=True)


def components(path: Path) -> Iterator[Check]:
    chosen = project_joint(_years(path, JOINT_DIVISIONS, *_CENSUS_YEARS), 50, method="1975", rng=0).order
    for number, (printed, ours) in enumerate(zip(COMPONENT_ORDERS, chosen, strict=True), 1):
        yield from _order(f"Component {number}", printed, ours)


def sunspots(path: Path) -> Iterator[Check]:
    fit = gtsimp(_years(path, ["sunspots"], 1770, 1869)["sunspots"], 2, 1, 0, 1)
    printed = {"ARPS(1)": 1.244, "ARPS(2)": -0.575, "PMAS(1)": -0.124}
    for (name, published), ours in zip(printed.items(), [*fit.arps, *fit.pmas], strict=True):
        yield Check(name, published, ours, 0.0005)


def _caption(
    figure: str,
    y: pd.Series,
    order: tuple[int, int, int],
    alpha: float,
    other_order: str = "",
    other_alpha: str = "",
    **options: Any,
) -> Iterator[Check]:
    """The order that is chosen, and the level of fit at the printed order."""
    yield from _order(figure, order, project(y, 20, method="1975", rng=0, **options).order, other_order)
    ours = project(y, 20, order=order, method="1975", rng=0, **options).alpha
    yield Check(f"{figure}, alpha", alpha, ours, _HALF_A_DIGIT, other_alpha)


def _order(figure: str, printed: tuple[int, int, int], chosen: tuple[int, int, int], why: str = "") -> Iterator[Check]:
    for name, published, ours in zip("pdq", printed, chosen, strict=True):
        yield Check(f"{figure}, {name}", published, ours, 0, why if ours != published else "", f"{figure}, order")


def _years(path: Path, columns: list[str], first: int, last: int) -> pd.DataFrame:
    table = read_table(path).rename(columns=str.lower)
    if lacking := [name for name in columns if name not in table]:
        raise InputError(f"{path} has no column {lacking[0]}")
    years = getattr(table.index, "year", table.index)
    table = table.set_axis(years).reindex(index=range(first, last + 1), columns=columns)
    if not np.isfinite(table.apply(pd.to_numeric, errors="coerce").to_numpy(float)).all():
        raise InputError(f"{path} must have a number for every year from {first} to {last}")
    return table
