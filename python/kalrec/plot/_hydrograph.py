"""The chart of a calibrated river model: the whole record, above a close view of its largest scored flood."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kalrec.plot._axes import axis_times, isolated, label_time
from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLOSE_VIEW = 120  # steps


def hydrograph(table: pd.DataFrame, *, title: str, label: str, forecast_label: str) -> "Figure":
    """Draw the table that `kalrec filter` writes. `label` names the flow and its unit."""
    figure = new_figure(11, 7.6)
    whole, rain, close = figure.subplots(3, height_ratios=[3, 0.9, 3])
    rain.sharex(close)
    view = _around_the_flood(table)

    _draw_flows(whole, table, forecast_label, close=False)
    _mark_periods(whole, table)
    whole.axvspan(*axis_times(view.index)[[0, -1]], color=FORECAST, alpha=0.1, linewidth=0, zorder=0)
    _draw_flows(close, view, forecast_label, close=True)
    rain.fill_between(axis_times(view.index), view["precip_mm"], step="mid", color=MODEL, alpha=0.6, linewidth=0)
    rain.set_ylim(1.05 * view["precip_mm"].max() or 1, 0)
    rain.set_ylabel("Rain, mm")
    rain.set_title("The shaded stretch, closer", loc="left", fontsize="medium", color=INK)
    rain.tick_params(labelbottom=False, bottom=False)

    figure.suptitle(textwrap.fill(title, 110), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    figure.legend(*close.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    for axes in whole, close:
        axes.set_ylabel(label, parse_math=False)
        axes.set_ylim(bottom=0)
        label_time(axes, table.index)
    for axes in whole, rain, close:
        axes.spines[["bottom" if axes is rain else "top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.margins(x=0.005)
    figure.align_ylabels()
    return figure


def _around_the_flood(table: pd.DataFrame) -> pd.DataFrame:
    """The last stretch if it runs on past the observations, or else the largest flood of the latest period."""
    flows = table["observed"].to_numpy()
    if np.isnan(flows[-1]):
        return table.iloc[-CLOSE_VIEW:]
    latest = np.flatnonzero(table["period"] == table["period"].iloc[-1])
    start = min(latest[np.nanargmax(flows[latest])] - CLOSE_VIEW // 3, len(table) - CLOSE_VIEW)
    return table.iloc[max(start, 0) :].iloc[:CLOSE_VIEW]


def _draw_flows(axes: "Axes", table: pd.DataFrame, forecast_label: str, *, close: bool) -> None:
    times, observed = axis_times(table.index), table["observed"]
    if close:
        axes.plot(times, observed, "o", color=INK, markersize=3, label="Observed", zorder=4)
    else:
        axes.plot(times, observed, "o-", color=INK, markersize=1.2, markevery=isolated(observed), linewidth=0.6)
    axes.plot(times, table["forecast"], color=MODEL, linewidth=1.4 if close else 0.5, label=forecast_label, zorder=3)
    axes.fill_between(times, table["lower"], table["upper"], color=MODEL, alpha=0.2, linewidth=0, label="95% band")
    if close:
        axes.plot(times, table["open_loop"], "--", color=FORECAST, linewidth=1, label="Without updating")


def _mark_periods(axes: "Axes", table: pd.DataFrame) -> None:
    starts = table["period"].drop_duplicates()
    for time, name in zip(axis_times(starts.index), starts, strict=True):
        if name != "warm-up":
            axes.axvline(time, color=INK, linewidth=0.7, linestyle=":")
            axes.text(time, 1.01, f" {name.capitalize()}", transform=axes.get_xaxis_transform(), va="bottom", color=INK)
