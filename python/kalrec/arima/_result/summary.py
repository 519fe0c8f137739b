"""A fit as text, and as HTML."""

import html
import textwrap
from collections.abc import Sequence

import numpy as np
from scipy import special

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec._core.record.censoring import censoring_lines
from kalrec._core.text import Summary
from kalrec.arima._estimate.estimates import Estimates
from kalrec.arima._predict.prediction import decompose
from kalrec.arima._result.gains import long_run_gains
from kalrec.arima._result.selection import Selection
from kalrec.arima._specify.model import Specification

# A wider table of correlations would wrap in a terminal.
_MOST_CORRELATED_PARAMS = 10
_MOST_CANDIDATES = 8  # `ArimaFit.candidates` has them all
_HEADINGS = ["", "estimate", "std. error", "z", "P>|z|"]


def title(model: Specification, record: Record) -> str:
    """The model in a line."""
    output = record.name or "y"
    if model.power is not None:
        output = f"boxcox({output}, {model.power:.4g})" if model.power else f"log({output})"
    noise = _orders(model.order, model.seasonal)
    extras = ["drift"] * model.drift + ["measurement error"] * model.measurement_error
    noise += f" with {' and '.join(extras)}" * bool(extras)
    levels = sum(len(each.starts) + 1 for each in model.levels)
    counts = {"harmonic": len(model.harmonics), "seasonal level": levels, "outlier": len(model.outliers)}
    regressors = [*record.inputs, *(f"{count} {what}{'s' * (count > 1)}" for what, count in counts.items() if count)]
    return f"{output} on {', '.join(regressors)}; noise {noise}" if regressors else f"{output}: {noise}"


def summarise(
    model: Specification, record: Record, estimates: Estimates, criteria: dict[str, float], selection: Selection | None
) -> Summary:
    """The text of `ArimaFit.summary`."""
    names = model.param_names
    lines = [title(model, record), *_coverage(model, record, estimates), "", *_estimate_rows(model, estimates), ""]
    if rows := _gain_lines(model, estimates):
        lines += [*rows, ""]
    shown = np.flatnonzero(np.isfinite(estimates.bse))
    if 1 < shown.size <= _MOST_CORRELATED_PARAMS:
        rows = _correlation_rows([names[row] for row in shown], estimates.correlations[np.ix_(shown, shown)])
        lines += ["Correlations of the estimates", *rows, ""]
    lines += _closing_lines(estimates, criteria)
    if selection:
        lines += ["", "How the model was chosen", *selection.findings, *_candidate_rows(selection)]
    return Summary("\n".join(lines))


def as_html(model: Specification, record: Record, estimates: Estimates, criteria: dict[str, float]) -> str:
    """The estimates, for a notebook. The classes keep its MathJax from taking a name with dollars for a formula."""
    head, *body = (
        "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, rows in (("th", [_HEADINGS]), ("td", _estimate_cells(model, estimates)))
        for row in rows
    )
    coverage = "<br>".join(map(html.escape, _coverage(model, record, estimates)))
    closing = _gain_lines(model, estimates) + _closing_lines(estimates, criteria)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{html.escape(title(model, record))}</b><br>{coverage}</p>"
        f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
        f"<p>{'<br>'.join(map(html.escape, closing))}</p></div>"
    )


def _gain_lines(model: Specification, estimates: Estimates) -> list[str]:
    """Where every input has just one weight, the gains are those weights."""
    gains = long_run_gains(model, estimates)
    if len(gains) == len(model.terms) and not model.transfers:
        return []
    return [f"Long-run gain of {name}: {gain:.6g} (std. error {error:.4g})" for name, (gain, error) in gains.items()]


def _closing_lines(estimates: Estimates, criteria: dict[str, float]) -> list[str]:
    lines = ["   ".join(f"{name} {value:.3f}" for name, value in criteria.items())]
    if not estimates.converged:
        lines.append("The search stopped short of a maximum.")
    if estimates.singular:
        lines.append("The Hessian is singular, so there are no standard errors.")
    return lines


def _coverage(model: Specification, record: Record, estimates: Estimates) -> list[str]:
    n, nobs = record.y.size, estimates.nobs
    missing = int(np.isnan(record.y).sum())
    usable = int(np.isfinite(decompose(model, record, estimates.params)[1]).sum())
    span = f", {record.when(0)} to {record.when(n - 1)} every {record.grid.spacing}" if record.grid else ""
    unused = {"missing": missing, "without an input": n - missing - usable, "fixing the start": usable - nobs}
    counts = [f"{nobs} in the likelihood", *(f"{count} {why}" for why, count in unused.items() if count)]
    return [f"{n} times{span}: {', '.join(counts)}", *censoring_lines(record)]


def _estimate_cells(model: Specification, estimates: Estimates) -> list[list[str]]:
    rows, fixed = [], dict(model.fixed)
    for name, value, error in zip(model.param_names, estimates.params, estimates.bse, strict=True):
        tested = error > 0 and name not in ("sigma2", "measurement_variance")
        test = [f"{value / error:.2f}", f"{2 * special.ndtr(-abs(value / error)):.3f}"] if tested else ["", ""]
        rows.append([name, f"{value:.6g}", "fixed" if name in fixed else f"{error:.4g}", *test])
    return rows


def _estimate_rows(model: Specification, estimates: Estimates) -> list[str]:
    layout = f"{{:{max(map(len, model.param_names))}}} {{:>13}} {{:>12}} {{:>9}} {{:>7}}"
    return [layout.format(*row).rstrip() for row in [_HEADINGS, *_estimate_cells(model, estimates)]]


def _candidate_rows(selection: Selection) -> list[str]:
    shown, total = selection.candidates[:_MOST_CANDIDATES], len(selection.candidates)
    names = [_orders(each.order, each.seasonal_order) + " with drift" * each.drift for each in shown]
    width, criterion = max(map(len, names)), selection.criterion.replace("aic", "AIC").replace("bic", "BIC")
    rows = [
        f"The best {len(shown)} of {total} candidates by {criterion}, all on the same {shown[0].nobs} observations",
        f"{'':{width}} {'log-likelihood':>15} {'AICc':>11} {'BIC':>11}",
    ]
    for name, each in zip(names, shown, strict=True):
        note = textwrap.shorten(each.note, 40, placeholder="...")
        rows.append(f"{name:{width}} {each.llf:15.3f} {each.aicc:11.3f} {each.bic:11.3f}  {note}".rstrip())
    return rows


def _orders(order: Sequence[int], seasonal: Sequence[int] | None) -> str:
    return "ARIMA({},{},{})".format(*order) + ("({},{},{})[{}]".format(*seasonal) if seasonal and seasonal[3] else "")


def _correlation_rows(names: list[str], correlations: Floats) -> list[str]:
    width, columns = max(map(len, names)), [max(len(name), 6) + 1 for name in names[:-1]]
    rows = [" " * width + "".join(f" {name:>{column}}" for name, column in zip(names, columns, strict=False))]
    for row, name in enumerate(names[1:], 1):
        rows.append(f"{name:{width}}" + "".join(f" {correlations[row, j]:z{columns[j]}.3f}" for j in range(row)))
    return rows
