"""Categorical inputs as indicator columns: one for each category but the first, which is the reference."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from kalrec._core.errors import InputError
from kalrec._core.lags import MOST_REGRESSORS
from kalrec._core.record.columns import Column

# The labels of each categorical input, as text, with the reference first.
Categories: TypeAlias = dict[str, tuple[str, ...]]

# Text that begins so is more likely a number, a detection limit or a date that was not parsed.
LIKE_A_NUMBER = re.compile(r"\s*[<>]?\s*[-+]?[.,]?\d")


def indicator_names(name: str, labels: Iterable[str]) -> list[str]:
    """The names of the indicators of an input with these `labels`, as "season[wet]"."""
    return [f"{name}[{label}]" for label in labels][1:]


def source_names(names: Iterable[str], categories: Categories) -> list[str]:
    """The inputs as the user knows them, from `names` that include indicators."""
    sources = {each: name for name, labels in categories.items() for each in indicator_names(name, labels)}
    return list(dict.fromkeys(sources.get(name, name) for name in names))


def with_indicators(columns: Mapping[str, Column]) -> tuple[dict[str, Column], Categories]:
    """The inputs of a new fit as numbers, and the categories that were found among them."""
    categories = {name: labels for name, column in columns.items() if (labels := _categories(column))}
    return as_fitted(columns, categories), categories


def as_fitted(columns: Mapping[str, Column], categories: Categories) -> dict[str, Column]:
    """The inputs as numbers, with indicators in place of those that have `categories`."""
    numeric: dict[str, Column] = {}
    for name, column in columns.items():
        parts = _indicators(name, column, categories[name]) if name in categories else {name: column.numeric()}
        if clash := parts.keys() & numeric.keys():
            raise InputError(f"an input and the indicator of a category are both called {clash.pop()!r}: rename one")
        numeric |= parts
    return numeric


def _categories(column: Column) -> tuple[str, ...]:
    """The categories that occur, in their declared order or else sorted. There are none for numbers."""
    dtype = getattr(column.values, "dtype", np.dtype(object))
    if dtype.kind not in "OUT":
        return ()
    import pandas as pd

    if not isinstance(dtype, pd.CategoricalDtype):
        items = pd.Series(column.values, dtype=object).dropna().tolist()
        if not items or not all(isinstance(item, str) for item in items):
            return ()
        if doubtful := next((item for item in set(items) if LIKE_A_NUMBER.match(item)), None):
            raise InputError(
                f"{column.role} must hold numbers or categories, but it holds the text {doubtful!r:.60}: convert it "
                'to numbers or, if these are labels, to categories (astype("category"))'
            )
    labels = tuple(map(_text, pd.Categorical(column.values).remove_unused_categories().categories))
    if not 2 <= len(labels) <= MOST_REGRESSORS:
        raise InputError(f"{column.role} must hold numbers, or 2 to {MOST_REGRESSORS} categories, not {len(labels)}")
    if len(set(labels)) < len(labels):
        raise InputError(f"two categories of {column.role} are written alike, among {labels!r:.80}: rename one")
    return labels


def _indicators(name: str, column: Column, labels: tuple[str, ...]) -> dict[str, Column]:
    import pandas as pd

    codes, found = pd.factorize(np.asarray(column.values, dtype=object))
    # True and False have become 1 and 0 if they came in an array.
    places = {"1" if label == "True" else "0": k for k, label in enumerate(labels) if label in ("True", "False")}
    places |= {label: k for k, label in enumerate(labels)}
    for label in map(_text, found):
        if label not in places:
            raise InputError(
                f"{column.role} has the category {label!r:.60}, which the fit has not seen: its categories are "
                f"{', '.join(labels):.200}"
            )
    place = np.array([*(places[_text(item)] for item in found), np.nan])[codes]  # the code of a gap is -1
    return {
        indicator: column._replace(values=np.where(np.isnan(place), np.nan, place == k), name=indicator)
        for k, indicator in enumerate(indicator_names(name, labels), 1)
    }


def _text(label: Any) -> str:
    """2 and 2.0 are one label, since a gap turns a column of integers into floats."""
    return str(int(label)) if isinstance(label, float | np.floating) and float(label).is_integer() else str(label)
