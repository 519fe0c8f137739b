"""Charts of correlations, and of the checks on a fit."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from kalrec._core.checks import Floats
from kalrec.plot._figure import INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 150
_MOST_QUANTILES = 2000


class Correlations(NamedTuple):
    """Correlations `r`, each over the lags from `first` to `last`, and the half-widths of their band at `level`."""

    first: NDArray[np.int64]
    last: NDArray[np.int64]
    r: Floats
    band: Floats
    level: float


def correlogram_chart(titled: Sequence[tuple[str, Correlations]], pairs: Floats | None, label: str) -> Figure:
    """A panel for each title, above the numbers of `pairs` at the first one's lags. `label` is for the lags."""
    heights = [3.0] * len(titled) + [1.0] * (pairs is not None)
    figure = new_figure(10, 1 + 0.9 * sum(heights))
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, (title, correlations) in zip(panels, titled, strict=False):
        _draw_correlations(axes, title, correlations)
    if pairs is not None:
        panels[-1].bar(titled[0][1].last, pairs, color=INK, alpha=0.35, width=0.8 if pairs.size <= _MOST_DOTS else 1)
        _finish(panels[-1], "", "Pairs")
    panels[-1].set_xlabel(label, parse_math=False)
    figure.align_ylabels()
    return figure


def diagnostics_chart(
    correlations: Correlations, standardized: Floats, *, whiteness_pvalue: float, normality_pvalue: float
) -> Figure:
    """The innovations' correlations, beside their quantiles against the normal's."""
    figure = new_figure(11, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _draw_correlations(left, f"Whiteness: {_pvalue(whiteness_pvalue)}", correlations)
    left.set_xlabel("Lag" + ", pooled where pairs are few" * bool((correlations.first < correlations.last).any()))
    _draw_quantiles(right, np.sort(standardized[~np.isnan(standardized)]))
    _finish(right, f"Normality: {_pvalue(normality_pvalue)}", "Standardised innovation")
    right.set_xlabel("Normal quantile, with 95% band for each point")
    return figure


def _draw_correlations(axes: Axes, title: str, correlations: Correlations) -> None:
    from matplotlib import ticker

    first, last, r, band, level = correlations
    edges, reach = np.c_[first - 0.5, last + 0.5].ravel(), np.repeat(np.minimum(band, 1), 2)
    axes.fill_between(edges, -reach, reach, color=MODEL, alpha=0.18, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    middle, few = (first + last) / 2, r.size <= _MOST_DOTS
    axes.vlines(middle, 0, r, color=INK, linewidth=1.2 if few else 0.5)
    if few:
        axes.plot(middle, r, "o", color=INK, markersize=3.5)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _finish(axes, title, f"Correlation, with {100 * level:g}% band")


def _draw_quantiles(axes: Axes, ordered: Floats) -> None:
    n = ordered.size
    rank = np.arange(1, n + 1)
    if n > _MOST_QUANTILES:  # thin the middle, where the points overlap, and keep the tails
        tail = np.geomspace(1, n / 2, _MOST_QUANTILES // 2).astype(int)
        rank = np.unique(np.r_[tail, n + 1 - tail])
    lower, middle, upper = (special.ndtri(special.betaincinv(rank, n + 1 - rank, p)) for p in (0.025, 0.5, 0.975))
    axes.fill_between(middle, lower, upper, color=MODEL, alpha=0.18, linewidth=0)
    axes.plot(middle, middle, color=MODEL, linewidth=0.8)
    axes.plot(middle, ordered[rank - 1], "o", color=INK, markersize=2.5)


def _finish(axes: Axes, title: str, label: str) -> None:
    axes.set_title(textwrap.fill(title, 90), loc="left", fontweight="bold", color=INK, parse_math=False)
    axes.set_ylabel(label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=RULE, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.margins(x=0.01)


def _pvalue(p: float) -> str:
    return "not tested" if np.isnan(p) else "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
