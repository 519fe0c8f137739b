"""A fit as text."""

import math

import numpy as np
from scipy import special

from kalrec._checks import Floats
from kalrec.arima._estimates import Estimates
from kalrec.arima._model import Model
from kalrec.arima._record import Record

# A wider table of correlations would wrap in a terminal.
_MOST_CORRELATED_PARAMS = 10


class Summary(str):
    """Text that shows as itself at a prompt, without `print`."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def title(model: Model, record: Record) -> str:
    """The model in a line."""
    output = record.name or "y"
    if model.transform:
        output = f"{model.transform}({output})"
    noise = "ARIMA({},{},{})".format(*model.order) + " with drift" * model.drift
    return f"{output} on {', '.join(record.inputs)}; noise {noise}" if model.terms else f"{output}: {noise}"


def summarise(
    model: Model, record: Record, estimates: Estimates, correlations: Floats, criteria: dict[str, float]
) -> Summary:
    """The text of `ArimaFit.summary`."""
    names, singular = model.param_names, math.isnan(estimates.bse[-1])
    lines = [title(model, record), _coverage(model, record, estimates.nobs), "", *_estimate_rows(names, estimates), ""]
    if 1 < len(names) <= _MOST_CORRELATED_PARAMS and not singular:
        lines += ["Correlations of the estimates", *_correlation_rows(names, correlations), ""]
    lines.append("   ".join(f"{name} {value:.3f}" for name, value in criteria.items()))
    if not estimates.converged:
        lines.append("The search stopped short of a peak.")
    if singular:
        lines.append("The Hessian is singular, so there are no standard errors.")
    return Summary("\n".join(lines))


def _coverage(model: Model, record: Record, nobs: int) -> str:
    n, d = record.y.size, model.order.d
    missing = int(np.isnan(record.y).sum())
    span = f", {record.when(0)} to {record.when(n - 1)} every {record.grid.spacing}" if record.grid else ""
    unused = {"missing": missing, "without an input": n - missing - d - nobs, "fixing the start": d}
    counts = [f"{nobs} in the likelihood", *(f"{count} {why}" for why, count in unused.items() if count)]
    return f"{n} times{span}: {', '.join(counts)}"


def _estimate_rows(names: list[str], estimates: Estimates) -> list[str]:
    width = max(map(len, names))
    rows = [f"{'':{width}} {'estimate':>13} {'std. error':>12} {'z':>9} {'P>|z|':>7}"]
    for name, value, error in zip(names, estimates.params, estimates.bse, strict=True):
        z = value / error
        test = "" if name == "sigma2" else f" {z:9.2f} {2 * special.ndtr(-abs(z)):7.3f}"
        rows.append(f"{name:{width}} {value:13.6g} {error:12.4g}{test}")
    return rows


def _correlation_rows(names: list[str], correlations: Floats) -> list[str]:
    width, columns = max(map(len, names)), [max(len(name), 6) + 1 for name in names[:-1]]
    rows = [" " * width + "".join(f" {name:>{column}}" for name, column in zip(names, columns, strict=False))]
    for row, name in enumerate(names[1:], 1):
        rows.append(f"{name:{width}}" + "".join(f" {correlations[row, j]:z{columns[j]}.3f}" for j in range(row)))
    return rows
