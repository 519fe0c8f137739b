"""Install kalrec at either end of the range of versions that pyproject.toml allows."""

import re
import shutil
import subprocess
from pathlib import Path

from tools.environment import ROOT, requirements_of, settings
from tools.toolchain import CONDA_CLIENTS, EXE, WINDOWS, SetupError, build_environment, conda_create, run_quietly, say

ENDS = ["oldest", "newest"]
_SHOW_VERSIONS = """
import platform, importlib.metadata as installed
names = "numpy scipy pandas narwhals matplotlib".split()
print(f"Python {platform.python_version()}", *(f"{name} {installed.version(name)}" for name in names), sep=", ")
"""


def pythons() -> list[str]:
    """The versions of Python that the classifiers name, oldest first."""
    named = re.findall(r"Python :: (3\.\d+)", " ".join(settings()["project"]["classifiers"]))
    return sorted(named, key=lambda version: int(version.partition(".")[2]))


def requirements(end: str) -> list[str]:
    """What the build and the tests need. The oldest are the lower bounds themselves."""
    allowed = requirements_of("base") + requirements_of("test")
    return [each.replace(">=", "==") for each in allowed] if end == "oldest" else allowed


def prepare(end: str) -> tuple[str, dict[str, str]]:
    """Bring that end's environment in build/ up to date, and return its Python and the variables to run it with."""
    version = pythons()[0 if end == "oldest" else -1]
    home = ROOT / "build" / f"{end}-{version}"
    python = _find_python(home / "env") or _make_python(home / "env", version)
    install = [str(python), "-m", "pip", "install", "--disable-pip-version-check", "--no-compile"]
    say(f"installing the {end} dependencies in {home}")
    run_quietly([*install, "--upgrade", "--upgrade-strategy=eager", "--prefer-binary", *requirements(end)])
    say("building kalrec")
    environment = build_environment(ROOT, home / "env" / ("Scripts" if WINDOWS else "bin"))
    environment.pop("PYTHONPATH", None)
    options = [
        "--no-build-isolation",
        "--no-deps",
        "--force-reinstall",
        f"--config-settings=build-dir={home / 'meson'}",
    ]
    run_quietly([*install, *options, str(ROOT)], environment)
    say(subprocess.check_output([python, "-c", _SHOW_VERSIONS], env=environment, text=True).strip())
    return str(python), environment


def _find_python(prefix: Path) -> Path | None:
    """On Windows, uv and conda put it in different places."""
    return next(filter(Path.is_file, (prefix / folder / f"python{EXE}" for folder in ("bin", "Scripts", ""))), None)


def _make_python(prefix: Path, version: str) -> Path:
    shutil.rmtree(prefix, ignore_errors=True)
    if shutil.which("uv"):
        say(f"getting Python {version} with uv")
        run_quietly(["uv", "venv", "--no-project", "--seed", f"--python={version}", str(prefix)])
    elif conda := next(filter(shutil.which, CONDA_CLIENTS), None):
        say(f"getting Python {version} from conda-forge with {conda}")
        conda_create(conda, prefix, f"python={version}")
    else:
        raise SetupError(f"This needs uv, micromamba, mamba or conda to get Python {version}. Install one of them.")
    if not (python := _find_python(prefix)):
        raise SetupError(f"The installation finished, but there is no Python in {prefix}.")
    return python
