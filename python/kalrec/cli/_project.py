"""Project columns of a CSV file as seven weighted scenarios."""

from __future__ import annotations

import argparse
import re
import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._core.errors import InputError
from kalrec.cli._console import note, print_json
from kalrec.cli._model import orders
from kalrec.cli._reading import add_file_arguments, read_frame
from kalrec.cli._results import count_of_steps

if TYPE_CHECKING:
    import pandas as pd


def configure(parser: argparse.ArgumentParser) -> None:
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    what = parser.add_argument_group("what to project")
    what.add_argument("--series", required=True, metavar="NAME", help="a column; several go jointly", **several)
    what.add_argument("--steps", type=count_of_steps, metavar="N", help="how far ahead; optional with --split")
    what.add_argument("--lower", type=_bound, metavar="A", help="the lower bound (default 0), or none", **several)
    what.add_argument("--upper", type=_bound, metavar="B", help="the upper bound, or one for each series", **several)
    what.add_argument("--transform", choices=["log", "none"], default="log", help="none, for a series without bounds")
    what.add_argument("--split", action="store_true", help="calibrate on the first half, and project the second")
    what.add_argument("--backtest", action="store_true", help="count how often past projections missed")
    how = parser.add_argument_group("the method")
    how.add_argument("--method", choices=["exact", "1975"], help="exact (the default), or Beard and Chang's")
    how.add_argument("--order", type=orders("1,0,1"), metavar="p,d,q", help="the model (default: chosen)")
    wandering = "draw each path's number of differences too, as a short record needs"
    how.add_argument("--difference-uncertainty", action="store_true", help=wandering)
    how.add_argument("--paths", type=int, default=51, metavar="N", help="how many paths to simulate (default 51)")
    how.add_argument("--seed", type=seed_number, metavar="S", help="the same seed gives the same paths")
    how.add_argument("--weights", type=float, metavar="W", help="each series' weight in a joint ranking", **several)
    how.add_argument("--components", type=int, metavar="K", help="keep only K principal components")
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--table", type=Path, metavar="OUT.csv", help="write every time, for a spreadsheet")
    output.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the fan chart, as PNG, SVG or PDF")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    frame = read_frame(arguments, arguments.series)
    seed = secrets.randbelow(1_000_000) if arguments.seed is None else arguments.seed
    options = {
        "order": arguments.order,
        "transform": None if arguments.transform == "none" else "log",
        "lower": _one_or_each(arguments.lower or [0.0]),
        "upper": _one_or_each(arguments.upper or [None]),
        "n_paths": arguments.paths,
        "rng": seed,
        "freq": arguments.freq,
        "difference_uncertainty": arguments.difference_uncertainty,
    }
    try:
        (_backtest if arguments.backtest else _project)(arguments, frame, options)
    except InputError as error:
        raise InputError(_in_flags(str(error))) from None
    if arguments.seed is None:
        note(f"To draw the same paths again, give --seed {seed}.")


def _check(arguments: argparse.Namespace) -> None:
    from kalrec._core.files.output import check_output
    from kalrec.plot import check_chart

    if len({name.strip().casefold() for name in arguments.series}) < len(arguments.series):
        raise InputError("--series names a column twice")
    if arguments.steps is None and not (arguments.split or arguments.backtest):
        raise InputError("give --steps N, or --split to project the second half of the record")
    joint = len(arguments.series) > 1 and not arguments.backtest
    for flag in "lower", "upper":
        if len(getattr(arguments, flag) or [0]) not in (1, len(arguments.series) if joint else 1):
            raise InputError(f"give --{flag} one bound{', or one for each series' * joint}")
    for flag in () if joint else ("weights", "components"):
        if getattr(arguments, flag) is not None:
            raise InputError(f"--{flag} is for a joint projection of several series")
    if arguments.backtest and (arguments.table or arguments.plot or (arguments.split and arguments.steps)):
        raise InputError("--backtest takes --steps or --split, and writes no --table or --plot")
    if arguments.table and arguments.table.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"cannot write a table to {arguments.table}: end its name with .csv")
    if arguments.table:
        check_output(arguments.table, inputs=[arguments.file])
    if arguments.plot:
        check_chart(arguments.plot, inputs=[arguments.file])


def _project(arguments: argparse.Namespace, frame: pd.DataFrame, options: dict[str, Any]) -> None:
    options = options | {"split": arguments.split, "method": arguments.method or "exact"}
    out: kalrec.Projection | kalrec.JointProjection
    if len(arguments.series) == 1:
        out = kalrec.project(frame, arguments.steps, **options)
    else:
        joint = {"rank_weights": arguments.weights, "n_components": arguments.components}
        out = kalrec.project_joint(frame, arguments.steps, **joint, **options)
    for path, save in (arguments.table, out.to_csv), (arguments.plot, out.plot):
        if path:
            save(path)
            note(f"Wrote {path}.")
    if arguments.json:
        print_json(_as_json(out, arguments.series) | {"seed": options["rng"]})
    else:
        print(out.summary())


def _backtest(arguments: argparse.Namespace, frame: pd.DataFrame, options: dict[str, Any]) -> None:
    result = kalrec.backtest(frame, arguments.steps, methods=arguments.method or ["exact", "1975"], **options)
    for method, refusal in result.trials.groupby("method")["refusal"].first().dropna().items():
        note(f"The {method} method's first refusal: {_in_flags(refusal)}")
    if arguments.json:
        print_json({"rates": result.rates.to_dict("index"), "expected": result.expected, "seed": options["rng"]})
    else:
        print(result)


def _as_json(out: kalrec.Projection | kalrec.JointProjection, names: list[str]) -> dict[str, Any]:
    def listed(values: Any) -> Any:
        if isinstance(out, kalrec.Projection):
            return values.to_numpy().tolist()
        return {name: values[name].to_numpy().tolist() for name in names}

    most_likely: pd.Series | pd.DataFrame = out.most_likely
    times = most_likely.index
    probabilities: pd.Series = out.probabilities
    return {
        "method": out.method,
        "order": out.order,
        "alpha": out.alpha,
        "params": out.params,
        "time": (times if times.dtype.kind == "i" else times.astype(str).str.replace(" ", "T")).tolist(),
        "names": probabilities.index.tolist(),
        "probabilities": probabilities.tolist(),
        "scenarios": listed(out.scenarios),
        "most_likely": listed(out.most_likely),
        "actual": listed(out.actual),
        "candidates": out.candidates.to_dict("records"),
    }


def _in_flags(message: str) -> str:
    """The library's cures are for Python."""
    flags = {"n_paths": "--paths", "n_components": "--components", "rank_weights": "--weights"}
    flags["difference_uncertainty"] = "--difference-uncertainty"
    message = re.sub("|".join(flags), lambda found: flags[found[0]], message)
    return re.sub(r'\b(method|transform)="?(\w+)"?', lambda found: f"--{found[1]} {found[2].lower()}", message)


def _one_or_each(bounds: list[float | None]) -> Any:
    return bounds[0] if len(bounds) == 1 else bounds


def _bound(text: str) -> float | None:
    try:
        return None if text.lower() == "none" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number, or none, not {text!r}") from None


def seed_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number from 0 up, not {text!r}")
    return int(text)
