"""Public signatures say what they take and give."""

import dataclasses
import inspect
import re
from importlib import import_module

import pytest

PACKAGES = [
    "kalrec",
    *(f"kalrec.{name}" for name in ("arima", "hydrology", "io", "projection", "statespace", "stats")),
    *(f"kalrec.legacy.{name}" for name in ("as154", "damsleth", "imsl", "projection", "tsfp")),
]


def is_bare(annotation):
    """Whether it is absent, Any, or a union with Any. Any inside brackets, as a mapping's key, is allowed."""
    text = "Any" if annotation is inspect.Signature.empty else str(annotation)
    while (shorter := re.sub(r"\[[^\[\]]*\]", "", text)) != text:
        text = shorter
    return re.search(r"\bAny\b", text) is not None


def annotations(name, item):
    """Each place in a function's or a class's public signatures, with its annotation."""
    if inspect.isfunction(item):
        signature = inspect.signature(item)
        for parameter in signature.parameters.values():
            if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
                yield f"{name}({parameter.name})", parameter.annotation
        yield f"{name} returns", signature.return_annotation
    elif inspect.isclass(item):
        if dataclasses.is_dataclass(item):
            yield from ((f"{name}.{each.name}", each.type) for each in dataclasses.fields(item) if each.name[0] != "_")
        for key, member in inspect.getmembers(item):
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if not key.startswith("_") and str(getattr(function, "__module__", "")).startswith("kalrec"):
                yield from annotations(f"{name}.{key}", function)


@pytest.mark.parametrize(
    ("annotation", "bare"),
    [("Any", True), ("list[int] | Any", True), (inspect.Signature.empty, True), ("Mapping[Any, list[int]]", False)],
)
def test_a_bare_any_is_recognised(annotation, bare):
    assert is_bare(annotation) == bare


@pytest.mark.parametrize("package", PACKAGES)
def test_no_public_signature_has_a_bare_any(package):
    module = import_module(package)
    places = [place for name in module.__all__ for place in annotations(name, getattr(module, name))]
    assert places
    assert [where for where, annotation in places if is_bare(annotation)] == []
