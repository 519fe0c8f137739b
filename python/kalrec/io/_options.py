"""The choices that settle what a file leaves open. `read_table` describes them."""

import datetime
import numbers
import re
import zoneinfo
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kalrec._core.checks import choice, flag
from kalrec._core.errors import InputError

AGGREGATES = ("mean", "median", "sum", "min", "max", "first", "last")
CENSORED = ("half", "limit", "missing", "keep")


@dataclass(frozen=True)
class Options:
    time: str | None = None
    freq: Any = None
    aggregate: str | None = None
    missing: Any = ()
    censored: str | None = None
    remark_of: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    timezone: str | None = None
    sheet: str | None = None
    site: str | None = None
    by: str | None = None

    def __post_init__(self) -> None:
        choice("aggregate", self.aggregate, (*AGGREGATES, None))
        choice("censored", self.censored, (*CENSORED, None))
        choice("decimal", self.decimal, (".", ",", None))
        if self.dayfirst is not None:
            flag("dayfirst", self.dayfirst)
        for name in ("time", "remark_of", "date_format", "timezone", "sheet", "site", "by"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {value!r:.60}")
        _ = self.codes, self.zone  # refuse them before any file is read

    @cached_property
    def codes(self) -> frozenset[str]:
        """The codes for a missing value, in lower case."""
        given = () if self.missing is None else self.missing
        return frozenset(str(code).strip().lower() for code in several("missing", given, (str, numbers.Real)))

    @cached_property
    def zone(self) -> datetime.tzinfo | None:
        if self.timezone is None:
            return None
        if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", self.timezone):
            sign, hours, minutes = offset.groups("0")
            return datetime.timezone(datetime.timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
        try:
            return zoneinfo.ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f'the time zone {self.timezone!r:.60} is unknown: give one such as "America/Denver", "UTC" or "UTC-7"'
            ) from None


def remark_name(name: str) -> str:
    """The column in which censored="keep" says which of a series' values are limits."""
    return f"{name}_remark"


def several(name: str, value: Any, kinds: tuple[type, ...]) -> list[Any]:
    """One item, or a collection of them, as a list."""
    if isinstance(value, kinds):
        return [value]
    try:
        items = list(value) if isinstance(value, Iterable) and hasattr(value, "__len__") else [value]
    except TypeError:  # an array of no dimensions
        items = [value]
    if not all(isinstance(item, kinds) for item in items):
        raise InputError(f"{name} must be text or a list of texts, not {value!r:.60}")
    return items
