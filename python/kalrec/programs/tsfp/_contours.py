"""Contours as a line printer draws them (CNTR and LSCN)."""

import math
from itertools import pairwise

import numpy as np

from kalrec._core.checks import Floats
from kalrec.legacy import tsfp

# A character is about twice as tall as it is wide.
_FEWEST_ROWS, _FEWEST_COLUMNS = 31, 61
_COLUMNS_PER_LABEL, _ROWS_PER_LABEL = 15, 5
_MARGIN = 12


def printer_contours(
    ordinate: Floats, abscissa: Floats, surface: Floats, levels: Floats, best: tuple[int, int]
) -> list[str]:
    """Digits from 1 where `surface` crosses `levels`, 0 at `best`, and ? where it is not known."""
    ys, fine = _refined(ordinate, surface, _FEWEST_ROWS)
    xs, fine = _refined(abscissa, fine.T, _FEWEST_COLUMNS)
    fine = fine.T
    marks = np.where(np.isnan(fine), "?", " ")
    for number in range(len(levels), 0, -1):  # where contours meet, the one nearer the extremum shows
        for offsets, view in ((fine - levels[number - 1], marks), (fine.T - levels[number - 1], marks.T)):
            crossed = np.abs(np.diff(np.sign(offsets), axis=0)) > 0
            first_nearer = np.abs(offsets[:-1]) <= np.abs(offsets[1:])
            view[:-1][crossed & first_nearer] = view[1:][crossed & ~first_nearer] = str(number)
    marks[best[0] * (ys.size - 1) // (ordinate.size - 1), best[1] * (xs.size - 1) // (abscissa.size - 1)] = "0"

    ticks = range(0, xs.size, _COLUMNS_PER_LABEL)
    border = " " * _MARGIN + " *" + "".join("+" if j in ticks else "*" for j in range(xs.size)) + "*"
    rows = []
    for i, row in enumerate(marks):
        label = f"{ys[i]:.5G}" if i % _ROWS_PER_LABEL == 0 or i == ys.size - 1 else ""
        edge = "+" if label else "*"
        rows.append(f"{label:>{_MARGIN}} {edge}{''.join(row)}{edge}")
    scale = " " * (_MARGIN + 2) + "".join(f"{xs[j]:<{_COLUMNS_PER_LABEL}.5G}" for j in ticks)
    return [border, *reversed(rows), border, scale]


def _refined(axis: Floats, surface: Floats, fewest: int) -> tuple[Floats, Floats]:
    """At least `fewest` rows by interpolation, the given ones among them."""
    points = math.ceil((fewest - 1) / (axis.size - 1)) + 1
    coordinates, rows = [axis[:1]], [surface[:1]]
    for (x1, x2), (first, second) in zip(pairwise(axis), pairwise(surface), strict=True):
        lines = [tsfp.lntp(x1, x2, y1, y2, points) for y1, y2 in zip(first, second, strict=True)]
        coordinates.append(lines[0].xintp[1:])
        rows.append(np.transpose([line.yintp[1:] for line in lines]))
    return np.concatenate(coordinates), np.concatenate(rows)
