import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec

RIVER = kalrec.datasets.load("simulated_phosphorus")[:"1955-09-30"]
TABLE = pd.DataFrame(
    {"flow": RIVER["flow_m3s"], "tp": RIVER["phosphorus_mgl"], "remark": np.where(RIVER["censored"] == 1, "<", "")}
)
COLUMNS = ("--concentration", "tp", "--flow", "flow")


@pytest.fixture(scope="module")
def fit():
    return kalrec.hydrology.fit_loads(TABLE["tp"], TABLE["flow"], TABLE["remark"])


def test_one_file_gives_the_librarys_numbers_and_every_output(run, fit):
    TABLE.to_csv("river.csv")
    outputs = "--daily", "daily.csv", "--save", "fit.json", "--table", "loads.csv"
    result = json.loads(run("loads", "river.csv", *COLUMNS, "--trend", 1953, 1955, "--json", *outputs).out)
    assert result["loads"]["period"] == [1953, 1954, 1955]
    assert result["n_censored"] == kalrec.load("fit.json").n_censored == fit.n_censored > 0
    assert_allclose(result["trend"]["upper"], fit.trend(1953, 1955, rng=0).upper)
    assert_allclose(pd.read_csv("daily.csv")["load"], fit.daily()["load"])
    assert_allclose(pd.read_csv("loads.csv")["upper"], result["loads"]["upper"])


def test_samples_at_any_hour_join_a_file_of_flows_in_the_unit_that_it_states(run, fit):
    TABLE.dropna()[["tp", "remark"]].shift(freq="615min").to_csv("samples.csv")
    (1000 * TABLE["flow"]).rename("flow (l/s)").to_csv("flows.csv")
    printed = run("loads", "samples.csv", "--join", "flows.csv", *COLUMNS, "--season", 3, 5)
    assert f"values: {fit.nobs} in tp, {len(TABLE):,} in flow" in printed.err
    row = next(line for line in printed.out.splitlines() if line.strip().startswith("1954"))
    assert_allclose(float(row.split()[1].replace(",", "")), fit.daily()["load"]["1954-03":"1954-05"].sum(), rtol=1e-3)


def test_many_sites_are_reported_apart(run, fit):
    pd.concat([TABLE.assign(site="a"), TABLE.assign(site="b", tp=2 * TABLE["tp"])]).to_csv("sites.csv")
    sites = json.loads(run("loads", "sites.csv", *COLUMNS, "--by", "site", "--total", "all", "--json").out)["sites"]
    assert sites["b"]["n_censored"] == fit.n_censored
    assert_allclose(
        [sites[name]["loads"]["mean"][0] for name in "ab"], fit.daily()["load"].sum() * np.r_[1, 2], rtol=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--trend", 1940, 1955), "1940 is not one"),
        (("--season", 0, 5), "first month must be at least 1"),
        (("--daily", "river.csv"), "would be overwritten"),
        (("--daily", "out.csv", "--table", "out.csv"), "the same name"),
    ],
)
def test_a_bad_request_is_refused(run, options, message):
    TABLE.to_csv("river.csv")
    assert message in run("loads", "river.csv", *COLUMNS, *options, status=2).err
