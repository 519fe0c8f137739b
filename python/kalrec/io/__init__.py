"""Reading and writing users' files. Only `read_table` is public."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.checks import flag
from kalrec._core.errors import InputError
from kalrec._core.exports import deferred, public_dir
from kalrec._core.types import Frequency
from kalrec.io._derived import log_column as log_column
from kalrec.io._options import AGGREGATES as AGGREGATES
from kalrec.io._options import CENSORED as CENSORED
from kalrec.io._options import Options as Options
from kalrec.io._options import remark_name as remark_name
from kalrec.io._options import several

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.io._cells import find as find
    from kalrec.io._table import Table as Table
    from kalrec.io._table import read_files as read_files
else:
    __getattr__ = deferred(__name__)

__all__ = ["read_table"]
__dir__ = public_dir(__name__)


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: str | Iterable[str] | None = None,
    join: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    time: str | None = None,
    freq: Frequency | None = None,
    aggregate: str | None = None,
    missing: str | float | Iterable[str | float] = (),
    censored: str | None = None,
    remark_of: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
    site: str | None = None,
    by: str | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Read a text table, an xlsx workbook or an agency's export as a DataFrame of floats in order of time.

    Whatever the file leaves in doubt raises an InputError that names the option which settles it.

    columns: the columns or analytes to read. By default, all that hold numbers.
    join: further files, whose columns are matched to the first's by time.
    time: the column of times, or "none" to number the rows from 1. By default it is detected.
    freq: a spacing such as "h", "D" or "M". Rows are put on that grid, with a row of NaN for each absent time.
    aggregate: how to combine rows that share a time: "mean", "median", "sum", "min", "max", "first" or "last".
    missing: codes that mark a gap, such as -999.
    censored: what a non-detect becomes: "half" its limit, the "limit", or "missing". With "keep" it stays at its
        limit, and each series is followed by a column NAME_remark that holds "<", ">" or "".
    remark_of: the column that a column of "<" remarks is about.
    decimal: the decimal mark, "." or ",".
    dayfirst: whether 01/02/2020 is in February.
    date_format: a `strptime` format, "excel" for a spreadsheet's count of days, or "unix" for seconds.
    timezone: the zone that the times are in or, if they give their own, the zone to show them in.
    sheet: the workbook's sheet.
    site: the site to read, from a file with several.
    by: the column of sites, or "none". Without `site`, each site becomes a column.
    verbose: say on standard error what was read: rows, spacing, span and gaps.
    """
    from kalrec._core.timegrid import TimeGrid
    from kalrec.io._rows import refuse_if_many
    from kalrec.io._table import read_files

    options = Options(
        time=time,
        freq=freq,
        aggregate=aggregate,
        missing=missing,
        censored=censored,
        remark_of=remark_of,
        decimal=decimal,
        dayfirst=dayfirst,
        date_format=date_format,
        timezone=timezone,
        sheet=sheet,
        site=site,
        by=by,
    )
    verbose = flag("verbose", verbose)
    paths = several("path", path, (str, os.PathLike)) + several("join", join, (str, os.PathLike))
    if not paths:
        raise InputError("path must name a file")
    names = [] if columns is None else several("columns", columns, (str,))
    table = read_files([Path(os.fsdecode(each)) for each in paths], names, options)
    frame = table.frame()
    if verbose:
        print(table.report(freq, irregular=True), file=sys.stderr)
    if freq is not None:
        grid = TimeGrid.infer([frame.index], freq)
        steps = int(grid.positions(frame.index[-1:])[0]) + 1
        refuse_if_many(steps * frame.shape[1])
        frame = frame.reindex(grid.labels(0, steps))
    return table.with_remarks(frame, frame.columns) if censored == "keep" else frame
