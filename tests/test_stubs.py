"""The extensions' stubs, which the build writes from the signatures, describe what was built."""

import ast
import re
from importlib import import_module, resources

import pytest

from locations import ROOT


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("fortran/**/*.pyf")))
def test_a_stub_has_each_routine_with_its_arguments(name):
    stub = ast.parse((resources.files("kalrec._fortran") / f"_{name}.pyi").read_text("utf-8"))
    modules = [node for node in stub.body if isinstance(node, ast.ClassDef)]
    assert modules
    for node in modules:
        module = getattr(import_module(f"kalrec._fortran._{name}"), node.name)
        assert {method.name for method in node.body} == {routine for routine in vars(module) if routine[0] != "_"}
        for method in node.body:
            required = re.search(r"\w+\(([^\[)]*)", getattr(module, method.name).__doc__)[1].rstrip(",")
            arguments = method.args.args[: len(method.args.args) - len(method.args.defaults)]
            assert ",".join(argument.arg.rstrip("_") for argument in arguments) == required


def test_the_package_is_marked_as_typed():
    assert (resources.files("kalrec") / "py.typed").is_file()
