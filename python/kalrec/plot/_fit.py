"""The chart of a fit: the series with its one-step predictions and forecasts, above the residuals."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kalrec.arima import ArimaFit
from kalrec.plot._figure import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MODEL, FORECAST, RULE = "#1c2530", "#2a78b5", "#d9661f", "#d9dde1"
MOST_MARKERS = 400  # beyond this many times, dots and stems run together


def fit_chart(fit: ArimaFit, *, title: str, label: str, fan: Mapping[float, pd.DataFrame] | None = None) -> "Figure":
    """Draw a fit to dated or numbered rows. `label` names the series, and `fan` maps levels to forecasts."""
    figure = new_figure(11, 6.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    observed = pd.Series(fit.observed)
    _draw_series(top, observed, fit.predict())
    if fan:
        _draw_fan(top, fan)
    _draw_residuals(bottom, pd.Series(fit.resid) / np.sqrt(fit.sigma2))
    if fit.transform == "log":
        _use_log_scale(top)
    figure.suptitle(textwrap.fill(title, 100), x=0.008, ha="left", fontweight="bold", color=INK, parse_math=False)
    top.set_ylabel(label + (", log scale" if fit.transform == "log" else ""), parse_math=False)
    top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, borderaxespad=0.2)
    _label_time(bottom, observed.index)
    for axes in top, bottom:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.margins(x=0.01)
    figure.align_ylabels()
    return figure


def _draw_series(axes: "Axes", observed: pd.Series, predicted: pd.DataFrame) -> None:
    times, few = _times(observed.index), len(observed) <= MOST_MARKERS
    dots = observed.notna().to_numpy() if observed.count() <= 2 * MOST_MARKERS else _isolated(observed)
    line: dict[str, Any] = {"linewidth": 0.8 if few else 0.5, "markersize": 3.5 if few else 1.5}
    axes.plot(times, observed, "o-", color=INK, markevery=dots, label="Observed", zorder=3, **line)
    centre = _centre(predicted)
    alone = _isolated(centre)
    line["linewidth"] *= 1.5
    axes.plot(times, centre, ".-", color=MODEL, markevery=alone, label="Predicted one step ahead", **line)
    band: dict[str, Any] = {"color": MODEL, "alpha": 0.18}
    axes.fill_between(times, predicted["lower"], predicted["upper"], linewidth=0, label="95% interval", **band)
    axes.vlines(times[alone], predicted["lower"][alone], predicted["upper"][alone], linewidth=3, **band)


def _draw_fan(axes: "Axes", fan: Mapping[float, pd.DataFrame]) -> None:
    for forecast in fan.values():
        times, lower, upper = _times(forecast.index), forecast["lower"], forecast["upper"]
        if len(forecast) > 1:
            axes.fill_between(times, lower, upper, color=FORECAST, alpha=0.2, linewidth=0)
        else:
            axes.vlines(times, lower, upper, color=FORECAST, alpha=0.2, linewidth=6)
    label = f"Forecast, with {', '.join(f'{level:.0%}' for level in fan)} intervals"
    axes.plot(times, _centre(forecast), ".-" if len(forecast) == 1 else "-", color=FORECAST, label=label)


def _draw_residuals(axes: "Axes", resid: pd.Series) -> None:
    times, few = _times(resid.index), len(resid) <= MOST_MARKERS
    axes.axhspan(-1.96, 1.96, color=MODEL, alpha=0.1, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    if few:
        axes.vlines(times, 0, resid, color=INK, linewidth=0.7)
    axes.plot(times, resid, "o", color=INK, markersize=2.5 if few else 0.8)
    axes.set_ylabel("Standardised\nresidual")


def _use_log_scale(axes: "Axes") -> None:
    from matplotlib import ticker

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    steps = (1,) if high > 1e4 * low else (1, 2, 5)
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps) if high > 10 * low else ticker.AutoLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def _label_time(axes: "Axes", index: pd.Index) -> None:
    from matplotlib import dates, ticker

    if isinstance(index, pd.DatetimeIndex):
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_xlabel(str(index.tz or ""))
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.set_xlabel(str(index.name or ""), parse_math=False)


def _times(index: pd.Index) -> Any:
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def _centre(prediction: pd.DataFrame) -> pd.Series:
    """The median after a transform, which lies in the middle of its band."""
    return prediction["median" if "median" in prediction else "mean"]


def _isolated(series: pd.Series) -> Any:
    """Values with a gap on both sides, which a line alone would not show."""
    return (series.notna() & series.shift(1).isna() & series.shift(-1).isna()).to_numpy()
