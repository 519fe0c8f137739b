"""The fan chart of a projection: the record, the spread of the paths, and the seven scenarios."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from kalrec._core.checks import Floats
from kalrec._core.timegrid.labels import read
from kalrec.plot._axes import axis_times, isolated, label_time, use_log_scale
from kalrec.plot._figure import INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Warm above the middle and cool below it, as (colour, width, dashes).
STYLES = [
    ("#a3341f", 0.9, ":"),
    ("#c94f2a", 1.0, "-"),
    ("#e9a03b", 1.3, "-"),
    ("#3f8f5a", 1.9, "-"),
    ("#56a9d6", 1.3, "-"),
    ("#2a64ad", 1.0, "-"),
    ("#27408b", 0.9, ":"),
]
WIDE_RANGE = 30  # past this ratio of highest to lowest, a linear axis would flatten the record
FARTHEST = 1e150  # matplotlib's arithmetic overflows on the largest numbers


class Fan(NamedTuple):
    """One series. `table` has observed, most_likely and the seven scenarios, and its futures start at row `origin`.

    `bands` has a row for each future time, with the paths' quantiles at the scenarios' ranks.
    """

    name: str
    table: pd.DataFrame
    origin: int
    bands: Floats
    fitted_in_logs: bool


def fan_chart(fans: Sequence[Fan], scenarios: Mapping[str, float], title: str) -> "Figure":
    """A panel for each series. `scenarios` maps their columns, in order of rank, to their probabilities."""
    count = len(fans)
    columns = 1 if count < 3 else 2 if count < 9 else 3
    rows = math.ceil(count / columns)
    figure = new_figure(11, max(5.8, 1.2 + 2.7 * rows))
    for place, fan in enumerate(fans, 1):
        _draw_series(figure.add_subplot(rows, columns, place), fan, scenarios)
    figure.suptitle(textwrap.fill(title, 100), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def _draw_series(axes: "Axes", fan: Fan, scenarios: Mapping[str, float]) -> None:
    table, origin, bands = fan.table.set_axis(_drawable(fan.table.index)), fan.origin, fan.bands
    logarithmic = _set_view(axes, fan, list(scenarios))
    axes.set_ylabel(f"{fan.name}{', log scale' * logarithmic}", parse_math=False)
    observed, times = table["observed"], axis_times(table.index)
    future, ahead = table.iloc[origin : origin + len(bands)], times[origin - 1 : origin + len(bands)]

    def joined(values: Any) -> Any:
        """Futures set out from the last value of the calibration, if it is there."""
        return np.r_[observed.iloc[origin - 1], np.clip(values, -FARTHEST, FARTHEST)]

    dots = {"marker": "o", "markersize": 2.5, "markevery": isolated(observed)}
    axes.plot(times, observed, color=INK, linewidth=1.3, label="Observed", zorder=4, **dots)
    end: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": [-1]}
    axes.plot(ahead, joined(future["most_likely"]), "--", color=INK, lw=1, label="Most likely", zorder=3, **end)
    for outer, label in (0, "69% and 92% of paths"), (1, None):
        low, high = joined(bands[:, outer]), joined(bands[:, -1 - outer])
        axes.fill_between(ahead, low, high, color=MODEL, alpha=0.11, linewidth=0, label=label)
    for (name, probability), (colour, width, dashes) in zip(scenarios.items(), STYLES, strict=True):
        label = f"{name.replace('_', ' ').capitalize()}, {probability:.0%}"
        axes.plot(ahead, joined(future[name]), dashes, color=colour, lw=width, label=label, **end)

    label_time(axes, table.index)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.margins(x=0.01)


def _drawable(index: pd.Index) -> pd.Index:
    """Labels of any style, as timestamps or numbers."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.TimedeltaIndex):
        return (index / pd.Timedelta(days=1)).rename("days")
    return read(index)[1].rename(index.name)


def _set_view(axes: "Axes", fan: Fan, names: Sequence[str]) -> bool:
    """Show all but the mavericks, and them as far as they do not dwarf the rest. Returns whether the axis is a log."""
    table = fan.table
    core = np.r_[table.drop(columns=[names[0], names[-1]]).to_numpy().ravel(), fan.bands.ravel()]
    extremes = np.array([np.nanmin(table), np.nanmin(core), np.nanmax(core), np.nanmax(table)])
    logarithmic = fan.fitted_in_logs and bool(extremes[2] / WIDE_RANGE > extremes[1])
    extremes = np.clip(extremes, 1 / FARTHEST if logarithmic else -FARTHEST, FARTHEST)
    least, low, high, most = np.log(extremes) if logarithmic else extremes
    reach, margin = high - low, 0.04 * (high - low)
    view = np.array([np.clip(least, low - reach, low) - margin, np.clip(most, high, high + reach) + margin])
    if logarithmic:
        axes.set_ylim(*np.exp(np.clip(view, -math.log(FARTHEST), math.log(FARTHEST))))
        use_log_scale(axes)
    else:
        axes.set_ylim(*view)
    return logarithmic
