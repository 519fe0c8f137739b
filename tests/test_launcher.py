"""run.py and tools/, with stand-ins for the compilers, package managers and pip."""

import os
import shlex
import shutil
import subprocess
import sys
import warnings
from types import SimpleNamespace

import pytest

from locations import ROOT
from tools import environment, toolchain, versions
from tools.toolchain import SetupError, compilers

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")

CP, MKDIR, RM = map(shutil.which, ["cp", "mkdir", "rm"])
CONDA_CREATE = f'{MKDIR} -p "$4/bin" && for name in gfortran gcc gcc-ar; do {CP} "$0" "$4/bin/$name"; done'


class Machine:
    """A PATH with nothing on it but the programs added, each of which logs its command line."""

    def __init__(self, folder):
        self.bin, self.checkout, self.log = folder / "bin", folder / "checkout", folder / "log"
        self.bin.mkdir()
        self.log.touch()

    def add(self, name, script=""):
        program = self.bin / name
        program.write_text(f'#!/bin/sh\necho "${{0##*/}} $*" >> "{self.log}"\n{script}\n')
        program.chmod(0o755)
        return str(program)

    def commands(self):
        """What has run since the last call."""
        lines = self.log.read_text().splitlines()
        self.log.write_text("")
        return lines


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = Machine(tmp_path)
    monkeypatch.setenv("PATH", str(machine.bin))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for variable in "FC", "CC", "AR", "PYTHONPATH":
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    return machine


@pytest.fixture
def root(machine, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)


def test_gfortran_on_the_path_is_used_and_nothing_is_installed(machine, root):
    machine.add("apt-get")
    gfortran = machine.add("gfortran")
    assert compilers(machine.checkout) == {"FC": gfortran}
    assert machine.commands() == []


@pytest.mark.parametrize("named", ["flang", "flang -O1", "{bin}/flang"])
def test_fc_comes_before_gfortran(machine, monkeypatch, named):
    machine.add("gfortran")
    machine.add("flang")
    monkeypatch.setenv("FC", named.format(bin=machine.bin))
    assert compilers(machine.checkout) == {"FC": os.environ["FC"]}


def test_fc_with_a_space_in_its_path_is_quoted_for_meson(machine, monkeypatch):
    monkeypatch.setenv("FC", machine.add("my fortran"))
    assert shlex.split(compilers(machine.checkout)["FC"]) == [os.environ["FC"]]


def test_the_newest_gfortran_with_a_version_in_its_name_serves_if_there_is_no_plain_one(machine):
    machine.add("gfortran-9")
    machine.add("gfortran-mp")
    newest = machine.add("gfortran-15")
    assert compilers(machine.checkout) == {"FC": newest}
    assert toolchain.compiler_at_run_time(machine.checkout)["FC"] == newest
    plain = machine.add("gfortran")
    assert compilers(machine.checkout) == {"FC": plain}


def test_windows_gets_mingws_c_compiler_and_its_own_quotes(machine, monkeypatch):
    monkeypatch.setattr(toolchain, "WINDOWS", True)
    monkeypatch.setenv("FC", named := machine.add("my fortran"))
    assert compilers(machine.checkout) == {"CC": "gcc", "FC": f'"{named}"'}
    command = [r"C:\Program Files\gfortran.exe", r"-BC:\gcc"]
    assert toolchain.words(toolchain.command_line(command)) == command


def test_a_wrong_fc_is_refused(machine, monkeypatch):
    machine.add("gfortran")
    monkeypatch.setenv("FC", "flang")
    with pytest.raises(SetupError, match="FC is set to 'flang'"):
        compilers(machine.checkout)


@pytest.mark.parametrize("manager", toolchain.SYSTEM_INSTALLS)
def test_root_installs_with_the_package_manager_and_says_so(machine, root, capsys, manager):
    machine.add(manager, f'{CP} "$0" "{machine.bin}/gfortran"')
    machine.add("conda")
    assert compilers(machine.checkout) == {"FC": str(machine.bin / "gfortran")}
    commands = machine.commands()
    assert commands == toolchain.SYSTEM_INSTALLS[manager]
    said = capsys.readouterr()
    assert commands[-1] in said.err
    assert not said.out


@pytest.mark.parametrize("client", toolchain.CONDA_CLIENTS)
def test_others_install_from_conda_forge_once(machine, capsys, client):
    machine.add("apt-get")
    machine.add(client, CONDA_CREATE)
    prefix = machine.checkout / ".toolchain"
    expected = {
        "FC": f"{prefix}/bin/gfortran",
        "CC": f"{prefix}/bin/gcc -idirafter /usr/include",
        "AR": f"{prefix}/bin/gcc-ar",
    }
    for _ in range(2):
        assert compilers(machine.checkout) == expected
    assert machine.commands() == [f"{client} create -y -p {prefix} --override-channels -c conda-forge gfortran"]
    assert str(prefix) in capsys.readouterr().err


def test_root_without_a_package_manager_uses_conda_and_keeps_its_cc(machine, root, monkeypatch):
    machine.add("conda", CONDA_CREATE)
    monkeypatch.setenv("CC", "clang")
    assert set(compilers(machine.checkout)) == {"FC", "AR"}


def test_conda_compilers_stay_out_of_a_path_with_a_space(machine, monkeypatch, tmp_path):
    machine.add("conda", CONDA_CREATE)
    assert compilers(tmp_path / "my checkout")["FC"] == f"{tmp_path}/cache/kalrec/toolchain/bin/gfortran"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "my cache"))
    with pytest.raises(SetupError, match="XDG_CACHE_HOME"):
        compilers(tmp_path / "my checkout")


@pytest.mark.parametrize(
    ("programs", "platform", "advice"),
    [
        (["apt-get"], "linux", "sudo apt-get update && sudo apt-get install"),
        ([], "darwin", "brew install gcc"),
        ([], "win32", "mingw-w64-ucrt-x86_64-gcc-fortran"),
        ([], "linux", "conda install -c conda-forge gfortran"),
    ],
)
def test_with_no_way_to_install_it_gives_the_command(machine, monkeypatch, programs, platform, advice):
    for name in programs:
        machine.add(name)
    monkeypatch.setattr(toolchain, "sys", SimpleNamespace(platform=platform))  # shutil must see the real one
    with pytest.raises(SetupError, match=advice):
        compilers(machine.checkout)
    assert machine.commands() == []


@pytest.mark.parametrize(
    ("script", "message"), [("echo disk full; exit 1", r"disk full\s+This command failed: dnf"), ("", "Set FC")]
)
def test_a_failed_installation_is_reported(machine, root, script, message):
    machine.add("dnf", script)
    with pytest.raises(SetupError, match=message):
        compilers(machine.checkout)


def test_missing_python_headers_are_named(monkeypatch, tmp_path):
    monkeypatch.setattr(toolchain.sysconfig, "get_path", lambda name: tmp_path)
    with pytest.raises(SetupError, match="python3-dev"):
        toolchain.require_python_headers()


@pytest.fixture
def launch(machine):
    """Run a copy of run.py, whose Python only logs. Returns the exit status and the commands that it ran."""
    shutil.copytree(ROOT / "tools", machine.checkout / "tools")
    for name in "run.py", "pyproject.toml":
        shutil.copy(ROOT / name, machine.checkout)
    for name in "fortran/a.f90", "python/a.py":
        (machine.checkout / name).parent.mkdir()
        (machine.checkout / name).touch()
    machine.add("gfortran")
    python = machine.add(
        "python",
        f"""case "$2" in
        venv) [ "$3" = --clear ] && {RM} -rf "$4" && {MKDIR} -p "$4/bin" && {CP} "$0" "$4/bin/python";;
        pip) exit ${{PIP_STATUS:-0}};;
        *) exit ${{STATUS:-0}};;
        esac""",
    )
    start = f"import runpy, sys; sys.executable = {python!r}; runpy.run_path('run.py', run_name='__main__')"

    def launch(*arguments, **variables):
        command = [sys.executable, "-c", start, *arguments]
        done = subprocess.run(command, cwd=machine.checkout, env=os.environ | variables, capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        return done.returncode, [summarise(line) for line in machine.commands()]

    return launch


def summarise(command):
    if "--no-build-isolation" in command:
        return "checked build" if "-Dchecked=true" in command else "build"
    if "-m pip" in command:
        return "dependencies"
    return "venv" if "-m venv" in command else command.removeprefix("python -m ")


def test_builds_once_and_passes_on_arguments_and_status(launch):
    assert launch("demo") == (0, ["venv", "dependencies", "build", "kalrec demo"])
    assert launch("fit", "a.csv", STATUS="2") == (2, ["kalrec fit a.csv"])
    assert launch("python", "-V") == (0, ["python -V"])


@pytest.mark.parametrize(
    ("changed", "rebuilds"),
    [
        ("fortran/a.f90", True),
        ("python/new.py", True),
        ("meson.build", True),
        ("python/__pycache__/a.pyc", False),
        ("README.md", False),
    ],
)
def test_rebuilds_only_when_a_source_changes(launch, machine, changed, rebuilds):
    launch("demo")
    path = machine.checkout / changed
    path.parent.mkdir(exist_ok=True)
    path.write_text("changed")
    assert launch("demo") == (0, ["build"] * rebuilds + ["kalrec demo"])


def test_a_new_dependency_is_installed(launch, machine):
    launch("demo")
    settings = machine.checkout / "pyproject.toml"
    settings.write_text(settings.read_text().replace('dependencies = ["', 'dependencies = ["more", "'))
    assert launch("demo") == (0, ["dependencies", "build", "kalrec demo"])


def test_another_compiler_starts_the_build_afresh(launch, machine):
    launch("demo")
    stale = machine.checkout / "build" / "release"
    stale.mkdir(parents=True)
    assert launch("demo", FC=machine.add("flang")) == (0, ["build", "kalrec demo"])
    assert not stale.exists()


def test_a_failed_build_is_not_taken_for_the_one_before_or_after(launch, machine):
    launch("demo")
    source = machine.checkout / "fortran" / "a.f90"
    source.write_text("changed")
    for _ in range(2):
        assert launch("demo", PIP_STATUS="1") == (1, ["build"])
    source.write_text("")
    assert launch("demo") == (0, ["build", "kalrec demo"])


def test_a_venv_that_lost_its_python_is_made_again_in_full(launch, machine):
    launch("demo")
    (machine.checkout / ".venv" / "bin" / "python").unlink()
    assert launch("demo") == (0, ["venv", "dependencies", "build", "kalrec demo"])


@pytest.mark.parametrize("mark", ["pyvenv.cfg", "lib/python3.11/site-packages/kalrec-editable.pth"])
def test_a_venv_of_uvs_or_the_users_is_left_alone(launch, machine, mark):
    if "editable" in mark:
        launch("demo")
    theirs = machine.checkout / ".venv" / mark
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    assert launch("demo") == (0, ["venv", "dependencies", "build", "kalrec demo"])
    assert theirs.exists()
    assert (machine.checkout / ".venv-run" / "bin" / "python").exists()


def test_the_checked_build_is_kept_beside_the_fast_one(launch):
    launch("demo")
    assert launch("test", "--checked", "-q") == (0, ["checked build", "dependencies", "pytest -q"])
    assert launch("test") == (0, ["pytest -n auto --maxprocesses=4"])


def test_the_site_is_built_with_warnings_as_errors(launch):
    status, commands = launch("docs", STATUS="1")
    assert status == 1
    assert "build" in commands
    assert commands[-1].startswith("sphinx")
    assert "--fail-on-warning" in commands[-1]


def test_help_and_incomplete_commands_build_nothing(launch):
    assert launch("--help") == (0, [])
    assert launch("bench", "nothing") == (1, [])
    assert launch("try") == (1, [])


@pytest.mark.parametrize("arguments", [["cross", "vax"], ["cross"], ["versions"]])
def test_a_command_that_lacks_its_tools_installs_nothing(launch, arguments):
    assert launch(*arguments) == (1, [])


@pytest.mark.parametrize(("client", "prefix"), [("uv", "$5"), ("conda", "$4")])
def test_both_ends_of_the_versions_are_tested_though_one_fails(launch, machine, client, prefix):
    machine.add(client, f'{MKDIR} -p "{prefix}/bin" && {CP} "{machine.bin}/python" "{prefix}/bin"')
    machine.add("python", '[ "$2" != pytest ]')
    status, commands = launch("versions", "-q")
    assert status == 1
    assert commands.count("build") == commands.count("pytest -q") == 2
    oldest, newest = (command for command in commands if command.startswith(client))
    assert f"python={versions.pythons()[0]}" in oldest
    assert f"python={versions.pythons()[-1]}" in newest


def test_the_oldest_versions_are_the_lower_bounds():
    pinned = versions.requirements("oldest")
    for requirement in environment.settings()["project"]["dependencies"]:
        name, bound = requirement.split(">=")
        assert f"{name}=={bound}" in pinned


def test_the_tables_of_pyproject_agree():
    tables, pythons = environment.settings(), versions.pythons()
    assert tables["project"]["requires-python"] == f">={pythons[0]}"
    assert tables["tool"]["cibuildwheel"]["build"] == [f"cp{each.replace('.', '')}-*" for each in pythons]
    assert set(tables["build-system"]["requires"]) <= set(tables["dependency-groups"]["dev"])


@pytest.mark.parametrize("category", [DeprecationWarning, PendingDeprecationWarning, FutureWarning])
def test_a_deprecation_in_kalrecs_own_code_fails_the_tests(category):
    with pytest.raises(category):
        warnings.warn_explicit("going", category, "axes.py", 1, module="kalrec._core.timegrid.axes")
