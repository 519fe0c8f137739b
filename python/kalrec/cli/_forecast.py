"""Forecast from a model that kalrec fit or kalrec filter saved, with new data if there are any."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._core.errors import InputError
from kalrec.cli import _results, _river
from kalrec.cli._console import note, print_json
from kalrec.cli._model import input_series, source_column
from kalrec.cli._reading import add_file_arguments, read_frame, remarks
from kalrec.plot import check_chart, save

if TYPE_CHECKING:
    import pandas as pd

_FUTURE_INPUTS = "give a FILE that has its future values, after the model's name"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Path, metavar="MODEL.json", help="a saved fit")
    parser.add_argument(
        "--steps", type=_results.count_of_steps, metavar="N", help="how far ahead (a river: as FILE goes)"
    )
    parser.add_argument("--series", metavar="NAME", help="the column of FILE that has new observations")
    _river.add_arguments(parser.add_argument_group("a river, whose columns have the names that it was calibrated on"))
    add_file_arguments(parser, optional=True)
    _results.add_result_arguments(parser.add_argument_group("results"), for_arima=True)


def run(arguments: argparse.Namespace) -> None:
    sources = [arguments.model, *filter(None, [arguments.file])]
    if arguments.plot:
        check_chart(arguments.plot, inputs=sources)
    fit, inputs = kalrec.load(arguments.model), None
    if not isinstance(fit, kalrec.ArimaFit | kalrec.ArimaCombination):
        if not isinstance(fit, kalrec.hydrology.River):
            raise InputError(f"{arguments.model} holds no ARIMA model or river: give a file from kalrec fit or filter")
        if arguments.parameter_uncertainty or isinstance(arguments.level, list):
            raise InputError("--parameter-uncertainty and several levels are for an ARIMA model, and this is a river")
        _river.forecast(fit, arguments, sources)
        return
    _river.refuse_arguments(arguments)
    if arguments.steps is None:
        raise InputError("an ARIMA model needs --steps, to say how far ahead")
    if arguments.series and not arguments.file:
        raise InputError("--series names a column of new observations: give the FILE that has it")
    if arguments.file:
        fit, inputs = _with_new_data(fit, arguments)
    forecast = _results.forecast(fit, arguments.steps, arguments, _FUTURE_INPUTS, inputs)
    if arguments.plot:
        chart = fit.plot(arguments.steps, inputs=inputs, **_results.interval_options(arguments, chart=True))
        save(chart, arguments.plot, inputs=sources)
        note(f"Wrote {arguments.plot}.")
    if arguments.json:
        print_json({"forecast": _results.table_json(forecast)})
    else:
        print(f"{fit.title}\n\n{_results.table_text('Forecast', forecast, arguments.level)}")


def _with_new_data(
    fit: kalrec.ArimaFit | kalrec.ArimaCombination, arguments: argparse.Namespace
) -> tuple[kalrec.ArimaFit | kalrec.ArimaCombination, dict[str, pd.Series] | None]:
    """The fit with the file's observations appended, and the file's inputs."""
    names = fit.input_names
    if not (names or arguments.series):
        raise InputError("the model has no inputs, so the file must hold new observations: name them with --series")
    observed = [arguments.series] if arguments.series else []
    read = partial(read_frame, arguments, censorable=observed, categories=fit.categories)
    try:
        frame = read(observed + names)
    except InputError:
        if (sources := list(map(source_column, names))) == names:
            raise
        # log(flow) came from --log-input flow
        frame = read(list(dict.fromkeys(observed + sources)))
    own: Any = getattr(fit.observed, "index", None)
    if hasattr(own, "to_timestamp") and hasattr(frame.index, "to_period"):  # a fit made in Python, on periods
        frame = frame.to_period(own.freq)
    inputs = {name: input_series(frame, name) for name in names} or None
    if arguments.series:
        y = frame[arguments.series]
        if y.count():
            past = y.loc[: y.last_valid_index()] if inputs else y
            if (censored := remarks(frame, arguments.series)) is None:
                fit = fit.append(past, inputs)
            elif isinstance(fit, kalrec.ArimaFit):
                fit = fit.append(past, inputs, censored=censored)
            else:
                raise InputError("a combination cannot keep non-detects: replace them, as with --censored half")
    return fit, inputs
