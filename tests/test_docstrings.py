"""Every public name has a docstring in numpydoc's form, with an example that prints what it shows."""

import dataclasses
import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

from tools.public_names import function_of, public_members, public_objects

WAIVED = {
    "GL01",  # the summary starts on the line of the quotes, as in PEP 257
    "SS05",  # it takes a plural noun at the start of a summary for a verb
    "ES01",  # an extended summary is optional
    "SA01",  # and so is See Also
}


def documented():
    """Each function, class, method and property by its full name. An inherited member comes once."""
    found = {}
    for module, objects in public_objects().items():
        for name, item in objects.items():
            found[item] = f"{module}.{name}"
            for key, member in public_members(item).items():
                found.setdefault(function_of(member), f"{module}.{name}.{key}")
    return {name: item for item, name in found.items()}


DOCUMENTED = documented()


def names_in(section, item):
    entries = NumpyDocString(inspect.cleandoc(item.__doc__))[section]
    return {name.strip() for entry in entries for name in entry.name.split(",")}


def is_result(item):
    """A class that users receive and do not make. Its docstring has no Parameters."""
    return inspect.isclass(item) and not names_in("Parameters", item)


def test_the_names_are_found_in_every_kind_of_place():
    expected = {"kalrec.fit_arima", "kalrec.ArimaFit.aic", "kalrec.legacy.as154.karma", "kalrec.programs.f77.link"}
    assert expected <= set(DOCUMENTED)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_numpydoc_accepts_the_docstring(name):
    item = DOCUMENTED[name]
    assert item.__doc__, "there is no docstring"
    waived = WAIVED | ({"PR01"} if is_result(item) else set())
    assert [f"{code}: {text}" for code, text in validate(name)["errors"] if code not in waived] == []


@pytest.mark.parametrize("name", [name for name, item in DOCUMENTED.items() if dataclasses.is_dataclass(item)])
def test_every_field_is_described(name):
    item = DOCUMENTED[name]
    fields = {field.name for field in dataclasses.fields(item) if not field.name.startswith("_")}
    assert fields <= names_in("Attributes", item) | names_in("Parameters", item)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")  # pandas fits a table to the terminal
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(DOCUMENTED[name]) or "", {}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE).run(
        test, out=report.append
    )
    assert not outcome.failed, "".join(report)
    assert outcome.attempted, "there is no example that runs"
    assert not list(tmp_path.iterdir()), "the example leaves a file behind"
