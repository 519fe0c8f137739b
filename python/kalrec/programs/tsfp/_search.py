"""Operation P: contours of the indices of fit over two parameters."""

import math
from collections.abc import Iterator

import numpy as np

from kalrec._core.checks import Floats
from kalrec.legacy import tsfp
from kalrec.programs.tsfp._cards.model import ModelCards
from kalrec.programs.tsfp._contours import printer_contours
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._problem import Problem
from kalrec.programs.tsfp._report import Report, cell, matrix, table
from kalrec.statespace import INDICES

_RESPONSE_CARDS = (42, 43, 44)


def search(problem: Problem, files: Files, report: Report) -> None:
    cards, names = problem.cards, list(problem.model.params)
    assert cards.search is not None
    grid = {}
    for field, (place, values) in zip(("ILP1", "ILP2"), cards.axes, strict=True):
        if not 0 <= place - problem.first_param < len(names):
            raise cards.search.error(
                field, f"only the first {len(names)} values on card {cards.number(17)} can be searched"
            )
        grid[names[place - problem.first_param]] = values
    with problem.dating_failures():
        workers = 1 if problem.subroutines else None  # threads would share its COMMON blocks
        found = problem.model.search(
            problem.observed, grid=grid, update=problem.filtered, workers=workers, **problem.arguments()
        )

    ordinate, abscissa = (cards.parameter_labels[axis.place].symbol for axis in cards.axes)
    ys, xs = grid.values()
    best, pages = [], []
    for index, heading, surface in _surfaces(problem, found.indices):
        if np.isnan(surface).all():
            best.append([heading, math.nan, math.nan, math.nan])
            continue
        ideal = INDICES[index].ideal
        drawn = surface if math.isinf(ideal) else np.abs(surface - ideal)
        contours = tsfp.cnvl(drawn, 1 if ideal == math.inf else -1)
        i, j = contours.iopt1, contours.iopt2
        best.append([heading, surface[i, j], ys[i], xs[j]])
        kind = {math.inf: "MAXIMUM", -math.inf: "MINIMUM"}.get(ideal, f"DISTANCE FROM {ideal:g}, AT ITS LEAST")
        sections = [
            [f"0 = {kind}   {cell(contours.opt)}   AT {ordinate} {cell(ys[i])}   {abscissa} {cell(xs[j])}"],
            [ordinate, *printer_contours(ys, xs, drawn, contours.vl, (i, j)), f"{abscissa:>76}"],
            table(["CONTOUR", "VALUE"], list(enumerate(contours.vl, 1))),
            _constants(cards),
        ]
        if cards.output.on("IPLOP"):
            rows, columns = ([cell(value) for value in values] for values in grid.values())
            sections.append(matrix(f"{ordinate} \\ {abscissa}", rows, columns, surface))
        pages.append((heading, sections))

    failed = [f"{len(found.errors)} RUNS FAILED, AND ARE MARKED ?"] if found.errors else []
    chart = files.save_chart(cards.output["IOPFC"], found)
    report.page("PARAMETER SEARCH", table(["INDEX", "BEST", ordinate, abscissa], best), failed, chart)
    for heading, sections in pages:
        report.page(heading, *sections)


def _surfaces(problem: Problem, indices: dict[str, Floats]) -> Iterator[tuple[str, str, Floats]]:
    """The index, the heading and the values of each plot that the cards ask for."""
    cards = problem.cards
    assert cards.search is not None
    for (card, heading), index in zip(cards.headings.items(), INDICES, strict=True):
        columns = [f": {label.symbol}" for label in cards.output_labels]
        if index == "llf":
            columns = [""] * problem.asked(cards.analyses, "IMXLK")
        elif index.startswith("quantity"):
            columns = [f": {name}" for name in problem.quantity_names(cards.analyses, "NLTPM", indices[index].shape[2])]
        elif (index.startswith("normalized") and not problem.filtered) or (
            card in _RESPONSE_CARDS and not cards.search.on("IMDRSP")
        ):
            continue
        for j, column in enumerate(columns):
            yield index, (heading or INDICES[index].title.upper()) + column, indices[index][:, :, j]


def _constants(cards: ModelCards) -> list[str]:
    searched = {axis.place for axis in cards.axes}
    parms = enumerate(zip(cards.parameter_labels, [*cards.options, *cards.parameters], strict=True))
    rows = [[label.symbol, value] for place, (label, value) in parms if place not in searched]
    return table(["HELD CONSTANT", "VALUE"], rows) if rows else []
