"""The charts of a calibrated river: its hindcast, and the fan of a forecast."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kalrec._core.checks import Floats
from kalrec.plot._axes import axis_times, isolated, label_time
from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLOSE_VIEW = 120  # steps


def hydrograph(table: pd.DataFrame, *, title: str, label: str, forecast_label: str, band_label: str) -> "Figure":
    """The whole record, above a close view of its largest scored flood. `label` names the flow and its unit."""
    figure = new_figure(11, 7.6)
    whole, rain, close = figure.subplots(3, height_ratios=[3, 0.9, 3])
    rain.sharex(close)
    view = _around_the_flood(table)

    _draw_flows(whole, table, forecast_label, band_label, close=False)
    _mark_periods(whole, table)
    whole.axvspan(*axis_times(view.index)[[0, -1]], color=FORECAST, alpha=0.1, linewidth=0, zorder=0)
    _draw_flows(close, view, forecast_label, band_label, close=True)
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


def flow_fan(
    past: pd.Series,
    mean: pd.Series,
    bands: Mapping[str, Floats],
    chances: tuple[float, Floats] | None,
    *,
    title: str,
    label: str,
) -> "Figure":
    """The latest flows and a forecast. Each band has two columns, and `chances` are those of passing a threshold."""
    figure = new_figure(9, 5 if chances is None else 6.4)
    panels = figure.subplots(1 + bool(chances), height_ratios=[3, 1][: 1 + bool(chances)], sharex=True, squeeze=False)
    flow, last = panels[0, 0], panels[-1, 0]
    times = axis_times(past.index[-1:].append(mean.index))
    latest = past.iloc[-1]
    flow.plot(axis_times(past.index), past, "o-", color=INK, markersize=3, linewidth=0.8, label="Observed", zorder=4)
    flow.plot(times, np.append(latest, mean), ".-", color=MODEL, linewidth=1.6, label="Mean forecast", zorder=3)
    for rank, (name, limits) in enumerate(bands.items()):
        lower, upper = (np.append(latest, limit) for limit in limits.T)
        flow.fill_between(times, lower, upper, color=MODEL, alpha=0.36 - 0.11 * rank, linewidth=0, label=name)
    flow.set_ylabel(label, parse_math=False)
    if chances:
        flow.axhline(chances[0], color=FORECAST, linestyle="--", linewidth=1, label=f"Threshold, {chances[0]:g}")
        last.bar(times[1:], 100 * chances[1], width=0.7 * (times[1] - times[0]), color=FORECAST)
        last.set(ylabel="Chance above it, %", ylim=(0, 100))
    flow.set_ylim(bottom=0)
    label_time(last, mean.index)
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
    figure.suptitle(textwrap.fill(title, 90), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    figure.legend(*flow.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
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


def _draw_flows(axes: "Axes", table: pd.DataFrame, forecast_label: str, band_label: str, *, close: bool) -> None:
    times, observed = axis_times(table.index), table["observed"]
    if close:
        axes.plot(times, observed, "o", color=INK, markersize=3, label="Observed", zorder=4)
    else:
        axes.plot(times, observed, "o-", color=INK, markersize=1.2, markevery=isolated(observed), linewidth=0.6)
    axes.plot(times, table["forecast"], color=MODEL, linewidth=1.4 if close else 0.5, label=forecast_label, zorder=3)
    axes.fill_between(times, table["lower"], table["upper"], color=MODEL, alpha=0.2, linewidth=0, label=band_label)
    if close:
        axes.plot(times, table["open_loop"], "--", color=FORECAST, linewidth=1, label="Without updating")


def _mark_periods(axes: "Axes", table: pd.DataFrame) -> None:
    starts = table["period"].drop_duplicates()
    for time, name in zip(axis_times(starts.index), starts, strict=True):
        if name != "warm-up":
            axes.axvline(time, color=INK, linewidth=0.7, linestyle=":")
            axes.text(time, 1.01, f" {name.capitalize()}", transform=axes.get_xaxis_transform(), va="bottom", color=INK)
