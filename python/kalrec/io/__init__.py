"""Reading and writing users' files. Only `read_table` is public."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, TypeAlias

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

_Readable: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame"


def read_table(
    path: _Readable,
    *,
    columns: str | Iterable[str] | None = None,
    join: _Readable | Iterable[_Readable] = (),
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
    """Read a table, as an agency, a logger or a person wrote it, as a DataFrame of floats in order of time.

    Whatever the table leaves in doubt raises an InputError that names the option which settles it.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        Text, an xlsx workbook, Parquet or GeoJSON, which may be packed by gzip, bzip2, xz or zip. "-" is standard
        input. A DataFrame, such as `dataretrieval` returns, follows the same rules as a file.
    columns : str or list of str, optional
        The columns or analytes to read. By default, all that hold numbers.
    join : the same as `path`, or a list of them
        Further tables, whose columns are matched to the first's by time.
    time : str, optional
        The column of times, or "none" to number the rows from 1. By default it is detected.
    freq : str or int, optional
        A spacing such as "h", "D" or "M". Rows are put on that grid, with a row of NaN for each absent time.
    aggregate : {"mean", "median", "sum", "min", "max", "first", "last"}, optional
        How to combine rows that share a time.
    missing : str, float or a list of them
        Codes that mark a gap, such as -999.
    censored : {"keep", "half", "limit", "missing"}, optional
        What a non-detect becomes: half its limit, the limit, or a gap. With "keep" it stays at its limit, and each
        series is followed by a column NAME_remark that holds "<", ">" or "".
    remark_of : str, optional
        The column that a column of "<" remarks is about.
    decimal : {".", ","}, optional
        The decimal mark.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February.
    date_format : str, optional
        A `strptime` format, "excel" for a spreadsheet's count of days, or "unix" for seconds.
    timezone : str, optional
        The zone that the times are in or, if they give their own, the zone to show them in.
    sheet : str, optional
        The workbook's sheet.
    site : str, optional
        The site to read, from a table with several.
    by : str, optional
        The column of sites, or "none". Without `site`, each site becomes a column.
    verbose : bool
        Say on standard error what was read: rows, spacing, span, gaps, and what was left out.

    Returns
    -------
    pandas.DataFrame
        A column for each series, indexed by time.

    Examples
    --------
    >>> import io, kalrec
    >>> samples = io.StringIO("date,nitrate\\n2024-01-15,0.31\\n2024-02-15,<0.05\\n")
    >>> kalrec.read_table(samples, censored="keep").to_dict("list")
    {'nitrate': [0.31, 0.05], 'nitrate_remark': ['', '<']}
    """
    from kalrec._core.timegrid import TimeGrid
    from kalrec.io._sources.containers import as_list
    from kalrec.io._sources.rows import refuse_if_many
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
    tables = [*as_list(path), *as_list(join)]
    if not as_list(path):
        raise InputError("path must name a file")
    names = [] if columns is None else several("columns", columns, (str,))
    table = read_files(tables[0], tables[1:], names, options)
    frame = table.frame()
    if verbose:
        print(table.report(freq, irregular=True), file=sys.stderr)
    if freq is not None:
        grid = TimeGrid.infer([frame.index], freq)
        steps = int(grid.positions(frame.index[-1:])[0]) + 1
        refuse_if_many(steps * frame.shape[1])
        frame = frame.reindex(grid.labels(0, steps))
    return table.with_remarks(frame, frame.columns) if censored == "keep" else frame
