"""A column of words as an input of the commands."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec

RNG = np.random.default_rng(3)
TABLE = pd.DataFrame({"dose": RNG.choice(["none", "low", "high"], 90)}, pd.date_range("2024-01-01", periods=90))
TABLE["rain"] = RNG.gamma(1, 2, 90)
TABLE["y"] = 3 * (TABLE["dose"] == "low") + TABLE["rain"] + RNG.normal(size=90)
TABLE.iloc[10, 0] = None
TABLE.iloc[-2:, 2] = np.nan
FLAGS = ["--order", "1,0,0", "--input", "dose", "--input", "rain", "--json"]


def fitted(table):
    return kalrec.fit_arima(table["y"], (1, 0, 0), inputs=table[["dose", "rain"]])


def means(result):
    return result["forecast"]["mean"]


def test_words_are_fitted_saved_and_forecast_as_in_the_library(run):
    TABLE.to_csv("all.csv", index_label="date")
    result = json.loads(run("fit", "all.csv", "--series", "y", *FLAGS, "--forecast", 2, "--save", "fit.json").out)
    fit = fitted(TABLE[:-2])
    assert list(fit.params.index[2:4]) == ["dose[low]", "dose[none]"]
    assert result["params"] == pytest.approx(fit.params.to_dict())
    assert_allclose(means(result), fit.forecast(2, TABLE[-2:])["mean"])

    future = pd.DataFrame({"dose": "low", "rain": [1.0, 2.0]}, TABLE.index[-2:])
    fit.save("fit.json")
    future.to_csv("next.csv", index_label="date")
    result = json.loads(run("forecast", "fit.json", "next.csv", "--steps", 2, "--json").out)
    assert_allclose(means(result), fit.forecast(2, future)["mean"])
    future.assign(dose="double").to_csv("next.csv", index_label="date")
    assert "not one of the categories" in run("forecast", "fit.json", "next.csv", "--steps", 2, status=2).err


def test_a_fit_from_python_may_have_numbers_for_labels(run):
    table = TABLE.assign(dose=TABLE["dose"].map({"none": 0, "low": 5, "high": 7}).astype("category"))
    fit = fitted(table[:-2])
    assert (fit.input_names, fit.categories) == (["dose", "rain"], {"dose": ("0", "5", "7")})
    fit.save("fit.json")
    table[-2:].to_csv("next.csv", index_label="date")
    result = json.loads(run("forecast", "fit.json", "next.csv", "--steps", 2, "--json").out)
    assert_allclose(means(result), fit.forecast(2, table[-2:])["mean"])


@pytest.mark.parametrize("which", [["--all"], ["--series", "y"]])
def test_a_batch_takes_categories_and_names_a_site_that_lacks_one(run, which):
    other = TABLE.replace("high", "low")
    pd.concat([TABLE.assign(site="A"), other.assign(site="B")]).to_csv("sites.csv", index_label="date")
    result = json.loads(run("fit", "sites.csv", "--by", "site", *which, *FLAGS).out)
    assert "same inputs and categories" in result["errors"]["B"]
    assert result["fits"]["A"]["params"] == pytest.approx(fitted(TABLE).params.to_dict())


@pytest.mark.parametrize(
    ("dose", "more", "message"),
    [
        (["Ice", "Eqp", "Bkw", "2.5"], [], "is not a number"),
        (["low", "high"], ["--log-input", "dose"], "is not a number"),
        (["low", "high"], ["--freq", "W", "--aggregate", "mean"], "have no mean"),
    ],
)
def test_words_that_cannot_be_categories_are_refused(run, dose, more, message):
    TABLE.assign(dose=np.resize(dose, 90)).to_csv("all.csv", index_label="date")
    assert message in run("fit", "all.csv", "--series", "y", *FLAGS, *more, status=2).err


@pytest.mark.parametrize("label", ["double", "treble"])  # the reference, and an indicator
def test_a_category_that_is_never_observed_is_named(run, label):
    TABLE.assign(dose=[*TABLE["dose"][:-1], label]).to_csv("all.csv", index_label="date")
    printed = run("fit", "all.csv", "--series", "y", *FLAGS, "--forecast", 2, status=2)
    assert f"'dose' is '{label}' only where the series is not observed" in printed.err
