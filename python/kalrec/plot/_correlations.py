"""Charts of correlations, and of the checks on a fit."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from kalrec._core.checks import Floats
from kalrec.plot._figure import INK, MODEL, RULE, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from kalrec.arima._result.diagnostics import Diagnostics
    from kalrec.stats._correlogram import Correlogram

_MOST_DOTS = 150
_MOST_QUANTILES = 2000


def correlogram_chart(*correlograms: Correlogram) -> Figure:
    """A panel for each of some correlograms of the same series, above the numbers of pairs if there are gaps."""
    first = correlograms[0]
    heights = [3.0] * len(correlograms) + [1.0] * (first.method == "pairwise")
    figure = new_figure(10, 1 + 0.9 * sum(heights))
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for axes, result in zip(panels, correlograms, strict=False):
        _draw_correlations(axes, result.lag, result.lag, result.r, result.band)
        _finish(axes, result.title, f"Correlation, with {100 * result.level:g}% band")
    if first.method == "pairwise":
        pairs = np.where((first.lag == 0) & (first.kind == "acf"), np.nan, first.n_pairs)  # it would dwarf the rest
        panels[-1].bar(first.lag, pairs, color=INK, alpha=0.35, width=0.8 if pairs.size <= _MOST_DOTS else 1)
        _finish(panels[-1], "", "Pairs")
    label = f"Lag, in steps of {first.spacing}" if first.spacing not in (None, "1 step") else "Lag"
    if first.kind == "ccf":
        label += f" ({first.names[0]} leads on the left, {first.names[1]} on the right)"
    panels[-1].set_xlabel(label, parse_math=False)
    figure.align_ylabels()
    return figure


def diagnostics_chart(checks: Diagnostics) -> Figure:
    """The innovations' correlations, beside their quantiles against the normal's."""
    figure = new_figure(11, 4.2)
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    _draw_correlations(left, checks.first_lag, checks.lag, checks.r, checks.band)
    _finish(left, f"Whiteness: {_pvalue(checks.whiteness_pvalue)}", "Correlation, with 95% band")
    left.set_xlabel("Lag" + ", pooled where pairs are few" * bool((checks.first_lag < checks.lag).any()))
    _draw_quantiles(right, np.sort(checks.standardized)[: checks.nobs])
    _finish(right, f"Normality: {_pvalue(checks.normality_pvalue)}", "Standardised innovation")
    right.set_xlabel("Normal quantile, with 95% band for each point")
    return figure


def _draw_correlations(axes: Axes, first: Any, last: Any, r: Floats, band: Floats) -> None:
    from matplotlib import ticker

    edges, reach = np.c_[first - 0.5, last + 0.5].ravel(), np.repeat(np.minimum(band, 1), 2)
    axes.fill_between(edges, -reach, reach, color=MODEL, alpha=0.18, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.6)
    middle, few = (first + last) / 2, r.size <= _MOST_DOTS
    axes.vlines(middle, 0, r, color=INK, linewidth=1.2 if few else 0.5)
    if few:
        axes.plot(middle, r, "o", color=INK, markersize=3.5)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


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
