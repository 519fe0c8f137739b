"""The series of a table that has a row for each result."""

import re
from collections import Counter
from collections.abc import Callable

import pandas as pd

from kalrec.io import _censoring, _codes
from kalrec.io._agency import PLAIN, Agency
from kalrec.io._cells import Cells, absent, key, loose
from kalrec.io._limits import with_limits
from kalrec.io._options import Options
from kalrec.io._variables import Variable, row_marks, short_names

# ML/d is not mL/d. But MG/L is mg/L in capitals, since no litre holds a megagram.
MEGA = re.compile(r"M(?i:(?:g|l|w|j|pa)\b(?!/(?:l|kg|m3)\b))")


def analytes(cells: Cells, agency: Agency, sites: pd.Series | None, options: Options) -> list[Variable] | None:
    """One variable for each thing measured, and the other columns. None if the table is not of this kind.

    Results in other units, of another fraction or from another sensor are never mixed.
    """
    result = cells.first_of(*agency.result, *PLAIN.result)
    analyte = cells.first_of(*agency.analyte, *PLAIN.analyte)
    if result is None or analyte is None:
        return None
    worded = _worded_results(result, agency, options.codes)
    marks = _codes.gathered([row_marks(cells, agency), worded, *_remarks(cells, agency, result.name)])
    left_out = result.index.isin(_codes.lines_with(marks, *_codes.LEFT_OUT))
    if count := int((left_out & (analyte != "")).sum()):
        cells.notes.append(f"{count:,} quality-control or rejected results left out")
    keep = (analyte != "") & ~left_out

    traits = [_spelt_alike(analyte[keep], _analyte_key, cells.notes)]
    traits += [_spelt_alike(cells.or_blank(*names)[keep], key) for names in [*agency.traits, *PLAIN.traits]]
    code = cells.or_blank(*agency.code)[keep]
    site = (cells.or_blank() if sites is None else sites.reindex(result.index))[keep]
    kinds = code.groupby([*traits, code, site], sort=False).ngroup()
    text = _without_words(result, worded.index.append(_codes.bounds(marks).index))[keep]
    units = cells.or_blank(*agency.unit, *PLAIN.unit)[keep].str.replace("/l", "/L")
    text, units, unknown_types = with_limits(cells, agency, text, units, kinds, marks)
    units = _with_usual_units(_spelt_alike(units, _unit_key), text, [kinds, traits[0]])
    sensors = cells.or_blank(*agency.sensor)[keep]
    distinct_sensors = sensors.where(sensors.groupby([kinds, units]).transform("nunique") > 1, "")

    series = text.groupby([*traits, units, distinct_sensors, code], sort=False)
    marks = _codes.gathered([marks, unknown_types])
    marks_of = dict(iter(marks.groupby(series.ngroup().reindex(marks.index).to_numpy())))
    groups, long_names, other_names = list(series), cells.or_blank(*agency.long_name), agency.aliases(cells)
    found = []
    for number, ((kind, own), label) in enumerate(zip(groups, _labels([kind for kind, _ in groups]), strict=True)):
        name, first = kind[0], own.index[0]
        nouns = [name, *short_names(name), *other_names(name), *["flow"] * name.lower().startswith("discharge")]
        details = [word for trait in kind[1:] if trait for word in agency.trait_names.get(trait, [trait])]
        aliases = [*nouns, *(f"{noun} {detail}" for noun in nouns for detail in details), sensors[first]]
        aliases += [result.name, *short_names(result.name), long_names[first], kind[-1], kind[-1].zfill(5)]
        aliases = [alias for alias in aliases if alias.strip("0")]
        found.append(Variable(label, own, aliases, marks=[marks_of[number]] if number in marks_of else []))
    others = (column for column in cells.columns if column.name != result.name)
    return found + [Variable(column.name, column, short_names(column.name), listed=False) for column in others]


def _spelt_alike(column: pd.Series, key_of: Callable[[str], str], notes: list[str] | None = None) -> pd.Series:
    """The column with the commonest spelling in place of the others that have its key."""
    usual: dict[str, str] = {}
    counts = Counter(column.to_numpy())
    spellings = {cell: usual.setdefault(key_of(cell), cell) for cell, _ in counts.most_common()}
    if len(usual) == len(spellings):
        return column
    if notes is not None:
        others = [f"{cell!r} as {spelling!r}" for cell, spelling in spellings.items() if cell != spelling]
        notes.append(f"took {', '.join(others[:5])}" + ", ..." * (len(others) > 5))
    return column.map(spellings).astype(object)


def _analyte_key(name: str) -> str:
    """Case counts in a symbol: Co is not CO, and q is not Q."""
    return name if len(name) <= 2 and name.lower() != "ph" else key(name)


def _unit_key(unit: str) -> str:
    return ("M" if MEGA.match(unit) else "") + key(unit).replace("\N{GREEK SMALL LETTER MU}", "u")


def _worded_results(result: pd.Series, agency: Agency, gaps: frozenset[str]) -> pd.DataFrame:
    """The marks of results such as *Non-detect. Any other word is left to be refused as not a number."""
    words = [cell for cell in result.unique() if cell and cell.lower() not in gaps and not any(map(str.isdigit, cell))]
    marks = _codes.judge(result[result.isin(words)], agency.result_codes)
    return marks[marks["effect"].isin(_codes.SIDES) | ((marks["effect"] == "noted") & (agency.result_codes != "plain"))]


def _remarks(cells: Cells, agency: Agency, result_name: str) -> list[pd.DataFrame]:
    """The marks in the columns that the agency does not describe."""
    others = (each for each in cells.columns if each.name != result_name and loose(each.name) not in agency.coded)
    remarks = (each for each in others if _censoring.is_remark(each.name) or each.isin(["<", ">"]).any())
    return [_censoring.marks_in(column, signs_only=agency is not PLAIN) for column in remarks]


def _without_words(result: pd.Series, lines: pd.Index) -> pd.Series:
    marked = result[lines.unique()]
    return result.mask(result.index.isin(marked.index[~marked.str.contains(r"\d").astype(bool)]), "")


def _with_usual_units(units: pd.Series, text: pd.Series, kinds: list[pd.Series]) -> pd.Series:
    """A row with no number may have no unit either: it belongs with the rest of its kind, or else of its analyte."""
    known = units.mask(absent(text) & (units == ""))
    for kind in kinds:
        known = known.where(known.notna(), known.groupby(kind).transform("first"))
    return known.where(known.notna(), "")


def _labels(kinds: list[tuple[str, ...]]) -> list[str]:
    """Each analyte's name, with as much as it takes to tell it from others of that name."""
    families: dict[str, list[tuple[str, ...]]] = {}
    for kind in kinds:
        families.setdefault(kind[0], []).append(kind)
    labels = {}
    for name, family in families.items():
        twins = Counter(kind[:-1] for kind in family)
        differing = [i for i in range(1, len(family[0]) - 1) if len({kind[i] for kind in family}) > 1]
        for kind in family:
            details = [kind[i] for i in differing] + [kind[-1]] * (twins[kind[:-1]] > 1)
            labels[kind] = f"{name} ({', '.join(filter(None, details)) or 'unspecified'})" if details else name
    return [labels[kind] for kind in kinds]
