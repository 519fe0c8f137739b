"""Build the Fortran library without Python, and try it as a Fortran programmer would, here or for another system."""

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from tools.environment import PROGRAMS, ROOT, install_group, program
from tools.toolchain import EXE, SetupError, build_environment, path_with, run_quietly, say, words


class Target(NamedTuple):
    """Another system, the emulator that runs its programs, and the Debian packages that provide the tools."""

    system: str
    processor: str
    triplet: str
    emulator: str
    packages: str


TARGETS = {
    "aarch64": Target(
        "linux",
        "aarch64",
        "aarch64-linux-gnu",
        "qemu-aarch64",
        "gfortran-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
    ),
    "windows": Target("windows", "x86_64", "x86_64-w64-mingw32", "wine", "gfortran-mingw-w64-x86-64 wine wine64"),
}

# Static programs spare the emulator the search for the target's libraries.
_CROSS_FILE = """\
[binaries]
c = '{triplet}-gcc'
fortran = '{triplet}-gfortran'
ar = '{triplet}-ar'
strip = '{triplet}-strip'
exe_wrapper = '{emulator}'

[built-in options]
c_link_args = ['-static']
fortran_link_args = ['-static']

[host_machine]
system = '{system}'
cpu_family = '{processor}'
cpu = '{processor}'
endian = 'little'
"""


def try_library() -> None:
    """Run its tests, install it in a scratch folder, and link an old program with what pkg-config names."""
    install_group("base")  # for meson and ninja
    environment = build_environment(ROOT, PROGRAMS)
    with tempfile.TemporaryDirectory() as scratch:
        build, prefix, example = (str(Path(scratch, name)) for name in ("build", "prefix", f"arma{EXE}"))
        say("building the Fortran library")
        for command in (
            ["setup", build, str(ROOT), "-Dpython=false", f"--prefix={prefix}", "--libdir=lib"],
            ["test", "-C", build, "--print-errorlogs"],
            ["install", "-C", build],
        ):
            run_quietly([program("meson"), *command], environment)
        say("its tests passed")
        if not shutil.which("pkg-config"):
            say("pkg-config is not installed, so the installed library was not tried")
            return
        environment["PKG_CONFIG_PATH"] = str(Path(prefix, "lib", "pkgconfig"))
        for name, flags in ("kalrec", []), ("kalrec_double", ["-fdefault-real-8"]):
            libraries = shlex.split(subprocess.check_output(["pkg-config", "--libs", name], env=environment, text=True))
            source = str(ROOT / "examples" / "fortran" / "arma.f")
            compiler = words(environment["FC"])
            run_quietly([*compiler, "-std=legacy", *flags, source, *libraries, "-o", example], environment)
            if "FORECAST" not in subprocess.run([example], env=environment, capture_output=True, text=True).stdout:
                raise SetupError(f"{source} failed when linked with the installed {name}.")
    say("an old program ran with each installed library")


def try_cross(names: list[str]) -> None:
    """Cross-compile it for the named TARGETS, or for all, and run its tests under each one's emulator."""
    if not set(names) <= TARGETS.keys():
        raise SetupError(f"Name a target: {', '.join(TARGETS)}.")
    targets = {name: TARGETS[name] for name in names or TARGETS}
    for name, target in targets.items():
        if not (shutil.which(f"{target.triplet}-gfortran") and shutil.which(target.emulator)):
            raise SetupError(
                f"Testing for {name} needs {target.triplet}-gfortran and {target.emulator}. On Debian or Ubuntu:\n\n"
                f"    sudo apt-get install {target.packages}\n"
            )
    install_group("base")  # for meson and ninja
    for name, target in targets.items():
        home = ROOT / "build" / f"cross-{name}"
        build, cross_file = home / "meson", home / "cross.ini"
        environment = os.environ | path_with(PROGRAMS) | {"WINEPREFIX": str(home / "wine"), "WINEDEBUG": "-all"}
        say(f"building the Fortran library for {name}")
        if not (build / "build.ninja").exists():
            home.mkdir(parents=True, exist_ok=True)
            cross_file.write_text(_CROSS_FILE.format(**target._asdict()), encoding="utf-8")
            setup = ["setup", str(build), str(ROOT), "-Dpython=false", f"--cross-file={cross_file}"]
            run_quietly([program("meson"), *setup], environment)
        run_quietly([program("meson"), "compile", "-C", str(build)], environment)
        test = ["test", "-C", str(build), "--no-rebuild", "--print-errorlogs", "--timeout-multiplier=10"]
        if subprocess.call([program("meson"), *test], env=environment):
            raise SetupError(f"The tests failed for {name}.")
