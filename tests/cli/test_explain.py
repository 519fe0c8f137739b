import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from kalrec.cli import main
from kalrec.legacy._routines import routines
from locations import ROOT

PRINTED = 6e-5  # four decimals


def explain(capsys, *arguments):
    assert main(["explain", *arguments]) == 0
    return capsys.readouterr().out


def trace(capsys, name):
    heading, *rows = explain(capsys, name, "--trace").split("\n\n")[2].splitlines()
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
    [(["INCLUZ"], "INCLU2"), ([""], "lists them all"), (["--trace"], "KALREC"), (["INIT", "--trace"], "KALREC")],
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
