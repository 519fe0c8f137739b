"""Build the Fortran library without Python, and try it as a Fortran programmer would."""

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from tools.environment import PROGRAMS, ROOT
from tools.toolchain import SetupError, compilers, run_quietly, say


def try_library() -> None:
    """Run its tests, install it in a scratch folder, and link an old program with what pkg-config names."""
    environment = os.environ | compilers(ROOT) | {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"}
    with tempfile.TemporaryDirectory() as scratch:
        build, prefix, example = (str(Path(scratch, name)) for name in ("build", "prefix", "arma"))
        say("building the Fortran library")
        for command in (
            ["setup", build, str(ROOT), "-Dpython=false", f"--prefix={prefix}", "--libdir=lib"],
            ["test", "-C", build, "--print-errorlogs"],
            ["install", "-C", build],
        ):
            run_quietly(["meson", *command], environment)
        say("its tests passed")
        if not shutil.which("pkg-config"):
            say("pkg-config is not installed, so the installed library was not tried")
            return
        environment["PKG_CONFIG_PATH"] = str(Path(prefix, "lib", "pkgconfig"))
        for name, flags in ("kalrec", []), ("kalrec_double", ["-fdefault-real-8"]):
            libraries = shlex.split(subprocess.check_output(["pkg-config", "--libs", name], env=environment, text=True))
            source = str(ROOT / "examples" / "fortran" / "arma.f")
            run_quietly([*shlex.split(environment["FC"]), "-std=legacy", *flags, source, *libraries, "-o", example])
            if "FORECAST" not in subprocess.run([example], capture_output=True, text=True).stdout:
                raise SetupError(f"{source} failed when linked with the installed {name}.")
    say("an old program ran with each installed library")
