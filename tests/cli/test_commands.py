import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec.cli._console import print_json

OZONE = kalrec.datasets.path("new_york_ozone")
LH = kalrec.datasets.path("lh")


def test_json_has_the_figures_that_r_publishes_for_lh(run):
    out, err = run("fit", LH, "--series", "LH", "--order", "3,0,0", "--forecast", 2, "--json")
    result = json.loads(out)
    assert (result["order"], result["nobs"], result["forecast"]["time"]) == ([3, 0, 0], 48, [49, 50])
    # R prints four decimals for estimates, and two for the likelihood.
    assert_allclose(list(result["params"].values())[:4], [0.6448, -0.0634, -0.2198, 2.3931], atol=2e-4)
    assert_allclose([result["llf"], result["aic"]], [-27.09, 64.18], atol=0.01)
    assert_allclose(result["forecast"]["mean"], [2.4602, 2.2708], atol=2e-4)
    assert list(result["bse"]) == list(result["params"])
    assert err == "Read 48 rows, 1 step apart, 1 to 48 (from 't'); gaps: 0 in LH.\n"


def test_json_has_null_for_what_is_not_a_number(capsys):
    print_json({"bse": {"a": np.nan}, "upper": [np.inf, 1.0]})
    assert json.loads(capsys.readouterr().out) == {"bse": {"a": None}, "upper": [None, 1.0]}


def test_rows_after_the_last_observation_supply_future_inputs(run):
    air = kalrec.datasets.load("new_york_ozone")
    past = air["ozone_ppb"][:"1973-09-20"]
    air.assign(ozone_ppb=past).to_csv("air.csv")
    options = "--series ozone_ppb --order 1,0,0 --transform log --drift --forecast 3 --json"
    inputs = "--input temp_f:0-1,3 --input wind_mph"
    result = json.loads(run("fit", "air.csv", *options.split(), *inputs.split()).out)
    fit = kalrec.fit_arima(
        past, (1, 0, 0), inputs=air[["temp_f", "wind_mph"]], lags={"temp_f": [0, 1, 3]}, transform="log", drift=True
    )
    assert result["params"] == pytest.approx(fit.params.to_dict())
    assert result["forecast"].pop("time") == ["1973-09-21", "1973-09-22", "1973-09-23"]
    assert_allclose(pd.DataFrame(result["forecast"]), fit.forecast(3))


@pytest.mark.parametrize("labels", [["shut", "half", "open"], ["none", "some", "all"], [7, 2, 5]])
def test_a_saved_fit_reads_the_labels_of_a_categorical_input(run, labels):
    rng = np.random.default_rng(0)
    place, days = rng.integers(3, size=60), pd.date_range("2024", periods=60, name="date")
    table = pd.DataFrame({"flow": 4 * place + rng.standard_normal(60), "gate": np.take(labels, place)}, days)
    gate = table[["gate"]].astype("category")
    fit = kalrec.fit_arima(table["flow"][:50], (1, 0, 0), inputs=gate[:50])
    fit.save("fit.json")
    table.assign(flow=table["flow"][:57])[50:].to_csv("new.csv")
    options = ["forecast", "fit.json", "new.csv", "--series", "flow", "--steps", 3]
    expected = fit.append(table["flow"][50:57], gate[50:]).forecast(3)
    assert_allclose(json.loads(run(*options, "--json").out)["forecast"]["mean"], expected["mean"])
    assert "have no mean" in run(*options, "--aggregate", "mean", status=2).err
    table.assign(gate="ajar")[50:].to_csv("new.csv")
    assert "'ajar' in column 'gate'" in run(*options, status=2).err


def test_outliers_denominators_and_several_periods(run):
    rng, t = np.random.default_rng(0), np.arange(300)
    rain = rng.exponential(size=300)
    flow = np.convolve(rain - rain[0], 2 * 0.6**t)[:300] + 9.0 * (t % 30 == 4) + 3.0 * (t % 7 == 2) + 40.0 * (t == 99)
    days = pd.date_range("2024", periods=300, name="date")
    pd.DataFrame({"flow": flow + 0.3 * rng.standard_normal(300), "rain": rain}, days).to_csv("river.csv")
    options = "--series flow --input rain --denominator rain --period 7,30 --outliers --json"
    result = json.loads(run("fit", "river.csv", *options.split()).out)
    assert [(each["time"], each["kind"]) for each in result["outliers"]] == [("2024-04-09", "spike")]
    assert (result["gains"]["rain"]["gain"], result["params"]["season.P30[4]"]) == pytest.approx((5, 9), rel=0.05)


def test_absent_dates_count_as_gaps(run):
    kalrec.datasets.load("new_york_ozone")["ozone_ppb"].dropna().to_csv("short.csv")
    options = ["--series", "ozone_ppb", "--order", "1,0,1", "--forecast", 1]
    short, full = run("fit", "short.csv", *options), run("fit", OZONE, *options)
    assert short.out == full.out
    assert "1973-10-01" in short.out
    assert short.err == "Read 116 rows, 1 day apart, 1973-05-01 to 1973-09-30 (from 'date'); gaps: 37 in ozone_ppb.\n"


def test_a_warning_is_one_line_and_missing_settles_it(run):
    kalrec.datasets.load("new_york_ozone").to_csv("coded.csv", na_rep="-999")
    options = ["--series", "ozone_ppb", "--order", "1,0,0"]
    warning, _ = run("fit", "coded.csv", *options).err.splitlines()
    assert warning.startswith("kalrec: warning: -999 in column 'ozone_ppb' (37 in all")
    assert run("fit", "coded.csv", *options, "--missing", "-999") == run("fit", OZONE, *options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--order 1,0", "three whole numbers"),
        ("--series o3", "The columns are 'date', 'ozone_ppb'"),
        ("--input temp_f:2-0", "temp_f:0-2"),
        ("--input temp_f --forecast 2", "at 1973-10-01: put future inputs in rows at the end"),
        ("--forecast 0", "1 or more"),
        ("--freq W", "--aggregate mean"),
        ("--freq 15m", "--freq 15m is ambiguous"),
        ("--engine slow", "'damsleth'"),
        ("--plot chart.txt", ".png"),
        ("--plot absent/chart.png", "no folder"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(run, options, message):
    out, err = run("fit", OZONE, "--series", "ozone_ppb", "--order", "1,0,0", "--json", *options.split(), status=2)
    assert message in err.splitlines()[-1]
    assert not out


def test_the_chart_does_not_overwrite_the_data(run, tmp_path):
    (tmp_path / "lh.png").write_bytes(LH.read_bytes())
    run("fit", "lh.png", "--series", "lh", "--order", "1,0,0", "--plot", "./lh.png", status=2)
    assert (tmp_path / "lh.png").read_bytes() == LH.read_bytes()


def test_a_name_is_not_markup_in_a_chart(run, tmp_path):
    (tmp_path / "cost.csv").write_text(LH.read_text().replace("lh", "$_^$"))
    run("fit", "cost.csv", "--series", "$_^$", "--order", "1,0,0", "--forecast", 1, "--plot", "cost.svg")
    assert "$_^$" in (tmp_path / "cost.svg").read_text()


def test_without_matplotlib_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.layout_engine", None)
    out, err = run("demo", status=1)
    assert "temp_f" in out
    assert "plot extra" in err


def test_the_demo_prints_estimates_and_writes_its_chart(run, tmp_path):
    out, _ = run("demo")
    assert all(word in out for word in ["temp_f", "solar_langley", "ar.L1", "std. error"])
    assert (tmp_path / "kalrec-demo.png").read_bytes().startswith(b"\x89PNG")


def test_runs_as_a_module(tmp_path):
    command = [sys.executable, "-m", "kalrec", "fit", "absent.csv", "--series", "y", "--order", "1,0,0"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr == "kalrec: error: absent.csv: cannot be read: No such file or directory\n"


def test_help_lists_the_daily_commands_before_the_historical_programs(run):
    daily, historical = run("--help").out.split("the historical programs:")
    assert all(f"\n  {name} " in daily for name in ("fit", "forecast", "loads", "filter", "project"))
    assert all(f"\n  {name} " in historical for name in ("corrcal", "kalman", "tsfp", "svproj", "mvproj"))
    assert run("fit", "--help").out.startswith("usage: kalrec fit ")
