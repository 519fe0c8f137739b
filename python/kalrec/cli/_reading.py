"""The arguments and the report that every command which reads a table has in common."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec.cli._console import note

if TYPE_CHECKING:
    import pandas as pd


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV file with a line of column names")
    group = parser.add_argument_group("reading the file")
    group.add_argument("--time", metavar="COLUMN", help="the column of times, or none (default: detected)")
    group.add_argument("--freq", type=_freq, metavar="F", help="the spacing: 15min, h, D, W, M, Q, Y or an integer")
    group.add_argument("--missing", action="append", default=[], metavar="CODE", help="a code for gaps; repeatable")


def read_frame(arguments: argparse.Namespace, names: Sequence[str]) -> "pd.DataFrame":
    """Read the columns `names`, and say in one line what was read."""
    from kalrec._timegrid import TimeGrid
    from kalrec._timegrid.labels import show
    from kalrec.io._table import read_columns

    table = read_columns(arguments.file, names, time=arguments.time, missing=arguments.missing)
    frame = table.frame
    grid = TimeGrid.infer([frame.index], arguments.freq)
    steps = grid.positions(frame.index[-1:])[0] + 1
    span = f"{grid.spacing} apart, {show(frame.index[0])} to {show(frame.index[-1])}"
    when = f"{span} (from {' and '.join(map(repr, table.time_names))})" if table.time_names else "taken as consecutive"
    gaps = ", ".join(f"{steps - count:,} in {name}" for name, count in frame.count().items())
    note(f"Read {len(frame):,} rows, {when}; gaps: {gaps}.")
    return frame


def _freq(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
