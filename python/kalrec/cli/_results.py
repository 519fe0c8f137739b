"""What `kalrec fit` and `kalrec forecast` share: forecasts, and fits and tables as text and as JSON."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core.errors import InputError, warn

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.arima import ArimaCombination, ArimaFit, Diagnostics

_CHECKS = ("whiteness_pvalue", "whiteness_statistic", "whiteness_df", "normality_pvalue", "skewness", "excess_kurtosis")


def add_result_arguments(group: argparse._ActionsContainer, *, for_arima: bool = False) -> None:
    parse, several = (_levels, ", or several as in 0.8,0.95") if for_arima else (_level, "")
    group.add_argument("--level", type=parse, default=0.95, metavar="L", help=f"of the limits{several} (default: 0.95)")
    if for_arima:
        estimates = "let ARIMA forecasts and fills allow for the errors of the estimates"
        group.add_argument("--parameter-uncertainty", action="store_true", help=estimates)
    group.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the fit, as PNG, SVG or PDF")
    group.add_argument("--json", action="store_true", help="print one JSON object in place of the tables")


def observed_remarks(fit: ArimaFit) -> list[str]:
    """For each time, "<" or ">" if its value is a limit."""
    return list(np.select(list(np.isinf(fit.censoring.to_numpy().T)), ["<", ">"], ""))


def interval_options(arguments: argparse.Namespace, *, chart: bool = False) -> dict[str, Any]:
    """The keywords of a forecast or a fill. A chart takes only the widest level."""
    level = np.max(arguments.level) if chart else arguments.level
    return {"level": level, "parameter_uncertainty": arguments.parameter_uncertainty}


def forecast(
    fit: ArimaFit | ArimaCombination, steps: int, arguments: argparse.Namespace, cure: str, inputs: Any = None
) -> pd.DataFrame:
    """`cure` says how this command takes future inputs."""
    from kalrec.arima import AbsentInputError

    try:
        return fit.forecast(steps, inputs, **interval_options(arguments))
    except AbsentInputError as error:
        raise InputError(f"{error.cause}: {cure}") from None


def checked(fit: ArimaFit) -> Diagnostics | None:
    try:
        return fit.diagnose()
    except InputError as error:
        warn(str(error))
        return None


def fit_json(fit: ArimaFit, checks: Diagnostics | None, warnings: list[str], outliers: bool = False) -> dict[str, Any]:
    """A fit, whether it is the only one or one of many. `outliers` says whether they were looked for."""
    params: pd.Series = fit.params
    bse: pd.Series = fit.bse
    result = {
        "order": fit.order,
        "seasonal_order": fit.seasonal_order,
        "boxcox_power": fit.boxcox_power,
        "params": params.to_dict(),
        "bse": bse.to_dict(),
        **{name: float(getattr(fit, name)) for name in ("llf", "aic", "aicc", "bic")},
        "nobs": int(fit.nobs),
        "n_censored": fit.n_censored,
        "converged": bool(fit.converged),
        "diagnostics": checks and {name: getattr(checks, name) for name in _CHECKS},
        "warnings": list(dict.fromkeys(warnings)),
    }
    if fit.input_names:
        result["gains"] = fit.gains.to_dict("index")
    if outliers:
        found = fit.outliers(search=False)
        times = _labels(found.set_index("time").index)
        result["outliers"] = found.assign(time=times).to_dict("records")
    if (candidates := fit.candidates) is not None:
        result["candidates"] = candidates.to_dict("records")
    return result


def combination_json(mixture: ArimaCombination) -> list[dict[str, Any]]:
    """Each model with its weight."""
    return [
        {
            "weight": weight,
            "order": fit.order,
            "seasonal_order": fit.seasonal_order,
            "params": dict(zip(fit.param_names, fit.params.tolist(), strict=True)),
        }
        for fit, weight in zip(mixture.fits, mixture.weights.tolist(), strict=True)
    ]


def table_text(heading: str, table: pd.DataFrame, level: float | list[float]) -> str:
    """With enough decimals for four digits of the smallest standard error, whatever the level of the series."""
    smallest = table["se"][table["se"] > 0].min()
    style = f"{{:.{max(0, 3 - math.floor(math.log10(smallest)))}f}}" if 1e-6 < smallest < 1e9 else "{:.9g}"
    rows = with_named_times(table).reset_index(allow_duplicates=True).to_string(index=False, float_format=style.format)
    percentages = " and ".join(f"{100 * each:g}%" for each in np.atleast_1d(level))
    return f"{heading}, with {percentages} limits\n{rows}"


def table_json(table: pd.DataFrame, key: str = "time") -> dict[str, list[Any]]:
    """A list for each column, and the labels under `key`."""
    return {key: _labels(table.index), **table.to_dict("list")}


def _labels(index: pd.Index) -> list[Any]:
    return (index if index.dtype.kind == "i" else index.astype(str).str.replace(" ", "T")).tolist()


def with_named_times(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis([name or "time" for name in table.index.names])


def count_of_steps(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"give a number of steps, 1 or more, not {text!r}")
    return int(text)


def _level(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a level between 0 and 1, as in 0.9, not {text!r}")


def _levels(text: str) -> float | list[float]:
    levels = list(dict.fromkeys(map(_level, text.split(","))))
    return levels if len(levels) > 1 else levels[0]
