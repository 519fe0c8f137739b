"""The chart of a fit: the series with its predictions or fills, above the residuals, and then any forecast."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from kalrec._core.checks import Floats
from kalrec.plot._axes import MOST_MARKERS, axis_times, isolated, label_time, outline, use_log_scale
from kalrec.plot._figure import FORECAST, INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_VERTICES = 20_000  # a longer band is drawn as its envelope, or it could not be rendered
_OUTLIER, _OUTLIER_MARKERS = "#c2185b", {"spike": "o", "temporary change": "^", "level shift": "s"}


def fit_chart(
    series: pd.DataFrame,
    standardized: Floats,
    fan: Mapping[float, pd.DataFrame],
    *,
    title: str,
    label: str,
    filled: bool,
    logarithmic: bool,
    level: float,
    outliers: pd.Series | None = None,
) -> "Figure":
    """`series` has observed, lower, upper, and mean or median. `fan` has the forecast at each level, widest last.

    `series` may have the limits of censored values, as floor and ceiling. `outliers` has the kind of each, by its time.
    """
    steps = max(map(len, fan.values()), default=0)
    # Beside a long record a short forecast would be a sliver, so it also gets a panel of its own.
    recent = max(4 * steps, 60)
    close_up = bool(fan) and len(series) > 5 * recent
    figure = new_figure(11, 8.6 if close_up else 6.2)
    panels = figure.subplots(2 + close_up, height_ratios=[3, 1, 2][: 2 + close_up])
    top, bottom = panels[:2]
    bottom.sharex(top)
    top.tick_params(labelbottom=False)
    whole = series.iloc[outline(series["observed"])]
    for axes, part in [(top, whole), *[(panels[-1], series.iloc[-recent:])] * close_up]:
        _draw_series(axes, part, "Filled" if filled else "Predicted one step ahead", level)
        if outliers is not None:
            _mark_outliers(axes, series["observed"].loc[part.index[0] :], outliers)
        if fan:
            _draw_fan(axes, fan)
        if logarithmic:
            use_log_scale(axes)
        axes.set_ylabel(textwrap.fill(label + ", log scale" * logarithmic, 45), parse_math=False)
    resid = pd.Series(standardized, series.index)
    _draw_residuals(bottom, resid.iloc[outline(resid)], level)
    figure.suptitle(textwrap.fill(title, 100), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0.2)
    for axes in panels[1:]:
        label_time(axes, series.index)
    if close_up:
        panels[-1].set_title("The end of the record, and the forecast", loc="left", fontsize="medium", color=INK)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.margins(x=0.01)
    figure.align_ylabels()
    return figure


def _draw_series(axes: "Axes", series: pd.DataFrame, name: str, level: float) -> None:
    times, observed, few = axis_times(series.index), series["observed"], len(series) <= MOST_MARKERS
    if "floor" in series:
        observed = observed.where(series["floor"].isna())
    dots = observed.notna().to_numpy() if observed.count() <= 2 * MOST_MARKERS else isolated(observed)
    line: dict[str, Any] = {"linewidth": 0.8 if few else 0.5, "markersize": _dot_size(observed)}
    axes.plot(times, observed, "o-", color=INK, markevery=dots, label="Observed", zorder=3, **line)
    if "floor" in series:
        mark_limits(axes, times, series["floor"].to_numpy(), series["ceiling"].to_numpy())
    centre = _centre(series)
    alone = isolated(centre)
    line["linewidth"] *= 1.5 if few else 1
    axes.plot(times, centre, ".-", color=MODEL, markevery=alone, label=name, **line)
    band: dict[str, Any] = {"color": MODEL, "alpha": 0.18 if few else 0.25}
    lower, upper = series["lower"].to_numpy(), series["upper"].to_numpy()
    firsts = np.arange(0, len(series), -(-len(series) // MOST_VERTICES))
    envelope = times[firsts], np.fmin.reduceat(lower, firsts), np.fmax.reduceat(upper, firsts)
    axes.fill_between(*envelope, linewidth=0, label=f"{100 * level:g}% interval", **band)
    axes.vlines(times[alone], lower[alone], upper[alone], linewidth=3 if few else 1, **band)


def mark_limits(axes: "Axes", times: Any, floor: Floats, ceiling: Floats) -> None:
    """Open triangles at the limits of censored values, pointing to where the values lie."""
    style: dict[str, Any] = {"color": INK, "markerfacecolor": "white", "markersize": 5, "markeredgewidth": 0.8}
    for limits, marker, side in (ceiling, "v", "Below"), (floor, "^", "Above"):
        if (marked := np.isfinite(limits)).any():
            axes.plot(times[marked], limits[marked], marker, label=f"{side} this limit", zorder=4, **style)


def _mark_outliers(axes: "Axes", observed: pd.Series, outliers: pd.Series) -> None:
    ring: dict[str, Any] = {"color": _OUTLIER, "markerfacecolor": "none", "markersize": 10, "markeredgewidth": 1.6}
    for kind, marker in _OUTLIER_MARKERS.items():
        if (marked := observed.index.isin(outliers.index[outliers == kind])).any():
            times = axis_times(observed.index)[marked]
            axes.plot(times, observed[marked], marker, label=kind.capitalize(), zorder=4, **ring)


def _draw_fan(axes: "Axes", fan: Mapping[float, pd.DataFrame]) -> None:
    for forecast in fan.values():
        times, lower, upper = axis_times(forecast.index), forecast["lower"], forecast["upper"]
        if len(forecast) > 1:
            axes.fill_between(times, lower, upper, color=FORECAST, alpha=0.2, linewidth=0)
        else:
            axes.vlines(times, lower, upper, color=FORECAST, alpha=0.2, linewidth=6)
    label = f"Forecast, with {', '.join(f'{100 * level:g}%' for level in fan)} intervals"
    axes.plot(times, _centre(forecast), ".-" if len(forecast) == 1 else "-", color=FORECAST, label=label)


def _draw_residuals(axes: "Axes", resid: pd.Series, level: float) -> None:
    times, few = axis_times(resid.index), len(resid) <= MOST_MARKERS
    reach = special.ndtri(0.5 + level / 2)
    axes.axhspan(-reach, reach, color=MODEL, alpha=0.1, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    if few:
        axes.vlines(times, 0, resid, color=INK, linewidth=0.7)
    axes.plot(times, resid, "o", color=INK, markersize=0.7 * _dot_size(resid))
    axes.set_ylabel("Standardised\nresidual")


def _centre(prediction: pd.DataFrame) -> pd.Series:
    """The median after a transform, which lies in the middle of its band."""
    return prediction["median" if "median" in prediction else "mean"]


def _dot_size(series: pd.Series) -> float:
    return 3.5 if len(series) <= MOST_MARKERS else 2.2 if series.count() <= 2 * MOST_MARKERS else 1.2
