"""The fan chart of a projection: the record, the spread of the paths, and the seven scenarios."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kalrec._core.timegrid.labels import read
from kalrec.plot._axes import axis_times, isolated, label_time, use_log_scale
from kalrec.plot._figure import INK, MODEL, RULE, new_figure
from kalrec.projection._outlook import Outlook
from kalrec.projection._scale import Scale
from kalrec.projection._scenarios import NAMES, OUT_OF, PROBABILITIES, RANKS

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


def fan_chart(outlook: Outlook, title: str) -> "Figure":
    """A panel for each series."""
    count = len(outlook.record.names)
    columns = 1 if count < 3 else 2 if count < 9 else 3
    rows = math.ceil(count / columns)
    figure = new_figure(11, max(5.8, 1.2 + 2.7 * rows))
    bands = outlook.quantiles(np.array(RANKS) / OUT_OF)
    for series in range(count):
        _draw_series(figure.add_subplot(rows, columns, series + 1), outlook, series, bands[:, series])
    figure.suptitle(textwrap.fill(title, 100), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def _draw_series(axes: "Axes", outlook: Outlook, series: int, bands: Any) -> None:
    table = outlook.table(series)
    table.index = _drawable(table.index)
    logarithmic = _set_view(axes, table, bands, outlook.scales[series])
    axes.set_ylabel(f"{outlook.record.names[series]}{', log scale' * logarithmic}", parse_math=False)
    observed, times = table["observed"], axis_times(table.index)
    ahead = times[outlook.origin - 1 : outlook.end]

    def joined(values: Any) -> Any:
        """Futures set out from the last value of the calibration, if it is there."""
        return np.r_[observed.iloc[outlook.origin - 1], np.clip(values, -FARTHEST, FARTHEST)]

    dots = {"marker": "o", "markersize": 2.5, "markevery": isolated(observed)}
    axes.plot(times, observed, color=INK, linewidth=1.3, label="Observed", zorder=4, **dots)
    end: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": [-1]}
    axes.plot(
        ahead, joined(outlook.most_likely[:, series]), "--", color=INK, lw=1, label="Most likely", zorder=3, **end
    )
    for outer, label in (0, "69% and 92% of paths"), (1, None):
        low, high = joined(bands[:, outer]), joined(bands[:, -1 - outer])
        axes.fill_between(ahead, low, high, color=MODEL, alpha=0.11, linewidth=0, label=label)
    for k, (colour, width, dashes) in enumerate(STYLES):
        label = f"{NAMES[k].replace('_', ' ').capitalize()}, {PROBABILITIES[k]:.0%}"
        axes.plot(ahead, joined(outlook.scenarios[:, series, k]), dashes, color=colour, lw=width, label=label, **end)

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


def _set_view(axes: "Axes", table: pd.DataFrame, bands: Any, scale: Scale) -> bool:
    """Show all but the mavericks, and them as far as they do not dwarf the rest. Returns whether the axis is a log."""
    core = np.r_[table.drop(columns=[NAMES[0], NAMES[-1]]).to_numpy().ravel(), bands.ravel()]
    extremes = np.array([np.nanmin(table), np.nanmin(core), np.nanmax(core), np.nanmax(table)])
    logarithmic = scale == Scale(0.0, None) and bool(extremes[2] / WIDE_RANGE > extremes[1])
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
