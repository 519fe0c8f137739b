"""Find a Fortran compiler, or install one."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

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
        raise SetupError(f"{done.stdout.decode(errors='replace')}\nThis command failed: {shlex.join(command)}")


def compilers(checkout: Path) -> dict[str, str]:
    """The environment variables that name the compilers. If there is no Fortran compiler, one is installed."""
    if named := os.environ.get("FC"):
        if shutil.which(named):
            return {"FC": shlex.quote(named)}
        if not shutil.which(named.partition(" ")[0]):
            raise SetupError(f"FC is set to {named!r}, which is not a program. Correct it or unset it.")
        return {"FC": named}
    prefix = _conda_prefix(checkout)
    if not shutil.which("gfortran") and not (prefix / "bin" / "gfortran").exists():
        _install(prefix)
    if found := shutil.which("gfortran"):
        return {"FC": shlex.quote(found)}
    programs = prefix / "bin"
    if not (programs / "gfortran").exists():
        raise SetupError("The installation finished, but gfortran was not found. Set FC to its path.")
    local = {"FC": shlex.quote(str(programs / "gfortran"))}
    for variable, (name, *options) in CONDA_COMPANIONS.items():
        if variable not in os.environ and (programs / name).exists():
            local[variable] = shlex.join([str(programs / name), *options])
    return local


def local_compiler(checkout: Path) -> dict[str, str]:
    """FC, if the only compiler is one that was installed off the path. `kalrec link` needs it at run time."""
    local = _conda_prefix(checkout) / "bin" / "gfortran"
    needed = not os.environ.get("FC") and not shutil.which("gfortran") and local.exists()
    return {"FC": shlex.quote(str(local))} if needed else {}


def require_python_headers() -> None:
    """Linux distributions package them apart from Python."""
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise SetupError("Python's headers are missing. Install python3-dev (or python3-devel), then try again.")


def _conda_prefix(checkout: Path) -> Path:
    """Where conda-forge's compilers go. They cannot run from a path that has a space in it."""
    if " " not in str(checkout):
        return checkout / ".toolchain"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kalrec" / "toolchain"


def _install(prefix: Path) -> None:
    system = next((commands for manager, commands in SYSTEM_INSTALLS.items() if shutil.which(manager)), None)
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
        run_quietly([conda, "create", "-y", "-p", str(prefix), "--override-channels", "-c", "conda-forge", "gfortran"])
    else:
        raise SetupError(f"No Fortran compiler found. Install one, then try again:\n\n    {_advice(system)}\n")


def _advice(system: list[str] | None) -> str:
    if system:
        return " && ".join(f"sudo {command}" for command in system)
    if sys.platform == "darwin":
        return "brew install gcc"
    return "conda install -c conda-forge gfortran"
