"""How an agency lays out its files. Each module of `_agencies` fills in one `Agency`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kalrec.io._cells import Cells
from kalrec.io._options import Options


class Limit(NamedTuple):
    """The columns that give a limit. `side` is what it bounds if the row gives no type: "below" or "either"."""

    value: str
    unit: str = ""
    type: str = ""
    side: str = "below"


@dataclass(frozen=True)
class Agency:
    """Columns are named in `loose` form. Of several names, the first that a table has is used, and then PLAIN's."""

    recognises: Callable[[Cells], bool]
    # Supplies the line of names that a text file lacks, in place. It is tried on every file.
    add_header: Callable[[list[str]], None] = lambda lines: None
    # Rewrites what the agency spells in a way of its own.
    tidy: Callable[[Cells, Options], Cells] = lambda cells, options: cells

    times: Sequence[Sequence[str]] = ()  # each a date, with any time of day and zone
    zones: Mapping[str, str] = field(default_factory=dict)  # offsets of the names that mean another zone elsewhere
    site: Sequence[str] = ()
    coded: Mapping[str, str] = field(default_factory=dict)  # columns about a whole row, and their lists in codes.csv
    gaps: frozenset[str] = frozenset()  # written in place of a value, in lower case
    # Further names for a column or an analyte.
    aliases: Callable[[Cells], Callable[[str], list[str]]] = lambda cells: lambda name: []

    # A table with a column for each series.
    # The positions of the columns about the one at a position, and their lists in codes.csv.
    qualifiers: Callable[[Sequence[str], int], Mapping[int, str]] = lambda names, position: {}
    not_series: Sequence[str] = ()  # columns of numbers that are read only if they are named
    has_event_rows: bool = False  # whether a row without a value is something other than a gap

    # A table with a row for each result.
    analyte: Sequence[str] = ()
    result: Sequence[str] = ()
    unit: Sequence[str] = ()
    traits: Sequence[Sequence[str]] = ()  # what else keeps results apart, such as their fraction
    code: Sequence[str] = ()  # a number for the analyte
    long_name: Sequence[str] = ()
    sensor: Sequence[str] = ()  # tells apart series of one kind at one site
    trait_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # words for a trait that is a code
    result_codes: str = "plain"  # the list of the words that may stand for a result
    limits: Sequence[Limit] = ()
    limit_types: str = "plain"  # the list of the limits' types


PLAIN = Agency(
    recognises=lambda cells: True,
    analyte=("analyte", "parameter", "characteristic", "constituent", "determinand", "variable", "param", "element"),
    result=("value", "result", "concentration"),
    unit=("unitofmeasure", "unit", "units"),
    traits=[("fraction",)],
    limits=[Limit("detectionlimit"), Limit("reportinglimit")],
)
