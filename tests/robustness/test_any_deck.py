"""However a deck, a data file or the answers to a dialogue are damaged, a program runs or says what is wrong."""

import io
import os
import re
import shutil
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from kalrec.cli import main
from locations import ROOT

RUNS = [
    ("tsfp t.deck ozone.dat", ["t.deck", "ozone.dat"]),
    ("tsfp s.deck storm.dat", ["s.deck", "storm.dat"]),
    ("tsfp f.deck leaf.dat --model rainfall-runoff", ["f.deck"]),
    ("tsfp p.deck leaf_flow.dat --model reservoirs.py --format (2I4,2F9.0)", ["p.deck"]),
    ("svproj svproj.deck", ["svproj.deck"]),
    ("mvproj mvproj.deck", ["mvproj.deck"]),
    ("corrcal", ["corrcal.answers", "ozone.desc", "ozone.data"]),
    ("kalman", ["kalman.answers"]),
]
FIELDS = ["", "0", "1", "2", "-1", "99", "99999", "1e300", "1e-300", "nan", "1..", "x", "\t", "\0", "é", "(", "3*", "/"]


@st.composite
def damaged(draw, text):
    lines = text.splitlines(keepends=True)
    at = draw(st.integers(0, min(len(lines), 40) - 1))  # later lines are titles, or more of the same
    if fields := list(re.finditer(r" *[-\d.]+", lines[at])):
        first, last = draw(st.sampled_from(fields)).span()
        edited = lines[at][:first] + draw(st.sampled_from(FIELDS)).rjust(last - first) + lines[at][last:]
        if draw(st.integers(0, 3)):
            return "".join([*lines[:at], edited, *lines[at + 1 :]])
    rest = draw(st.sampled_from([[], lines[at + 1 :], [lines[at], *lines[at:]], [" ", *lines[at:]]]))
    return "".join(lines[:at] + rest)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    for path in (ROOT / "examples").rglob("*"):
        if path.is_file():
            shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("command", "name"), [(command, name) for command, names in RUNS for name in names])
def test_a_damaged_file_gives_a_report_or_one_error(command, name, examples, monkeypatch, capsys):
    original, answers, statuses = (examples / name).read_text(), examples / f"{command}.answers", set()

    @settings(max_examples=25, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
    @given(damaged(original))
    def run(text):
        (examples / name).write_text(text, encoding="utf-8")
        monkeypatch.setattr("sys.stdin", io.StringIO(answers.read_text(encoding="utf-8") if answers.exists() else ""))
        status = main(command.split())
        assert capsys.readouterr().err.count("kalrec: error: ") == (status != 0)
        statuses.add(status)

    run()
    assert statuses >= {0, 2}, "the damage should be fatal at times, and harmless at others"


def test_answers_may_end_in_carriage_returns_and_the_terminal_may_lack_a_letter(examples):
    description = examples / "ozone.desc"
    description.write_text(description.read_text().replace("OZONE", "OZÖNE"), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "kalrec", "corrcal"],
        input=(examples / "corrcal.answers").read_bytes().replace(b"\n", b"\r"),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"OZ?NE" in done.stdout
