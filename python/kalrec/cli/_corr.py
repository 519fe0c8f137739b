"""Correlate a column of a CSV file with its own past, or with another column."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._core.errors import InputError
from kalrec.cli._console import note, print_json
from kalrec.cli._reading import add_file_arguments, read_frame
from kalrec.io import log_column

if TYPE_CHECKING:
    pass


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_argument_group("the correlations")
    what.add_argument("--series", required=True, metavar="NAME", help="the column to correlate")
    what.add_argument("--with", dest="other", metavar="NAME", help="a second column, which leads at positive lags")
    what.add_argument("--lags", type=int, metavar="N", help="the longest lag (default: about 10 log10 of the length)")
    what.add_argument("--prewhiten", action="store_true", help="filter both columns by an AR model of the second")
    what.add_argument("--transform", choices=["log"], help="take the logarithm of --series")
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the correlations, as PNG, SVG or PDF")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the tables")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.plot import check_chart, save
    from kalrec.stats import mirrored, plot_correlograms

    if arguments.prewhiten and arguments.other is None:
        raise InputError("--prewhiten is for cross-correlations: name the input with --with")
    if arguments.plot:
        check_chart(arguments.plot, inputs=[arguments.file])
    frame = read_frame(arguments, [name for name in (arguments.series, arguments.other) if name is not None])
    y = frame[arguments.series]
    if arguments.transform:
        y = log_column(y).rename(f"log({y.name})")
    if arguments.other is None:
        results = [kalrec.acf(y, arguments.lags, freq=arguments.freq)]
        if arguments.lags != 0:
            results.append(kalrec.pacf(y, arguments.lags, freq=arguments.freq))
    else:
        x = frame[arguments.other]
        results = [mirrored(kalrec.ccf(x, y, arguments.lags, prewhiten=arguments.prewhiten, freq=arguments.freq))]
    if arguments.plot:
        save(plot_correlograms(*results), arguments.plot, inputs=[arguments.file])
        note(f"Wrote {arguments.plot}.")
    if arguments.json:
        print_json(_as_json(results))
    else:
        print("\n\n".join(result.summary() for result in results))


def _as_json(results: list[kalrec.Correlogram]) -> dict[str, Any]:
    first, *others = results
    columns = [{name: getattr(each, name).tolist() for name in ("lag", "r", "n_pairs", "band")} for each in results]
    partial = {"pacf": columns[1]} if others else {}
    return {"kind": first.kind, "method": first.method, "prewhitened": first.prewhitened, **columns[0], **partial}
