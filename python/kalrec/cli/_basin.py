"""What `kalrec filter` and `kalrec forecast` share for a river: its columns, its forecast, and the library's words."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from kalrec._core.errors import InputError, held_warnings, warn
from kalrec.cli._reading import read_frame

if TYPE_CHECKING:
    import pandas as pd

ROLES = ("flow", "precip", "pet", "temperature")
MOST_ROWS_PRINTED = 20


def add_column_arguments(group: argparse._ActionsContainer, *, required: bool) -> None:
    add = group.add_argument
    add("--flow", required=required, metavar="NAME", help="the column of flow, which may have gaps")
    add("--precip", required=required, metavar="NAME", help="the column of rain and snow in each step")
    add("--pet", metavar="NAME", help="the column of potential evapotranspiration in each step")
    add(
        "--temperature", nargs="+", metavar="NAME", help="the column of air temperature in C, or its highest and lowest"
    )


def named_columns(arguments: argparse.Namespace) -> dict[str, list[str]]:
    """By role, for the options that were given."""
    if len(arguments.temperature or ()) > 2:
        raise InputError("--temperature takes one column, or two: the highest and the lowest")
    given = {role: getattr(arguments, role) for role in ROLES}
    return {role: names if isinstance(names, list) else [names] for role, names in given.items() if names}


def read_columns(
    arguments: argparse.Namespace, columns: Mapping[str, Sequence[str]], optional: Sequence[str] = ()
) -> dict[str, pd.DataFrame]:
    """A table for each role, but for the `optional` ones that the file lacks."""
    names = [name for each in columns.values() for name in each]
    if len({name.strip().casefold() for name in names}) < len(names):
        raise InputError("--flow, --precip, --pet and --temperature must name different columns")
    try:
        frame = read_frame(arguments, names)
    except InputError as error:
        for role in optional:
            if role in columns and f"no column named {columns[role][0]!r}" in str(error):
                return read_columns(arguments, {key: each for key, each in columns.items() if key != role}, optional)
        raise
    return {role: frame[list(each)] for role, each in columns.items()}


@contextmanager
def in_the_commands_words() -> Iterator[None]:
    """Name options in the errors and warnings of a block, where the library names its arguments."""
    messages: list[str] = []
    try:
        with held_warnings() as messages:
            yield
    except InputError as error:
        raise InputError(_reworded(str(error))) from None
    finally:
        for message in messages:
            warn(_reworded(message))


def _reworded(message: str) -> str:
    message = message.replace("`until`", "--calibrate-until").replace("make it missing", "give --missing")
    return re.sub(r"`(\w+)`", lambda found: "--" + found[1].replace("_", "-"), message)


def times(index: pd.Index) -> list[Any]:
    """For JSON."""
    return index.tolist() if index.dtype.kind == "i" else index.astype(str).str.replace(" ", "T").tolist()


def flows_text(heading: str, table: pd.DataFrame, unit: str, level: float, most_rows: int | None = None) -> str:
    """Every flow has the same decimals, which give four digits of a typical one."""
    flows = table.drop(columns="exceedance", errors="ignore").stack()
    typical = flows[flows > 0].median()
    style = f"{{:.{max(0, 3 - math.floor(math.log10(typical))) if 1e-6 < typical < math.inf else 6}f}}"
    # The bands cannot tell one chance in a thousand from one in a million.
    formatters = {"exceedance": "{:.3f}".format}
    timed = table.rename_axis("time").reset_index()
    rows = timed.to_string(index=False, max_rows=most_rows, float_format=style.format, formatters=formatters)
    return f"{heading}, in {unit}, with {100 * level:g}% limits\n{rows}"
