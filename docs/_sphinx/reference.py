"""Write the API reference into docs/reference: a page for each public module, and one for each of its names."""

import inspect
import re
from functools import cached_property
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from tools.public_names import public_members, public_objects

CODE_OUTSIDE_A_LINK = re.compile(r"(?<![\[`])`([\w.]+)`(?![\]`])")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", write_pages, priority=400)  # before numpydoc reads the names of types
    app.connect("source-read", link_the_api_page, priority=400)
    return {"parallel_read_safe": True}


def write_pages(app: Sphinx, config: Config) -> None:
    pages = {".gitignore": "*\n"}
    for module, objects in public_objects().items():
        pages |= _module_pages(module, objects)
        for name, item in objects.items():
            if inspect.isclass(item):
                config.numpydoc_xref_aliases[name] = f":class:`~{module}.{name}`"
    folder = Path(app.confdir) / "reference"
    for path in set(folder.rglob("*.rst")) - {folder / name for name in pages}:
        path.unlink()
    for name, text in pages.items():
        path = folder / name
        if not path.exists() or path.read_text("utf-8") != text:  # Sphinx rereads whatever is newly written
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, "utf-8")


def link_the_api_page(app: Sphinx, page: str, source: list[str]) -> None:
    """On the site, each public name in docs/api.md leads to its docstring."""
    if page != "docs/api":
        return
    names = []
    for module, objects in public_objects().items():
        names.append(module)
        for name, item in objects.items():
            names += [f"{module}.{name}", *(f"{module}.{name}.{key}" for key in public_members(item))]
    source[0] = "\n".join(_linked(line, names) for line in source[0].split("\n"))


def _linked(line: str, names: list[str]) -> str:
    """A name is looked for in the module that the line starts with, then in kalrec, and if it is a class, anywhere."""
    first = CODE_OUTSIDE_A_LINK.search(line)
    homes = [f"kalrec.{first[1]}." if first else "", "kalrec.", ""]

    def link(code: re.Match[str]) -> str:
        near = [home + code[1] for home in homes if home + code[1] in names]
        targets = near[:1] or [name for name in names if name.endswith(f".{code[1]}") and not code[1].islower()]
        return f"{{py:obj}}`{code[1]} <{targets[0]}>`" if len(targets) == 1 else code[0]

    return CODE_OUTSIDE_A_LINK.sub(link, line)


def _path(module: str, name: str, item: object) -> str:
    # Folders keep `skill` apart from `Skill` where the file system ignores case.
    return f"{module}/{'classes' if inspect.isclass(item) else 'functions'}/{name}"


def _module_pages(module: str, objects: dict[str, object]) -> dict[str, str]:
    functions = [name for name, item in objects.items() if not inspect.isclass(item)]
    classes = [name for name in objects if name not in functions]
    lines = [*_heading(module, "="), f".. automodule:: {module}", ""]
    lines += _table("Functions", functions) + _table("Classes", classes)
    pages = {}
    if module.startswith("kalrec.legacy"):  # a manual's routines are read together
        for name in functions + classes:
            lines += _heading(name, "-") + _entry(name, objects[name])
    else:
        for name in functions + classes:
            page = [*_heading(name, "="), f".. currentmodule:: {module}", "", *_entry(name, objects[name])]
            pages[_path(module, name, objects[name])] = page
        lines += [".. toctree::", "   :hidden:", "", *(f"   {path}" for path in pages)]
    return {f"{path}.rst": "\n".join([*page, ""]) for path, page in (pages | {module: lines}).items()}


def _entry(name: str, item: object) -> list[str]:
    if not inspect.isclass(item):
        return [f".. autofunction:: {name}", ""]
    # A class without Parameters is a result, which users receive and do not make.
    lines = [f".. autoclass:: {name}{'' if 'Parameters' in (item.__doc__ or '').split() else '()'}", ""]
    members = public_members(item)
    properties = [key for key, member in members.items() if isinstance(member, property | cached_property)]
    methods = [key for key in members if key not in properties]
    lines += _table("Methods", [f"~{name}.{key}" for key in methods])
    lines += _table("Properties", [f"~{name}.{key}" for key in properties])
    lines += [f".. automethod:: {name}.{key}\n" for key in methods]
    return lines + [f".. autoproperty:: {name}.{key}\n" for key in properties]


def _heading(text: str, rule: str) -> list[str]:
    return [text, rule * len(text), ""]


def _table(title: str, names: list[str]) -> list[str]:
    rows = [f"   {name}" for name in names]
    return [f".. rubric:: {title}", "", ".. autosummary::", "   :nosignatures:", "", *rows, ""] if names else []
