"""Find a Fortran compiler, or install one."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

WINDOWS = os.name == "nt"
EXE = ".exe" if WINDOWS else ""

# Each manager's commands for gfortran, and for the C compiler that the extensions also need.
SYSTEM_INSTALLS = {
    "apt-get": ["apt-get update", "apt-get install -y --no-install-recommends gfortran gcc libc6-dev"],
    "dnf": ["dnf install -y gcc-gfortran gcc"],
    "yum": ["yum install -y gcc-gfortran gcc"],
    "zypper": ["zypper --non-interactive install gcc-fortran gcc"],
    "pacman": ["pacman -S --needed --noconfirm gcc-fortran"],
    "apk": ["apk add gfortran gcc musl-dev"],
}
CONDA_CLIENTS = ("micromamba", "mamba", "conda")
# A machine without gfortran may have no C compiler or archiver either. conda-forge's gcc does not look in
# /usr/include, where Debian's Python keeps part of its headers.
CONDA_COMPANIONS = {"CC": ["gcc", "-idirafter", "/usr/include"], "AR": ["gcc-ar"]}


class SetupError(Exception):
    """The build cannot go on. The message says what to do."""


def say(message: str) -> None:
    """Report progress on standard error, which leaves standard output to the command being run."""
    print(f"run.py: {message}", file=sys.stderr, flush=True)


def run_quietly(command: list[str], environment: dict[str, str] | None = None) -> None:
    """Run a command, and show its output only if it fails."""
    done = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if done.returncode:
        raise SetupError(f"{done.stdout.decode(errors='replace')}\nThis command failed: {command_line(command)}")


def command_line(words: list[str]) -> str:
    """The words as one string, quoted as meson expects on this system."""
    return subprocess.list2cmdline(words) if WINDOWS else shlex.join(words)


def words(line: str) -> list[str]:
    """The reverse of `command_line`. On Windows a backslash is part of a path."""
    return shlex.split(line.replace("\\", "\\\\") if WINDOWS else line)


def path_with(*folders: Path) -> dict[str, str]:
    """The setting of PATH that puts the folders first."""
    return {"PATH": os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])}


def build_environment(checkout: Path, programs: Path) -> dict[str, str]:
    """All the variables for a build, with meson and ninja taken from the folder `programs`."""
    return os.environ | compilers(checkout) | compiler_at_run_time(checkout, programs)


def compilers(checkout: Path) -> dict[str, str]:
    """The environment variables that name the compilers. If there is no Fortran compiler, one is installed."""
    # Meson would otherwise prefer Visual C, whose objects gfortran cannot link.
    mingw = {"CC": "gcc"} if WINDOWS and "CC" not in os.environ else {}
    if named := os.environ.get("FC"):
        if shutil.which(named):
            return mingw | {"FC": command_line([named])}
        if not shutil.which(named.partition(" ")[0]):
            raise SetupError(f"FC is set to {named!r}, which is not a program. Correct it or unset it.")
        return mingw | {"FC": named}
    conda = _conda_gfortran(checkout)
    if not _system_gfortran() and not conda.exists():
        _install(_conda_prefix(checkout))
    if found := _system_gfortran():
        return mingw | {"FC": command_line([found])}
    if not conda.exists():
        raise SetupError("The installation finished, but gfortran was not found. Set FC to its path.")
    local = {"FC": command_line([str(conda)])}
    for variable, (name, *options) in CONDA_COMPANIONS.items():
        if variable not in os.environ and (companion := conda.with_name(name + EXE)).exists():
            local[variable] = command_line([str(companion), *options])
    return local


def compiler_at_run_time(checkout: Path, *programs: Path) -> dict[str, str]:
    """PATH with `programs` first, and FC if `kalrec link` would not find the compiler by the name gfortran."""
    if os.environ.get("FC") or shutil.which("gfortran"):
        return path_with(*programs)
    if found := _system_gfortran():
        return path_with(*programs) | {"FC": command_line([found])}
    if (conda := _conda_gfortran(checkout)).exists():
        # On Windows the compiler's own parts find their DLLs along PATH.
        return path_with(*programs, *[conda.parent] * WINDOWS) | {"FC": command_line([str(conda)])}
    return path_with(*programs)


def conda_create(client: str, prefix: Path, package: str) -> None:
    """Make an environment that holds a package of conda-forge."""
    program = shutil.which(client) or client  # on Windows it may be a .bat file, which needs its whole name
    run_quietly([program, "create", "-y", "-p", str(prefix), "--override-channels", "-c", "conda-forge", package])


def require_python_headers() -> None:
    """Linux distributions package them apart from Python."""
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise SetupError("Python's headers are missing. Install python3-dev (or python3-devel), then try again.")


def _system_gfortran() -> str | None:
    """gfortran on PATH, or else the newest of those that have their version in their name, as Homebrew's may."""
    versioned = (program for folder in os.get_exec_path() for program in Path(folder).glob("gfortran-*"))
    versions = {int(number) for program in versioned if (number := program.name.partition("-")[2]).isdecimal()}
    return shutil.which("gfortran") or shutil.which(f"gfortran-{max(versions, default=0)}")


def _conda_gfortran(checkout: Path) -> Path:
    return _conda_prefix(checkout) / ("Library/bin/gfortran.exe" if WINDOWS else "bin/gfortran")


def _conda_prefix(checkout: Path) -> Path:
    """Where conda-forge's compilers go. They cannot run from a path that has a space in it."""
    if " " not in str(checkout):
        return checkout / ".toolchain"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kalrec" / "toolchain"


def _install(prefix: Path) -> None:
    system = next((commands for manager, commands in SYSTEM_INSTALLS.items() if shutil.which(manager)), None)
    if WINDOWS:  # MSYS2's pacman has other names for its packages
        system = None
    conda = next(filter(shutil.which, CONDA_CLIENTS), None)
    if system and hasattr(os, "geteuid") and os.geteuid() == 0:
        say(f"no Fortran compiler found; installing gfortran with: {' && '.join(system)}")
        for command in system:
            run_quietly(command.split(), os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
    elif conda and " " in str(prefix):
        raise SetupError(
            f"No Fortran compiler found, and conda-forge's cannot run from {prefix}, which has a space in it. "
            "Set XDG_CACHE_HOME to a folder without one, then try again."
        )
    elif conda:
        say(f"no Fortran compiler found; installing conda-forge's gfortran in {prefix} (1.3 GB) with {conda}")
        conda_create(conda, prefix, "gfortran")
    else:
        raise SetupError(f"No Fortran compiler found. Install one, then try again:\n\n    {_advice(system)}\n")


def _advice(system: list[str] | None) -> str:
    if system:
        return " && ".join(f"sudo {command}" for command in system)
    if sys.platform == "darwin":
        return "brew install gcc"
    if sys.platform == "win32":
        return "pacman -S mingw-w64-ucrt-x86_64-gcc-fortran    (in MSYS2; then put its ucrt64\\bin on PATH)"
    return "conda install -c conda-forge gfortran"
