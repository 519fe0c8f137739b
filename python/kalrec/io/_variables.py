"""The series that a table offers: its columns of numbers or, if it has a row for each result, its analytes."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec.io import _censoring
from kalrec.io._cells import USGS_CODES, Cells, absent, loose
from kalrec.io._numbers import holds_numbers, read_numbers
from kalrec.io._options import Options

# In `loose` form: the USGS's and the Water Quality Portal's names, the Water Survey of Canada's, and everyone's.
ANALYTE = ["resultcharacteristic", "characteristicname", "parameterparamètre", "param", "parmcd", "parametercode"]
ANALYTE += ["analyte", "parameter", "characteristic", "constituent", "determinand", "variable"]
RESULT = ("resultmeasure", "resultmeasurevalue", "valuevaleur", "resultva", "value", "result", "concentration")
SPECIATION = ("resultmethodspeciation", "methodspeciationname")
FRACTION = ("resultsamplefraction", "resultsamplefractiontext", "fraction")
MEDIUM = ("activitymedia", "activitymedianame")
STATISTIC = ("statisticalbasecode", "resultstatisticalbase", "statisticid")
UNIT = ("resultmeasureunit", "resultmeasuremeasureunitcode", "unitofmeasure", "unit", "units")
CODE = ("usgspcode",)
LONG_NAME = ("resultcharacteristicusersupplied",)
CONDITION = ("resultresultdetectioncondition", "resultdetectionconditiontext")
LIMITS = [
    ("detectionlimitmeasurea", "detectionlimitmeasureunita"),
    ("detectionlimitmeasureb", "detectionlimitmeasureunitb"),
    ("detectionquantitationlimitmeasuremeasurevalue", "detectionquantitationlimitmeasuremeasureunitcode"),
    ("detectionlimit", ""),
]
NOT_AMBIENT = {
    ("activitytypecode",): "(?i)quality control",
    ("resultmeasurestatusidentifier", "resultstatusidentifier"): "(?i)rejected",
}
CANADIAN_PARAMETERS = {"1": ["discharge", "flow"], "2": ["level"]}
RDB_SERIES = re.compile(r"#\s+(\d+)\s+(\d{5})\s+(?:(\d{5})\s+)?(\S.*)")


@dataclass
class Variable:
    """A series as text, indexed by line."""

    name: str
    text: pd.Series
    aliases: list[str] = field(default_factory=list)
    listed: bool = True  # among those that are read when none is named
    bounds: list[pd.Series] = field(default_factory=list)  # "<" or ">" by line, from other columns
    doubt: str = ""  # why it cannot be read as things stand

    def read(
        self, cells: Cells, options: Options, lines: pd.Index | None, notes: list[str]
    ) -> tuple[pd.Series, pd.Series]:
        """The values at `lines`, or at all of them, and the sign of each censored one. `notes` says what was done."""
        if self.doubt:
            raise InputError(self.doubt)
        text = (self.text if lines is None else self.text[self.text.index.isin(lines)]).rename(self.name)
        if cells.is_rdb:
            text = _without_usgs_codes(text, notes)
        values, bounds = read_numbers(text, cells, options.codes, options.decimal)
        for more in self.bounds:
            more = more[more.index.isin(text.index) & ~more.index.isin(bounds.index)]
            bounds = pd.concat([bounds, more]) if len(bounds) else more
        if not len(bounds):
            return values, bounds
        done = {"half": "set to half the limit", "limit": "set to the limit", "keep": "kept as limits"}
        notes.append(f"{len(bounds):,} censored in {self.name} {done.get(str(options.censored), 'left as gaps')}")
        substituted = _censoring.substitute(values, bounds.sort_index(), options.censored)
        _censoring.warn_of_changing_limits(values, bounds, options.censored)
        return substituted, bounds


def variables(cells: Cells, reserved: Collection[str], options: Options) -> list[Variable]:
    """Every series of a table. The columns `reserved` hold its times and sites."""
    columns = cells.columns
    found = [Variable(column.name, column, _short_names(column.name), listed=False) for column in columns]
    if (result := cells.first_of(*RESULT)) is not None and cells.first_of(*ANALYTE) is not None:
        return _analytes(cells, result) + [other for other in found if other.name != result.name]
    codes = options.codes | USGS_CODES if cells.is_rdb else options.codes
    numeric = []
    for position, column in enumerate(columns):
        is_code = column.name.endswith(("_cd", "_no")) or _censoring.TRUE_IF_CENSORED.search(column.name.lower())
        if column.name not in reserved and not is_code and holds_numbers(column, codes):
            numeric.append(position)
            found[position].listed = bool(column.name or position)  # R and pandas number rows in a nameless column
    _attach_remarks(found, numeric, reserved, options)
    if cells.is_rdb:
        _describe(found, cells.comments)
    return found


def _short_names(name: str) -> list[str]:
    """A name without its unit, and each language of a name in two."""
    return [re.split(r"[(\[]", name)[0] or name, *(name.split("/") if "(" not in name else [])]


def _attach_remarks(found: list[Variable], numeric: list[int], reserved: Collection[str], options: Options) -> None:
    columns = [variable.text for variable in found]
    # A column of nothing but ND is a remark only if it is named as one.
    remarks = [i for i in numeric if _censoring.is_remark(found[i].name)]
    remarks = [i for i in remarks if not columns[i].str.contains(r"\d").any()]
    numeric = [position for position in numeric if position not in remarks]
    for position in sorted(set(range(len(found))) - set(numeric)):
        remark = found[position]
        remark.listed = False
        if remark.name in reserved or not len(bounds := _censoring.signs(remark.text)):
            continue
        subjects = [found[i] for i in _censoring.subjects(columns, position, numeric, bounds, options.remark_of)]
        for subject in subjects:
            subject.bounds.append(bounds)
            if len(subjects) > 1:
                subject.doubt = _censoring.unclear(remark.name, len(bounds), [each.name for each in subjects])


def _describe(found: list[Variable], comments: list[str]) -> None:
    """Let an RDB column such as 01_00060_00003 be called 00060 or Discharge, as the file's comments call it."""
    words = {"_".join(filter(None, match.groups()[:3])): match[4] for match in map(RDB_SERIES.match, comments) if match}
    for variable in found:
        if re.fullmatch(r"\d+_\d{5}(_\d{5})?", variable.name):
            _, code, *statistic = variable.name.split("_")
            variable.aliases += [code, "_".join([code, *statistic]), *["flow"] * (code == "00060")]
            if description := words.get(variable.name):
                noun, of = description.split(",")[0], re.findall(r"\((\w+)\)\s*$", description)
                variable.aliases += [description, noun, *(f"{noun} {statistic}" for statistic in of)]


def _without_usgs_codes(text: pd.Series, notes: list[str]) -> pd.Series:
    coded = text.isin([cell for cell in text.unique() if cell.lower() in USGS_CODES or cell == "-999999"])
    for code, count in text[coded].value_counts().items():
        notes.append(f"{count:,} {code!r} in {text.name} taken as gaps")
        if code.lower() in ("zfl", "dry"):
            warn(f"{count:,} of {text.name!r} are {code!r}, and were read as gaps. If that means no flow, write 0")
    return text.mask(coded, "")


def _analytes(cells: Cells, result: pd.Series) -> list[Variable]:
    """One variable for each thing measured. Results in other units, or of another fraction, are never mixed."""

    def column(names: Collection[str]) -> pd.Series:
        found = cells.first_of(*names)
        return pd.Series("", result.index, dtype=object) if found is None else found

    analyte, unit, bounds = column(ANALYTE), column(UNIT), _flags(cells, column(CONDITION), result.name)
    flagged = result.index.isin(bounds.index)
    text = result.mask(flagged & ~result.str.contains(r"\d"), "") if flagged.any() else result
    for limit_name, unit_name in LIMITS:
        limit, limit_unit = column((limit_name,)), column((unit_name,) if unit_name else UNIT)
        use = flagged & absent(text) & ~absent(limit)
        text, unit = text.mask(use, limit), unit.mask(use & (limit_unit != ""), limit_unit)
    keep = analyte != ""
    for names, pattern in NOT_AMBIENT.items():
        keep &= ~column(names).str.match(pattern).astype(bool)
    if left_out := int((~keep & (analyte != "")).sum()):
        cells.notes.append(f"{left_out:,} quality-control or rejected results left out")
    traits = {"analyte": analyte, "as": column(SPECIATION), "fraction": column(FRACTION), "medium": column(MEDIUM)}
    traits |= {"statistic": column(STATISTIC), "unit": unit.str.replace("/l", "/L"), "code": column(CODE)}
    table = pd.DataFrame(traits)[keep]
    # A row with no number may have no unit either: it belongs with the rest of its kind.
    known = table["unit"].mask(absent(text[keep]) & (table["unit"] == ""))
    kind = [table[trait] for trait in ("analyte", "as", "fraction", "code")]
    table["unit"] = known.fillna(known.groupby(kind).transform("first")).fillna("")
    groups = table.groupby(list(traits), sort=False).groups
    long_names, found = column(LONG_NAME), []
    for (name, *_, code), label, lines in zip(groups, _labels(list(groups)), groups.values(), strict=True):
        aliases = [name, *_short_names(name), *_short_names(result.name), long_names[lines[0]], code, code.zfill(5)]
        aliases += CANADIAN_PARAMETERS.get(name, []) if loose(analyte.name) == "param" else []
        aliases += ["flow"] if name.lower().startswith("discharge") else []
        aliases = [alias for alias in [result.name, *aliases] if alias.strip("0")]
        found.append(Variable(label, text[lines], aliases, bounds=[bounds]))
    return found


def _flags(cells: Cells, condition: pd.Series, result_name: str) -> pd.Series:
    """The sign, < or >, of each censored line of a table that has one column of results."""
    flags = pd.Series("", condition.index, dtype=object)
    for column in cells.columns:
        if column.name != result_name and (_censoring.is_remark(column.name) or column.isin(["<", ">"]).any()):
            flags.update(_censoring.signs(column))
    flags[condition.str.contains("(?i)not detected|non-?detect|below|not quantified|not present").astype(bool)] = "<"
    flags[condition.str.contains("(?i)above").astype(bool)] = ">"
    return flags[flags != ""]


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
