"""A module for each agency or make of logger, with an `AGENCY` that describes its files. They are found by looking."""

import pkgutil
from functools import cache
from importlib import import_module

from kalrec.io._agency import PLAIN, Agency
from kalrec.io._cells import Cells


@cache
def agencies() -> list[Agency]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))
    return [import_module(f"{__name__}.{name}").AGENCY for name in names]


def agency_of(cells: Cells) -> Agency:
    return next((agency for agency in agencies() if agency.recognises(cells)), PLAIN)
