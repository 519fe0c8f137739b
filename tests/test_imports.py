import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

import kalrec

RELEASED = (Path(__file__).parent / "reference" / "released_names.txt").read_text().split()
PACKAGES = [
    *("arima", "datasets", "hydrology", "io", "legacy", "projection", "statespace", "statespace.models", "stats"),
    *("legacy.as154", "legacy.damsleth", "legacy.imsl", "legacy.projection", "legacy.tsfp"),
]


def afresh(script):
    return subprocess.check_output([sys.executable, "-c", f"import sys, kalrec\n{script}"], text=True).split()


def test_every_released_name_resolves_after_a_plain_import():
    afresh("\n".join(RELEASED))


def test_every_released_name_is_still_promised():
    for package, _, name in (path.rpartition(".") for path in RELEASED):
        assert name in import_module(package).__all__


@pytest.mark.parametrize("package", [None, *PACKAGES])
def test_a_package_shows_what_it_promises_and_no_more(package):
    module = attrgetter(package)(kalrec) if package else kalrec
    assert all(hasattr(module, name) for name in module.__all__)
    assert not hasattr(module, "no_such_name")
    assert {name for name in dir(module) if not name.startswith("_")} == set(module.__all__)


@pytest.mark.parametrize("script", ["", "from kalrec.cli import main; main(['--help'])"])
def test_the_import_and_the_help_wait_for_no_large_library(script):
    loaded = afresh(f"{script}\nprint(*(f'module:{{name}}' for name in sys.modules))")
    assert "module:kalrec" in loaded
    assert not {"module:pandas", "module:scipy", "module:matplotlib"} & set(loaded)


@pytest.mark.parametrize("package", ["hydrology", "legacy", "projection", "statespace", "stats"])
def test_a_deferred_package_is_imported_on_first_use(package):
    loaded = f"print('kalrec.{package}' in sys.modules)"
    assert afresh(f"{loaded}; kalrec.{package}; {loaded}") == ["False", "True"]


def test_no_module_is_in_a_cycle_with_its_own_package():
    """import-linter compares siblings only, so it misses a module that imports the __init__ which imports it."""
    root = Path(__file__).parents[1] / "python"
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for file in root.rglob("*.py")
    }
    imports = {
        module: {
            f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in files else node.module
            for node in ast.walk(ast.parse(file.read_bytes()))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, file in files.items()
    }
    imports["kalrec.statespace.models"].remove("kalrec.hydrology")
    TopologicalSorter(imports).prepare()  # raises CycleError, which names the modules
