"""The races as Markdown tables and as a chart."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from _libraries import OURS
from _race import SAME_LOGLIKE, Outcome, Race
from _workloads import WORKLOADS
from kalrec.plot._figure import INK, MODEL, RULE, new_figure, save

PEER, ENGINE = "#8793a0", "#a9c9e3"


def label(library: str) -> str:
    return f"kalrec, {library}" if library in OURS[1:] else library.replace("R-", "R ")


def rounded(value: float, digits: int = 2) -> str:
    """To whole numbers, or to that many significant digits if that is finer."""
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(value)), 0)}f}"


def row(head: str, cells: Iterable[str]) -> str:
    return f"| {' | '.join([head, *cells])} |"


def tables(races: dict[str, Race], libraries: list[str]) -> str:
    def table(caption: str, cell: Callable[[Outcome], str]) -> list[str]:
        rows = [
            row(label(name), (cell(race.outcomes[name]) if name in race.outcomes else "" for race in races.values()))
            for name in libraries
        ]
        return ["", caption, "", row("", races), "|---" + "|--:" * len(races) + "|", *rows]

    lines = [
        *table(
            f"Median ms. In brackets, the draws within {SAME_LOGLIKE} of the best log-likelihood, if not all. "
            "A blank is a model that the library refuses.",
            _time,
        ),
        row("fastest right peer", (label(race.runner_up) or "none" for race in races.values())),
        row("**its time over kalrec's**", (_ratio(race.ratios) for race in races.values())),
        *table("Log-likelihood below the best, on the worst draw; for many series, their mean.", _shortfall),
        *table("Peak memory of a fit, in MB above what was in use before it.", _memory),
    ]
    return "\n".join(lines)


def _time(outcome: Outcome) -> str:
    shortfall = f" ({outcome.right.sum()}/{outcome.draws})" if outcome.right.sum() < outcome.draws else ""
    return rounded(1e3 * np.nanmedian(outcome.seconds)) + shortfall


def _ratio(ratios: np.ndarray) -> str:
    if not ratios.size:
        return ""
    return f"**{rounded(np.median(ratios))}** ({rounded(ratios.min())}-{rounded(ratios.max())})"


def _shortfall(outcome: Outcome) -> str:
    worst = np.nanmax(outcome.shortfall)
    return "failed" if math.isinf(worst) else "0" if worst < 5e-4 else f"{worst:.3f}" if worst < 1 else rounded(worst)


def _memory(outcome: Outcome) -> str:
    peak = np.fmax.reduce(outcome.megabytes)
    return "unknown" if math.isnan(peak) else "<1" if peak < 1 else f"{peak:,.0f}"


def chart(races: dict[str, Race], path: Path) -> None:
    """A panel of bars per workload, on a linear scale of speed with kalrec's as the unit."""
    columns = min(len(races), 2)
    rows = math.ceil(len(races) / columns)
    figure = new_figure(5.2 * columns, 0.6 + 1.9 * rows)
    figure.suptitle(
        "Speed of an exact fit with standard errors, on one thread. Longer is faster.\n"
        "A hollow bar fell short of the best log-likelihood on half of the draws or more.",
        fontsize=10,
        color=INK,
    )
    for place, (name, race) in enumerate(races.items()):
        axes = figure.add_subplot(rows, columns, place + 1)
        ranked = sorted((np.nanmedian(outcome.seconds), library) for library, outcome in race.outcomes.items())
        for height, (seconds, library) in enumerate(ranked):
            outcome, speed = race.outcomes[library], ranked[0][0] / seconds
            colour = MODEL if library == "kalrec" else ENGINE if library in OURS else PEER
            right = 2 * outcome.right.sum() > outcome.draws
            axes.barh(height, speed, 0.7, facecolor=colour if right else "white", edgecolor=colour, linewidth=0.8)
            note = f"{rounded(1e3 * seconds)} ms" + ("" if right else ", short of the maximum")
            axes.text(speed + 0.012, height, note, va="center", fontsize=7.5, color=INK)
        axes.set_yticks(range(len(ranked)), [label(library) for _, library in ranked], fontsize=8, color=INK)
        axes.set_title(f"{name}: {WORKLOADS[name].title}", loc="left", fontsize=8.5, color=INK)
        axes.set(xlim=(0, 1.16), ylim=(len(ranked) - 0.4, -0.6), xticks=[])
        axes.tick_params(length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.spines["left"].set_color(RULE)
    save(figure, path)
