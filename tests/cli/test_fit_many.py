"""kalrec fit on every column or site of a file."""

import json

import numpy as np
import pandas as pd
import pytest

import kalrec
from kalrec.cli import main

AIR = kalrec.datasets.load("new_york_ozone")
FIT_AIR = ["fit", str(kalrec.datasets.path("new_york_ozone")), "--order", "1,0,0"]
SITES = {"007": AIR[:80], "=north": AIR[60:], "stuck": AIR[:30].assign(ozone_ppb=5.0)}


@pytest.fixture
def fit_sites(tmp_path):
    pd.concat(SITES, names=["site", "date"]).to_csv(tmp_path / "sites.csv")
    return ["fit", str(tmp_path / "sites.csv"), "--order", "1,0,0", "--by", "site", "--series", "ozone_ppb"]


def test_every_column_that_is_not_an_input_is_fitted(capsys):
    assert main([*FIT_AIR, "--all", "--input", "TEMP_F:0-1", "--transform", "log", "--json"]) == 0
    fits = json.loads(capsys.readouterr().out)["fits"]
    assert list(fits) == list(AIR.columns.drop("temp_f"))
    for name, fit in fits.items():
        expected = kalrec.fit_arima(AIR[name], (1, 0, 0), inputs=AIR["temp_f"], lags=[0, 1], transform="log")
        assert list(fit["params"].values()) == pytest.approx(expected.params.tolist())
        assert (fit["llf"], fit["nobs"]) == pytest.approx((expected.llf, expected.nobs))


def test_chosen_columns_are_printed_as_one_table(capsys):
    assert main([*FIT_AIR, "--series", "temp_f", "--series", "ozone_ppb"]) == 0
    header, *rows = (line.split() for line in capsys.readouterr().out.splitlines())
    assert [row[0] for row in rows] == ["temp_f", "ozone_ppb"]
    assert rows[1][header.index("llf")] == f"{kalrec.fit_arima(AIR['ozone_ppb'], (1, 0, 0)).llf:.6g}"


def test_each_site_has_its_own_inputs_and_a_row_even_if_it_fails(fit_sites, tmp_path, capsys):
    assert main([*fit_sites, "--input", "temp_f", "--table", str(tmp_path / "out.csv")]) == 0
    assert "stuck was not fitted: the series is constant" in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "out.csv", index_col="series")
    assert list(table.index) == ["007", "'=north", "stuck"]
    assert table["error"].notna().tolist() == table["llf"].isna().tolist() == [False, False, True]
    for row, site in enumerate(["007", "=north"]):
        expected = kalrec.fit_arima(SITES[site]["ozone_ppb"], (1, 0, 0), inputs=SITES[site]["temp_f"])
        np.testing.assert_allclose(
            table.iloc[row][["temp_f", "temp_f_se"]].tolist(), [expected.params["temp_f"], expected.bse["temp_f"]]
        )


def test_several_columns_of_several_sites_keep_their_names(fit_sites, capsys):
    assert main([*fit_sites, "--series", "temp_f", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result["errors"]) == ["stuck: ozone_ppb"]
    assert result["fits"]["=north: temp_f"]["llf"] == pytest.approx(kalrec.fit_arima(AIR["temp_f"][60:], (1, 0, 0)).llf)


def test_an_input_that_one_site_cannot_use_costs_only_that_site(fit_sites, tmp_path, capsys):
    sites = {"cold": AIR.assign(temp_f=AIR["temp_f"] - 60), "warm": AIR}
    pd.concat(sites, names=["site", "date"]).to_csv(tmp_path / "sites.csv")
    assert main([*fit_sites, "--log-input", "temp_f", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (list(result["fits"]), list(result["errors"])) == (["warm"], ["cold"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "either --series NAME, or --all"),
        (["--all", "--series", "temp_f"], "either --series NAME, or --all"),
        (["--all", "--total", "month"], "--total is for one series"),
        (["--all", "--forecast", "3", "--input", "temp_f"], "put future inputs in rows"),
        (["--all", "--workers", "0"], "workers must be at least 1"),
        (["--series", "ozone_ppb", "--series", "solar_langley", "--engine", "as154"], "no series could be fitted"),
    ],
)
def test_bad_requests_exit_with_2(capsys, options, message):
    assert main([*FIT_AIR, *options]) == 2
    assert message in capsys.readouterr().err


def test_the_table_is_never_written_over_the_file(fit_sites, tmp_path):
    before = (tmp_path / "sites.csv").read_bytes()
    assert main([*fit_sites, "--table", str(tmp_path / "sites.csv")]) == 2
    assert (tmp_path / "sites.csv").read_bytes() == before


def test_one_series_has_the_json_of_each_of_many(tmp_path, capsys):
    AIR[:3].to_csv(tmp_path / "short.csv")  # too short for the checks, which is a warning
    command = ["fit", str(tmp_path / "short.csv"), "--order", "0,1,0", "--json"]
    assert main([*command, "--series", "temp_f"]) == 0
    printed = capsys.readouterr()
    one = json.loads(printed.out)
    assert main([*command, "--series", "temp_f", "--series", "ozone_ppb"]) == 0
    assert json.loads(capsys.readouterr().out)["fits"]["temp_f"] == one
    assert one["warnings"]
    assert all(warning in printed.err for warning in one["warnings"])


def test_sites_are_chosen_for_forecast_and_filled_into_long_tables(fit_sites, tmp_path, capsys):
    command = [*fit_sites[:2], *fit_sites[4:], "--period", "1", "--forecast", "2"]
    assert main([*command, "--fill", str(tmp_path / "filled.csv"), "--json"]) == 0
    result, expected = json.loads(capsys.readouterr().out), kalrec.auto_arima(SITES["007"]["ozone_ppb"], period=1)
    assert result["forecast"]["site"] == ["007", "007", "=north", "=north"]
    assert result["forecast"]["mean"][:2] == pytest.approx(expected.forecast(2)["mean"].tolist())
    assert result["fits"]["007"]["forecast"]["mean"] == result["forecast"]["mean"][:2]
    filled = pd.read_csv(tmp_path / "filled.csv")
    assert list(filled)[:4] == ["site", "time", "observed", "mean"]
    np.testing.assert_allclose(filled["mean"][:80], expected.interpolate()["mean"])
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[:2] == ["=north", "1973-10-02"]


def test_each_site_keeps_its_non_detects(tmp_path, capsys):
    table = pd.concat({"a": AIR[:80], "b": AIR[60:]}, names=["site", "date"])[["ozone_ppb", "temp_f"]]
    ozone = table["ozone_ppb"].mask(table.groupby("site").cumcount(ascending=False) < 2)
    table.assign(ozone_ppb=ozone.astype(object).mask(ozone < 15, "<15")).to_csv(tmp_path / "sites.csv")
    command = ["fit", str(tmp_path / "sites.csv"), "--by", "site", "--order", "1,0,0", "--censored", "keep", "--json"]
    more = ["--input", "temp_f", "--forecast", "1", "--fill", str(tmp_path / "filled.csv")]
    alone = kalrec.fit_arima(ozone["b"].clip(lower=15), (1, 0, 0), inputs=AIR[["temp_f"]], censored=ozone["b"] < 15)
    for which in ["--series", "ozone_ppb"], ["--all"]:
        assert main([*command, *which, *more]) == 0
        fit = json.loads(capsys.readouterr().out)["fits"]["b"]
        assert (fit["n_censored"], fit["llf"]) == (alone.n_censored, pytest.approx(alone.llf))
        assert list(pd.read_csv(tmp_path / "filled.csv")["observed_remark"] == "<") == list(ozone < 15)
    assert main([*command, "--series", "temp_f", "--input", "ozone_ppb"]) == 2
    assert "only the modelled series" in capsys.readouterr().err
