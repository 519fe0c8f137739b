"""The user's Fortran compiler."""

import codecs
import os
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kalrec._core.errors import InputError, KalrecError
from kalrec.programs.f77._fixed_form import acceptable, has_directives

_FREE_FORM = (".f90", ".f95", ".f03", ".f08")
_MOST_LINES = 40

# Old programs expect their locals to start at zero and to keep their values, and they index arrays of DIMENSION (1).
_OLD_PROGRAM = ("-std=legacy", "-w", "-fno-automatic", "-fdollar-ok", "-O1", "-fno-aggressive-loop-optimizations")
_BRIEF_ERRORS = ("-fmax-errors=5", "-fno-diagnostics-show-caret")  # the command prints an error on one line


class Symbol(NamedTuple):
    """A global name of an object file. Its size is 0 if the system does not tell it."""

    defined: bool
    size: int


class Compiler:
    """The program that FC names, or else gfortran."""

    def __init__(self) -> None:
        named = os.environ.get("FC", "").strip()
        escaped = named.replace("\\", "\\\\") if os.name == "nt" else named  # there a backslash is part of a path
        try:
            words = [named] if shutil.which(named) else shlex.split(escaped) or ["gfortran"]
        except ValueError:
            words = [named]
        if not (program := shutil.which(words[0])):
            raise InputError(
                f"FC names the Fortran compiler {named!r}, which was not found: correct it, or unset it to use gfortran"
                if named
                else "this needs the Fortran compiler gfortran, which was not found. Install it (apt install gfortran, "
                "brew install gcc, or conda install -c conda-forge gfortran), or set FC to its path"
            )
        self._command = [str(Path(program).absolute()), *words[1:]]
        version = _run([*self._command, "--version"])
        if "GNU Fortran" not in version.stdout:
            raise InputError(f"{program} is not gfortran, the only compiler that kalrec can drive: set FC to gfortran")
        self.identity = f"{self._command} {version.stdout}"
        self.for_windows = "mingw" in _run([*self._command, "-dumpmachine"]).stdout

    def run(self, arguments: Sequence[str | Path], folder: Path) -> str | None:
        """Run it in `folder`, and return its complaint if it fails."""
        done = _run([*self._command, *arguments], folder)
        if not done.returncode:
            return None
        lines = done.stdout.strip().splitlines() or [f"the compiler ended with status {done.returncode}"]
        return "\n".join(lines[:_MOST_LINES] + ["..."] * (len(lines) > _MOST_LINES))

    def compile_users(self, source: Path, target: Path, flags: Sequence[str] = ()) -> None:
        """Compile a user's file, which is in fixed form unless its name says otherwise."""
        given = [source.absolute()] if source.suffix.lower() in _FREE_FORM else _fixed_form(source, target)
        arguments = [*_OLD_PROGRAM, *_BRIEF_ERRORS, *flags, "-c", *given, "-o", target.name]
        if complaint := self.run(arguments, target.parent):
            raise InputError(f"{source} does not compile:\n{complaint}")

    def symbols(self, target: Path) -> dict[str, Symbol]:
        """The routines and COMMON blocks that an object file defines or needs, by their Fortran names."""
        if not (nm := shutil.which(_run([*self._command, "-print-prog-name=nm"]).stdout.strip())):
            raise InputError("this needs the program nm, which was not found: install binutils")
        listing = _run([nm, "-P", "-g", target])
        if listing.returncode:
            raise KalrecError(f"{nm} cannot read what the compiler wrote:\n{listing.stdout}")
        found = {}
        for name, kind, *numbers in (line.split() for line in listing.stdout.splitlines() if " " in line):
            if name.endswith("_") and not name.startswith("__") and len(kind) == 1:
                # A block without initial values may have its size in place of its address.
                sizes = [int(number, 16) for number in (numbers if kind == "C" else numbers[1:])]
                found[name[:-1].removeprefix("_")] = Symbol(kind != "U", next(filter(None, sizes[::-1]), 0))
        return found


def _fixed_form(source: Path, target: Path) -> list[str | Path]:
    """The arguments that name a fixed-form file. By its name alone, gfortran would preprocess MAIN.FOR."""
    text = source.read_text(encoding="latin-1").removeprefix(codecs.BOM_UTF8.decode("latin-1"))
    original = source.absolute()
    name = os.fsencode(original.as_posix()).replace(b'"', b'\\"')
    copy = target.with_suffix(".f")
    copy.write_bytes(b'# 1 "%s"\n' % name + acceptable(source, text).encode("latin-1"))  # errors name the original
    return [f"-I{original.parent}", "-x", "f77-cpp-input" if has_directives(text) else "f77", copy]


def _run(command: Sequence[str | Path], folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, errors="replace", check=False,
    )  # fmt: skip
