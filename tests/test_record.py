"""Every form of data at every entry point gives what the same numbers give as arrays, with NaN at the absent times."""

import json
import subprocess
import sys
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import kalrec
from kalrec import InputError
from kalrec._core.record import Record, build_record
from kalrec.statespace import Model
from locations import REFERENCE

N = 60
RNG = np.random.default_rng(5)
DAYS = pd.date_range("2021-03-01", periods=N + 3, name="date")
RAIN, HEAT = RNG.gamma(2, size=N + 3), RNG.normal(size=N + 3)
FLOW = 20 + 3 * RAIN - HEAT + np.convolve(RNG.normal(size=N + 5), [1, 0.7, 0.4], "valid")
WHOLE = pd.DataFrame({"flow": FLOW, "rain": RAIN, "heat": HEAT}, DAYS)
FRAME, FUTURE = WHOLE[:N][np.arange(N) % 9 != 4], WHOLE[N:]


def polars(frame):
    return pl.from_pandas(frame.reset_index()).with_columns(pl.col("date").cast(pl.Date))


def two_dimensional(frame):
    return xr.DataArray(frame.to_numpy().T, {"series": list(frame), "date": frame.index}, ("series", "date"))


DATED = {
    "DataFrame": lambda frame: frame,
    "date column": lambda frame: frame.reset_index(),
    "ISO text": lambda frame: frame.set_axis(frame.index.strftime("%Y-%m-%d")),
    "dict of Series": lambda frame: dict(frame.items()),
    "polars": polars,
    "polars, lazy and reversed": lambda frame: polars(frame).reverse().lazy(),
    "Arrow": lambda frame: pa.table(frame.reset_index()),
    "Arrow batch": lambda frame: polars(frame).to_arrow().to_batches()[0],
    "Dataset": lambda frame: frame.to_xarray(),
    "DataArray": lambda frame: frame.iloc[:, 0].to_xarray() if frame.shape[1] == 1 else two_dimensional(frame),
}
UNDATED = {
    "array": lambda frame: frame.to_numpy(),
    "lists": lambda frame: frame.to_numpy().tolist(),
    "dict of arrays": lambda frame: {name: column.to_numpy() for name, column in frame.items()},
    "row numbers": lambda frame: frame.reset_index(drop=True),
    "polars": lambda frame: pl.from_pandas(frame),
    "dict of polars": lambda frame: pl.from_pandas(frame).to_dict(),
    "dict of Arrow": lambda frame: {name: pa.array(column) for name, column in frame.items()},
}


NOISE = {"x0": [20.0], "p0": 4.0, "q": 1.0, "r": 1.0}


def reservoir(inputs=()):
    return Model(
        lambda t, x, u, p: -p[0] * x + p[1] * u.sum(),
        lambda t, x, u, p: x,
        params={"k": 0.2, "gain": 1.0},
        input_names=inputs or None,
    )


def only(fits):
    (fit,) = fits.values()
    return fit


ONE = {
    "fit_arima": lambda y: kalrec.fit_arima(y, (1, 0, 0)).params,
    "auto_arima": lambda y: kalrec.auto_arima(y, period=1, d=0, max_p=1, max_q=0).llf,
    "arima_loglike": lambda y: kalrec.arima_loglike(y, [0.5], mean=26),
    "fit_many": lambda y: only(kalrec.fit_many({"site": y}, (1, 0, 0))).params,
    "filter": lambda y: reservoir().filter(y, **NOISE).llf,
    "project": lambda y: kalrec.project(y, 2, order=(1, 0, 0), n_paths=100, rng=0).scenarios,
    "acf": lambda y: kalrec.acf(y, 3).r,
    "describe": lambda y: kalrec.describe(y).autocorrelation,
}
SEVERAL = {
    "fit_many": lambda table: [fit.llf for fit in kalrec.fit_many(table, (1, 0, 0)).values()],
    "describe": lambda table: kalrec.describe(table).autocorrelation,
    "project_joint": lambda table: kalrec.project_joint(table, 2, order=(1, 0, 0), n_paths=100, rng=0).loadings,
    "backtest": lambda table: kalrec.backtest(table, methods=["exact"], order=(1, 0, 0), rng=0).trials["actual"],
}
WITH_INPUTS = {
    "fit_arima": lambda y, x: kalrec.fit_arima(y, (1, 0, 0), inputs=x, lags=[0, 1]).params,
    "auto_arima": lambda y, x: kalrec.auto_arima(y, inputs=x, period=1, d=0, max_p=1, max_q=0).llf,
    "fit_many": lambda y, x: only(kalrec.fit_many({"site": y}, (1, 0, 0), inputs=x)).params,
    "regress": lambda y, x: kalrec.regress(y, x, lags=[0, 1]).params,
}
PAIRS = {
    "ccf": lambda a, b: kalrec.ccf(a, b, 3).r,
    "skill": lambda a, b: kalrec.skill(a, b).persistence,
}
RUNS = {
    "filter": lambda model, z, u: model.filter(z, u, **NOISE).llf,
    "forecast": lambda model, z, u: model.forecast(z, u, steps=1, **NOISE).mean[:5],
    "fit": lambda model, z, u: model.fit(z, u, fixed=["gain"], bounds={"k": (0.01, 1)}, **NOISE).params["k"],
    "search": lambda model, z, u: model.search(z, u, grid={"k": [0.1, 0.2], "gain": [1, 2]}, **NOISE).indices["llf"],
}


def cases(name, table):
    return pytest.mark.parametrize(name, table.values(), ids=table)


def spread(*names):
    return FRAME[list(names)].reindex(DAYS[:N]).to_numpy().squeeze()


@cache
def on_arrays(call, *arguments):
    return call(*(spread(*names.split()) for names in arguments))


def same(actual, expected):
    assert_allclose(np.ravel(actual), np.ravel(expected), rtol=1e-9)


@cases("form", DATED)
@cases("call", ONE)
def test_one_dated_series(call, form):
    same(call(form(FRAME[["flow"]])), on_arrays(call, "flow"))


@cases("form", UNDATED)
@cases("call", ONE)
def test_one_undated_series(call, form):
    same(call(form(FRAME[["flow"]])), call(FRAME["flow"].to_numpy()))


@cases("form", DATED)
@cases("call", SEVERAL)
def test_a_table_of_series(call, form):
    same(call(form(FRAME[["flow", "rain"]])), on_arrays(call, "flow rain"))


@cases("form", DATED | {f"undated {name}": form for name, form in UNDATED.items()})
class TestBesideADatedSeries:
    @cases("call", WITH_INPUTS)
    def test_inputs(self, call, form):
        same(call(FRAME["flow"], form(FRAME[["rain", "heat"]])), on_arrays(call, "flow", "rain heat"))

    @cases("call", PAIRS)
    def test_a_second_series(self, call, form):
        same(call(FRAME["flow"], form(FRAME[["rain"]])), call(spread("flow"), spread("rain")))
        same(call(form(FRAME[["rain"]]), FRAME["flow"]), call(spread("rain"), spread("flow")))

    @cases("call", RUNS)
    def test_a_state_space_model(self, call, form):
        z, u, model = WHOLE["flow"][:6], WHOLE[["rain", "heat"]][:6], reservoir(["rain", "heat"])
        same(call(model, z, form(u)), call(model, z.to_numpy(), u.to_numpy()))

    def test_forecast_and_append(self, form):
        fit = kalrec.fit_arima(FRAME["flow"], (1, 0, 0), inputs=FRAME[["rain", "heat"]])
        y, x = FUTURE[["flow"]], FUTURE[["rain", "heat"]]
        same(fit.forecast(3, inputs=form(x)), fit.forecast(3, inputs=x.to_numpy()))
        same(fit.append(y, form(x)).llf, fit.append(FLOW[N:], x.to_numpy()).llf)
        same(fit.append(form(y), x).llf, fit.append(FLOW[N:], x.to_numpy()).llf)


@pytest.mark.parametrize("table", [pl.from_pandas, pa.Table.from_pandas])
def test_future_inputs_in_a_table_go_by_name(table):
    past = FRAME.reset_index(drop=True)
    fit = kalrec.fit_arima(past["flow"], (0, 0, 0), inputs=table(past[["rain", "heat"]]))
    forecast = fit.forecast(1, inputs=table(pd.DataFrame({"heat": [0.0], "rain": [10.0]})))
    same(forecast["mean"], fit.params["mean"] + 10 * fit.params["rain"])


def test_a_column_takes_the_dates_of_its_inputs():
    table = polars(FRAME)
    fit = kalrec.fit_arima(table["flow"], (1, 0, 0), inputs=table["date", "rain"])
    same(fit.params, kalrec.fit_arima(spread("flow"), (1, 0, 0), inputs=spread("rain")).params)
    assert fit.forecast(1, inputs=[1.0]).index[0] == DAYS[N]


def test_nulls_and_time_zones_of_a_table():
    hours = pd.date_range("2021-10-30 22:00", periods=8, freq="h", tz="Europe/Oslo", name="time")
    table = pl.DataFrame({"time": pl.from_pandas(hours), "level": [1, 3, None, 2, 5, 4, 7, 3]})
    fit = kalrec.fit_arima(table, (0, 0, 0))
    assert (fit.resid.index == hours).all()
    assert str(fit.resid.index.tz) == "Europe/Oslo"
    same(fit.params["mean"], 25 / 7)


def test_a_time_coordinate_need_not_be_the_dimension():
    array = xr.DataArray(FRAME["flow"].to_numpy(), {"when": ("obs", FRAME.index)}, "obs")
    same(ONE["fit_arima"](array), ONE["fit_arima"](spread("flow")))


@pytest.mark.parametrize(
    ("y", "inputs", "message"),
    [
        (polars(FRAME), None, "one series, but it has 3 columns"),
        (polars(FRAME[["flow"]]).with_columns(end=pl.col("date")), None, "2 columns of times"),
        (FRAME["flow"], RAIN, "input 'x0' has 63 rows and y has 53"),
        (FLOW[:4], {"nitrate": ["0.7", "<0.5", "0.9", "1.1"]}, "numbers or categories"),
        (FLOW[:4], {"gate": ["open"] * 4}, "2 to 1000 categories"),
        (FLOW[:4], {"gate": list("abab"), "gate[b]": RAIN[:4]}, "both called"),
    ],
)
def test_a_refusal_names_the_cause(y, inputs, message):
    with pytest.raises(InputError, match=message):
        kalrec.fit_arima(y, (0, 0, 0), inputs=inputs)


GROUP = np.arange(N) // 2 % 3
LEVEL = np.array([10.0, 30.0, 15.0])[GROUP] + HEAT[:N]
MEANS = np.array([LEVEL[k == GROUP].mean() for k in range(3)])
WORDS = np.array(["dry", "snow", "wet"])
CATEGORICAL = {
    "numbers": (lambda k: pd.DataFrame({"kind": pd.Categorical(k + 1, [1, 2, 3, 4])}), ["2", "3"]),
    "bare": (lambda k: {"kind": pd.Categorical(k + 1.0)}, ["2", "3"]),
    "text": (lambda k: {"kind": WORDS[k].tolist()}, WORDS[1:]),
    "text column": (lambda k: pd.DataFrame({"kind": WORDS[k]}), WORDS[1:]),
    "polars": (lambda k: pl.DataFrame({"kind": WORDS[k]}, {"kind": pl.Categorical}), WORDS[1:]),
    "Enum": (lambda k: pl.DataFrame({"kind": WORDS[2 - k]}, {"kind": pl.Enum(WORDS[::-1])}), WORDS[1::-1]),
    "Arrow": (lambda k: pa.table({"kind": pa.array(k + 1).dictionary_encode()}), ["2", "3"]),
}


@pytest.mark.parametrize(("form", "labels"), CATEGORICAL.values(), ids=CATEGORICAL)
def test_each_category_has_its_own_mean(form, labels, tmp_path):
    y, later = pd.Series(LEVEL, DAYS[:N]), np.array([2, 1, 2])
    fit, line = kalrec.fit_arima(y, (0, 0, 0), inputs=form(GROUP)), kalrec.regress(y, form(GROUP))
    for params in (fit.params, line.params):
        same(params[[f"kind[{label}]" for label in labels]], MEANS[1:] - MEANS[0])
    same(line.predict(form(later)), MEANS[later])
    fit.save(tmp_path / "fit.json")
    for each in (fit, kalrec.load(tmp_path / "fit.json")):
        same(each.forecast(3, inputs=form(later))["mean"], MEANS[later])
        same(each.append(MEANS[later] + 1, form(later)).resid[N:], np.ones(3))


def test_categories_with_lags_and_gaps_are_their_indicators():
    kind = pd.Series(GROUP + 1.0, DAYS[:N]).mask(np.arange(N) == 7)
    by_hand = {f"kind[{k}]": (kind == k).mask(kind.isna()).astype(float) for k in (2, 3)}
    fit = kalrec.fit_arima(LEVEL, (1, 0, 0), inputs={"kind": kind.astype("category")}, lags={"kind": [0, 1]})
    expected = kalrec.fit_arima(LEVEL, (1, 0, 0), inputs=by_hand, lags=[0, 1])
    assert fit.param_names == expected.param_names
    same(fit.forecast(2, inputs=[3, 1]), expected.forecast(2, inputs={"kind[2]": [0, 0], "kind[3]": [1, 0]}))
    many = kalrec.fit_many([LEVEL], (1, 0, 0), inputs={"kind": kind.astype("category")}, lags={"kind": [0, 1]})
    same(many[0].params, expected.params)


def test_an_unknown_or_absent_category_is_refused():
    fit = kalrec.fit_arima(LEVEL, (0, 0, 0), inputs={"kind": WORDS[GROUP]})
    with pytest.raises(InputError, match=r"'hail', which the fit has not seen.*dry, snow, wet"):
        fit.forecast(1, inputs={"kind": ["hail"]})
    with pytest.raises(InputError, match="'hail'"):
        fit.append([1.0], {"kind": ["hail"]})
    with pytest.raises(InputError, match="needs input 'kind' at position 61"):
        fit.forecast(2, inputs={"kind": ["wet", None]})


def test_only_a_fit_with_categories_needs_version_2(tmp_path):
    for inputs, version in ((GROUP, 1), (WORDS[GROUP], 2)):
        kalrec.fit_arima(LEVEL, (0, 0, 0), inputs=inputs).save(tmp_path / "fit.json")
        saved = json.loads((tmp_path / "fit.json").read_text())
        assert (saved["version"], "categories" in saved) == (version, version == 2)


def test_a_file_of_version_2_still_loads():
    path = REFERENCE / "saved_fits" / "categories.json"
    saved = json.loads(path.read_text())
    mean, snow, wet, _ = (each["value"] for each in saved["estimates"]["params"])
    assert saved["version"] == 2
    same(kalrec.load(path).forecast(3, inputs={"kind": WORDS})["mean"], [mean, mean + snow, mean + wet])


def test_limits_keep_their_times_when_a_record_is_resized():
    record = Record(np.array([1.0, 0.5]), {}, lower=np.array([np.nan, -np.inf]), upper=np.array([np.nan, 0.5]))
    assert_array_equal(record.resized(3).upper, [np.nan, 0.5, np.nan])
    assert_array_equal(record.resized(1).lower, [np.nan])


def test_arrays_need_no_library_of_tables():
    code = (
        "import sys, kalrec\n"
        "kalrec.fit_arima([1, 3, 2, 5, 4, 7, 5], (0, 0, 0), inputs={'x': [0, 1, 0, 2, 1, 4, 2]})\n"
        "assert not sys.modules.keys() & {'pandas', 'narwhals', 'polars', 'pyarrow', 'xarray'}"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "object"])
@pytest.mark.parametrize("dates", [DAYS, DAYS[::-1], DAYS[::2], DAYS.delete(5), DAYS.tz_localize("Europe/Oslo")])
def test_a_lone_dated_series_is_read_as_its_table_is_and_is_copied(dates, dtype):
    series = pd.Series(FLOW[: len(dates)].copy(), dates, name="flow").astype(dtype)
    lone, general = build_record(series, None, None), build_record(series.to_frame(), None, None)
    expected = general.y.copy()
    series.iloc[0] = 0.0
    assert_array_equal(lone.y, expected)
    assert (lone.grid, list(lone.names)) == (general.grid, ["flow"])
