"""A table of text, each row labelled with its line, and how its names are matched."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import filterfalse, islice

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError

NOT_AVAILABLE = {"", "na", "n/a", "n.a.", "nan", "-nan", "#n/a", "#na", "<na>", "null", "none", "missing"}
NOT_AVAILABLE |= {".", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}"}
# As they are written: to look these up is much quicker than to lower the case of every cell.
SPELLINGS = {"NaN", "-NaN", *(case(word) for word in NOT_AVAILABLE for case in (str.lower, str.upper, str.title))}
# What the USGS writes in place of a value: ice, equipment failure, out of season, backwater and so on.
USGS_CODES = {"ice", "eqp", "ssn", "dis", "bkw", "rat", "fld", "dry", "mnt", "pr", "tst", "zfl", "***"}
NON_DETECT = re.compile(r"<?\s*(?:nd|n\.d\.|bdl|bql|lod|loq|(?:not |non-?)detect(?:ed)?)|<\s*m?[dr]l", re.IGNORECASE)


@dataclass(frozen=True)
class Cells:
    """A file's rows of data. `text` has the header's names as columns and line numbers as its index."""

    text: pd.DataFrame
    separator: str
    blank_lines: list[int]
    is_rdb: bool = False
    comments: list[str] = field(default_factory=list)  # those above the header
    notes: list[str] = field(default_factory=list)  # what was left out, for the report
    aliases: dict[str, list[str]] = field(default_factory=dict)  # a column's names in later headers
    zone: str = ""  # of the times, if the header gives it
    counts_from_1904: bool = False  # as some workbooks count their days

    @property
    def columns(self) -> list[pd.Series]:
        return [column for _, column in self.text.items()]

    def column(self, name: str) -> pd.Series:
        """The column with this name: exactly, or failing that apart from case and spacing."""
        names = list(self.text.columns)
        return self.text.iloc[:, find(name, names, [()] * len(names))]

    def first_of(self, *names: str) -> pd.Series | None:
        """The first of these columns that the table has. The names are in `loose` form."""
        return next((self.text.iloc[:, self._positions[name]] for name in names if name in self._positions), None)

    def or_blank(self, *names: str) -> pd.Series:
        """The first of these columns, or else one of empty cells."""
        column = self.first_of(*filter(None, names))
        return pd.Series("", self.text.index, dtype=object) if column is None else column

    def has(self, *names: str) -> bool:
        """Whether the table has any of these columns."""
        return any(name in self._positions for name in names)

    def rewritten(self, name: str, rewrite: Callable[[str], str]) -> "Cells":
        """The table with `rewrite` applied to the cells of a column, if it has that one."""
        if (column := self.first_of(name)) is None:
            return self
        text = self.text.copy(deep=False)
        text.isetitem(
            self._positions[name], column.map({cell: rewrite(cell) for cell in column.unique()}).astype(object)
        )
        return replace(self, text=text)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {loose(name): position for position, name in reversed(list(enumerate(self.text.columns)))}


@lru_cache(maxsize=2**15)
def key(name: str) -> str:
    """A name without its case or spacing."""
    return "_".join(unicodedata.normalize("NFKC", name).casefold().split())


def loose(name: str) -> str:
    """A name without its case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", key(name)) or key(name)


def find(name: str, names: Sequence[str], aliases: Sequence[Collection[str]]) -> int:
    """Which of `names` the user means, by the strictest comparison that finds any."""
    forms: list[Callable[[str], str]] = [str, key, loose]
    for form in forms:
        wanted = form(name)
        if found := [i for i, other in enumerate(names) if form(other) == wanted]:
            break
    else:
        found = [i for i, others in enumerate(aliases) if wanted in map(loose, others)]
    if not found:
        raise InputError(f"there is no column named {name[:80]!r}. The columns are {listed(names)}")
    if len(found) == 1:
        return found[0]
    if len({names[i] for i in found}) < len(found):
        raise InputError(f"{len(found)} columns are named {name!r}: give them different names")
    raise InputError(f"{name!r} may mean any of {listed([names[i] for i in found])}: give one of these in full")


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:100]) for name in names[:40]) + (", ..." if len(names) > 40 else "")


def absent(column: pd.Series) -> pd.Series:
    """Which cells are empty, or say that there is no value."""
    return pd.Series(np.fromiter(map(SPELLINGS.__contains__, column.to_numpy()), bool, len(column)), column.index)


def sample(column: pd.Series) -> list[str]:
    """The first cells that are not absent."""
    return list(islice(filterfalse(SPELLINGS.__contains__, column.to_numpy()), 200))


def refuse_first(column: pd.Series, bad: pd.Series, complaint: str) -> None:
    """If any cell of `column` is `bad`, stop with the first one's line and value."""
    if bad.any():
        line, count = bad.idxmax(), int(bad.sum())
        others = f" (the first of {count:,})" if count > 1 else ""
        raise InputError(f"line {line}: {column[line][:60]!r} in column {column.name!r}{others} {complaint}")
