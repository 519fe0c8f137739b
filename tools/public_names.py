"""Find kalrec's public names, for the API reference and for the tests of the docstrings."""

import inspect
import pkgutil
from functools import cached_property
from importlib import import_module


def public_objects() -> dict[str, dict[str, object]]:
    """For each public module, the functions and classes in its `__all__`, by name.

    An object that several modules offer is listed once, under the first of them that is nearest the top.
    """
    found: dict[str, dict[str, object]] = {}
    seen = set()
    for name in sorted(_modules("kalrec"), key=lambda name: (name.count("."), name)):
        module = import_module(name)
        for key in getattr(module, "__all__", ()):
            item = getattr(module, key)
            if _is_ours(item) and item not in seen:
                seen.add(item)
                found.setdefault(name, {})[key] = item
    return found


def public_members(item: object) -> dict[str, object]:
    """The methods and properties that kalrec gives a class, inherited ones included. A function has none."""
    if not inspect.isclass(item):
        return {}
    members = {name: inspect.getattr_static(item, name) for name in dir(item) if not name.startswith("_")}
    return {name: member for name, member in members.items() if _is_ours(function_of(member))}


def function_of(member: object) -> object:
    """The function behind a property, a class method or a static method."""
    if isinstance(member, property):
        return member.fget
    return member.func if isinstance(member, cached_property) else getattr(member, "__func__", member)


def _modules(package: str) -> list[str]:
    inside = pkgutil.iter_modules(getattr(import_module(package), "__path__", []))
    return [package, *(name for each in inside if each.name[0] != "_" for name in _modules(f"{package}.{each.name}"))]


def _is_ours(item: object) -> bool:
    return (inspect.isroutine(item) or inspect.isclass(item)) and str(getattr(item, "__module__", "")).startswith(
        "kalrec"
    )
