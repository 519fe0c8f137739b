"""censored="keep": a limit never loses its remark."""

import argparse

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from kalrec import InputError, KalrecWarning
from kalrec._core.errors import held_warnings
from kalrec.cli._reading import add_file_arguments, read_frame, remarks

SAMPLES = "t,y,flow\n5,>9,4\n1,3,1\n2,<0.5,2\n3,,3\n"


def test_limits_stay_in_place_beside_their_remarks(read):
    frame = read(SAMPLES, None, censored="keep", freq=1)
    assert list(frame) == ["y", "y_remark", "flow", "flow_remark"]
    assert_array_equal(frame["y"], [3, 0.5, np.nan, np.nan, 9])
    assert frame["y_remark"].tolist() == ["", "<", "", "", ">"]
    assert set(frame["flow_remark"]) == {""}


def test_each_site_has_its_remarks(read):
    frame = read("site,t,y\na,1,<1\na,2,2\nb,2,>3\n", censored="keep", by="site")
    assert frame[["a_remark", "b_remark"]].to_numpy().tolist() == [["<", ""], ["", ">"]]


@pytest.mark.parametrize(
    ("how", "value", "remark"),
    [("mean", 3, "<"), ("sum", 9, "<"), ("min", 1, "<"), ("max", 5, ""), ("median", 3, ""), ("first", 1, "<")],
)
def test_an_aggregate_is_a_limit_if_it_depends_on_one(read, how, value, remark):
    with held_warnings() as said:
        frame = read("t,y\n1,\n1,<1\n1,3\n1,5\n2,0.1\n3,\n", censored="keep", aggregate=how)
    assert frame.fillna(-1).to_numpy().tolist() == [[value, remark], [0.1, ""], [-1, ""]]
    assert any("both measured and censored" in each for each in said) == (how in ("mean", "sum", "min"))


def test_limits_that_contradict_are_refused(read):
    with pytest.raises(InputError, match="same time"):
        read("t,y\n1,<1\n1,1\n", censored="keep")
    with pytest.raises(InputError, match="both below a limit and above one"):
        read("t,y\n1,<1\n1,>5\n", censored="keep", aggregate="mean")
    with pytest.raises(InputError, match="no limit"):
        read("t,y\n1,ND\n2,5\n", censored="keep")


@pytest.mark.parametrize("rule", ["limit", "missing"])
def test_a_limit_that_changes_can_make_a_trend(read, rule):
    with pytest.warns(KalrecWarning, match=r'between 0.1 and 0.5.*trend.*censored="keep"'):
        read("t,y\n1,<0.5\n2,3\n3,<0.1\n", censored=rule)


def test_a_command_keeps_only_the_limits_that_it_can_use(tmp_path):
    (path := tmp_path / "samples.csv").write_text(SAMPLES)
    add_file_arguments(parser := argparse.ArgumentParser())
    arguments = parser.parse_args([str(path), "--censored", "keep"])
    frame = read_frame(arguments, ["y", "flow"], censorable=["y"])
    assert remarks(frame, "y").tolist() == ["", "<", "", ">"]
    assert remarks(frame, "flow") is None
    with pytest.raises(InputError, match="cannot be used here"):
        read_frame(arguments, ["y"])
    with pytest.raises(InputError, match="'y' has censored values"):
        read_frame(arguments, ["y", "flow"], censorable=["flow"])
