"""Find a Fortran compiler, or install one."""

import os
import shlex
import shutil
import subprocess
import sys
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


def compilers(prefix: Path) -> dict[str, str]:
    """The environment variables that name the compilers. If there is none, one is installed, in `prefix` at need."""
    if named := os.environ.get("FC"):
        if not (shutil.which(named) or shutil.which(named.partition(" ")[0])):
            raise SetupError(f"FC is set to {named!r}, which is not a program. Correct it or unset it.")
        return {"FC": named}
    if not shutil.which("gfortran") and not (prefix / "bin" / "gfortran").exists():
        _install(prefix)
    if found := shutil.which("gfortran"):
        return {"FC": shlex.quote(found)}
    local = {"FC": prefix / "bin" / "gfortran"}
    if not local["FC"].exists():
        raise SetupError("The installation finished, but gfortran was not found. Set FC to its path.")
    if "CC" not in os.environ and (prefix / "bin" / "gcc").exists():
        local["CC"] = prefix / "bin" / "gcc"
    return {variable: shlex.quote(str(path)) for variable, path in local.items()}


def _install(prefix: Path) -> None:
    system = next((commands for manager, commands in SYSTEM_INSTALLS.items() if shutil.which(manager)), None)
    conda = next(filter(shutil.which, CONDA_CLIENTS), None)
    if system and hasattr(os, "geteuid") and os.geteuid() == 0:
        say(f"no Fortran compiler found; installing gfortran with: {' && '.join(system)}")
        for command in system:
            run_quietly(command.split(), os.environ | {"DEBIAN_FRONTEND": "noninteractive"})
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
