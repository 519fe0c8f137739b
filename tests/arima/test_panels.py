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


def test_one_with_numbered_times_gets_a_warning():
    table = pd.DataFrame({"site": [1] * 90 + [2] * 60, "t": [*range(90), *range(60)], "flow": TABLE["flow"]})
    with pytest.warns(kalrec.KalrecWarning) as caught:
        kalrec.fit_many(table, (0, 0, 0))
    assert "give by='site', time='t'" in str(caught[0].message)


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
