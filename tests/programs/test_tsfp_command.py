"""kalrec tsfp on the shipped decks, and the printer contours."""

import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec.cli import main
from kalrec.programs.tsfp._contours import printer_contours
from locations import ROOT
from tsfp_decks import pages, row

EXAMPLES = ROOT / "examples" / "tsfp"


@pytest.fixture
def example(monkeypatch, capsys):
    """Run a deck by the command that the examples' README gives."""

    def run(operation):
        monkeypatch.chdir(EXAMPLES)
        command = re.search(rf"^kalrec (tsfp {operation}\.deck.*)", (EXAMPLES / "README.md").read_text(), re.MULTILINE)
        assert main(shlex.split(command[1])) == 0
        printed = capsys.readouterr()
        assert not printed.err
        assert max(map(len, printed.out.splitlines())) <= 132
        return pages(printed.out)

    return run


def test_operation_t(example):
    air = kalrec.datasets.load("new_york_ozone").dropna().to_numpy()
    beta = np.linalg.lstsq(np.c_[np.ones(111), air[:, 1:] * [0.04184, 0.44704, 1]], air[:, 0])[0]
    page = example("t")["MULTIPLE LINEAR REGRESSION"]
    assert_allclose([row(page, name)[0] for name in ("CONSTANT", "SOLAR", "WIND", "TEMP")], beta, 1e-6)


def test_operation_s(example):
    assert row(example("s")["PERFORMANCE"], "COEFFICIENT OF EFFICIENCY")[0] > 0.2


def test_operation_f(example):
    page = example("f")["EXTENDED FORECASTS OF DISCHARGE (MM/DAY)"]
    efficiency = row(page, "EFFICIENCY COEFFICIENT")
    assert efficiency == sorted(efficiency, reverse=True)
    assert efficiency[0] > 0.8


def test_operation_p(example):
    _, share, k = row(example("p")["PARAMETER SEARCH"], "LOG-LIKELIHOOD FUNCTION")
    assert 0.2 < share < 1
    assert 0.2 < k < 0.6


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def drift(:\n", "model.py, line 1: SyntaxError"),
        ("def drift(t, x, u, p):\n    return [x[0], x[5]]\nobserve = lambda *_: [1]\n", "model.py, line 2: IndexError"),
        ("def drift(x): return x\nobserve = drift\n", "drift|observe"),
    ],
)
def test_a_faulty_model_file_gets_one_line(tmp_path, capsys, source, message):
    (tmp_path / "model.py").write_text(source)
    files = [str(EXAMPLES / "p.deck"), str(EXAMPLES / "leaf_flow.dat"), "--model", str(tmp_path / "model.py")]
    assert main(["tsfp", *files, "--format", "(2I4,2F9.0)"]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert re.fullmatch(rf"kalrec: error: .*({message}).*\n", printed.err)


def test_contours_of_a_cone_are_circles():
    axis = np.linspace(-1, 1, 31)
    cone = np.hypot(*np.meshgrid(axis, axis))
    cone[0, 0] = np.nan
    marks = np.array([list(line[14:-1]) for line in printer_contours(axis, axis, cone, [0.4, 0.8], (15, 15))[1:-2]])
    radius = np.hypot(*np.meshgrid(np.linspace(-1, 1, 61), axis))
    assert (marks[15, 30], marks[30, 0]) == ("0", "?")
    for mark, level in (("1", 0.4), ("2", 0.8)):
        assert_allclose(radius[marks == mark], level, atol=1 / 30 + 1e-3)  # half a line
        assert (marks == mark).any(axis=0).sum() >= 60 * level - 1
