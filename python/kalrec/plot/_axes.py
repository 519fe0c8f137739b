"""What the charts of series share: the time axis, the logarithmic axis, and which values need a dot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kalrec._core.timegrid.labels import read

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKERS = 400  # beyond this many times, dots and stems run together
_MOST_STRETCHES = 50_000  # some thirty to a pixel


def axis_times(index: pd.Index) -> Any:
    """Numbers, or dates as the local clock shows them."""
    if isinstance(index, pd.TimedeltaIndex):
        return (index / pd.Timedelta(hours=1)).to_numpy()
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if times.dtype.kind == "O":  # text, or date objects
        times = read(times)[1]
    return (times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else times).to_numpy()


def label_time(axes: "Axes", index: pd.Index) -> None:
    from matplotlib import dates, ticker

    if isinstance(index, pd.TimedeltaIndex):
        axes.set_xlabel(f"{index.name or 'Time'}, in hours", parse_math=False)
    elif index.dtype.kind not in "iuf":
        locator = dates.AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.set_xlabel(str(getattr(index, "tz", None) or ""))
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set_xlabel(str(index.name or "Step"), parse_math=False)


def use_log_scale(axes: "Axes") -> None:
    from matplotlib import ticker

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    steps = (1,) if high > 1e4 * low else (1, 2, 5)
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=steps) if high > 10 * low else ticker.AutoLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def outline(series: pd.Series) -> Any:
    """The positions that draw a long series as all of them would: the first, least and greatest of each stretch."""
    values, width = series.to_numpy(), len(series) // _MOST_STRETCHES
    if width <= 3:
        return slice(None)
    stretches = np.pad(values, (0, -values.size % width), constant_values=np.nan).reshape(-1, width)
    least, greatest = (np.nan_to_num(sign * stretches, nan=np.inf).argmin(axis=1) for sign in (1, -1))
    return np.unique(width * np.arange(len(stretches)) + np.array([np.zeros_like(least), least, greatest]))


def isolated(series: pd.Series) -> Any:
    """Values with a gap on both sides, which a line alone would not show."""
    return (series.notna() & series.shift(1).isna() & series.shift(-1).isna()).to_numpy()
