"""What a package's `__init__` offers: `__all__` to users, and further names to kalrec's other packages."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def public_dir(package: str) -> Callable[[], list[str]]:
    """A `__dir__` that lists the package's `__all__`, and hides what it only hands to other packages."""
    namespace = vars(sys.modules[package])
    return lambda: [*namespace.get("__all__", ()), *(name for name in namespace if name.startswith("__"))]


def deferred(package: str) -> Callable[[str], object]:
    """A `__getattr__` that carries out each import of the package's `if TYPE_CHECKING:` block on first use.

    The block is the only list of these names, so mypy and import-linter check the very imports that are run.
    """

    def attribute(name: str) -> object:
        source = None if name.startswith("__") else _deferred_sources(package).get(name)
        if source is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = import_module(f"{package}.{name}") if source == package else getattr(import_module(source), name)
        setattr(sys.modules[package], name, value)  # or every use would pay for an import
        return value

    return attribute


@cache
def _deferred_sources(package: str) -> dict[str, str]:
    """The module of each name in the block's ``from kalrec... import name`` statements."""
    # In an editable install, a package's __path__ is not a folder.
    module = ast.parse(Path(str(sys.modules[package].__file__)).read_bytes())
    return {
        alias.name: statement.module
        for block in module.body
        if isinstance(block, ast.If) and ast.unparse(block.test) == "TYPE_CHECKING"
        for statement in block.body
        if isinstance(statement, ast.ImportFrom) and statement.module and statement.module.startswith("kalrec")
        for alias in statement.names
    }
