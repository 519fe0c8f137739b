"""kalrec link. The numbers of every entry point are tested in tests/fortran."""

import doctest
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.linalg import toeplitz

from kalrec import InputError, KalrecWarning
from kalrec.legacy import find
from kalrec.programs.f77 import _link, link
from kalrec.programs.f77._entries import Entry
from kalrec.programs.f77._objects import SOURCES, entry_sources
from locations import ROOT

ARMA = (ROOT / "examples" / "fortran" / "arma.f").read_text()
MINGW = "x86_64-w64-mingw32-gfortran"
DOUBLE = "      IMPLICIT DOUBLE PRECISION (A-H, O-Z)\n"


@pytest.fixture
def build(tmp_path):
    """Link texts as files in a folder with a space in its name, run the program, and return what it prints."""
    folder = tmp_path / "old programs"
    folder.mkdir()

    def build(*texts, suffix=".f", **options):
        sources = [folder / f"file {number}{suffix}" for number in range(len(texts))]
        for source, text in zip(sources, texts, strict=True):
            source.write_text(text)
        return subprocess.check_output([link(sources, folder / "a program", **options)], text=True).split()

    return build


def fixed(*statements):
    return "".join(f"      {statement}\n" for statement in statements)


@pytest.mark.parametrize(("heading", "tolerance"), [("", 1e-6), (DOUBLE, 1e-13)], ids=["real", "double"])
def test_an_old_main_gets_the_dense_likelihood_in_its_own_precision(build, heading, tolerance):
    w = np.array([0.75, 1.5, 0.25, -1.0, -0.5, 0.5, 2.0, 1.25])
    covariance = toeplitz([1.75, *(1.125 * 0.5 ** np.arange(8))])
    weights = np.linalg.solve(covariance[:8, :8], w)
    wanted = [np.linalg.slogdet(covariance[:8, :8])[1], w @ weights, covariance[8, :8] @ weights]
    assert [float(word) for word in build(heading + ARMA)[1::2]] == pytest.approx(wanted, rel=tolerance)


def test_each_routine_has_its_own_precision_and_a_programs_routine_replaces_ours(build):
    main = fixed("DOUBLE PRECISION D(2)", "DIMENSION X(2)", "DATA D /1, 2/, X /3, 4/", "CALL DDIV(D, 2, 1, D)")
    main += fixed("CALL BOTH(X)", "CALL STARMA(K)", "PRINT *, D(2), X(2), K", "END")
    other = fixed("SUBROUTINE BOTH(X)", "DIMENSION X(1)", "CALL DMULT(X(1), 1, 1, X, N)", "END")
    other += fixed("SUBROUTINE STARMA(K)", "K = 7", "END")
    assert [float(word) for word in build(main, other, suffix=".f77")] == [3, -3, 7]


def test_a_routine_that_ignores_its_arguments_may_leave_them_undeclared(build):
    main = DOUBLE + fixed("DIMENSION PRMT(5), AUX(16)", "EXTERNAL FCT, OUTP", "DATA PRMT /0, 1, .125, 1D-9, 0/")
    main += fixed("DATA Y, DERY /1, 1/", "CALL DVER1(PRMT, Y, DERY, 1, IHLF, FCT, OUTP, AUX)", "PRINT *, Y", "END")
    main += fixed("SUBROUTINE OUTP(X, Y, DERY, IHLF, NDIM, PRMT)", "DIMENSION Y(NDIM), DERY(NDIM), PRMT(5)", "END")
    heading, body = fixed("SUBROUTINE FCT(X, Y, DERY)"), fixed("DERY = Y", "END")
    assert float(*build(main, heading + DOUBLE + body)) == pytest.approx(np.e, rel=1e-7)  # 1e-9 at each of the steps
    with pytest.raises(InputError, match="REAL for the arguments of FCT"):
        build(main, heading + body)


def test_a_modern_program_may_use_the_ports_modules(build):
    text = "use damsleth_init\ndouble precision z(1), p(1, 1), g(1), f(1)\n"
    text += "call init(z, p, g, kv, 1, 1, [.5d0], 0, 0, [0d0], 0d0, 0d0, 1, [1d0], f, ifault)\nprint *, p\nend\n"
    assert float(*build(text, suffix=".f90")) == pytest.approx(4 / 3, rel=1e-15)


@pytest.mark.parametrize("suffix", [".FOR", ".F", ".FTN"])
def test_a_comment_cannot_hide_statements_from_a_file_named_in_capitals(build, suffix):
    text = "C     READS OLD/*.DAT\n      X = 2\nC     */ IN C:\\OLD\\\n      Y = 3\n      PRINT *, X * Y\n      END\n"
    assert float(*build(text, suffix=suffix)) == 6


def test_directives_and_included_files_are_honoured(build, tmp_path):
    (tmp_path / "old programs" / "N.INC").write_text(fixed("PARAMETER (N = 4)"))
    text = fixed("INCLUDE 'N.INC'", "K = N") + "#ifdef ABSENT\n      K = 0\n#endif\n" + fixed("PRINT *, K", "END")
    assert build(text) == ["4"]


def test_a_cdc_deck_from_a_dos_disk_runs_and_its_errors_name_its_own_lines(build):
    cards = ["      PROGRAM OLD (INPUT, OUTPUT,", "C", "     1 TAPE5=INPUT, TAPE6=OUTPUT)", f"      K = {7:62}"]
    cards += ["      WRITE (6, 10) K", "   10 FORMAT (3H K=, I2)", "      END"]
    text = "".join(f"{card:72}OLD-{number:04}\r\n" for number, card in enumerate(cards)) + "\x1a\0\0"
    assert build(text) == ["K=", "7"]
    with pytest.warns(KalrecWarning, match="TAPE1=INPUT on the PROGRAM card has no effect"):
        build(text.replace("TAPE5", "TAPE1"))
    with pytest.raises(InputError, match=r"file 0\.f:5:"):
        build(text.replace("WRITE", "WRONG"))


@pytest.mark.parametrize("line", [f"{'      K = 1':72} + 2", f"      K = {12:63}", f"\tK = {12:63}"])
def test_a_statement_that_runs_past_column_72_gets_a_warning(build, line):
    comments = f"C{'=' * 90}\n      K = 0 ! {'=' * 90}\n"
    with pytest.warns(KalrecWarning, match="line 3: the statement runs past column 72"):
        assert build(f"{comments}{line}\n" + fixed("PRINT *, K", "END")) == ["1"]


def test_a_routine_that_is_only_passed_on_needs_its_precision_named(build):
    text = fixed(
        "EXTERNAL CHECK", "CALL TRY(CHECK)", "END", "SUBROUTINE TRY(F)", "CALL F(1, .5, I)", "PRINT *, I", "END"
    )
    with pytest.raises(InputError, match="--precision single or --precision double"):
        build(text)
    assert build(text, precision="single") == ["0"]
    with pytest.raises(InputError, match="cannot be double: KALFOR is called in REAL"):
        build(ARMA, precision="double")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DOUBLE + ARMA.replace("1, DELTA, E", "1, -1.0, E"), "KARMA is given REAL for DELTA, but DOUBLE PRECISION"),
        (fixed("CALL CHECK(1, .5, I)", "CALL CHECK(1, .5D0, I)", "END"), "one precision in all its calls"),
        (fixed("CALL CHECK(1, .5)", "END"), r"2 arguments, but it takes 3: CHECK\(N, X, IER\)"),
        (fixed("CALL CHECK(1, .5, FAULT)", "END"), "IER must be INTEGER, but it is REAL"),
        (fixed("INTEGER*2 N", "CALL CHECK(N, .5, I)", "END"), r"N must be INTEGER, but it is INTEGER\*2"),
        (fixed("CALL HCAL(F, 1, P, H, FMIN)", "END"), "F must be an EXTERNAL routine"),
        (
            DOUBLE + fixed("EXTERNAL F", "CALL HCAL(F, 1, P, H, G)", "END", "SUBROUTINE F(N, P, G)", "G = P", "END"),
            "REAL for the arguments of F",
        ),
        (fixed("X = (1", "END"), r"(?s)does not compile.*file 0.f:1"),
        (fixed("CALL KALREC(I)", "CALL MINE", "END"), "defines KALREC, MINE.*kalrec explain KALREC"),
        (fixed("SUBROUTINE S", "END"), "one main program"),
        ("C\r      END\r", "CR alone"),
    ],
    ids=lambda value: value[:24],
)
def test_a_program_that_would_go_wrong_is_refused(build, text, message):
    with pytest.raises(InputError, match=message):
        build(text)


def test_the_command_loses_nothing_and_names_a_missing_compiler(run, tmp_path, monkeypatch):
    (tmp_path / "main.f").write_text(ARMA)
    (tmp_path / "bad.f").write_text("not Fortran\n")
    run("link", "main.f", "-o", "arma")
    assert "does not compile" in run("link", "bad.f", "-o", "arma", status=2).err
    assert "source file" in run("link", "main.f", "-o", "main.f", status=2).err
    assert "no file" in run("link", "absent.f", "-o", "arma", status=2).err
    assert b"FORECAST" in subprocess.check_output([tmp_path / "arma"])
    monkeypatch.delenv("FC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install gfortran" in run("link", "main.f", "-o", "arma", status=2).err


@pytest.mark.skipif(not shutil.which(MINGW), reason=f"{MINGW} is not installed")
def test_a_program_for_windows_is_an_exe_that_needs_none_of_the_compilers_dlls(tmp_path, monkeypatch):
    monkeypatch.setenv("FC", MINGW)
    (tmp_path / "main.f").write_text(fixed("CALL CHECK(1, .5, I)", "PRINT *, I", "END"))
    program = link(tmp_path / "main.f", tmp_path / "main")
    assert program == tmp_path / "main.exe"
    headers = subprocess.check_output([MINGW.replace("gfortran", "objdump"), "-p", program], text=True)
    needed = re.findall(r"DLL Name: (\S+)", headers)
    assert "KERNEL32.dll" in needed
    assert not [name for name in needed if name.startswith("lib")]


def test_a_program_that_uses_the_private_kind_cannot_spoil_the_cache(build, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert build(DOUBLE + fixed("CALL GMTRA(1D0, R, 1, 1)", "END")) == []
    with pytest.raises(InputError, match="f77_kind"):
        build(fixed("USE F77_KIND", "END"))
    assert float(*build(DOUBLE + fixed("CALL GMPRD(2D0, 3D0, R, 1, 1, 1)", "PRINT *, R", "END"))) == 6


def test_it_works_without_a_cache(build, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "a file"))
    assert build(fixed("CALL CHECK(1, .5, I)", "PRINT *, I", "END")) == ["0"]


def test_every_entry_point_is_readable_built_by_meson_and_documented():
    folder = SOURCES / "ports" / "f77"
    listed, page = (folder / "meson.build").read_text(), (ROOT / "docs" / "fortran.md").read_text()
    entries = entry_sources().values()
    assert entries
    for path in entries:
        assert path.relative_to(folder).as_posix() in listed
        assert f"`{Entry.read(path)}`" in page


def test_an_entry_point_has_the_calling_sequence_that_its_manual_prints():
    for name, path in entry_sources().items():
        entry, printed = Entry.read(path), find(name)[0].call
        if printed.startswith("CALL "):  # only a call survives, with the caller's own names
            assert re.sub(r"\w\([^()]*\),", ",", printed).count(",") + 1 == len(entry.arguments)
        else:
            assert str(entry) == printed


def test_the_docstrings_example():
    assert doctest.testmod(_link) == (0, 3)
