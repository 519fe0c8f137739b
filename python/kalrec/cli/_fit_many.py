"""`kalrec fit` on several columns or sites at once, which gives a table of estimates and long tables of results."""

from __future__ import annotations

import argparse
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.files.output import check_output
from kalrec._core.files.tables import write_csv
from kalrec.cli._console import note, print_json
from kalrec.cli._model import input_columns, model_options, possible_categories
from kalrec.cli._reading import read_many, refuse_other_limits
from kalrec.cli._results import checked, fit_json, interval_options, observed_remarks, table_json, table_text
from kalrec.io import remark_name

if TYPE_CHECKING:
    import pandas as pd

_FOR_ONE_SERIES = ("save", "plot", "total", "times", "factor", "cross_check", "combine", "cross_validate")
_MOST_REMARKS = 10


def add_many_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("many series: with --all, with --series repeated, or with --by").add_argument
    add("--all", action="store_true", help="fit every column of numbers that is not an input")
    add("--table", type=Path, metavar="OUT.csv", help="write the table of estimates, in place of printing it")
    add("--workers", type=int, metavar="N", help="the most threads to use (default: one for each core)")


def asks_for_many(arguments: argparse.Namespace) -> bool:
    if arguments.all == bool(arguments.series):
        raise InputError("give either --series NAME, or --all for every column of numbers")
    by_site = arguments.by is not None and arguments.by.lower() != "none" and arguments.site is None
    return arguments.all or len(arguments.series) > 1 or by_site or arguments.table is not None


def run_many(arguments: argparse.Namespace) -> None:
    _check_request(arguments)
    series, options_of, errors = _read(arguments)
    # Rows after the last sample supply the future inputs.
    looks_ahead = arguments.forecast and input_columns(arguments)
    fitted = {name: series[name].loc[: series[name].last_valid_index() if looks_ahead else None] for name in options_of}
    if not fitted:
        raise _nothing_fitted(errors)
    options: dict[str, Any] = next(iter(options_of.values())) | {
        "inputs": lambda name: options_of[name].get("inputs"),
        "censored": lambda name: options_of[name]["censored"],
    }
    with held_warnings():  # the library's summary is worded for Python
        fits = kalrec.fit_many(fitted, arguments.order, workers=arguments.workers, **options)
    errors |= {name: str(error) for name, error in fits.errors.items()}
    if not fits:
        raise _nothing_fitted(errors)
    _remark([f"{name} was not fitted: {error}" for name, error in errors.items()], "were not fitted")
    _remark([f"{name}: {'; '.join(cautions)}" for name, cautions in fits.warnings.items()], "have warnings")

    key = arguments.by if arguments.by and arguments.by.lower() != "none" else "series"
    forecast = _forecast(arguments, fits).rename(columns={"series": key}) if arguments.forecast else None
    if arguments.fill:
        later = {name: y for name, y in series.items() if name in fits}
        whole = fits.append(later, censored=options["censored"]) if looks_ahead else fits
        filled = whole.interpolate(workers=arguments.workers, **interval_options(arguments))
        if arguments.censored == "keep":
            remarks = [each for name in filled["series"].unique() for each in observed_remarks(whole[name])]
            filled.insert(3, remark_name("observed"), remarks)
        write_csv(arguments.fill, filled.set_index("series").rename_axis(key), inputs=[arguments.file])
        note(f"Wrote {arguments.fill}.")
    if arguments.table:
        table = fits.to_frame().convert_dtypes().reindex(list(series))  # so that empty rows leave counts whole
        table.insert(table.shape[1], "error", table.index.map(errors), allow_duplicates=True)
        write_csv(arguments.table, table, inputs=[arguments.file])
        note(f"Wrote {arguments.table}: {len(fits):,} of {len(series):,} series fitted.")
    if arguments.json:
        each = {name: _as_json(fit, fits.warnings.get(name, []), arguments.outliers) for name, fit in fits.items()}
        result = {"order": arguments.order, "seasonal_order": arguments.seasonal, "fits": each, "errors": errors}
        if forecast is not None:
            result["forecast"] = table_json(forecast.set_index("time"))
            for name, rows in forecast.set_index("time").groupby(key):
                each[name]["forecast"] = table_json(rows.drop(columns=key))
        print_json(result)
        return
    if not arguments.table:
        table = fits.to_frame().iloc[:, :-1].reset_index(allow_duplicates=True)  # the warnings are printed already
        print(table.to_string(index=False, float_format="{:.6g}".format))
    if forecast is not None:
        print("\n" * (not arguments.table) + table_text("Forecast", forecast.set_index([key, "time"]), arguments.level))


def _forecast(arguments: argparse.Namespace, fits: kalrec.ArimaFits) -> pd.DataFrame:
    from kalrec.arima import AbsentInputError

    try:
        return fits.forecast(arguments.forecast, workers=arguments.workers, **interval_options(arguments))
    except AbsentInputError as error:
        raise InputError(f"{error.cause}: put future inputs in rows after each series' last value") from None


def _check_request(arguments: argparse.Namespace) -> None:
    for option in _FOR_ONE_SERIES:
        if getattr(arguments, option) is not None:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} is for one series: choose it with one --series and, if need be, --site")
    model_options(arguments)
    outputs = [path for path in (arguments.table, arguments.fill) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--table and --fill must each have a file of their own")
    for path in outputs:
        check_output(path, inputs=[arguments.file])


def _read(
    arguments: argparse.Namespace,
) -> tuple[dict[str, pd.Series], dict[str, dict[str, Any]], dict[Hashable, str]]:
    """The series, and for each either the options of its fit, with its site's inputs, or why it can have none."""
    from kalrec.io import find

    inputs = input_columns(arguments)
    named = [] if arguments.all else list(dict.fromkeys(arguments.series + inputs))
    table = read_many(arguments, named, censorable=None, categories=possible_categories(arguments, arguments.series))
    columns = list(dict.fromkeys(name for frame in table.frames.values() for name in frame))
    sources = [columns[find(name, columns, [])] for name in inputs]  # with --all, columns have the file's spelling
    wanted = list(dict.fromkeys(arguments.series)) or [name for name in columns if name not in sources]
    if not wanted:
        raise InputError("every column of numbers is an input, so there is none to fit")
    refuse_other_limits(table, set(wanted) - set(sources))
    outputs = {site: frame.reindex(columns=wanted) for site, frame in table.frames.items()}
    series = replace(table, frames=outputs).series()
    names = iter(series)  # site by site, and within a site in the order of `wanted`
    options_of: dict[str, dict[str, Any]] = {}
    errors: dict[Hashable, str] = {}
    for site, frame in table.frames.items():
        own = {next(names): column for column in wanted}
        try:
            options = model_options(arguments, frame.reindex(columns=sources).set_axis(inputs, axis=1))
        except InputError as error:
            errors |= dict.fromkeys(own, str(error))
        else:
            options_of |= {name: options | {"censored": table.remarks(site, column)} for name, column in own.items()}
    return series, options_of, errors


def _nothing_fitted(errors: dict[Hashable, str]) -> InputError:
    return InputError("no series could be fitted. For {}: {}".format(*next(iter(errors.items()))))


def _remark(remarks: list[str], what: str) -> None:
    for remark in remarks[:_MOST_REMARKS]:
        warn(remark)
    if len(remarks) > _MOST_REMARKS:
        warn(f"{len(remarks) - _MOST_REMARKS:,} more series {what}: --table and --json give every reason")


def _as_json(fit: kalrec.ArimaFit, warnings: list[str], outliers: bool) -> dict[str, Any]:
    with held_warnings() as more:
        checks = checked(fit)
    return fit_json(fit, checks, warnings + more, outliers)
