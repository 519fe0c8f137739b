"""Mixtures, cross-validation and the options for limits, from the command line."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec

NILE = [kalrec.datasets.path("nile_flow"), "--series", "flow_1e8m3"]
FLOW = kalrec.datasets.load("nile_flow")["flow_1e8m3"]


def test_a_combination_forecasts_and_goes_on_from_its_file(run, tmp_path):
    mixture = kalrec.combine_arima(FLOW)
    result = json.loads(run("fit", *NILE, "--combine", "--forecast", 3, "--save", "nile.json", "--json").out)
    assert_allclose([each["weight"] for each in result["combination"]], mixture.weights)
    assert_allclose(result["forecast"]["upper"], mixture.forecast(3)["upper"])

    (tmp_path / "new.csv").write_text("year,flow\n1971,800\n1972,900\n")
    later = json.loads(run("forecast", "nile.json", "new.csv", "--series", "flow", "--steps", 1, "--json").out)
    assert_allclose(later["forecast"]["mean"], mixture.append([800, 900]).forecast(1)["mean"])
    assert mixture.summary() in run("fit", *NILE, "--combine", "--total", "all", "--plot", "nile.svg").out


def test_limits_take_several_levels_and_the_errors_of_the_estimates(run, tmp_path):
    flags = [*NILE, "--order", "0,1,1", "--forecast", 2, "--level", "0.8,0.95", "--parameter-uncertainty"]
    expected = kalrec.fit_arima(FLOW, (0, 1, 1)).forecast(2, level=[0.8, 0.95], parameter_uncertainty=True)
    for more in [], ["--table", "estimates.csv"]:  # as one series, and as one of many
        forecast = pd.DataFrame(json.loads(run("fit", *flags, *more, "--json").out)["forecast"])
        assert_allclose(forecast[expected.columns], expected)
    assert "with 80% and 95% limits" in run("fit", *flags, "--fill", "filled.csv").out
    assert "lower_80" in pd.read_csv(tmp_path / "filled.csv")


def test_cross_validation_is_the_librarys(run):
    flags, expected = [*NILE, "--order", "0,1,1", "--cross-validate", 2], kalrec.cross_validate(FLOW, (0, 1, 1), 2)
    scores = pd.DataFrame(json.loads(run("fit", *flags, "--json").out)["cross_validation"])
    assert_allclose(scores.set_index("lead"), expected.scores)
    assert expected.summary() in run("fit", *flags).out


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--order 1,0,0", "its own models"), ("--table t.csv", "for one series"), ("--censored keep", "non-detects")],
)
def test_what_a_combination_cannot_do_is_refused(run, flags, message):
    assert message in run("fit", *NILE, "--combine", *flags.split(), status=2).err
