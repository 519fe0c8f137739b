"""fit_many gives what fit_arima gives, series by series, however the work is shared out."""

import inspect
import multiprocessing
import pickle
import threading
import warnings
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from kalrec import InputError, KalrecWarning, fit_arima, fit_many
from kalrec._core.timegrid import TimeGrid
from kalrec.arima._select import fitter

AR1 = (1, 0, 0)


def columns(n, count, seed=0):
    rng = np.random.default_rng(seed)
    y = 20 + signal.lfilter([1], [1, -0.6], rng.standard_normal((n, count)), axis=0)
    return np.where(rng.random(y.shape) < 0.1, np.nan, y)


@pytest.fixture
def frame():
    """Daily, with absent days, and out of order."""
    days = pd.date_range("2020-01-01", periods=400).delete([5, 6, 90])
    return pd.DataFrame(columns(397, 3), days, ["a", "b", "c"]).sample(frac=1, random_state=0)


def assert_same(fit, expected):
    assert repr(fit) == repr(expected)
    assert type(fit.params) is type(expected.params)
    for name in ("params", "bse", "llf", "observed"):
        np.testing.assert_array_equal(getattr(fit, name), getattr(expected, name))


@pytest.mark.parametrize("order", [(1, 0, 0), (1, 1, 1)])
@pytest.mark.parametrize("options", [{}, {"drift": True}, {"transform": "log"}], ids=repr)
def test_short_series_that_share_a_call_are_fitted_as_they_are_alone(order, options, monkeypatch):
    """Among them are series that need restarts, that fail before and in the kernel, and that warn."""
    monkeypatch.setattr("kalrec.arima._batch.many._SERIES_PER_CALL", 4)
    rng = np.random.default_rng(1)
    series = [200 + signal.lfilter([1, 0.4], [1, -1.5, 0.52], rng.standard_normal(n)) / 9 for n in range(150, 340, 10)]
    series[1][::7] = series[2][::2] = np.nan
    series[3] = 9 + rng.standard_normal(40)
    series[5], series[9], series[13], series[14] = np.ones(50), ["a", "b"], -series[13], series[14][:2]
    with pytest.warns(KalrecWarning, match="failed"):
        fits = fit_many(series, order, **options)
    assert 2 in fits.warnings
    for place, y in enumerate(series):
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                expected = fit_arima(y, order, **options)
            except InputError as refusal:
                assert str(fits.errors[place]) == str(refusal)  # noqa: PT017 - only some of them fail
                continue
        assert_same(fits[place], expected)
        np.testing.assert_array_equal(fits[place].cov_params(), expected.cov_params())
        assert fits.warnings.get(place, []) == [str(each.message) for each in caught]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seasonal_order": (1, 0, 0, 7), "drift": True},
        {"harmonics": {30: 1}, "freq": "D", "transform": "log"},
        {"transform": "boxcox"},
        {"measurement_error": True, "fixed": {"ar.L1": 0.8}},
        {"start": [0.3], "engine": "damsleth"},
    ],
    ids=repr,
)
def test_each_option_means_what_it_does_to_fit_arima(frame, options):
    fits = fit_many(frame, AR1, **options)
    assert list(fits) == ["a", "b", "c"]
    for name, fit in fits.items():
        assert_same(fit, fit_arima(frame[name], AR1, **options))
    pd.testing.assert_frame_equal(fits["c"].forecast(2), fit_arima(frame["c"], AR1, **options).forecast(2))


def test_no_option_of_fit_arima_is_left_out():
    ours = inspect.signature(fit_many).parameters
    for name, option in list(inspect.signature(fit_arima).parameters.items())[2:]:
        assert ours[name].default == (None if name == "drift" else option.default)  # which may be chosen


def test_arrays_lists_and_generators_are_keyed_by_position():
    y = columns(100, 3)
    for series in (y, np.ma.masked_invalid(y), list(y.T), y.T.tolist(), (column for column in y.T)):
        fits = fit_many(series, AR1)
        assert list(fits) == [0, 1, 2]
        assert_same(fits[2], fit_arima(y[:, 2], AR1))


def test_each_series_keeps_its_own_times(frame):
    daily = frame.sort_index()["a"]
    series = {
        "daily": daily,
        "zoned": daily.tz_localize("UTC"),
        "monthly": daily.set_axis(pd.period_range("1980-01", periods=len(daily), freq="M")),
        "nullable": daily.astype("Float64"),
        "short": daily[:80],
        "array": daily.to_numpy(),
    }
    for name, fit in fit_many(series, AR1).items():
        pd.testing.assert_frame_equal(fit.forecast(2), fit_arima(series[name], AR1).forecast(2))


def test_a_groupby_is_keyed_by_group(frame):
    long = frame.melt(var_name="site", ignore_index=False)
    assert_same(fit_many(long.groupby("site")["value"], AR1)["b"], fit_arima(frame["b"], AR1))


def test_a_shared_index_is_put_on_its_grid_once(frame, monkeypatch):
    calls, infer = [], TimeGrid.infer
    monkeypatch.setattr(TimeGrid, "infer", lambda *arguments: calls.append(1) or infer(*arguments))
    fit_many(frame, AR1)
    fit_many({name: frame[name].copy() for name in frame}, AR1)
    assert len(calls) == 2


def test_inputs_may_be_shared_or_each_series_own(frame):
    rain = {name: pd.DataFrame(columns(397, 1, ord(name)), frame.index, ["rain"]) for name in frame}
    shared, own = (fit_many(frame, AR1, inputs=inputs, lags=[0, 1]) for inputs in (rain["a"], rain.get))
    for name in frame:
        assert_same(shared[name], fit_arima(frame[name], AR1, inputs=rain["a"], lags=[0, 1]))
        assert_same(own[name], fit_arima(frame[name], AR1, inputs=rain[name], lags=[0, 1]))
    del rain["b"]
    with pytest.warns(KalrecWarning, match=r"For 'b': its inputs are \[\]"):
        assert list(fit_many(frame, AR1, inputs=rain.get)) == ["a", "c"]


def test_failures_are_set_aside_with_one_warning(frame):
    frame = frame.assign(flat=1.0, empty=np.nan, text="x")[["flat", "a", "empty", "text", "b"]]
    with pytest.warns(KalrecWarning, match="3 of 5 series failed.*'flat'.*constant") as caught:
        fits = fit_many(frame, AR1)
    assert [warning.filename for warning in caught] == [__file__]
    assert list(fits) == list(fits.to_frame().index) == ["a", "b"]
    assert list(fits.errors) == ["flat", "empty", "text"]
    assert all(isinstance(error, InputError) for error in fits.errors.values())
    assert "flat" not in fits
    with pytest.raises(KeyError, match="constant"):
        fits["flat"]
    assert repr(pickle.loads(pickle.dumps(fits))) == "<ArimaFits: 2 fitted (0 with warnings), 3 failed>"


def test_a_table_of_no_fits_has_its_columns(frame):
    with pytest.warns(KalrecWarning, match="2 of 2"):
        table = fit_many([[], [1.0]], AR1).to_frame()
    assert table.empty
    assert list(table) == list(fit_many(frame, AR1).to_frame())


def test_a_doubt_about_a_shared_index_is_a_doubt_about_each_series():
    with pytest.warns(KalrecWarning, match="3 of 3 fits have warnings"):
        fits = fit_many(pd.DataFrame(columns(200, 3)).dropna(), AR1)
    assert fits.to_frame()["warning"].str.contains("skips some numbers").all()


def test_the_table_holds_each_fit(frame):
    fits = fit_many(frame, (2, 0, 0), transform="boxcox")
    row, fit = fits.to_frame().loc["b"], fits["b"]
    assert row[fit.param_names].tolist() == fit.params.tolist()
    assert row[[f"{name}_se" for name in fit.param_names]].tolist() == fit.bse.tolist()
    for name in ("boxcox_power", "llf", "aic", "bic", "nobs", "converged"):
        assert row[name] == getattr(fit, name)


def test_fits_do_not_share_the_users_memory():
    y = columns(100, 2)
    fits = [fit_many(series, AR1)[0] for series in (y, pd.DataFrame(y, copy=False))]
    before = y[:, 0].copy()
    y[:] = 0
    for fit in fits:
        np.testing.assert_array_equal(fit.observed, before)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (np.arange(9.0), {}, "use fit_arima"),
        (pd.Series(np.arange(9.0)), {}, "use fit_arima"),
        (np.zeros((2, 2, 2)), {}, "use fit_arima"),
        ("flow.csv", {}, "use fit_arima"),
        (None, {}, "use fit_arima"),
        ({}, {}, "no series"),
        (pd.DataFrame(np.eye(2), columns=["a", "a"]), {}, "two columns are called 'a'"),
        (np.eye(9), {"workers": 0}, "workers must be at least 1"),
        (np.eye(9), {"executor": ThreadPoolExecutor}, "executor must be"),
        (np.eye(9), {"engine": "slow"}, "engine must be"),
        (np.eye(9), {"freq": "often"}, "freq"),
        (np.eye(9), {"fixed": {"ma.L1": 0}}, "fixed names"),
        (np.eye(9), {"start": [0.1, 0.2]}, "start must hold"),
    ],
)
def test_a_fault_in_the_arguments_is_raised_at_once(series, options, message):
    with pytest.raises(InputError, match=message):
        fit_many(series, AR1, **options)


def test_threads_take_long_series_only_and_keep_warnings_apart(monkeypatch):
    seen, fit_model = set(), fitter.fit_model
    monkeypatch.setattr(fitter, "fit_model", lambda *given: seen.add(threading.current_thread()) or fit_model(*given))
    fit_many(columns(200, 20), AR1, start=[0.5], workers=4)
    assert seen == {threading.current_thread()}

    seen.clear()
    y = columns(60_000, 8)
    y[1::2, [2, 5]] = np.nan  # observed at every other step, which is warned of
    with pytest.warns(KalrecWarning, match="2 of 8"):
        threaded = fit_many(y, AR1, workers=4)
    assert threading.current_thread() not in seen
    assert list(threaded.warnings) == [2, 5]
    with pytest.warns(KalrecWarning):
        pd.testing.assert_frame_equal(threaded.to_frame(), fit_many(y, AR1, workers=1).to_frame(), check_exact=True)


def test_processes_return_fits_and_errors(frame):
    frame["flat"] = 1.0
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool, pytest.warns(KalrecWarning):
        fits = fit_many(frame, AR1, executor=pool)
    assert isinstance(fits.errors["flat"], InputError)
    assert_same(fits["c"], fit_arima(frame["c"], AR1))


def test_a_lost_batch_costs_only_its_own_series(frame):
    class LosesTheSecond:
        batches = 0

        def submit(self, work):
            self.batches += 1
            future = Future()
            future.set_exception(OSError("gone")) if self.batches == 2 else future.set_result(work())
            return future

    with pytest.warns(KalrecWarning, match="For 'b': gone"):
        assert list(fit_many(frame, AR1, executor=LosesTheSecond())) == ["a", "c"]
