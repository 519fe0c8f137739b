"""Projections as text."""

import math

import numpy as np

from kalrec._core.checks import Floats
from kalrec.projection._model import ChosenModel, title
from kalrec.projection._outlook import Outlook
from kalrec.projection._scenarios import HIGH, LOW, NAMES, PROBABILITIES

_TIMES_SHOWN = 10


def single_title(outlook: Outlook, model: ChosenModel, method: str) -> str:
    return f"{outlook.record.names[0]}: {title(model.order)}, alpha {model.alpha:.2f}, by the {method} method"


def joint_title(outlook: Outlook, models: list[ChosenModel], method: str) -> str:
    components = f"{len(models)} principal component{'s' * (len(models) > 1)}"
    return f"{len(outlook.record.names)} series jointly, on {components}, by the {method} method"


def single_lines(outlook: Outlook, model: ChosenModel) -> list[str]:
    estimates = ", ".join(f"{name} {value:.4g}" for name, value in model.params.items())
    lines = [_coverage(outlook), f"Estimates for {outlook.scales[0].formula(outlook.record.names[0])}: {estimates}"]
    if len(model.candidates) == 1:
        return lines
    figure, heading, style = (
        ("aicc", "AICc", ".2f") if "aicc" in model.candidates[0] else ("discounted_alpha", "discounted", ".3f")
    )
    lines += ["", f"{'Candidate':12} {'alpha':>6} {heading:>10}"]
    for row in model.candidates:
        figures = f"{_figure(row['alpha'], '.3f'):>6} {_figure(row[figure], style):>10}"
        lines.append(f"{title((row['p'], row['d'], row['q']))} {figures}  {row['verdict']}")
    return lines


def joint_lines(outlook: Outlook, models: list[ChosenModel], explained: Floats) -> list[str]:
    lines = [_coverage(outlook), "", "Component  variance  model          alpha"]
    for number, (model, share) in enumerate(zip(models, explained, strict=True), 1):
        lines.append(f"{number:9}  {share:8.3%}  {title(model.order)}  {_figure(model.alpha, '.3f'):>6}")
    return lines


def scenario_lines(outlook: Outlook) -> list[str]:
    """A table for each series, of up to ten times that end with the last."""
    steps = len(outlook.paths)
    rows = np.arange(steps - 1, -1, -math.ceil(steps / _TIMES_SHOWN))[::-1]
    labels = outlook.times[rows].astype(str).tolist()
    lines = []
    for series, name in enumerate(outlook.record.names):
        columns = dict(zip(NAMES, outlook.scenarios[rows, series].T, strict=True))
        columns["most_likely"] = outlook.most_likely[rows, series]
        if outlook.origin < len(outlook.record):
            columns["actual"] = outlook.actual[rows, series]
        table = [[str(name), "probability", *labels]]
        for (heading, values), weight in zip(columns.items(), [*PROBABILITIES, math.nan, math.nan], strict=False):
            table.append([heading, _figure(weight, ".2f"), *map(_value, values)])
        widths = [max(map(len, column)) for column in table]
        lines += ["", *("  ".join(map(str.rjust, row, widths)).rstrip() for row in zip(*table, strict=True))]
        lines += _outcome(outlook, series)
    return lines


def _coverage(outlook: Outlook) -> str:
    record, origin = outlook.record, outlook.origin
    gaps = int(np.isnan(record.values[:origin]).any(axis=1).sum())
    span = f"{record.when(0)} to {record.when(origin - 1)} ({origin} times{f', {gaps} missing' if gaps else ''})"
    return f"Calibrated on {span}; {outlook.paths.shape[-1]:,} paths to {record.when(outlook.end - 1)}"


def _outcome(outlook: Outlook, series: int) -> list[str]:
    actual, final = outlook.actual[-1, series], outlook.scenarios[-1, series]
    if math.isnan(actual):
        return []
    ends = {"the mavericks": final[[0, -1]], "ranks 2 and 50": final[[HIGH, LOW]]}
    passed = [f"outside {name}" for name, pair in ends.items() if not pair.min() <= actual <= pair.max()]
    return [f"What happened ended {passed[0] if passed else 'between ranks 2 and 50'}."]


def _figure(value: float, style: str) -> str:
    return "" if math.isnan(value) else format(value, style)


def _value(value: float) -> str:
    return _figure(value, ".0f" if 1e4 <= abs(value) < 1e10 else "#.5g")
