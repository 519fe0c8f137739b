"""A series that a table offers, and those of a table that has a column for each."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec._core.record.categories import LIKE_A_NUMBER
from kalrec.io import _censoring, _codes
from kalrec.io._agency import PLAIN, Agency
from kalrec.io._cells import NOT_AVAILABLE, Cells, absent, listed, loose, refuse_first, sample
from kalrec.io._numbers import holds_numbers, read_numbers
from kalrec.io._options import Options


@dataclass
class Variable:
    """A series as text, indexed by line."""

    name: str
    text: pd.Series
    aliases: list[str] = field(default_factory=list)
    listed: bool = True  # among those that are read when none is named
    marks: list[pd.DataFrame] = field(default_factory=list)  # what other columns say of its lines
    refusal: str = ""  # why it cannot be read as things stand
    labels: tuple[str, ...] = ()  # if it holds categories, each of which is read as its place among these

    def read(self, cells: Cells, agency: Agency, options: Options, notes: list[str]) -> tuple[pd.Series, pd.Series]:
        """The values, and the sign of each that is censored. What was done to them is added to `notes`."""
        if self.refusal:
            raise InputError(self.refusal)
        if self.labels:
            return self._places(options), pd.Series(dtype=object)
        text, marks = self.text.rename(self.name), _codes.gathered(self.marks)
        if len(left_out := _codes.lines_with(marks, *_codes.LEFT_OUT)):
            notes.append(f"{(~absent(text[left_out])).sum():,} quality-control or rejected in {self.name} left out")
            text, marks = text.drop(left_out), marks.drop(left_out)
        if agency.gaps:
            text = _without_gap_codes(text, agency.gaps, notes)
        values, bounds = read_numbers(text, cells, options.codes, options.decimal)
        if len(marks):
            _codes.report(marks, values, notes)
            unusable = _codes.contradicted(marks, bounds, self.name, notes)
            bounds = bounds.combine_first(_codes.bounds(marks)) if len(bounds) else _codes.bounds(marks)
            values, bounds = values.mask(values.index.isin(unusable)), bounds.drop(unusable)
        if agency.has_event_rows:
            values = values[values.notna() | values.index.isin(bounds.index)]
        if not len(bounds):
            return values, bounds
        done = {"half": "set to half the limit", "limit": "set to the limit", "keep": "kept as limits"}
        notes.append(f"{len(bounds):,} censored in {self.name} {done.get(str(options.censored), 'left as gaps')}")
        substituted = _censoring.substitute(values, bounds.sort_index(), options.censored)
        _censoring.warn_of_changing_limits(values, bounds, options.censored)
        return substituted, bounds

    def with_categories(self, labels: tuple[str, ...], options: Options) -> "Variable":
        """With the `labels` given, or else with its own if it holds only words."""
        if not labels and not holds_numbers(self.text, options.codes):
            gaps = (NOT_AVAILABLE - {"none"}) | options.codes  # beside "low" and "high", "none" is a category
            words = sorted(cell for cell in self.text.unique() if cell.lower() not in gaps)
            labels = () if len(words) < 2 or any(map(LIKE_A_NUMBER.match, words)) else tuple(words)
        return replace(self, labels=labels)

    def _places(self, options: Options) -> pd.Series:
        if options.aggregate not in (None, "first", "last"):
            raise InputError(
                f'{self.name!r} holds categories, which have no {options.aggregate}: give aggregate="last"'
            )
        text, known = self.text.rename(self.name), {label: float(place) for place, label in enumerate(self.labels)}
        places = text.map(known).fillna(text.str.removesuffix(".0").map(known))  # pandas writes 2.0 beside a gap
        is_gap = absent(text) | text.str.lower().isin(options.codes)
        refuse_first(text, places.isna() & ~is_gap, f"is not one of the categories {listed(list(self.labels))}")
        return places


def variables(cells: Cells, agency: Agency, reserved: Collection[str], options: Options) -> list[Variable]:
    """A variable for each column. The columns `reserved` hold the table's times and sites."""
    columns, names, other_names = cells.columns, list(cells.text.columns), agency.aliases(cells)
    found = [Variable(column.name, column, short_names(column.name), listed=False) for column in columns]
    qualifiers = [agency.qualifiers(names, position) for position in range(len(names))]
    paired = {position for each in qualifiers for position in each}
    described = paired | {i for i, name in enumerate(names) if loose(name) in (*agency.coded, *agency.not_series)}
    whole_rows = row_marks(cells, agency, paired)
    numeric = []
    for position, (variable, column) in enumerate(zip(found, columns, strict=True)):
        if column.name in reserved or position in described:
            continue
        if sample(column):  # another site's column may be empty at this one
            for name in [column.name, *cells.aliases.get(column.name, [])]:
                variable.aliases += filter(None, [name, *other_names(name)])
        variable.marks = [whole_rows, *(_codes.judge(columns[i], codes) for i, codes in qualifiers[position].items())]
        is_code = column.name.endswith(("_cd", "_no")) or _censoring.TRUE_IF_CENSORED.search(column.name.lower())
        if not is_code and holds_numbers(column, options.codes | agency.gaps):
            numeric.append(position)
            variable.listed = bool(column.name or position)  # R and pandas number rows in a nameless column
    others = [i for i, name in enumerate(names) if i not in described and name not in reserved]
    _attach_remarks(found, numeric, others, cells, options, signs_only=agency is not PLAIN)
    return found


def row_marks(cells: Cells, agency: Agency, but: Collection[int] = ()) -> pd.DataFrame:
    """The marks in the agency's columns of codes, in its order of precedence, apart from those at positions `but`."""
    coded = [each for i, each in enumerate(cells.columns) if i not in but and loose(each.name) in agency.coded]
    coded.sort(key=lambda column: list(agency.coded).index(loose(column.name)))
    marks = [_codes.judge(column, agency.coded[loose(column.name)]) for column in coded]
    if agency is PLAIN and (types := cells.first_of("sampletype", "qctype")) is not None:
        marks.append(_codes.judge(types, "plain sample"))
    return _codes.gathered(marks)


def short_names(name: str) -> list[str]:
    """A name without its unit, and each language of a name in two."""
    bare = re.split(r"[(\[]", name)[0] or name
    return [bare, *(bare.split("/") if bare == name or " / " in bare else [])]


def _attach_remarks(
    found: list[Variable], numeric: list[int], others: list[int], cells: Cells, options: Options, *, signs_only: bool
) -> None:
    columns = [variable.text for variable in found]
    # A column of nothing but ND is a remark only if it is named as one.
    remarks = [i for i in numeric if _censoring.is_remark(found[i].name)]
    remarks = [i for i in remarks if not columns[i].str.contains(r"\d").any()]
    numeric = [position for position in numeric if position not in remarks]
    for position in sorted(set(others) - set(numeric)):
        remark = found[position]
        remark.listed = False
        if not len(marks := _censoring.marks_in(remark.text, signs_only=signs_only)):
            continue
        decisive = _codes.bounds(marks.replace({"effect": {"rejected": "below"}}))
        subjects = [found[i] for i in _censoring.subjects(columns, position, numeric, decisive, options.remark_of)]
        if not subjects:
            cells.notes.append(f"column {remark.name!r} changed nothing: {_codes.counted(marks['code'])}")
        for subject in subjects:
            subject.marks.append(marks)
            if len(subjects) > 1:
                subject.refusal = _censoring.unclear(remark.name, len(decisive), [each.name for each in subjects])


def _without_gap_codes(text: pd.Series, codes: frozenset[str], notes: list[str]) -> pd.Series:
    coded = text.isin([cell for cell in text.unique() if cell.lower().removesuffix(".0") in codes])
    for code, count in text[coded].value_counts().items():
        notes.append(f"{count:,} {code!r} in {text.name} taken as gaps")
        if _codes.effect_of(code, "usgs") == "dry":
            warn(f"{count:,} of {text.name!r} are {code!r}, and were read as gaps. If that means no flow, write 0")
    return text.mask(coded, "")
