"""The table of routines, held to the code both ways."""

import inspect
import pkgutil
import re

import pytest

from kalrec import legacy
from kalrec.legacy._routines import MANUALS, find, routines, source_text
from locations import ROOT

TABLE = routines()


@pytest.mark.parametrize("routine", TABLE, ids=lambda routine: f"{routine.program}.{routine.name}")
def test_an_entry_points_to_real_code(routine):
    assert routine.program in MANUALS
    assert routine.status in ("ported", "reconstructed", "replaced", "dropped")
    assert all([routine.does, routine.printed, routine.legible])
    assert bool(routine.sources) == (routine.status != "dropped")
    assert find(f"{routine.program}.{routine.name}") == [routine]
    for source in routine.sources:
        installed = source_text(source)
        assert installed
        assert installed in (ROOT / source.partition("::")[0]).read_text(encoding="utf-8")
    for name in routine.python:
        assert pkgutil.resolve_name(name).__name__.removesuffix("_inverse") == routine.name.lower()
    if routine.python:
        text = "".join(map(source_text, routine.sources))
        assert re.search(rf"(subroutine|def) {routine.name.lower()}\(", text)


def test_every_public_routine_is_in_the_table():
    modules = [getattr(legacy, name) for name in legacy.__all__]
    public = [
        f"{module.__name__}.{name}"
        for module in modules
        for name in module.__all__
        if inspect.isfunction(getattr(module, name))
    ]
    assert set(public) == {name for routine in TABLE for name in routine.python}
