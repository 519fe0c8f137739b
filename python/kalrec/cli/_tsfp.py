"""Run a card deck of TSFP: time series analysis, filtering, forecasting or a parameter search."""

import argparse
import traceback
from pathlib import Path

from kalrec._core.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK", help="the cards")
    parser.add_argument("data", type=Path, metavar="DATA", help="the dated records")
    parser.add_argument(
        "--model",
        metavar="NAME|FILE.py|FILE.f",
        help="station-precipitation (the default for one state), hydrometeorological (the default for several), "
        "rainfall-runoff, reservoir-cascade, a Python file, or a Fortran file as in the manual's section 6",
    )
    parser.add_argument(
        "--deck-version",
        type=int,
        choices=[1, 2],
        default=2,
        help="the version of TSFP that the deck is for (default: 2)",
    )
    parser.add_argument(
        "--format",
        help="of the records: sp, ih or ih1 for the manual's; free, or a FORMAT such as '(2I5,3F10.0)', for YYMM, DDHH "
        "and a value for each series (default: by the model, or by the first record)",
    )


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import run_tsfp

    try:
        report = run_tsfp(
            arguments.deck,
            arguments.data,
            model=arguments.model,
            format=arguments.format,
            deck_version=arguments.deck_version,
        )
    except Exception as error:
        if (line := _line_in_model(error, arguments.model)) is None:
            raise
        raise InputError(f"{arguments.model}, line {line}: {type(error).__name__}: {error}") from None
    print(report, end="")


def _line_in_model(error: Exception, model: str | None) -> int | None:
    """Where the user's own file raised `error`, if it did."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno or 1))
    return next((line for file, line in reversed(places) if model and Path(file) == Path(model)), None)
