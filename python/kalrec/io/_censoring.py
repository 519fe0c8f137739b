"""Values that are only known to lie below or above a limit. They never pass as measurements, or as gaps, unasked."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec.io import _codes
from kalrec.io._cells import absent, find, key, listed, loose

REMARK_NAME = re.compile(r"remarks?|rmk|flags?|qualifiers?|censored|non_?detect|(?:^|_)(?:qual|sign|cen)$|_cd$|_code$")
TRUE_IF_CENSORED = re.compile(r"(?:^|_)(?:cen|censored|non_?detect)$")
FALSE_IF_CENSORED = re.compile(r"detect(?:ed|ion)?_?flag")


def is_remark(name: str) -> bool:
    return bool(REMARK_NAME.search(key(name)))


def marks_in(column: pd.Series, *, signs_only: bool) -> pd.DataFrame:
    """The marks in a column that follows no agency's list. Unless its name says that it has codes, only signs count."""
    name = key(column.name)
    if FALSE_IF_CENSORED.fullmatch(name) and column.str.fullmatch("(?i)y|yes|t|true|n|no|f|false|nd|").all():
        codes = column[column.str.match("(?i)[nf]").astype(bool)]
        return pd.DataFrame({"effect": "below", "code": codes}, dtype=object)
    has_codes = re.search("remark|rmk|flag|qual", name)
    if has_codes and is_remark(name) and not TRUE_IF_CENSORED.search(name) and not signs_only:
        marks = _codes.judge(column, "plain")
        # Remarks and flags are often notes in words, which are counted without a warning.
        return marks if "qual" in name else marks.replace({"effect": {"unknown": "remark"}})
    yes = {"u"} if has_codes else set()  # laboratories' "undetected"
    yes |= {"true", "t", "yes", "y", "1"} if TRUE_IF_CENSORED.search(name) else set()
    effects = {cell: "below" if cell.lower() in yes else _codes.effect_of_sign(cell) for cell in column.unique()}
    codes = column[column.isin([cell for cell, effect in effects.items() if effect != "unknown"])]
    return pd.DataFrame({"effect": codes.map(effects), "code": codes}, dtype=object)


def subjects(
    columns: Sequence[pd.Series], remark: int, numeric: Sequence[int], bounds: pd.Series, chosen: str | None
) -> list[int]:
    """The columns of numbers that the column `remark` may be about. More than one means that the file does not say."""
    names = [columns[position].name for position in numeric]
    own = loose(columns[remark].name)
    stem = loose(REMARK_NAME.sub("", key(columns[remark].name)))
    tests: list[Callable[[str], bool]] = [
        lambda name: name == stem,
        lambda name: bool(re.fullmatch(r"r\d{5}", own)) and name == f"p{own[1:]}",  # the USGS's wide tables
        lambda name: len(stem) > 1 and name.startswith(stem),
    ]
    for test in tests:
        if len(named := [position for position in numeric if test(loose(columns[position].name))]) == 1:
            return named
    if not len(bounds):  # nothing turns on it
        return list(numeric) if len(numeric) == 1 else []
    if chosen is not None:
        return [numeric[find(chosen, names, [()] * len(names))]]
    # Remarks that alternate with values are all on one side of them.
    alike = [i for i, column in enumerate(columns) if i not in numeric and is_remark(column.name)]
    sides = [side for side in (-1, 1) if all(i + side in numeric for i in alike)]
    if len(alike) > 1 and remark in alike and len(sides) == 1:
        return [remark + sides[0]]
    # A lone one is about its neighbour, if that is also the column in which the flagged values are most extreme.
    near = [i for i in numeric if abs(i - remark) == 1 or not absent(columns[i][bounds.index]).all()] or list(numeric)
    if len(near) < 2:
        return near
    extreme = max(near, key=lambda i: (_extremity(columns[i], bounds), -abs(i - remark)))
    return [extreme] if [i for i in near if abs(i - remark) == 1] == [extreme] else near


def _extremity(column: pd.Series, bounds: pd.Series) -> float:
    """The share of a column that lies above a "<", or below a ">", on average. An empty cell counts as beyond all."""
    values = pd.to_numeric(column.str.replace(",", "."), errors="coerce").astype(float)
    below = ((values.rank() - 0.5) / values.count())[bounds.index]
    return float(below.where(bounds == ">", 1 - below).fillna(1).mean())


def unclear(remark: str, count: int, names: Sequence[str]) -> str:
    return (
        f"column {remark!r} marks {count:,} of the rows as censored or rejected, but may be about any of "
        f'{listed(names)}: say which, as in remark_of="{names[-1]}"'
    )


def substitute(values: pd.Series, bounds: pd.Series, rule: str | None) -> pd.Series:
    """Apply the user's `rule` to the lines of `bounds`, at which `values` holds the limit or NaN."""
    below, above = bounds.index[bounds == "<"], bounds.index[bounds == ">"]
    if rule is None:
        counts = [(len(below), "below a detection limit"), (len(above), "above a limit")]
        which = " and ".join(f"{count:,} {where}" for count, where in counts if count)
        raise InputError(
            f"{values.name!r} has censored values: {which}, from line {bounds.index.min()}. Give "
            'censored="keep" to keep each limit with its remark, censored="half" for half the limit, '
            'censored="limit" for the limit, or censored="missing" for a gap'
        )
    if rule == "missing":
        return values.mask(values.index.isin(bounds.index))
    if (unknown := values[bounds.index].isna()).any():
        raise InputError(
            f"line {unknown.idxmax()}: {values.name!r} is censored, but the file gives no limit on that "
            f"side and in its unit ({unknown.sum():,} such in all): write it in, as in <0.05, or give "
            'censored="missing"'
        )
    if rule == "half" and len(above):
        warn(f"{len(above):,} of {values.name!r} lie above a limit, from line {above[0]}, and were set to that limit")
    return values.mask(values.index.isin(below), values / 2) if rule == "half" else values


def warn_of_changing_limits(limits: pd.Series, bounds: pd.Series, rule: str | None) -> None:
    """What stands in for a non-detect, or is left when it is dropped, moves with the limit."""
    distinct = limits[bounds.index[bounds == "<"]].dropna().unique()
    if rule in ("limit", "missing") and len(distinct) > 1:
        warn(
            f"the detection limit of {limits.name!r} changes over the record, between {distinct.min():g} and "
            f'{distinct.max():g}, so censored="{rule}" can make a trend where there is none. Give censored="keep" to '
            "fit the non-detects as such"
        )
