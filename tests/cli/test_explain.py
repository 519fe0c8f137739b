import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov, toeplitz

import dense
import kalrec
from kalrec.cli import main
from kalrec.legacy._routines import routines
from locations import ROOT

PRINTED = 6e-5  # four decimals


def explain(capsys, *arguments):
    assert main(["explain", *arguments]) == 0
    return capsys.readouterr().out


def trace(capsys, name, options=""):
    heading, *rows = explain(capsys, name, *options.split(), "--trace").split("\n\n")[2].splitlines()
    heading, rows = heading.removesuffix("equation"), [row.partition("   P(")[0] for row in rows]
    table = np.array([[np.nan if cell == "-" else float(cell) for cell in row.split()] for row in rows])
    return dict(zip(heading.split(), table.T, strict=True))


def dense_innovations(phi, theta, y):
    """The standardised errors and their variances for an ARMA(1, 1), by Cholesky."""
    first = (1 + phi * theta) * (phi + theta)
    covariance = toeplitz(np.r_[1 + 2 * phi * theta + theta**2, first * phi ** np.arange(y.size - 1)]) / (1 - phi**2)
    seen = ~np.isnan(y)
    factor = np.linalg.cholesky(covariance[np.ix_(seen, seen)])
    return np.linalg.solve(factor, y[seen]), np.diag(factor) ** 2


@pytest.mark.parametrize("name", ["KARMA", "karma", "as154.karma", "kalrec.legacy.as154.karma"])
def test_a_routine_comes_with_its_source(capsys, monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    text = explain(capsys, name)
    assert "AS 154.1" in text
    assert (ROOT / "fortran/ports/as154/karma.f90").read_text(encoding="utf-8") in text


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("KALFOR", "KALFOR(M, IP, IR, NP, PHI, A, P, V, WORK)"),
        ("FINDD", "FINDD(U, N, M, NDD, EPSON)"),
        ("PMCR", "PMCR(IDIMPM, PM)"),
        ("FM1", "none is legible"),
    ],
)
def test_an_entry_has_the_printed_call_and_paths_that_hold_anywhere(capsys, monkeypatch, tmp_path, name, call):
    monkeypatch.chdir(tmp_path)
    lines = explain(capsys, name).splitlines()
    assert lines[1].startswith(f"  Call     {call}")
    paths = [line.split(maxsplit=1)[1].partition("::")[0] for line in lines if line.startswith("  Source ")]
    assert paths
    assert all(Path(path).is_file() and Path(kalrec.__file__).parent in Path(path).parents for path in paths)


def test_no_name_lists_them_all(capsys):
    listed = [line.split()[0] for line in explain(capsys).splitlines() if line.startswith("  ")]
    assert listed == [routine.name for routine in routines()]


@pytest.mark.parametrize(
    ("name", "programs"), [("ftauto", ["TSFP", "SVPROJ"]), ("tsfp.ftauto", ["TSFP"]), ("imsl.ftauto", ["SVPROJ"])]
)
def test_a_shared_name_gives_each_meaning(capsys, name, programs):
    text = explain(capsys, name)
    assert [program for program in ("TSFP", "SVPROJ") if f"FTAUTO ({program})" in text] == programs


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["INCLUZ"], "INCLU2"),
        ([""], "lists them all"),
        (["--trace"], "KALREC"),
        (["KALFOR", "--trace"], "KALREC"),
        (["KARMA", "--phi", "0.5"], "belongs to --trace"),
        (["KARMA", "--trace", "--phi", "1.5"], "stationary"),
        (["KARMA", "--trace", "--phi", "half"], "takes numbers"),
        (["KARMA", "--trace", "--data", "2,5"], "blanks between"),
        (["KARMA", "--trace", "--data", "1", "nan"], "trace KALREC"),
        (["KARMA", "absent.csv", "--trace"], "absent.csv"),
        (["KARMA", "--trace", "--data", "own.csv"], "after the routine's name"),
        (["KARMA", "own.csv", "--trace", "--data", "1"], "not both"),
        (["KARMA", "STARMA"], "one routine"),
        (["STARMA", "--trace", "--data", "1"], "takes --phi, --theta"),
        (["INCLU2", "--trace", "--x", "1", "2"], "each x"),
        (["STABTRA", "--trace", "--u", "1", "--phi", "0.5"], "not both"),
        (["DVER1", "--trace", "--step", "0"], "first step"),
    ],
)
def test_a_refusal_says_what_to_ask_for(capsys, arguments, advice):
    assert main(["explain", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert advice in err


def test_the_karma_trace_is_the_dense_gaussian(capsys):
    steps = trace(capsys, "KARMA")
    errors, variances = dense_innovations(0.5, 0.8, steps["w"][1:])
    assert_allclose(steps["RESID"][1:], errors, atol=PRINTED)
    assert_allclose(steps["f"][1:], variances, atol=PRINTED)
    assert_allclose(1 + steps["P(2,2)"][1:-1], variances[1:], atol=PRINTED)


def test_the_kalrec_trace_is_the_dense_gaussian(capsys):
    steps = trace(capsys, "KALREC")
    errors, variances = dense_innovations(0.8, -0.3, steps["x"][1:])
    seen = ~np.isnan(steps["x"])
    assert_allclose(steps["A"][seen], errors * np.sqrt(variances), atol=PRINTED)
    assert_allclose(steps["V"][seen], variances, atol=PRINTED)
    assert steps["V"][~seen][1:].tolist() == [-1, -1]


def test_the_dver1_trace_halves_and_doubles(capsys):
    steps = trace(capsys, "DVER1")
    assert_allclose(steps["y"], 1 / (1 + 99 * np.exp(-steps["x"])), atol=2e-3)  # local errors of 1e-3 add up
    assert_allclose(steps["step"][1:], 2 / 2 ** steps["IHLF"][1:])
    assert {-1, 1} <= set(np.diff(steps["IHLF"][1:]))
    assert steps["x"][-1] == 16


def test_the_starma_trace_solves_the_equations_that_it_shows(capsys):
    options = "--phi 0.4 -0.3 --theta 0.5, 0.2"
    steps = trace(capsys, "STARMA", options)
    transition, shock = np.c_[[0.4, -0.3, 0], np.eye(3, 2)], np.array([1, 0.5, 0.2])
    p, v = solve_discrete_lyapunov(transition, np.outer(shock, shock)), np.outer(shock, shock)
    assert_allclose(steps["P(i,j)"], p[steps["i"].astype(int) - 1, steps["j"].astype(int) - 1], atol=PRINTED)
    equations = re.findall(r"   (P\(\d,\d\)) = (.*)", explain(capsys, "STARMA", "--trace", *options.split()))
    assert len(equations) == 6
    names = {"P": lambda i, j: p[i - 1, j - 1], "V": lambda i, j: v[i - 1, j - 1]}
    for left, right in equations:
        assert_allclose(eval(re.sub(r"(\d) P", r"\1 * P", right), names), eval(left, names))


def test_the_inclu2_trace_is_least_squares_on_the_rows_so_far(capsys):
    steps = trace(capsys, "INCLU2", "--data 3 -1 4 1 5 --x 1 1 1 1 1 --x 2 7 1 8 2.5")
    x = np.c_[steps["X(1)"], steps["X(2)"]]
    assert steps["IRANK"].tolist() == [1, 2, 2, 2, 2]
    for t in 2, 3, 4:
        beta, ssq, *_ = np.linalg.lstsq(x[: t + 1], steps["y"][: t + 1])
        assert_allclose([steps[name][t] for name in ("BETA(1)", "BETA(2)", "SSQERR")], [*beta, *ssq], atol=PRINTED)


def test_the_init_trace_has_the_autocovariances_and_the_psi_weights(capsys):
    steps = trace(capsys, "INIT", "--phi 0.6 --theta 0.2 -0.3")
    assert_allclose(steps["P(j,1)"], dense.autocovariances([0.6], [-0.2, 0.3], 3), atol=PRINTED)
    assert_allclose(steps["G"], [1, 0.4, 0.54])


def test_the_stabtra_trace_leads_back_to_the_coefficients_given(capsys):
    steps = trace(capsys, "STABTRA", "--phi 0.5 0.3")
    assert_allclose(np.tanh(steps["U"] / 2), [0.5 / 0.7, 0.3], atol=PRINTED)
    assert [steps["A(1)"][-1], steps["A(2)"][-1]] == [0.5, 0.3]
    assert_allclose(steps["root"][-1], (np.sqrt(0.25 + 1.2) - 0.5) / 0.6, atol=PRINTED)


def test_a_trace_takes_its_data_from_a_file(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.csv").write_text("year,level,other\n2001,3,0\n2002,5,0\n2004,4,0\n2005,-99,0\n")
    steps = trace(capsys, "KALREC", "own.csv --phi 0 --d 1 --series level --missing -99")
    assert steps["A"][1:].tolist() == [2, 0, -1, 0]  # a random walk's steps, one of them over two years
    assert steps["V"][1:].tolist() == [1, -1, 2, -1]


def test_a_negative_number_may_have_an_exponent(run):
    written = run("explain", "KARMA", "--trace", "--theta", "-1e-3", "--data", "1", "-2.5E+1", "-.5,", "-3.").out
    assert written == run("explain", "KARMA", "--trace", "--theta", "-0.001", "--data", "1", "-25", "-0.5", "-3").out
