"""The installed Fortran sources, each compiled when a program first needs it, and then kept in the user's cache."""

import hashlib
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

from kalrec._core.errors import KalrecError
from kalrec._fortran.location import SOURCES
from kalrec.programs.f77._compiler import Compiler

_ENTRIES = SOURCES / "ports" / "f77"
# Those of fortran/meson.build, so that a program gets the same bits as Python does.
_FLAGS = ("-O2", "-fPIC", "-frecursive", "-ffp-contract=off", "-fno-tree-vectorize")


def entry_sources() -> dict[str, Path]:
    """The file of each entry point. The other files of their folder hold only a module."""
    heading = re.compile(r"^(recursive )?subroutine ", re.MULTILINE)
    return {path.stem: path for path in _ENTRIES.rglob("*.f90") if heading.search(path.read_text(encoding="utf-8"))}


def modules_defined(text: str) -> set[str]:
    return set(re.findall(r"^[ \t]*module[ \t]+(\w+)[ \t]*(?:!.*)?$", text.lower(), flags=re.MULTILINE))


def modules_used(text: str) -> set[str]:
    """Those that the text does not define itself."""
    used = re.findall(r"^[ \t]*use(?:[ \t]+|[ \t]*::[ \t]*)(\w+)", text.lower(), flags=re.MULTILINE)
    return set(used) - modules_defined(text)


class Objects:
    """The object files that one program needs. `scratch` serves if there is no cache that can be written."""

    def __init__(self, compiler: Compiler, scratch: Path) -> None:
        self._compiler = compiler
        paths = sorted(path for folder in ("common", "ports") for path in (SOURCES / folder).rglob("*.f90"))
        self._texts = {path: path.read_text(encoding="utf-8") for path in paths}
        self._modules = {name: path for path, text in self._texts.items() for name in modules_defined(text)}
        self.entries = entry_sources()
        self.needed: list[Path] = []
        state = hashlib.sha256(repr([compiler.identity, _FLAGS, *self._texts.values()]).encode()).hexdigest()
        self.folder = _cache(state[:16]) or scratch / "ports"

    def add_entry(self, name: str, precision: str) -> None:
        self._add(self.entries[name], precision)

    def add_modules(self, names: Iterable[str]) -> bool:
        """Add those of the modules that are the ports', and say whether there were any."""
        # f77_kind has a source for each precision, and the wrong one would spoil the cache.
        ours = [self._modules[name] for name in sorted(names) if name in self._modules and name != "f77_kind"]
        for source in ours:
            self._add(source, "double")
        return bool(ours)

    def _add(self, source: Path, precision: str) -> None:
        folder = self.folder / precision if _ENTRIES in source.parents else self.folder
        target = folder / f"{'-'.join(source.relative_to(SOURCES).with_suffix('').parts)}.o"
        if target in self.needed:
            return
        for name in sorted(modules_used(self._texts[source]) & self._modules.keys()):
            self._add(_ENTRIES / precision / "kind.f90" if name == "f77_kind" else self._modules[name], precision)
        if not target.exists():
            self._compile(source, target)
        self.needed.append(target)

    def _compile(self, source: Path, target: Path) -> None:
        """Apart, and then moved in with the object last, since another process may be filling the same cache."""
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as name:
            arguments = [*_FLAGS, f"-I{self.folder}", f"-I{target.parent}", "-c", str(source), "-o", target.name]
            if complaint := self._compiler.run(arguments, Path(name)):
                raise KalrecError(f"this gfortran cannot compile kalrec's {source.name}:\n{complaint}")
            for made in [*Path(name).glob("*.mod"), Path(name, target.name)]:
                made.replace(target.with_name(made.name))


def _cache(name: str) -> Path | None:
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "kalrec", "fortran", name).absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the second if there is no home folder
        return None
    return folder if os.access(folder, os.W_OK) else None
