#!/usr/bin/env python3
"""Build kalrec in .venv if its sources have changed, then run something with it.

python3 run.py demo                 fit the ozone sample and draw it
python3 run.py fit FILE ...         or any other kalrec command
python3 run.py python [ARGS]        Python, with kalrec installed
python3 run.py test [ARGS]          the tests; with --checked, on a bounds-checked build
python3 run.py versions [ARGS]      the tests on the --oldest and the --newest Python and dependencies
python3 run.py lint                 ruff, mypy, import-linter and fortitude
python3 run.py docs [ARGS]          the manual as a site, in build/site; a warning fails it
python3 run.py bench NAME [ARGS]    benchmarks/NAME.py, with the peers installed
python3 run.py library              the Fortran library without Python, and its tests
python3 run.py cross [TARGET ...]   its tests for aarch64 under qemu, and for windows under wine
python3 run.py wheel [--try]        an sdist and a wheel that needs no compiler, in dist/
python3 run.py try URL              install a wheel, sdist or git URL afresh, and run demo and verify
"""

import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - this file is run before any installer checks the version
    sys.exit("kalrec needs Python 3.11 or later.")

from tools.environment import PYTHON, ROOT, build, install_group, install_peers, program
from tools.library import try_cross, try_library
from tools.toolchain import SetupError
from tools.versions import ENDS, prepare
from tools.wheel import build_wheel, try_installation

# The tests run in several processes, and their matrices are small.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def pytest(python: str, environment: dict[str, str], arguments: list[str]) -> int:
    command = [python, "-m", "pytest", *(arguments or ["-n", "auto", "--maxprocesses=4"])]
    return subprocess.call(command, cwd=ROOT, env=ONE_THREAD | environment)


def test(arguments: list[str]) -> int:
    environment = build(checked="--checked" in arguments)
    install_group("test")
    return pytest(PYTHON, environment, [argument for argument in arguments if argument != "--checked"])


def versions(arguments: list[str]) -> int:
    ends = [end for end in ENDS if f"--{end}" in arguments] or ENDS
    passed_on = [argument for argument in arguments if argument not in ("--oldest", "--newest")]
    failures = [end for end in ends if pytest(*prepare(end), passed_on)]
    if failures:
        raise SetupError(f"The tests failed with the {' and the '.join(failures)} versions.")
    return 0


def lint() -> int:
    install_group("base")
    install_group("lint")
    checks = [
        ("ruff", "check"),
        ("ruff", "format", "--check"),
        ("mypy",),
        ("lint-imports", "--no-cache"),
        ("fortitude", "check", "fortran"),
    ]
    sources = os.environ | {"PYTHONPATH": str(ROOT / "python")}  # import-linter finds the package there, unbuilt
    failures = [name for name, *options in checks if subprocess.call([program(name), *options], cwd=ROOT, env=sources)]
    return 1 if failures else 0


def docs(arguments: list[str]) -> int:
    environment = build()  # the reference is made from the installed package's docstrings
    install_group("docs")
    # Without --fresh-env, a second build would pass over the warnings of pages that have not changed.
    sphinx = ["sphinx", "--quiet", "--fresh-env", "--fail-on-warning", "--conf-dir=docs", *arguments, ".", "build/site"]
    status = subprocess.call([PYTHON, "-m", *sphinx], cwd=ROOT, env=environment)
    if not status:
        print((ROOT / "build" / "site" / "index.html").as_uri())
    return status


def bench(arguments: list[str]) -> int:
    scripts = {path.stem: path for path in sorted((ROOT / "benchmarks").glob("[!_]*.py"))}
    if not arguments or arguments[0] not in scripts:
        raise SetupError(f"Name a benchmark: {', '.join(scripts)}.")
    environment = build() | install_peers()
    return subprocess.call([PYTHON, scripts[arguments[0]], *arguments[1:]], env=environment)


def wheel(arguments: list[str]) -> int:
    built = build_wheel()
    print(built)
    if "--try" in arguments:
        try_installation(built.as_uri())
    return 0


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    command, *rest = arguments
    if command == "test":
        return test(rest)
    if command == "versions":
        return versions(rest)
    if command == "lint":
        return lint()
    if command == "docs":
        return docs(rest)
    if command == "bench":
        return bench(rest)
    if command == "library":
        try_library()
        return 0
    if command == "cross":
        try_cross(rest)
        return 0
    if command == "wheel":
        return wheel(rest)
    if command == "try":
        if not rest:
            raise SetupError("Name the wheel, sdist or git URL to try.")
        try_installation(rest[0] if "://" in rest[0] else Path(rest[0]).resolve().as_uri())
        return 0
    environment = build()
    return subprocess.call([PYTHON, *(rest if command == "python" else ["-m", "kalrec", *arguments])], env=environment)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except SetupError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
