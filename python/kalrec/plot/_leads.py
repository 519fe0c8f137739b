"""The chart of a cross-validation: errors and coverage by lead."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def leads_chart(scores: pd.DataFrame, levels: Mapping[str, float], *, title: str) -> "Figure":
    """`scores` has rmse and the columns that `levels` names, by lead, and the same with naive_ before them."""
    from matplotlib import ticker

    figure = new_figure(10, 4.2)
    errors, coverage = figure.subplots(1, 2, sharex=True)
    for prefix, style, colour, name in ("", "o-", MODEL, "Model"), ("naive_", "s--", FORECAST, "Naive"):
        errors.plot(scores.index, scores[prefix + "rmse"], style, color=colour, markersize=4, label=name)
        for column in levels:
            coverage.plot(scores.index, scores[prefix + column], style, color=colour, markersize=4)
    for level in levels.values():
        coverage.axhline(level, color=INK, linewidth=0.8)
    errors.set(ylabel="Root mean squared error", ylim=(0, 1.05 * errors.get_ylim()[1]))
    errors.legend(frameon=False, loc="lower right")
    coverage.set_ylabel(f"Share within the {', '.join(f'{100 * level:g}%' for level in levels.values())} limits")
    coverage.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    for axes in errors, coverage:
        axes.set_xlabel("Lead, in steps")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
    figure.suptitle(textwrap.fill(title, 100), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    return figure
