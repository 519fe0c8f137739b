"""Keep .venv, and the build of kalrec in it, in step with the checkout."""

import hashlib
import os
import shutil
import sys
import tomllib
from pathlib import Path
from typing import Any

from tools.toolchain import (
    EXE,
    WINDOWS,
    build_environment,
    compiler_at_run_time,
    compilers,
    require_python_headers,
    run_quietly,
    say,
)


def _is_someone_elses(venv: Path) -> bool:
    """Whether uv or the user made this environment, or has since put an editable kalrec in it."""
    editable = any(venv.glob(f"{'Lib' if WINDOWS else 'lib/*'}/site-packages/kalrec-editable.pth"))
    return editable or ((venv / "pyvenv.cfg").exists() and not (venv / "venv.stamp").exists())


ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / (".venv-run" if _is_someone_elses(ROOT / ".venv") else ".venv")
PROGRAMS = VENV / ("Scripts" if WINDOWS else "bin")
SOURCES = ("pyproject.toml", "meson.build", "meson.options", "fortran", "python", "tools/stubs.py")


def program(name: str) -> str:
    """The path of a program in .venv."""
    return str(PROGRAMS / (name + EXE))


PYTHON = program("python")
PIP_INSTALL = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]


def settings() -> dict[str, Any]:
    """All of pyproject.toml."""
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def requirements_of(group: str) -> list[str]:
    """A dependency group of pyproject.toml. "base" is all that it takes to build, run and plot."""
    tables = settings()
    if group != "base":
        return tables["dependency-groups"][group]
    project = tables["project"]
    return tables["build-system"]["requires"] + project["dependencies"] + project["optional-dependencies"]["plot"]


def install_group(group: str, *options: str) -> None:
    """Install a dependency group in .venv, which is made if need be."""
    if not _is_current("venv", str(ROOT)) or not shutil.which(PYTHON):
        say(f"making {VENV}")
        run_quietly([sys.executable, "-m", "venv", "--clear", str(VENV)])
        _record("venv", str(ROOT))
    requirements = requirements_of(group)
    if not _is_current(group, repr(requirements)):
        say(f"installing {', '.join(requirements)}")
        run_quietly([*PIP_INSTALL, *options, *requirements])
        _record(group, repr(requirements))


def install_peers() -> dict[str, str]:
    """Install the benchmarks' peers apart, since they hold pandas back, and return the setting that finds them."""
    site = VENV / "peers"
    install_group("bench", "--upgrade", f"--target={site}")
    return {"PYTHONPATH": str(site)}


def build(checked: bool = False) -> dict[str, str]:
    """Build and install kalrec unless it is up to date, and return the environment in which to run it."""
    variant = "checked" if checked else "release"
    # The checked build has a directory of its own, so that it never stands in for the fast one.
    checked_site = VENV / "checked"
    fingerprint = _fingerprint()
    if not _is_current(variant, fingerprint) or not shutil.which(PYTHON):
        require_python_headers()
        toolchain = compilers(ROOT)
        install_group("base")
        say(f"building kalrec ({variant})")
        directory = ROOT / "build" / variant
        # Meson keeps the compiler that it was first configured with.
        if not _is_current(f"{variant}-compilers", repr(toolchain)):
            shutil.rmtree(directory, ignore_errors=True)
            _record(f"{variant}-compilers", repr(toolchain))
        options = ["--no-build-isolation", "--no-deps", "--force-reinstall", f"--config-settings=build-dir={directory}"]
        if checked:
            options += ["--config-settings=setup-args=-Dchecked=true", "--upgrade", f"--target={checked_site}"]
        _record(variant, "unfinished")  # pip may be stopped after it has removed the last build
        run_quietly([*PIP_INSTALL, *options, str(ROOT)], build_environment(ROOT, PROGRAMS))
        _record(variant, fingerprint)
    environment = os.environ | compiler_at_run_time(ROOT, PROGRAMS)
    return environment | {"PYTHONPATH": str(checked_site)} if checked else environment


def _fingerprint() -> str:
    digest = hashlib.sha256(f"{ROOT} {os.environ.get('FC', '')}".encode())
    for source in map(ROOT.joinpath, SOURCES):
        for path in sorted([source, *source.rglob("*")]):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(str(path).encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def _is_current(name: str, state: str) -> bool:
    stamp = VENV / f"{name}.stamp"
    return stamp.exists() and stamp.read_text(encoding="utf-8") == state


def _record(name: str, state: str) -> None:
    (VENV / f"{name}.stamp").write_text(state, encoding="utf-8")
