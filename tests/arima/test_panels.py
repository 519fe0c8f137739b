"""Long tables in, and long tables out."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import draws
import kalrec

COLUMNS = {"by": "site", "time": "date", "value": "flow"}


def site(seed, start, n, **noise):
    rng = np.random.default_rng(seed)
    rain = rng.standard_normal(n)
    flow = 2 * rain + draws.series(rng, n, **noise)
    flow[[5, 17, 18]] = np.nan
    return pd.DataFrame({"flow": flow, "rain": rain}, pd.date_range(start, periods=n, name="date"))


SITES = {"weir": site(0, "2020-01-01", 90, ar=[0.8]), "ford": site(1, "2020-01-20", 60, d=1)}
TABLE = pd.concat(SITES, names=["site"]).reset_index()


def rows_of(table, name):
    return table[table["site"] == name].drop(columns="site").set_index("date")


def test_each_series_is_chosen_forecast_and_filled_as_it_would_be_alone():
    fits = kalrec.fit_many(TABLE.dropna().sample(frac=1, random_state=0), **COLUMNS, period=1)
    fits = pickle.loads(pickle.dumps(fits))
    with ThreadPoolExecutor(2) as pool:
        forecast, filled = fits.forecast(3, level=[0.8, 0.95], executor=pool), fits.interpolate(workers=2)
    for name, frame in SITES.items():
        alone = kalrec.auto_arima(frame["flow"], period=1)
        assert_frame_equal(rows_of(forecast, name), alone.forecast(3, level=[0.8, 0.95]), check_freq=False)
        assert_frame_equal(rows_of(filled, name).drop(columns="observed"), alone.interpolate(), check_freq=False)
        row = fits.to_frame().loc[name]
        assert (row["order"], row[alone.param_names].tolist()) == (alone.order, alone.params.tolist())
        assert alone.title in fits.summary()


def test_future_inputs_come_from_later_rows_or_from_another_long_table():
    is_future = TABLE.groupby("site").cumcount(ascending=False) < 2
    options = {"order": (1, 0, 0), "inputs": "rain", **COLUMNS}
    within = kalrec.fit_many(TABLE.assign(flow=TABLE["flow"].mask(is_future)), **options).forecast(2)
    fits = kalrec.fit_many(TABLE[~is_future], **options)
    assert_frame_equal(fits.forecast(2, TABLE[is_future].drop(columns="flow")), within)
    alone = kalrec.fit_arima(SITES["ford"]["flow"][:-2], (1, 0, 0), inputs=SITES["ford"]["rain"])
    assert_allclose(rows_of(within, "ford"), alone.forecast(2))
    assert fits.append(TABLE[is_future])["ford"].llf == alone.append(SITES["ford"]["flow"][-2:]).llf
    with pytest.warns(kalrec.KalrecWarning, match="1 of 2 series failed.*'ford'.*needs input 'rain'"):
        assert set(fits.forecast(2, TABLE[is_future][:2])["site"]) == {"weir"}
    with pytest.raises(kalrec.InputError, match="needs input 'rain'"):
        fits.forecast(2)


def test_keys_may_be_several_and_may_be_in_the_index():
    table = pd.concat({"a": TABLE, "b": TABLE}, names=["river", None]).reset_index("river").drop(columns="rain")
    fits = kalrec.fit_many(table.set_index(["site", "date"]), (1, 0, 0), by=["river", "site"])
    assert fits.to_frame().index.names == ["river", "site"]
    assert fits.forecast(1).iloc[-1, :3].tolist() == ["b", "ford", pd.Timestamp("2020-03-20")]


def test_a_polars_table_gives_the_same():
    polars = pytest.importorskip("polars")
    table = polars.DataFrame({"site": TABLE["site"].tolist(), **{k: TABLE[k].to_numpy() for k in ("date", "flow")}})
    fits = kalrec.fit_many(table, (1, 0, 0), **COLUMNS)
    assert fits["ford"].llf == kalrec.fit_arima(SITES["ford"]["flow"], (1, 0, 0)).llf


@pytest.mark.parametrize(
    "table",
    [TABLE, TABLE.astype({"date": str}), TABLE.set_index(["site", "date"]), TABLE.assign(site=[1] * 90 + [2] * 60)],
)
def test_a_long_table_is_not_taken_for_a_wide_one(table):
    with pytest.raises(kalrec.InputError, match="give by='site', time='date'"):
        kalrec.fit_many(table, (1, 0, 0))


def test_one_with_numbered_times_is_refused_unless_chance_could_explain_it():
    table = pd.DataFrame({"site": [1] * 90 + [2] * 60, "t": [*range(90), *range(60)], "flow": TABLE["flow"].values})
    for rows in table, table.sample(frac=1, random_state=0), table.assign(site=table["site"].map({1: "a", 2: "b"})):
        with pytest.raises(kalrec.InputError, match="give by='site', time='t'"):
            kalrec.fit_many(rows, (0, 0, 0))
    with pytest.warns(kalrec.KalrecWarning, match="give by='site', time='t'"):
        kalrec.fit_many(table[table["t"] < 6].reset_index(drop=True), (0, 0, 0))


def test_a_wide_table_with_calendar_columns_or_counts_is_not_taken_for_a_long_one():
    months, counts = pd.date_range("2001", periods=120, freq="MS"), np.random.default_rng(0).poisson(9, (120, 2))
    wide = pd.DataFrame({"Year": months.year, "Month": months.month, "a": counts[:, 0], "b": counts[:, 1]})
    for table in wide, wide.set_axis(months).set_axis(["jaar", "maand", "a", "b"], axis=1):
        assert len(kalrec.fit_many(table, (0, 0, 0))) == 4


LIMITED = TABLE.assign(flow=TABLE["flow"].clip(lower=-1.5), remark=np.where(TABLE["flow"] < -1.5, "<", ""))


def censored_alone(name):
    flow = SITES[name]["flow"]
    return kalrec.fit_arima(flow.clip(lower=-1.5), (1, 0, 0), censored=flow < -1.5)


def test_non_detects_of_a_long_table():
    table, alone = LIMITED.sample(frac=1, random_state=0), censored_alone("ford")
    below = table["remark"] == "<"
    limits = pd.DataFrame({"lower": np.nan, "upper": table["flow"].where(below)})
    for censored in "remark", below, list(table["remark"]), limits:
        fits = kalrec.fit_many(table, (1, 0, 0), censored=censored, **COLUMNS)
        assert_allclose(fits["ford"].params, alone.params)
        assert fits.to_frame()["n_censored"].sum() == below.sum() > 20
    with pytest.raises(kalrec.InputError, match="an entry for each row, in order"):
        kalrec.fit_many(table, (1, 0, 0), censored=below[::-1], **COLUMNS)


def test_non_detects_of_a_wide_table_are_matched_by_name():
    wide = LIMITED.pivot(index="date", columns="site", values="flow")
    remarks = LIMITED.pivot(index="date", columns="site", values="remark").iloc[:, ::-1]
    for censored in remarks, remarks.add_suffix("_remark"), {"ford": remarks["ford"] == "<"}, remarks.get:
        fit = kalrec.fit_many(wide, (1, 0, 0), censored=censored)["ford"]
        assert_allclose(fit.params, censored_alone("ford").params, rtol=1e-4)  # the grid is longer here
    values = wide.to_numpy()
    assert_allclose(kalrec.fit_many(values, (1, 0, 0), censored=values == -1.5)[0].params, fit.params)
    for censored, message in ({"frod": []}, "'frod'"), ([values[:, 0] < 0], "for 1 series"), (True, "the form of"):
        with pytest.raises(kalrec.InputError, match=message):
            kalrec.fit_many(wide, (1, 0, 0), censored=censored)


def test_appended_rows_keep_their_remarks():
    is_new = LIMITED.groupby("site").cumcount(ascending=False) < 25
    fits = kalrec.fit_many(LIMITED[~is_new], (1, 0, 0), censored="remark", **COLUMNS)
    assert (
        fits["ford"].n_censored < fits.append(LIMITED[is_new])["ford"].n_censored == censored_alone("ford").n_censored
    )
    with pytest.raises(kalrec.InputError, match="no columns called 'remark'"):
        fits.append(LIMITED[is_new].drop(columns="remark"))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"by": "station"}, "no columns called 'station'"),
        (TABLE, {"by": "site"}, "give `value`"),
        (TABLE.drop(columns="date"), {"by": "site", "value": "flow"}, "give `time`"),
        (TABLE, {"value": "flow"}, "give `by`"),
        (TABLE, COLUMNS | {"inputs": ["flow"]}, "different columns"),
        (TABLE.assign(site=[None, *TABLE["site"][1:]]), COLUMNS, "empty in 1 rows"),
        (SITES, COLUMNS, "must be a DataFrame"),
        (TABLE, COLUMNS | {"order": (1, 0, 0), "period": 7}, "period is for choosing"),
        (TABLE, COLUMNS | {"seasonal_order": (0, 1, 1, 7)}, "need an order"),
        (TABLE, COLUMNS | {"criterion": "hq"}, "one of"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.fit_many(table, **options)
