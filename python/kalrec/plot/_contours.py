"""The chart of a parameter search: a contour map of each index."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.plot._figure import FORECAST, INK, new_figure
from kalrec.plot._statespace import title_and_save

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHARES = (0.03, 0.08, 0.15, 0.25, 0.38, 0.52, 0.68, 0.85)  # of the grid inside each contour: densest near the best


class Surface(NamedTuple):
    """An index on the grid, its ideal value, and the parameters at which it comes nearest, if they are to be marked."""

    title: str
    values: Floats
    ideal: float
    best: Mapping[str, float] | None


def search_chart(grid: Mapping[str, Floats], surfaces: Sequence[Surface], path: str | PathLike[str] | None) -> "Figure":
    """The first parameter runs up and the second across, as in TSFP. Darker is better, and a star marks the best."""
    (ordinate, y), (abscissa, x) = grid.items()
    (y, rows), (x, columns) = np.unique(y, return_index=True), np.unique(x, return_index=True)
    if min(x.size, y.size) < 2:
        raise InputError("contours need at least two values of each parameter")
    if not surfaces:
        raise InputError("none of these indices has a value in this search")
    across = min(math.ceil(math.sqrt(len(surfaces))), 4)
    down = math.ceil(len(surfaces) / across)
    figure = new_figure(2.5 + 3.2 * across, 1.8 + 2.7 * down)
    for place, (title, values, ideal, best) in enumerate(surfaces, 1):
        axes = figure.add_subplot(down, across, place)
        _draw_surface(axes, x, y, values[rows][:, columns], ideal)
        if best is not None:
            axes.plot(best[abscissa], best[ordinate], "*", color=FORECAST, mec="white", markersize=14, clip_on=False)
        axes.set_title(title, fontsize=10, loc="left", parse_math=False)
        axes.set_xlabel(abscissa, parse_math=False)
        axes.set_ylabel(ordinate, parse_math=False)
    return title_and_save(figure, f"Search over {ordinate} and {abscissa}", path)


def _draw_surface(axes: "Axes", x: Floats, y: Floats, surface: Floats, ideal: float) -> None:
    from matplotlib import colormaps

    values = surface[~np.isnan(surface)]
    low, high = values.min(), values.max()
    axes.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    if high - low <= 1e-9 * abs(high):
        axes.text(0.5, 0.6, f"{high:.4g} everywhere", transform=axes.transAxes, ha="center")
        return
    levels = np.unique(np.quantile(values, 1 - np.array(_SHARES) if ideal == math.inf else _SHARES))
    edges = np.unique([low, *levels, high])
    distance = abs((edges[1:] + edges[:-1]) / 2 - np.clip(ideal, low, high))
    shades = colormaps["Blues"](0.62 - 0.6 * distance.argsort().argsort() / distance.size)
    axes.contourf(x, y, surface, edges, colors=shades)
    lines = axes.contour(x, y, surface, levels, colors=INK, linewidths=0.5, linestyles="solid")
    digits = max(3, math.ceil(math.log10(abs(edges).max() / np.median(np.diff(edges)))) + 1)
    axes.clabel(lines, fmt=f"%.{digits}g", fontsize=7)
