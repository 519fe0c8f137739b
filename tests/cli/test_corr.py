import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec.cli import main

AIR = kalrec.datasets.load("new_york_ozone")
CORR = ["corr", str(kalrec.datasets.path("new_york_ozone")), "--series", "ozone_ppb", "--lags", "4"]


def test_one_series_gives_both_kinds(capsys, tmp_path):
    assert main([*CORR, "--json", "--transform", "log", "--plot", str(tmp_path / "out.png")]) == 0
    result, y = json.loads(capsys.readouterr().out), np.log(AIR["ozone_ppb"])
    assert (result["method"], result["lag"]) == ("pairwise", [0, 1, 2, 3, 4])
    assert_allclose(result["r"], kalrec.acf(y, 4).r)
    assert_allclose(result["pacf"]["r"], kalrec.pacf(y, 4).r)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_series_comes_first_and_the_input_sets_the_filter(capsys):
    assert main([*CORR, "--with", "temp_f", "--json"]) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["r"], kalrec.ccf(AIR["ozone_ppb"], AIR["temp_f"], 4).r)
    assert main([*CORR, "--with", "temp_f", "--json", "--prewhiten"]) == 0
    expected = kalrec.ccf(AIR["temp_f"], AIR["ozone_ppb"], 4, prewhiten=True)
    assert_allclose(json.loads(capsys.readouterr().out)["r"], expected.r[::-1])
    assert main([*CORR, "--with", "temp_f"]) == 0
    assert "ozone_ppb leads at negative lags, and temp_f at positive ones" in capsys.readouterr().out


@pytest.mark.parametrize(("options", "message"), [(["--prewhiten"], "--with"), (["--lags", "999"], "at most 152")])
def test_bad_options_exit_with_2(capsys, options, message):
    assert main([*CORR, *options]) == 2
    assert message in capsys.readouterr().err
