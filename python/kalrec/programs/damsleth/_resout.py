"""RESOUT: KALMAN's results, as Damsleth (1987) prints them in Appendices C.1 and C.2."""

import math
from collections.abc import Iterable

import numpy as np

from kalrec._core.checks import Floats
from kalrec.programs._formats import field, fields
from kalrec.programs.damsleth._estimation import Estimates, TransferModel
from kalrec.programs.damsleth._files import Study

_HEADING = f"{'PAR.NO.':>20}{'ORDER':>7}{'VALUE':>13}{'ST.DEV.':>13}{'T':>10}"
_MATRIX_COLUMNS = 18  # a printer's 132 characters


def resout(study: Study, model: TransferModel, estimates: Estimates, *, whole: bool) -> list[str]:
    """The page of ESTRES if `whole`, and otherwise the part of it that goes to the screen."""
    lines = _parameters(study, model, estimates)
    if whole:
        counts = f" {estimates.nonmis} NON-MISSING OBS. OUT OF {len(study.y)}"
        lines = [f" {study.title}", "", counts, "", f" OUTPUT SERIES {study.names[model.indout]}", *lines]
        if estimates.covariance is not None:
            lines += ["", " CORRELATION MATRIX OF THE ESTIMATES", *_correlations(estimates.covariance)]
    lines += [line for caution in estimates.cautions for line in ("", f" *** WARNING: {caution.upper()}")]
    return [*lines, "", _criteria(estimates)]


def _parameters(study: Study, model: TransferModel, estimates: Estimates) -> list[str]:
    numbers = iter(range(estimates.par.size))

    def rows(label: str, orders: Iterable[int]) -> list[str]:
        return [_row("" if i else label, next(numbers), order, estimates) for i, order in enumerate(orders)]

    lines = ["", " NOISE MODEL" + f"     NO. OF DIFFS. {model.id}" * bool(model.id), _HEADING]
    lines += rows("AR-PARAM.", range(1, len(model.fi) + 1))
    lines += rows("MA-PARAM.", range(1, len(model.tet) + 1))
    lines += rows("CONSTANT", [] if model.id else [0])
    for number, (column, weights, delay) in enumerate(model.inputs, 1):
        lines += ["", f" INPUT NO. {number} {study.names[column]}" + f"     DELAY = {delay}" * bool(delay), _HEADING]
        lines += rows("TRANS.PAR.", range(delay, delay + len(weights)))
    return [*lines, "", *rows("RES.VAR.", [0])]


def _row(label: str, index: int, order: int, estimates: Estimates) -> str:
    value, covariance = estimates.par[index], estimates.covariance
    deviation = -1.0 if covariance is None else math.sqrt(covariance[index, index])
    t = "" if covariance is None else field("F24.2", value / deviation, leading_zero=False).strip()
    figures = fields("E13.4", [value, deviation], leading_zero=False)
    return f" {label:12}{index + 1:7d}{order:7d}{figures} {t:>9}".rstrip()


def _correlations(covariance: Floats) -> list[str]:
    deviations = np.sqrt(covariance.diagonal())
    matrix, lines = covariance / deviations / deviations[:, None], []
    for first in range(0, len(matrix), _MATRIX_COLUMNS):
        last = min(first + _MATRIX_COLUMNS, len(matrix))
        lines += ["", "    " + "".join(f"{column + 1:7d}" for column in range(first, last))]
        for row in range(first, len(matrix)):
            lines.append(f"{row + 1:4d}" + fields("F7.3", matrix[row, first : min(last, row + 1)], leading_zero=False))
    return lines


def aic_of_1987(fmin: float, parameters: int) -> float:
    """It takes the log-likelihood once where Akaike takes it twice, so it favours too small a model."""
    return fmin + 2 * parameters


def _criteria(estimates: Estimates) -> str:
    original = aic_of_1987(estimates.fmin, estimates.par.size - 1)
    akaike = 2 * estimates.fmin + estimates.nonmis * math.log(2 * math.pi) + 2 * estimates.par.size
    return f" A I C:{field('E12.5', original, leading_zero=False)} (AS IN 1987)     AKAIKE'S AIC: {akaike:.3f}"
