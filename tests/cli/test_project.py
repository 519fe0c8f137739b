import json
import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec

RATE = [kalrec.datasets.path("us_unemployment"), "--series", "unemployment_pct"]
ECONOMY = [kalrec.datasets.path("us_economy"), "--series", "real_gdp", "cpi"]


def test_json_has_figure_10_and_the_librarys_scenarios(run):
    result = json.loads(run("project", *RATE, "--upper", 100, "--split", "--method", 1975, "--seed", 3, "--json").out)
    out = kalrec.project(kalrec.datasets.load("us_unemployment"), upper=100, split=True, method="1975", rng=3)
    assert (result["order"], round(result["alpha"], 2), result["time"][0]) == ([0, 1, 2], 0.87, 1932)
    assert result["scenarios"] == out.scenarios.to_numpy().tolist()
    assert result["probabilities"] == out.probabilities.tolist()


def test_a_run_without_a_seed_says_how_to_repeat_it(run):
    first = run("project", *RATE, "--steps", 3, "--order", "1,0,0")
    seed = re.search(r"--seed (\d+)", first.err)[1]
    assert run("project", *RATE, "--steps", 3, "--order", "1,0,0", "--seed", seed).out == first.out


def test_several_series_go_jointly_into_a_table_and_a_chart(run, tmp_path):
    options = ["--steps", 4, "--order", "1,1,0", "--weights", 0, 1, "--upper", "none", 300, "--seed", 1, "--json"]
    result = json.loads(run("project", *ECONOMY, *options, "--table", "out.csv", "--plot", "out.png").out)
    final = result["scenarios"]["cpi"][-1]
    assert final == sorted(final, reverse=True)
    assert_allclose(pd.read_csv(tmp_path / "out.csv").iloc[-1, 4:].astype(float), final)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_backtest_reports_both_methods(run):
    rates = json.loads(run("project", *RATE, "--backtest", "--steps", 20, "--seed", 1, "--json").out)["rates"]
    assert {method: counts["made"] for method, counts in rates.items()} == {"exact": 2, "1975": 2}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*RATE], "give --steps"),
        ([*RATE, "--steps", 5, "--lower", 2], "--transform none"),
        ([*RATE, "--steps", 5, "--paths", 0], "--paths must be at least 1"),
        ([*RATE, "--steps", 5, "--weights", 1], "joint projection"),
        ([*RATE, "--steps", 5, "--table", "out.xlsx"], "end its name with .csv"),
        ([*ECONOMY, "CPI", "--steps", 5], "twice"),
        ([*ECONOMY, "--steps", 5, "--upper", 1, 2, 3], "one for each series"),
        (["gap.csv", "--series", "x", "--steps", 5, "--method", 1975], "gap at 1902.*--method exact"),
        (["gap.csv", "--series", "x", "--steps", 5, "--table", "gap.csv"], "is an input"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_flag(run, tmp_path, arguments, message):
    (tmp_path / "gap.csv").write_text("year,x\n1900,1\n1901,3\n1903,2\n")
    assert re.search(message, run("project", *arguments, status=2).err)
