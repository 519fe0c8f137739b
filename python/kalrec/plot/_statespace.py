"""The charts of a state-space run and of its forecasts."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.files.paths import file_path
from kalrec.plot._axes import MOST_MARKERS, axis_times, isolated, label_time
from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, check_chart, new_figure, save
from kalrec.plot._fit import mark_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_OUTPUTS = 8


class Timeline(NamedTuple):
    """Each row's label, if the rows have labels, its time, and the number of its period."""

    labels: pd.Index | None
    time: Floats
    period: NDArray[np.integer[Any]]


class Output(NamedTuple):
    """`rows` has observed, mean, lower and upper for every row. `ahead` has the last three past the record's end.

    `rows` may also have the limits of censored values, as floor and ceiling.
    """

    label: str
    rows: Mapping[str, Floats]
    ahead: pd.DataFrame | None = None


def run_chart(
    timeline: Timeline,
    outputs: Sequence[Output],
    *,
    title: str,
    filtered: bool,
    residuals: bool,
    path: str | PathLike[str] | None,
) -> "Figure":
    """Each output with its predictions and their 95% limits, above its residuals if they are wanted."""
    figure, panels = _panels(outputs, residuals)
    dot = 2.5 if len(timeline.time) <= MOST_MARKERS else 0.8
    for output, (top, *bottom) in zip(outputs, panels, strict=False):
        table = _spaced(timeline, output.rows)
        _draw_predictions(top, table, "Predicted one step ahead" if filtered else "Simulated", 0.95)
        for axes in bottom:
            resid = table["observed"] - table["mean"]
            if filtered:
                resid /= (table["upper"] - table["mean"]) / 1.96
                axes.axhspan(-1.96, 1.96, color=MODEL, alpha=0.1, linewidth=0)
            axes.axhline(0, color=INK, linewidth=0.6)
            axes.plot(axis_times(table.index), resid, "o", color=INK, markersize=dot)
            axes.set_ylabel("Normalised\nresidual" if filtered else "Residual")
    return _finish(figure, title, table.index, path)


def forecast_chart(
    timeline: Timeline,
    outputs: Sequence[Output],
    future: NDArray[np.intp],
    *,
    title: str,
    lead: int,
    level: float,
    path: str | PathLike[str] | None,
) -> "Figure":
    """Each output with its forecasts at one lead, and those from the end of the record at the rows `future`."""
    figure, panels = _panels(outputs, residuals=False)
    for (_, rows, ahead), (axes,) in zip(outputs, panels, strict=False):
        table = _spaced(timeline, rows)
        _draw_predictions(axes, table, f"Forecast {lead} step{'s' * (lead > 1)} before", level)
        if ahead is not None:
            times = axis_times(_index(timeline)[future])
            axes.plot(times, ahead["mean"], ".-", color=FORECAST, label="Forecast from the end")
            axes.fill_between(times, ahead["lower"], ahead["upper"], color=FORECAST, alpha=0.2, linewidth=1)
    return _finish(figure, title, table.index, path)


def _panels(outputs: Sequence[Output], residuals: bool) -> tuple["Figure", Any]:
    """A row of axes for each of the first few outputs."""
    names, heights = [output.label for output in outputs[:_MOST_OUTPUTS]], [3, 1] if residuals else [3]
    figure = new_figure(11, 1.2 + sum(heights) * (0.5 + 0.7 * len(names)))
    grid = figure.subplots(len(names) * len(heights), sharex=True, height_ratios=heights * len(names), squeeze=False)
    panels = grid.reshape(len(names), -1)
    for name, axes in zip(names, panels[:, 0], strict=True):
        axes.set_ylabel(name, parse_math=False)
    return figure, panels


def _index(timeline: Timeline) -> pd.Index:
    labels = timeline.labels
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    drawable = isinstance(labels, pd.DatetimeIndex) or (labels is not None and labels.dtype.kind in "iuf")
    return labels if drawable else pd.Index(timeline.time, name="Time")


def _spaced(timeline: Timeline, columns: Mapping[str, Floats]) -> pd.DataFrame:
    """The columns with an empty row between periods, so that no line joins two."""
    joints = np.flatnonzero(np.diff(timeline.period)) + 1
    rows = np.insert(np.arange(len(timeline.period)), joints, joints)
    return pd.DataFrame(
        {name: np.insert(values, joints, np.nan) for name, values in columns.items()}, _index(timeline)[rows]
    )


def _draw_predictions(axes: "Axes", table: pd.DataFrame, label: str, level: float) -> None:
    times, observed, few = axis_times(table.index), table["observed"], len(table) <= MOST_MARKERS
    if observed.count():
        dots = observed.notna().to_numpy() if observed.count() <= MOST_MARKERS else isolated(observed)
        line: dict[str, Any] = {"linewidth": 0.7 if few else 0.5, "markersize": 3 if few else 1.5}
        axes.plot(times, observed, "o-", color=INK, markevery=dots, label="Observed", zorder=3, **line)
    if "floor" in table:
        mark_limits(axes, times, table["floor"].to_numpy(), table["ceiling"].to_numpy())
    axes.plot(times, table["mean"], color=MODEL, linewidth=1.3 if few else 0.8, label=label)
    if table["upper"].count():
        band: dict[str, Any] = {"color": MODEL, "alpha": 0.18, "linewidth": 0, "label": f"{100 * level:g}% interval"}
        axes.fill_between(times, table["lower"], table["upper"], **band)


def _finish(figure: "Figure", title: str, index: pd.Index, path: str | PathLike[str] | None) -> "Figure":
    figure.axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0.2)
    label_time(figure.axes[-1], index)
    if index.dtype.kind == "f":
        figure.axes[-1].locator_params(axis="x", integer=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.margins(x=0.01)
    figure.align_ylabels()
    return title_and_save(figure, title, path)


def title_and_save(figure: "Figure", title: str, path: str | PathLike[str] | None) -> "Figure":
    """Give a figure its title, and write it to `path` if there is one."""
    figure.suptitle(title, x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    if path is not None:
        target = file_path("path", path)
        check_chart(target)
        save(figure, target)
    return figure
