"""Fit an ARIMA model to a column of a table; check it, forecast, fill its gaps and total it."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import kalrec
from kalrec._core.errors import InputError
from kalrec._core.files.output import check_output
from kalrec._core.files.tables import write_csv
from kalrec.cli import _results
from kalrec.cli._console import note, print_json, recorded_warnings
from kalrec.cli._fit_many import add_many_arguments, asks_for_many, run_many
from kalrec.cli._model import add_model_arguments, input_columns, model_options, possible_categories
from kalrec.cli._reading import add_file_arguments, read_frame, remarks
from kalrec.io import remark_name
from kalrec.plot import check_chart, save

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.arima import Diagnostics

    Forecaster: TypeAlias = kalrec.ArimaFit | kalrec.ArimaCombination

_FUTURE_INPUTS = "put future inputs in rows at the end of the file, with the series empty"


def configure(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    model.add_argument("--series", action="append", default=[], metavar="NAME", help="the column to model; repeatable")
    add_model_arguments(model)
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--forecast", type=_results.count_of_steps, metavar="N", help="forecast N steps")
    output.add_argument("--fill", type=Path, metavar="OUT.csv", help="write the record with its gaps filled")
    output.add_argument("--save", type=Path, metavar="MODEL.json", help="save the fit, for kalrec forecast")
    output.add_argument("--cross-check", action="store_true", default=None, help="compare with the other engines")
    rolling = "score forecasts of up to N steps from origins in the record's second half"
    output.add_argument("--cross-validate", type=_results.count_of_steps, metavar="N", help=rolling)
    _results.add_result_arguments(output, for_arima=True)
    add = parser.add_argument_group("totals and loads").add_argument
    periods = ["year", "water-year", "quarter", "month", "day", "all"]
    add("--total", choices=periods, metavar="PERIOD", help=f"sum the filled record by {', '.join(periods)}")
    add("--times", metavar="NAME", help="multiply by this column first, as by the flow for a load")
    add("--factor", type=float, metavar="X", help="and by this number: 86.4 turns mg/l times m3/s into kg a day")
    add("--seed", type=int, default=0, metavar="S", help="for the draws behind the limits (default: 0)")
    add_many_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from kalrec.arima import comparison_table, cross_check

    if asks_for_many(arguments):
        run_many(arguments)
        return
    (arguments.series,) = arguments.series
    _check_request(arguments)
    columns = [arguments.series, *input_columns(arguments), *filter(None, [arguments.times])]
    censorable, categories = {arguments.series} - set(columns[1:]), possible_categories(arguments, [arguments.series])
    frame = read_frame(arguments, list(dict.fromkeys(columns)), censorable=censorable, categories=categories)
    y = frame[arguments.series]
    with recorded_warnings() as warnings:
        options = model_options(arguments, frame)
        if (censored := remarks(frame, arguments.series)) is not None:
            options["censored"] = censored
        forecaster, whole = _fitted(arguments, y, options)
        fit = _chosen(forecaster)
        checks = _results.checked(fit)
        scored = _cross_validated(arguments, y, options) if arguments.cross_validate else None
    tables = {}
    if arguments.forecast:
        tables["forecast"] = _results.forecast(forecaster, arguments.forecast, arguments, _FUTURE_INPUTS)
    if arguments.total:
        times = frame[arguments.times] if arguments.times else 1.0
        times = times * (1.0 if arguments.factor is None else arguments.factor)
        tables["totals"] = _chosen(whole).totals(
            arguments.total, times=times, level=arguments.level, rng=arguments.seed
        )
    _write_files(arguments, forecaster, whole)
    comparisons = cross_check(fit) if arguments.cross_check else []
    if arguments.json:
        crossed = {"cross_check": [each._asdict() for each in comparisons]} if comparisons else {}
        keys = {"forecast": "time", "totals": "period"}
        listed: dict[str, Any] = {name: _results.table_json(table, keys[name]) for name, table in tables.items()}
        if isinstance(forecaster, kalrec.ArimaCombination):
            listed["combination"] = _results.combination_json(forecaster)
        if scored:
            listed["cross_validation"] = _results.table_json(scored.scores, "lead")
        print_json(_results.fit_json(fit, checks, warnings, arguments.outliers) | listed | crossed)
    else:
        print(_as_text(arguments, forecaster, checks, tables))
        if scored:
            print(f"\nCross-validation of {scored.summary()}")
        if comparisons:
            print(f"\n{comparison_table(fit.engine, comparisons)}")


def _check_request(arguments: argparse.Namespace) -> None:
    """Refuse before the work whatever can be."""
    model_options(arguments)
    if not arguments.total and (arguments.times or arguments.factor is not None):
        raise InputError("--times and --factor are for totals: add --total year, or another period")
    if arguments.censored == "keep" and (arguments.combine or arguments.cross_validate):
        raise InputError(
            "--combine and --cross-validate cannot keep non-detects: replace them, as with --censored half"
        )
    outputs = [path for path in (arguments.fill, arguments.save, arguments.plot) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--fill, --save and --plot must each have a file of their own")
    for path in outputs:
        (check_chart if path is arguments.plot else check_output)(path, inputs=[arguments.file])


def _fitted(arguments: argparse.Namespace, y: pd.Series, options: dict[str, Any]) -> tuple[Forecaster, Forecaster]:
    """The fit to forecast from, and the same over every row. Rows after the last sample supply the future inputs."""
    looks_ahead = "inputs" in options and (arguments.forecast or arguments.save)
    past = y.loc[: y.last_valid_index()] if looks_ahead else y
    fit: Forecaster
    if arguments.order:
        fit = kalrec.fit_arima(past, arguments.order, **options)
    else:
        fit = (kalrec.combine_arima if arguments.combine else kalrec.auto_arima)(past, **options)
    return fit, fit.append(y) if len(past) < len(y) else fit


def _chosen(forecaster: Forecaster) -> kalrec.ArimaFit:
    """The model that is checked, and that fills and totals: a combination only forecasts."""
    return forecaster if isinstance(forecaster, kalrec.ArimaFit) else forecaster.fits[0]


def _cross_validated(arguments: argparse.Namespace, y: pd.Series, options: dict[str, Any]) -> kalrec.CrossValidation:
    options = options | _results.interval_options(arguments)
    return kalrec.cross_validate(
        y, arguments.order, arguments.cross_validate, combine=bool(arguments.combine), **options
    )


def _write_files(arguments: argparse.Namespace, fit: Forecaster, whole: Forecaster) -> None:
    if arguments.fill:
        filled = _chosen(whole).interpolate(**_results.interval_options(arguments))
        filled.insert(0, "observed", whole.observed)
        if arguments.censored == "keep":
            filled.insert(1, remark_name("observed"), _results.observed_remarks(_chosen(whole)))
        write_csv(arguments.fill, _results.with_named_times(filled), inputs=[arguments.file])
        note(f"Wrote {arguments.fill}.")
    if arguments.save:
        fit.save(arguments.save)
        note(f"Wrote {arguments.save}.")
    if arguments.plot:
        drawn, options = fit if arguments.forecast else whole, _results.interval_options(arguments, chart=True)
        if isinstance(drawn, kalrec.ArimaFit):
            options["filled"] = bool(arguments.fill or arguments.total)
        save(drawn.plot(arguments.forecast or 0, **options), arguments.plot, inputs=[arguments.file])
        note(f"Wrote {arguments.plot}.")


def _as_text(
    arguments: argparse.Namespace, forecaster: Forecaster, checks: Diagnostics | None, tables: dict[str, pd.DataFrame]
) -> str:
    fit = _chosen(forecaster)
    parts: list[str] = [fit.summary()]
    if arguments.outliers:
        found = fit.outliers(search=False)
        rows = found.to_string(index=False, float_format="{:.5g}".format)
        parts.append(f"Outliers\n{rows}" if len(found) else "No outliers were found.")
    if checks:
        parts.append(checks.summary().partition("\n\n")[0])
    if forecaster is not fit:
        parts.append(forecaster.summary())
    product = [arguments.series, arguments.times, None if arguments.factor is None else f"{arguments.factor:g}"]
    headings = {"forecast": "Forecast", "totals": f"Totals of {' * '.join(filter(None, product))}"}
    parts += [_results.table_text(headings[name], table, arguments.level) for name, table in tables.items()]
    return "\n\n".join(parts)
