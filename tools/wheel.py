"""Build a wheel that needs no compiler, and try an installation as a new user would."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from tools.environment import PROGRAMS, PYTHON, ROOT, install_group, program
from tools.toolchain import (
    EXE,
    WINDOWS,
    SetupError,
    build_environment,
    compiler_at_run_time,
    require_python_headers,
    run_quietly,
    say,
)


def build_wheel() -> Path:
    """An sdist of the last commit, and from it a wheel that bundles the Fortran runtime, both in dist/."""
    require_python_headers()
    environment = build_environment(ROOT, PROGRAMS)
    install_group("base")
    install_group("wheel")
    dist = ROOT / "dist"
    dist.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        say("building an sdist, and a wheel from it")
        run_quietly(
            [PYTHON, "-m", "build", "--no-isolation", "--skip-dependency-check", "-o", scratch, str(ROOT)], environment
        )
        (plain,), (sdist,) = Path(scratch).glob("*.whl"), Path(scratch).glob("*.tar.gz")
        shutil.copy(sdist, dist)
        if WINDOWS:  # the runtime is linked statically
            return Path(shutil.copy(plain, dist))
        repaired = Path(scratch, "repaired")
        repair = [program("delocate-wheel")] if sys.platform == "darwin" else [program("auditwheel"), "repair"]
        run_quietly([*repair, "-w", str(repaired), str(plain)], environment)
        return Path(shutil.copy(next(repaired.glob("*.whl")), dist))


def try_installation(source: str) -> None:
    """Install the URL `source` in a new environment outside the checkout, and run demo, verify, explain and link."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= compiler_at_run_time(ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        say(f"installing {source} in a new environment")
        programs, chart = Path(scratch, "a venv", PROGRAMS.name), Path(scratch, "demo.png")
        run_quietly([sys.executable, "-m", "venv", str(programs.parent)])
        run_quietly(
            [str(programs / "python"), "-m", "pip", "install", "--no-compile", source, "matplotlib"], environment
        )
        for command in (["demo", "--plot", str(chart)], ["verify"], ["explain", "KARMA"]):
            run_quietly([str(programs / "kalrec"), *command], environment)
        if not chart.exists():
            raise SetupError("kalrec demo wrote no chart.")
        if "FC" in environment or shutil.which("gfortran"):  # a wheel is also for those who have no compiler
            example, linked = ROOT / "examples" / "fortran" / "arma.f", str(Path(scratch, f"arma{EXE}"))
            environment["XDG_CACHE_HOME"] = scratch
            run_quietly([str(programs / "kalrec"), "link", str(example), "-o", linked], environment)
            run_quietly([linked])
            say("kalrec link built a program that ran")
    say("kalrec demo, verify and explain ran")
