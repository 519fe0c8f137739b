"""The charts of a load model: the record, the loads of each period, and the residuals."""

import calendar
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kalrec.plot._axes import axis_times, label_time, use_log_scale
from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS = {
    "": ("o", "Measured"),
    "<": ("v", "Below a limit"),
    ">": ("^", "Above a limit"),
    "between": ("s", "In a range"),
}
_MANY_SAMPLES = 1500  # beyond which full-sized dots hide the lines
_TONNES_FROM = 10_000  # kg


def loads_chart(
    daily: pd.DataFrame,
    loads: pd.DataFrame,
    residuals: pd.DataFrame,
    *,
    title: str,
    period: str,
    level: float,
    flow_unit: str,
    concentration_unit: str,
) -> "Figure":
    """Draw the tables of a load fit's `daily`, `loads` and `cross_validate`. `period` says what a row of `loads` is."""
    figure = new_figure(11, 10)
    panels = figure.subplot_mosaic([["record"] * 2, ["loads"] * 2, ["flow", "season"]], height_ratios=[3, 3, 2.4])
    _draw_record(panels["record"], daily, level, concentration_unit)
    _draw_loads(panels["loads"], loads, period, level)
    _draw_residuals(panels["flow"], panels["season"], residuals, flow_unit)
    return _finished(figure, [*panels.values()], title)


def residual_chart(residuals: pd.DataFrame, *, title: str, flow_unit: str) -> "Figure":
    """Draw the table of a load fit's `cross_validate`."""
    figure = new_figure(11, 6.4)
    panels = figure.subplot_mosaic([["flow", "season"], ["time"] * 2])
    _draw_residuals(panels["flow"], panels["season"], residuals, flow_unit)
    _scatter(panels["time"], axis_times(residuals.index), residuals, "residual")
    panels["time"].axhline(0, color=MODEL, linewidth=1)
    panels["time"].set_ylabel("Error of log concentration")
    label_time(panels["time"], residuals.index)
    _legend(panels["time"])
    return _finished(figure, [*panels.values()], title)


def _draw_record(axes: "Axes", daily: pd.DataFrame, level: float, unit: str) -> None:
    times, samples = axis_times(daily.index), daily.dropna(subset="observed")
    band = f"{100 * level:g}% limits"
    axes.fill_between(times, daily["lower"], daily["upper"], color=MODEL, alpha=0.18, linewidth=0, label=band)
    axes.plot(times, daily["mean"], color=MODEL, linewidth=0.5, label="Estimated")
    _scatter(axes, axis_times(samples.index), samples, "observed")
    use_log_scale(axes)
    axes.set_ylabel(f"Concentration, {unit}")
    axes.margins(x=0.005)
    label_time(axes, daily.index)
    _legend(axes)


def _draw_loads(axes: "Axes", loads: pd.DataFrame, period: str, level: float) -> None:
    unit, size = ("tonnes", 1000) if loads["mean"].max() >= _TONNES_FROM else ("kg", 1)
    mean, lower, upper, normalised = (loads[name] / size for name in ("mean", "lower", "upper", "flow_normalized"))
    alone = len(loads) == 1
    dated = isinstance(loads.index, pd.PeriodIndex) and not alone
    places = axis_times(loads.index) if dated else loads.index.astype(str) if alone else loads.index
    axes.vlines(
        places, lower, upper, color=MODEL, alpha=0.45, linewidth=1 if dated else 3, label=f"{100 * level:g}% limits"
    )
    axes.plot(places, mean, "o", color=MODEL, markersize=2.5 if dated else 5, label="Load")
    axes.plot(
        places, normalised, "D" if alone else "-", color=FORECAST, linewidth=1 if dated else 2, label="Flow-normalised"
    )
    axes.set_ylim(bottom=0)
    axes.set_ylabel(f"Load, {unit}")
    if not alone:
        label_time(axes, loads.index)
    axes.set_xlabel(period[0].upper() + period[1:])
    _legend(axes)


def _draw_residuals(by_flow: "Axes", by_season: "Axes", residuals: pd.DataFrame, flow_unit: str) -> None:
    flow = residuals["flow"].to_numpy()
    _scatter(by_flow, flow, residuals, "residual")
    if flow.min() > 0:
        by_flow.set_xscale("log")
    else:
        by_flow.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(flow[flow > 0].min())))
    by_flow.xaxis.set_major_formatter("{x:g}")
    by_flow.set_xlabel(f"Flow, {flow_unit}")
    by_flow.set_ylabel("Error of log concentration")
    _scatter(by_season, residuals.index.day_of_year.to_numpy(), residuals, "residual")
    by_season.set_xticks(15 + 30.4 * np.arange(12), calendar.month_abbr[1:])
    by_season.sharey(by_flow)
    for axes, against in (by_flow, "flow"), (by_season, "season"):
        axes.axhline(0, color=MODEL, linewidth=1)
        axes.set_title(f"Leave-one-out residuals against {against}", loc="left", fontsize="medium", color=INK)


def _scatter(axes: "Axes", places: Any, samples: pd.DataFrame, column: str) -> None:
    """Censored samples are hollow, and point to the side on which the truth lies."""
    size = 2.5 if len(samples) < _MANY_SAMPLES else 0.8
    for remark, (marker, label) in _MARKS.items():
        if (rows := (samples["remark"] == remark).to_numpy()).any():
            style: dict[str, Any] = {"color": FORECAST, "fillstyle": "none", "markersize": 2 * size} if remark else {}
            style = {"color": INK, "markersize": size, "markeredgewidth": 0.7, **style}
            axes.plot(places[rows], samples[column][rows], marker, label=label, **style)


def _legend(axes: "Axes") -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderaxespad=0)


def _finished(figure: "Figure", panels: Sequence["Axes"], title: str) -> "Figure":
    figure.suptitle(title, x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
    figure.align_ylabels()
    return figure
