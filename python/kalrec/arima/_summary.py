"""A fit as text."""

import numpy as np
from scipy import special

from kalrec._checks import Floats
from kalrec.arima._estimates import Estimates
from kalrec.arima._model import Model
from kalrec.arima._prediction import decompose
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
    if model.power is not None:
        output = f"boxcox({output}, {model.power:.4g})" if model.power else f"log({output})"
    noise = "ARIMA({},{},{})".format(*model.order)
    if model.seasonal.period:
        noise += "({},{},{})[{}]".format(*model.seasonal)
    extras = ["drift"] * model.drift + ["measurement error"] * model.measurement_error
    noise += f" with {' and '.join(extras)}" * bool(extras)
    count = len(model.harmonics)
    regressors = [*record.inputs, *[f"{count} harmonic{'s' * (count > 1)}"] * bool(count)]
    return f"{output} on {', '.join(regressors)}; noise {noise}" if regressors else f"{output}: {noise}"


def summarise(
    model: Model, record: Record, estimates: Estimates, correlations: Floats, criteria: dict[str, float]
) -> Summary:
    """The text of `ArimaFit.summary`."""
    names, singular = model.param_names, estimates.singular
    lines = [title(model, record), _coverage(model, record, estimates), "", *_estimate_rows(model, estimates), ""]
    shown = np.flatnonzero(np.isfinite(estimates.bse))
    if 1 < shown.size <= _MOST_CORRELATED_PARAMS:
        rows = _correlation_rows([names[row] for row in shown], correlations[np.ix_(shown, shown)])
        lines += ["Correlations of the estimates", *rows, ""]
    lines.append("   ".join(f"{name} {value:.3f}" for name, value in criteria.items()))
    if not estimates.converged:
        lines.append("The search stopped short of a peak.")
    if singular:
        lines.append("The Hessian is singular, so there are no standard errors.")
    return Summary("\n".join(lines))


def _coverage(model: Model, record: Record, estimates: Estimates) -> str:
    n, nobs = record.y.size, estimates.nobs
    missing = int(np.isnan(record.y).sum())
    usable = int(np.isfinite(decompose(model, record, estimates.params)[1]).sum())
    span = f", {record.when(0)} to {record.when(n - 1)} every {record.grid.spacing}" if record.grid else ""
    unused = {"missing": missing, "without an input": n - missing - usable, "fixing the start": usable - nobs}
    counts = [f"{nobs} in the likelihood", *(f"{count} {why}" for why, count in unused.items() if count)]
    return f"{n} times{span}: {', '.join(counts)}"


def _estimate_rows(model: Model, estimates: Estimates) -> list[str]:
    names, fixed = model.param_names, dict(model.fixed)
    width = max(map(len, names))
    rows = [f"{'':{width}} {'estimate':>13} {'std. error':>12} {'z':>9} {'P>|z|':>7}"]
    for name, value, error in zip(names, estimates.params, estimates.bse, strict=True):
        row = f"{name:{width}} {value:13.6g} " + (f"{'fixed':>12}" if name in fixed else f"{error:12.4g}")
        if error > 0 and name not in ("sigma2", "measurement_variance"):
            row += f" {value / error:9.2f} {2 * special.ndtr(-abs(value / error)):7.3f}"
        rows.append(row)
    return rows


def _correlation_rows(names: list[str], correlations: Floats) -> list[str]:
    width, columns = max(map(len, names)), [max(len(name), 6) + 1 for name in names[:-1]]
    rows = [" " * width + "".join(f" {name:>{column}}" for name, column in zip(names, columns, strict=False))]
    for row, name in enumerate(names[1:], 1):
        rows.append(f"{name:{width}}" + "".join(f" {correlations[row, j]:z{columns[j]}.3f}" for j in range(row)))
    return rows
