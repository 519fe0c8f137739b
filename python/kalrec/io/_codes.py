"""What the codes beside a value say about it. codes.csv holds the facts, from the agencies' own lists.

Each row there has a list's name, an effect, and the codes that have it, between " | ". A code that starts with ~ is a
pattern, and patterns are tried in order. The effects are:

    below, above        the value is a limit
    unquantified        below, and the limit is that of quantitation if the file gives several
    rejected, control   the value is left out, and counted
    noted, dry          the value is kept, and counted
    measured            nothing need be said
    either, neither     for a type of limit, which may otherwise be below or above: the side that it bounds
"""

import csv
import re
from collections.abc import Iterable
from functools import cache
from importlib import resources

import pandas as pd

from kalrec._core.errors import warn
from kalrec.io._cells import NON_DETECT, NOT_AVAILABLE

# A sign alone, or among the USGS's codes, as in "A:<".
SIGN = re.compile(r"(?:[A-Za-z]{1,2}[ ,:]*)?(?P<sign>[<>\u2264\u2265])=?(?:[ ,:]*[A-Za-z]{1,3})?")
SIDES = {"below": "<", "unquantified": "<", "above": ">"}
LEFT_OUT = ("rejected", "control")


@cache
def _lists() -> dict[str, dict[str, str]]:
    lists: dict[str, dict[str, str]] = {}
    for row in csv.DictReader(resources.files(__package__).joinpath("codes.csv").read_text("utf-8").splitlines()):
        lists.setdefault(row["list"], {}).update(dict.fromkeys(row["codes"].lower().split(" | "), row["effect"]))
    return lists


@cache
def _patterns(name: str) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(code[1:]), effect) for code, effect in _lists()[name].items() if code[0] == "~"]


def effect_of(code: str, name: str) -> str:
    """The effect of one code of the list `name`, or "unknown"."""
    code = code[:100].lower()
    if code in NOT_AVAILABLE:
        return "measured"
    found = _lists()[name].get(code) or next((then for form, then in _patterns(name) if form.fullmatch(code)), None)
    return found or effect_of_sign(code)


def effect_of_sign(code: str) -> str:
    """The effect of <, >, ND and their like, which mean the same in every list."""
    if match := SIGN.fullmatch(code):
        return "below" if match["sign"] in "<\u2264" else "above"
    return "below" if NON_DETECT.fullmatch(code) else "unknown"


def _split(cell: str, name: str) -> list[str]:
    """The codes in a cell, such as U;H or A:e or ['ICE', 'ESTIMATED']."""
    if SIGN.fullmatch(cell):  # a code beside the sign may contradict it
        return [
            cell,
            *(code for code in re.split(r" *[,:] *", cell) if code != cell and effect_of(code, name) in SIDES),
        ]
    if effect_of(cell, name) != "unknown":
        return [cell]
    codes = []
    for part in re.split(r"[,;|]", re.sub(r"""^c?\((?=.*\)$)|(?<=['",])\)$|[\[\]{}'"]""", "", cell[:1000])):
        words = re.split(r"[\s:/]+", part.strip())
        is_list = all(effect_of(word, name) != "unknown" or (word.isupper() and word.isalpha()) for word in words)
        codes += words if is_list and effect_of(part.strip(), name) == "unknown" else [part.strip()]
    return codes


def judge(column: pd.Series, name: str) -> pd.DataFrame:
    """The marks in a column of codes of the list `name`: the effect and code of each that matters, by line."""
    found = {}
    for cell in column.unique():
        pairs = ((effect_of(code, name), code) for code in _split(cell, name))
        if matter := [pair for pair in pairs if pair[0] != "measured"]:
            found[cell] = matter
    pairs = column[column.isin(found)].map(found.get).explode()
    return pd.DataFrame(pairs.tolist(), pairs.index, ["effect", "code"], dtype=object)


def gathered(marks: Iterable[pd.DataFrame]) -> pd.DataFrame:
    some = [each for each in marks if len(each)]
    return pd.concat(some) if some else pd.DataFrame([], pd.Index([], "int64"), ["effect", "code"], dtype=object)


def lines_with(marks: pd.DataFrame, *effects: str) -> pd.Index:
    return marks.index[marks["effect"].isin(effects)].unique()


def bounds(marks: pd.DataFrame) -> pd.Series:
    """The sign, < or >, of each censored line. Lines whose marks disagree are for `contradicted` to find."""
    signs = marks["effect"].map(SIDES).dropna().astype(object)
    return signs[~signs.index.duplicated()]


def contradicted(marks: pd.DataFrame, signs: pd.Series, name: str, notes: list[str]) -> pd.Index:
    """The lines that their marks, and any `signs` written with the values, put both below and above a limit."""
    limits = marks[marks["effect"].isin(SIDES)]
    claims = gathered([signs.to_frame("effect").assign(code=signs), limits.assign(effect=limits["effect"].map(SIDES))])
    lines = lines_with(claims, "<").intersection(lines_with(claims, ">"))
    if len(lines):
        notes.append(f"{len(lines):,} with contradictory qualifiers in {name} left as gaps")
        codes = " and ".join(repr(code[:40]) for code in claims["code"][[lines.min()]].unique()[:10])
        warn(
            f"{len(lines):,} of {name!r} are marked as both below and above a limit, and were read as gaps. The first "
            f"is on line {lines.min()}, with {codes}: correct the codes to use them"
        )
    return lines


def report(marks: pd.DataFrame, values: pd.Series, notes: list[str]) -> None:
    """Count the marks that changed nothing in `values`."""
    if len(noted := marks[marks["effect"].isin(["noted", "dry"])]):
        notes.append(f"qualified in {values.name}: {counted(noted['code'])}")
    if len(empty := values[lines_with(marks, "dry")].loc[pd.isna]):
        warn(f"{len(empty):,} of {values.name!r} are marked as dry, and were read as gaps. For no flow, write 0")
    if len(remarks := marks[marks["effect"] == "remark"]):
        notes.append(f"remarks on {values.name} that changed nothing: {counted(remarks['code'])}")
    if len(unknown := marks[marks["effect"] == "unknown"]):
        notes.append(f"codes not known in {values.name}: {counted(unknown['code'])}")
        warn(
            f"{values.name!r} has codes that are not known, from line {unknown.index.min()}: "
            f"{counted(unknown['code'])}. They changed nothing, so check that none marks a limit or a rejected value"
        )


def counted(codes: pd.Series) -> str:
    counts = codes.value_counts()
    return ", ".join(f"{count:,} {code[:40]!r}" for code, count in counts.head(10).items()) + ", ..." * (
        len(counts) > 10
    )
