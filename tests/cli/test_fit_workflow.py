"""From a file to a chosen and checked model, a filled record, loads, and forecasts from the saved fit."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec
from locations import external

OZONE, PASSENGERS = kalrec.datasets.path("new_york_ozone"), kalrec.datasets.path("air_passengers")
AIR = kalrec.datasets.load("new_york_ozone")


def test_without_an_order_the_model_is_chosen_and_its_rivals_shown(run):
    options = [PASSENGERS, "--series", "passengers", "--transform", "log"]
    out = run("fit", *options).out
    assert all(part in out for part in ["ARIMA(0,1,1)(0,1,1)[12]", "candidates by BIC", "Whiteness  p ="])
    given = json.loads(run("fit", *options, "--order", "0,1,1", "--seasonal", "0,1,1,12", "--json").out)
    assert_allclose(list(given["params"].values())[:2], [-0.40182, -0.55694], atol=1e-4)
    best = json.loads(run("fit", *options, "--json").out)["candidates"][0]
    assert (best["seasonal_order"], best["bic"]) == (given["seasonal_order"], pytest.approx(given["bic"]))


def test_the_flags_stand_for_the_librarys_options(run):
    flags = "--order 2,0,0 --fix ar.L2=0 --transform 0.25 --harmonics 1 --harmonics 2:7 --measurement-error --json"
    result = json.loads(run("fit", OZONE, "--series", "ozone_ppb", "--log-input", "wind_mph:0-1", *flags.split()).out)
    with pytest.warns(kalrec.KalrecWarning, match="of the year unseen"):
        fit = kalrec.fit_arima(
            AIR["ozone_ppb"],
            (2, 0, 0),
            inputs={"log(wind_mph)": np.log(AIR["wind_mph"])},
            lags=[0, 1],
            fixed={"ar.L2": 0},
            transform=0.25,
            harmonics={None: 1, 7: 2},
            measurement_error=True,
        )
    assert result["params"] == pytest.approx(fit.params.to_dict())
    assert result["diagnostics"]["whiteness_pvalue"] == pytest.approx(fit.diagnose().whiteness_pvalue)


def test_a_saved_model_forecasts_from_its_own_inputs_and_from_new_rows(run):
    AIR.assign(ozone_ppb=AIR["ozone_ppb"][:"1973-09-20"])[:"1973-09-22"].to_csv("old.csv")
    AIR.assign(ozone_ppb=AIR["ozone_ppb"][:"1973-09-26"])["1973-09-15":].to_csv("new.csv")
    flags = "--series ozone_ppb --order 1,0,0 --log-input temp_f --forecast 2 --save m.json --fill f.csv --json"
    first = json.loads(run("fit", "old.csv", *flags.split()).out)
    assert json.loads(run("forecast", "m.json", "--steps", 2, "--json").out)["forecast"] == first["forecast"]
    assert "at 1973-09-23: give a FILE" in run("forecast", "m.json", "--steps", 3, status=2).err
    filled = pd.read_csv("f.csv", index_col="date")
    assert_allclose(filled["mean"].iloc[-2:], first["forecast"]["mean"])
    assert_allclose(filled["observed"].iloc[:-2], AIR["ozone_ppb"][:"1973-09-20"])

    later = json.loads(run("forecast", "m.json", "new.csv", "--series", "ozone_ppb", "--steps", 1, "--json").out)
    phi, mean, weight, _ = first["params"].values()
    line = mean + weight * np.log(AIR["temp_f"])
    assert later["forecast"]["time"] == ["1973-09-27"]
    assert_allclose(later["forecast"]["mean"], line["1973-09-27"] + phi * (AIR["ozone_ppb"] - line)["1973-09-26"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--seasonal 0,1,1,7", "needs --order"),
        ("--order 1,0,0 --seasonal 0,1,1", "four whole numbers"),
        ("--order 1,0,0 --period 7", "for choosing"),
        ("--times temp_f", "add --total"),
        ("--fill out --save out", "of their own"),
        ("--save air.csv", "is an input"),
        ("--fill air.csv", "is an input"),
        ("--fix ar.L1", "ar.L2=0"),
        ("--transform sqrt", "0.5"),
        ("--level 95", "0.9"),
        ("--log-input cold", "needs positive values"),
    ],
)
def test_bad_requests_write_nothing(run, tmp_path, flags, message):
    AIR.assign(cold=AIR["temp_f"] - 60).to_csv("air.csv")
    assert message in run("fit", "air.csv", "--series", "ozone_ppb", *flags.split(), status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["air.csv"]


def test_choptank_from_the_file_to_annual_loads(run):
    path = external("choptank_nitrate.csv")
    flags = "--series nitrate_mgl --log-input flow_m3s --transform log --censored half --fill filled.csv --json"
    loads = "--total water-year --times flow_m3s --factor 0.0864"
    result = json.loads(run("fit", path, *flags.split(), *loads.split()).out)
    assert result["nobs"] == 606
    assert {"drift", "sin1", "log(flow_m3s)"} <= result["params"].keys()

    river, filled = (pd.read_csv(name, index_col="date", parse_dates=True) for name in (path, "filled.csv"))
    assert filled.index.equals(river.index)
    assert (filled["se"] > 0).equals(river["nitrate_mgl"].isna())
    totals = pd.DataFrame(result["totals"]).set_index("period")
    assert totals.index.tolist() == list(range(1980, 2012))
    assert_allclose(totals["mean"], (0.0864 * filled["mean"] * river["flow_m3s"]).resample("YE-SEP").sum())
    assert ((totals["lower"] < totals["mean"]) & (totals["mean"] < totals["upper"])).all()
    # A check on the units that needs no model: the mean of the samples, times all the water.
    samples = river.dropna(subset="nitrate_mgl")
    plain = 0.0864 * river["flow_m3s"].sum() * samples["nitrate_mgl"].mean()
    assert totals["mean"].sum() == pytest.approx(plain, rel=0.15)
