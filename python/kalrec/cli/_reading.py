"""The arguments and the report that every command which reads a table has in common."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.errors import InputError
from kalrec._core.files.output import check_output
from kalrec._core.record import Categories
from kalrec.cli._console import as_flags, note
from kalrec.io import AGGREGATES, CENSORED, Options, remark_name

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.io import Table

_INSTEAD = "give --censored half, limit or missing"


def add_file_arguments(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    table = "a table: text, xlsx, Parquet or GeoJSON, packed or not; - is standard input"
    parser.add_argument("file", type=Path, nargs="?" if optional else None, metavar="FILE", help=table)
    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add("--join", action="append", default=[], type=Path, metavar="FILE", help="more columns, by date; repeatable")
    add("--time", metavar="COLUMN", help="the column of times, or none (default: detected)")
    add("--freq", type=_freq, metavar="F", help="the spacing: 15min, h, D, W, M, Q, Y or an integer")
    add("--aggregate", choices=AGGREGATES, metavar="HOW", help=f"for rows in one step: {', '.join(AGGREGATES)}")
    add("--missing", action="append", default=[], metavar="CODE", help="a code for gaps; repeatable")
    add("--censored", choices=CENSORED, help="a non-detect is half its limit, the limit, a gap, or kept as such")
    add("--remark-of", metavar="COLUMN", help="the column that a column of < remarks is about")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    order = group.add_mutually_exclusive_group()
    order.add_argument("--dayfirst", action="store_const", const=True, help="01/02/2020 is in February")
    order.add_argument("--monthfirst", action="store_const", const=False, dest="dayfirst", help="it is in January")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%y; or excel or unix, for counts of days or seconds")
    add("--timezone", metavar="ZONE", help="the zone of the times, such as America/Denver or UTC-7")
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--site", metavar="NAME", help="the site to read, from a file with several")
    add("--by", metavar="COLUMN", help="the column of sites, or none (default: detected)")


def read_frame(
    arguments: argparse.Namespace,
    names: Sequence[str],
    *,
    censorable: Collection[str] = (),
    categories: Categories | None = None,
) -> "pd.DataFrame":
    """Read the columns `names`, and say in one line what was read.

    `censorable` are those whose non-detects the command can use. With --censored keep, `remarks` then finds theirs in
    the frame, and a limit in any other column is refused. `categories` are as for `read_files`.
    """
    table = _read(arguments, names, censorable, categories)
    (site, frame), *others = table.frames.items()
    if others:
        raise InputError(f'this takes one site of the {len(table.frames):,}: choose it, as in site="{site}"')
    note(as_flags(table.report(arguments.freq)))
    return table.with_remarks(frame, censorable) if table.sides else frame


def remarks(frame: "pd.DataFrame", name: str) -> "pd.Series | None":
    """What `censored=` takes for a column of `read_frame`'s: "<", ">" or "" by row. None unless limits are kept."""
    column = frame.get(remark_name(name))
    return None if column is None or column.dtype.kind == "f" else column


def refuse_other_limits(table: "Table", censorable: Collection[str]) -> None:
    for sides in table.sides.values():
        for name, column in sides.items():
            if name not in censorable and column.any():
                raise InputError(f"{name!r} has censored values, which only the modelled series can keep: {_INSTEAD}")


def read_many(
    arguments: argparse.Namespace,
    names: Sequence[str] = (),
    *,
    censorable: Collection[str] | None = (),
    categories: Categories | None = None,
) -> "Table":
    """Read the columns `names`, or else every column of numbers. With --by, each site has a frame of its own.

    If `censorable` is None any column may keep its limits, and the caller sees to those in the table's `sides`.
    """
    table = _read(arguments, names, censorable, categories)
    note(as_flags(table.report(arguments.freq)))
    return table


def read_sites(arguments: argparse.Namespace, names: Sequence[str], *, censorable: Collection[str]) -> "Table":
    """As `read_frame`, but with a frame for each site, and the times need lie on no grid."""
    table = _read(arguments, names, censorable)
    note(as_flags(table.report(arguments.freq, irregular=True, sparse=True)))
    if not table.sides:
        return table
    frames = {
        site: replace(table, sides={"": table.sides[site]}).with_remarks(frame, censorable)
        for site, frame in table.frames.items()
    }
    return replace(table, frames=frames)


def _read(
    arguments: argparse.Namespace,
    names: Sequence[str],
    censorable: Collection[str] | None = (),
    categories: Categories | None = None,
) -> "Table":
    from kalrec.io import read_files

    if arguments.censored == "keep" and censorable is not None and not censorable:
        raise InputError(
            f"--censored keep cannot be used here, since the limits would pass as measurements: {_INSTEAD}"
        )
    # A command guards its FILE against being overwritten, but does not know of these.
    for name, value in vars(arguments).items():
        if name != "file" and isinstance(value, Path) and value.is_file():
            check_output(value, inputs=arguments.join)
    options = Options(**{option.name: getattr(arguments, option.name) for option in fields(Options)})
    table = read_files(arguments.file, arguments.join, names, options, categories)
    if censorable is not None:
        refuse_other_limits(table, censorable)
    return table


def _freq(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
