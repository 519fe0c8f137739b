"""The one reader of users' tables, behind `read_table` and every command."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec._core.record import Categories
from kalrec._core.timegrid import TimeGrid
from kalrec._core.timegrid.labels import show
from kalrec.io import _sites
from kalrec.io._agencies import agency_of
from kalrec.io._agency import Agency
from kalrec.io._analytes import analytes
from kalrec.io._cells import Cells, absent, find, listed, loose
from kalrec.io._options import Options, remark_name
from kalrec.io._placing import Block, in_days, place
from kalrec.io._sources.containers import Source
from kalrec.io._sources.rows import refuse_if_many
from kalrec.io._times import months
from kalrec.io._times.columns import read_times, time_columns
from kalrec.io._variables import Variable, variables

_REMARKS = {-1: "<", 0: "", 1: ">"}


@dataclass(frozen=True)
class Table:
    """Columns of floats or categories in order of time, under the names asked for. Each site has its own frame."""

    frames: dict[str, pd.DataFrame]  # under "" unless the sites are kept apart
    rows: int
    time_names: list[str]  # empty if the rows are merely numbered, from 1
    notes: list[str]
    sides: dict[str, pd.DataFrame]  # if limits are kept, for each frame: -1 below its value, 1 above, and 0 at it
    aliases: dict[str, list[str]]  # all that the file calls each series, which may include its unit

    def series(self) -> dict[str, pd.Series]:
        """Each column of each site, under the shortest name that tells it from the rest."""
        several = any(frame.shape[1] > 1 for frame in self.frames.values())
        several |= len({frame.columns[0] for frame in self.frames.values()}) > 1
        found = {}
        for site, frame in self.frames.items():
            for name, column in frame.items():
                label = f"{site}: {name}" if site and several else site or name
                found[label] = column.rename(label)
        return found

    def frame(self) -> pd.DataFrame:
        if "" in self.frames:
            return self.frames[""]
        series = self.series()
        first, *others = (frame.index for frame in self.frames.values())
        refuse_if_many(first.append(others).nunique() * len(series))
        return pd.concat(series, axis=1, sort=True)

    def remarks(self, site: str, name: str) -> pd.Series | None:
        """Those of one column at one site, or None if it has no limits kept."""
        sides = self.sides[site].get(name) if self.sides else None
        return None if sides is None else sides.fillna(0).map(_REMARKS)

    def with_remarks(self, frame: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
        """`frame`, which holds this table's values, with a column of remarks after each of `names`."""
        sides = replace(self, frames=self.sides).frame().reindex(frame.index)
        columns = {}
        for name, column in frame.items():
            columns[name] = column
            if name in names:
                columns[remark_name(name)] = sides[name].fillna(0).map(_REMARKS)
        return pd.DataFrame(columns)

    def report(self, freq: Any, *, irregular: bool = False, sparse: bool = False) -> str:
        """What was read, in one line. Times that lie on no grid are refused, unless they may be `irregular`.

        Where each column has times of its own, as `sparse` samples and daily flows do, it counts values, not gaps.
        """
        notes = "".join(f"; {note}" for note in dict.fromkeys(self.notes))
        if "" not in self.frames:
            start = min(frame.index[0] for frame in self.frames.values())
            end = max(frame.index[-1] for frame in self.frames.values())
            return f"Read {self.rows:,} rows of {len(self.frames):,} sites, {show(start)} to {show(end)}{notes}."
        frame = self.frames[""]
        try:
            grid = TimeGrid.infer([frame.index], freq)
            steps, apart = grid.positions(frame.index[-1:])[0] + 1, f"{grid.spacing} apart"
        except InputError:
            if not irregular:
                raise
            steps, apart = len(frame), "at irregular times"
        span = f"{apart}, {show(frame.index[0])} to {show(frame.index[-1])}"
        source = " and ".join(map(repr, self.time_names))
        what, each = ("values", frame.count()) if sparse else ("gaps", steps - frame.count())
        counts = ", ".join(f"{count:,} in {name}" for name, count in each.items())
        counts = counts if len(each) <= 6 else f"{each.sum():,} in {len(each):,} columns"
        when = f"{span} (from {source})" if self.time_names else "taken as consecutive"
        return f"Read {self.rows:,} rows, {when}; {what}: {counts}{notes}."


@dataclass
class _File:
    source: Source
    cells: Cells
    agency: Agency
    clocks: list[pd.Series]
    sites: pd.Series | None
    offered: list[Variable]
    chosen: dict[str, Variable] = field(default_factory=dict)
    months: dict[int, Variable] = field(default_factory=dict)  # the columns that make up the one series offered


def read_files(
    first: object,
    joined: Sequence[object],
    names: Sequence[str],
    options: Options,
    categories: Categories | None = None,
) -> Table:
    """Read the series `names`, or else every one, from files, streams or DataFrames that are joined by time.

    A series among `categories` is a Categorical of the labels given there. If none are, it is one if it holds words.
    """
    sources = [Source.of("path", first, 1), *(Source.of("join", each, i) for i, each in enumerate(joined, 2))]
    files = [_open(source, names, options, is_first=source is sources[0]) for source in sources]
    order = _choose(files, names, categories or {}, options)
    keep = options.censored == "keep"
    if keep and (taken := {*order} & {*map(remark_name, order)}):
        raise InputError(f'censored="keep" needs the name {min(taken)!r} for remarks: rename that column, or omit it')
    files = [file for file in files if file.chosen]
    blocks: dict[str, list[Block]] = {}
    notes: list[str] = []
    rows = 0
    for file in files:
        with _about(file.source.name):
            if len(files) > 1 and not file.clocks:
                raise InputError("no column holds the times, so the file cannot be joined to another")
            if options.site is not None and file.sites is None and file is files[0]:
                raise InputError('no column is known to hold the sites: name it, as in by="station"')
            lines = []
            for site, block in (_blocks_of_months if file.months else _blocks)(file, options, notes):
                blocks.setdefault(site, []).append(block)
                lines.append(block.times.index.to_numpy(np.int64))
        rows += int(np.count_nonzero(np.bincount(np.concatenate(lines))))
        notes += file.cells.notes
    shared = blocks.pop("", []) if len(blocks) > 1 else []  # a file with no sites serves them all
    frames, sides = {}, {}
    labels = {name: each.labels for file in files for name, each in file.chosen.items() if each.labels}
    for site, own in blocks.items():
        frame = place(own + shared, options).rename_axis(own[0].times.name)
        for name in labels.keys() & {*frame}:
            frame[name] = pd.Categorical.from_codes(frame[name].fillna(-1).astype(int), labels[name])
        frames[site] = frame if list(frame) == order else frame[[name for name in order if name in frame]]
        if keep:
            sides[site] = frame[list(map(remark_name, frames[site]))].set_axis(frames[site].columns, axis=1)
    aliases = {name: [each.name, *each.aliases] for file in files for name, each in file.chosen.items()}
    return Table(frames, rows, [column.name for column in files[0].clocks], notes, sides, aliases)


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _open(source: Source, names: Sequence[str], options: Options, *, is_first: bool) -> _File:
    with _about(source.name):
        cells = source.cells(names, options.sheet)
        agency = agency_of(cells)
        cells = agency.tidy(cells, options)
        if not is_first:  # its columns need not be named as the first file's are
            present = {"none", *map(loose, cells.text.columns)}
            options = replace(options, time=options.time if loose(options.time or "") in present else None)
            options = replace(options, by=options.by if loose(options.by or "") in present else None)
        sites = _sites.site_column(cells, agency, options, names)
        if options.site is not None and sites is not None and (is_first or sites.nunique() > 1):
            cells = replace(cells, text=cells.text.loc[_sites.lines_of(sites, options.site)])
        clocks = time_columns(cells, agency, options, names)
        reserved = {column.name for column in [*clocks, sites] if column is not None}
        offered = analytes(cells, agency, sites, options) or variables(cells, agency, reserved, options)
        file = _File(source, cells, agency, clocks, sites, offered)
        if columns := months.month_columns(cells, clocks):
            if months.are_wanted(options, list(names)):
                file.months = {columns[each.name]: each for each in offered if each.name in columns}
                file.offered = [Variable(months.SERIES, clocks[0], [source.stem])]
            else:
                cells.notes.append(months.HINT)
        return file


def _choose(files: list[_File], names: Sequence[str], categories: Categories, options: Options) -> list[str]:
    """Share out the series among the files, and return their names in order."""
    offers = [(file, variable) for file in files for variable in file.offered if variable.name or variable.listed]
    owners = Counter(name for file in files for name in {variable.name for variable in file.offered})
    labels = [f"{file.source.stem}.{each.name}" if owners[each.name] > 1 else each.name for file, each in offers]
    aliases = [
        [each.name, *each.aliases, *(f"{file.source.stem}.{name}" for name in [each.name, *each.aliases])]
        for file, each in offers
    ]
    with _about(" and ".join(file.source.name for file in files)):
        if not names:
            names = [label for label, (_, variable) in zip(labels, offers, strict=True) if variable.listed]
            if not names:
                raise InputError(f"no column holds numbers other than times. The columns are {listed(labels)}")
            names += [name for name in categories if not offers[find(name, labels, aliases)][1].listed]
        unique = {label: position for position, label in enumerate(labels)}
        for label, count in Counter(labels).items():
            if count > 1:
                del unique[label]
        for name in names:
            try:
                file, variable = offers[unique[name] if name in unique else find(name, labels, aliases)]
            except InputError as error:
                if not str(error).startswith("there is no"):
                    raise
                if any(months.HINT in file.cells.notes for file in files):
                    raise InputError(f"there is no column named {name[:80]!r}, and {months.HINT}") from None
                if any(file.months for file in files):
                    raise InputError(f"{error}, where {months.SERIES!r} is the months as one series") from None
                if known := [each.name for file, each in offers if each.listed and each.name not in file.cells.text]:
                    raise InputError(f"no analyte is named {name[:80]!r}. They are {listed(known)}") from None
                raise
            file.chosen[name] = variable.with_categories(categories[name], options) if name in categories else variable
    return list(dict.fromkeys(names))


def _blocks(file: _File, options: Options, notes: list[str]) -> Iterator[tuple[str, Block]]:
    together: dict[str, dict[str, pd.Series]] = {}  # whole columns share their rows; an analyte has its own
    for name, variable in file.chosen.items():
        whole = len(variable.text) == len(file.cells.text)
        values, bounds = variable.read(file.cells, file.agency, options, notes)
        columns = together.setdefault("" if whole else name, {})
        columns[name] = values
        if options.censored == "keep":
            columns[remark_name(name)] = bounds.map({"<": -1.0, ">": 1.0}).reindex(values.index).fillna(0 * values)
    frames = [pd.DataFrame(columns) for columns in together.values()]
    if file.clocks:
        timed = ~absent(file.clocks[0])
        frames = [frame[frame.notna().any(axis=1) | timed.reindex(frame.index)] for frame in frames]
    frames = [frame for frame in frames if len(frame)]
    if not frames:
        raise InputError(f"there are no values of {listed(list(file.chosen))}")
    if file.clocks:
        used = frames[0].index.append([frame.index for frame in frames[1:]]).unique().sort_values()
        clocks = [column.reindex(used) for column in file.clocks]
        times = read_times(clocks, file.cells, file.agency, options, local=in_days(options))
        times.name = "date" if len(file.clocks) > 1 else file.clocks[0].name or "time"
    apart = file.sites is not None and options.by is not None and options.site is None
    for frame in frames:
        if not apart and file.sites is not None and options.site is None:
            _sites.refuse_several(file.sites.reindex(frames[0].index.union(frame.index)))
        for site, part in _sites.split(frame, file.sites) if apart else [("", frame)]:
            if file.clocks:
                own = times.reindex(part.index)
            else:
                part = _with_blank_lines(part, file.cells)
                own = pd.Series(range(1, len(part) + 1), part.index, name="row")
            yield site, Block(part, own, file.source.name, file.cells.text)


def _blocks_of_months(file: _File, options: Options, notes: list[str]) -> Iterator[tuple[str, Block]]:
    """The twelve columns of a table of years, end to end."""
    columns = replace(file, chosen={each.name: each for each in file.months.values()})
    for site, block in _blocks(columns, options, notes):
        times = months.month_starts(block.times, list(file.months), file.clocks[0].iloc[0], notes)
        cells = block.values.to_numpy().reshape(len(times), -1)  # each value, and its side if limits are kept
        for name in file.chosen:
            values = pd.DataFrame(cells, times.index, [name, remark_name(name)][: cells.shape[1]])
            yield site, replace(block, values=values, times=times)


def _with_blank_lines(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    if len(cells.text.columns) == 1:  # where a blank line is an empty cell
        return frame.reindex(frame.index.union(cells.blank_lines))
    if inner := [line for line in cells.blank_lines if frame.index[0] < line < frame.index[-1]]:
        warn(f"line {inner[0]} is blank, and was skipped. If it is a gap, give it a row of empty cells")
    return frame
