import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import draws
import kalrec
from kalrec._core.documents import checksum
from locations import REFERENCE

N = 60
VALUES = 20 + draws.with_gaps(np.random.default_rng(1), draws.series(np.random.default_rng(0), N, [0.6]), 0.2)
X = np.random.default_rng(2).standard_normal(N + 5)
KEPT = REFERENCE / "saved_fits"


def dates(freq, start="2020-02-03", **options):
    return pd.date_range(start, periods=N, freq=freq, **options)


INDEXES = {
    "row numbers": pd.RangeIndex(N),
    "years": pd.Index(np.arange(N) * 5 + 1700, name="year"),
    "floats": pd.Index(np.arange(N) - 7.0, name=3),
    "days, some absent": dates("D", name="día")[np.arange(N) % 7 != 3].append(dates("D", "2021-01-01")[:9]),
    "seconds before 1677": pd.DatetimeIndex(np.arange(N).astype("m8[D]") + np.datetime64("1200-01-01T00:00:00")),
    "milliseconds": dates("250ms", unit="ms"),
    "nanosecond unit": dates("W-WED", unit="ns"),
    "hours as the clocks go back": dates("h", "2021-10-30", tz="Europe/Oslo"),
    "from the repeated hour": dates("h", "2021-10-31 01:00", tz="UTC").tz_convert("Europe/Oslo"),
    "local days": dates("D", "2021-02-01 02:30", tz="UTC")
    .tz_localize(None)
    .shift(42, "D")
    .tz_localize("Europe/Lisbon"),
    "UTC": dates("15min", tz="UTC"),
    "fixed offset": dates("h", tz=datetime.timezone(datetime.timedelta(hours=-3, minutes=-30), "NST")),
    "month ends": dates("ME"),
    "the 30th": pd.DatetimeIndex([pd.Timestamp("2001-01-30 09:00") + pd.DateOffset(months=k) for k in range(N)]),
    "fiscal quarters": dates("QS-OCT"),
    "business days": dates("B", tz="Asia/Tokyo"),
    "business hours": dates(pd.offsets.BusinessHour(start="08:00", end="12:00"), "2020-02-03 08:00"),
    "holidays": dates(pd.offsets.CustomBusinessDay(weekmask="Mon Tue Sun", holidays=["2020-02-10", "2020-06-29"])),
    "half months": dates("SMS"),
    "third Fridays": dates("WOM-3FRI"),
    "date offset": dates(pd.DateOffset(months=2)),
    "monthly periods": pd.period_range("1949-01", periods=N, freq="M"),
    "fiscal periods": pd.period_range("1949Q1", periods=N, freq="Q-SEP", name="quarter"),
    "weekly periods": pd.period_range("1949-01-01", periods=N, freq="W-TUE"),
    "two-hour periods": pd.period_range("1949-01-01", periods=N, freq="2h"),
    "durations": pd.timedelta_range("-90s", periods=N, freq="30s"),
    "date objects": pd.Index(dates("D").date),
    "text months": dates("MS").strftime("%Y-%m"),
    "text with offsets": dates("h", tz="Etc/GMT+4").map(pd.Timestamp.isoformat),
    "text in UTC": dates("h").strftime("%Y-%m-%dT%H:%MZ"),
}
if not pd.__version__.startswith("2."):  # pandas 2 cannot use dateutil 4's zones
    INDEXES["dateutil zone"] = dates("D", tz="dateutil/America/Denver")
MODELS = {
    "white noise": {"order": (0, 0, 0)},
    "seasonal": {"order": (1, 1, 0), "seasonal_order": (0, 1, 1, 4), "transform": "log"},
    "harmonics": {"order": (1, 0, 0), "harmonics": {7.5: 2, 30: 1}, "drift": True, "transform": 0.5},
    "estimated power": {"order": (1, 0, 0), "transform": "boxcox"},
    "measured": {"order": (0, 1, 0), "measurement_error": True, "engine": "damsleth"},
    "fixed": {"order": (2, 0, 1), "fixed": {"ar.L1": 0, "mean": 20, "measurement_variance": 0.1}},
    "inputs": {"order": (1, 0, 0), "inputs": {"b": X[:N], "a": X[:N] ** 2}, "lags": {"b": [2, 0]}},
    "singular": {"order": (4, 0, 4)},
}


def reloaded(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    return kalrec.load(str(tmp_path / "fit.json"))


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_every_kind_of_time_comes_back(index, tmp_path):
    y = pd.Series(VALUES, index)
    fit = kalrec.fit_arima(y, (1, 0, 0))
    again = reloaded(fit, tmp_path)
    before, after = (pd.concat([each.interpolate(), each.forecast(400)]) for each in (fit, again))
    assert_array_equal(after, before)
    assert after.index.astype(str).equals(before.index.astype(str))
    assert (after.index.name, type(after.index)) == (before.index.name, type(before.index))
    assert getattr(again.forecast(2).index, "freq", None) == getattr(fit.forecast(2).index, "freq", None)
    assert again.append(y[-5:]).summary() == fit.append(y[-5:]).summary()
    text = (tmp_path / "fit.json").read_text()
    reloaded(again, tmp_path)
    assert (tmp_path / "fit.json").read_text() == text


@pytest.mark.filterwarnings("ignore::kalrec.KalrecWarning")
@pytest.mark.parametrize("options", MODELS.values(), ids=MODELS)
def test_every_kind_of_model_comes_back_to_the_bit(options, tmp_path):
    fit = kalrec.fit_arima(VALUES, **options)
    again = reloaded(fit, tmp_path)
    future = {"a": X[N:], "b": X[N:]} if "inputs" in options else None
    assert_frame_equal(again.forecast(5, future), fit.forecast(5, future), check_exact=True)
    assert_array_equal(*(each.simulate(5, 3, 1, inputs=future, whole_record=True) for each in (again, fit)))
    assert_array_equal(again.bse, fit.bse)
    assert_allclose(again.cov_params(), fit.cov_params(), rtol=1e-14)
    assert (again.summary(), again.aic, again.engine) == (fit.summary(), fit.aic, fit.engine)


def test_inputs_beyond_the_series_are_kept(tmp_path):
    x = pd.Series(X, pd.date_range("2020-02-01", periods=N + 5), name="x")
    with pytest.warns(kalrec.KalrecWarning, match="of the year unseen"):
        fit = kalrec.fit_arima(pd.Series(VALUES, dates("D")), (1, 0, 0), inputs=x, lags=[-1, 2], harmonics=1)
    assert_frame_equal(reloaded(fit, tmp_path).forecast(2), fit.forecast(2), check_exact=True)


@pytest.mark.parametrize("name", json.loads((KEPT / "forecasts.json").read_text()))
def test_files_of_every_version_still_load(name):
    expected = json.loads((KEPT / "forecasts.json").read_text())[name]
    forecast = kalrec.load(KEPT / name).forecast(3)
    assert forecast.index.astype(str).tolist() == expected.pop("time")
    assert_allclose(forecast, pd.DataFrame(expected), rtol=1e-9)  # another processor may round differently


def test_layout_and_line_ends_may_change(tmp_path):
    text = json.dumps(json.loads((KEPT / "ozone.json").read_text()), indent=4, sort_keys=True)
    (tmp_path / "fit.json").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert kalrec.load(tmp_path / "fit.json").summary() == kalrec.load(KEPT / "ozone.json").summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"version": 1', '"version": 3'), "newer.*upgrade"),
        (lambda text: text.replace('"drift": false', '"drift": true'), "edited or damaged"),
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: '{"order": [1, 0, 0]}', "not a fit"),
        (lambda text: '{"format": ["kalrec-arima"]}', "not a fit"),
        (lambda text: text.replace("kalrec-arima", "kalrec-tides"), "kalrec-tides.*upgrade"),
    ],
)
@pytest.mark.parametrize("load", [kalrec.load, kalrec.arima.load])
def test_a_changed_file_is_refused(load, change, message, tmp_path):
    (tmp_path / "fit.json").write_text(change((KEPT / "ozone.json").read_text()))
    with pytest.raises(kalrec.InputError, match=message):
        load(tmp_path / "fit.json")


@pytest.mark.parametrize("name", json.loads((KEPT / "forecasts.json").read_text()))
def test_a_kept_file_is_written_again_as_it_was(name, tmp_path):
    kalrec.arima.load(KEPT / name).save(tmp_path / name)
    assert (tmp_path / name).read_text() == (KEPT / name).read_text()


def places(value, path=()):
    """The path to each part of a document; of a list's items, to the first and the last."""
    keys = value if isinstance(value, dict) else {0, len(value) - 1} if isinstance(value, list) and value else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def load_with(name, path, value, tmp_path):
    """As another program might write it: wrong, but with the right checksum."""
    part = document = json.loads((KEPT / name).read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    del document["sha256"]
    (tmp_path / "fit.json").write_text(json.dumps(document | {"sha256": checksum(document)}))
    return kalrec.load(tmp_path / "fit.json")


@pytest.mark.filterwarnings("ignore::kalrec.KalrecWarning")
@pytest.mark.parametrize("name", ["ozone.json", "business_days.json", "airline.json", "terms.json"])
def test_any_wrong_field_gives_a_refusal_or_a_usable_fit(name, tmp_path):
    wrong, refused = [None, "x", -1, 0, 10**9, 10**400, 1e300, float("nan"), True, [], [[1]], {}], 0
    rng, paths = np.random.default_rng(0), list(places(json.loads((KEPT / name).read_text())))
    for path in paths:
        for choice in rng.choice(len(wrong), 2, replace=False):
            try:
                fit = load_with(name, path, wrong[choice], tmp_path)
                with np.errstate(all="ignore"):
                    assert len(fit.forecast(2)) == 2
            except kalrec.InputError:
                refused += 1
    assert refused > 1.5 * len(paths)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("estimates", "params", 0, "value"), 1.5, "not stationary"),
        (("estimates", "params", 0, "value"), 1.0, "do not give a likelihood"),
        (("estimates", "params", -1, "value"), -1.0, "variance"),
        (("model", "order"), [2, 0, 0], "must be ar.L1, ar.L2"),
        (("series", "values", 0), -1.0, "positive"),
        (("time", "zone"), "Mars/Olympus", "not known"),
    ],
)
def test_the_refusal_names_what_is_wrong(path, value, message, tmp_path):
    with pytest.raises(kalrec.InputError, match=message):
        load_with("ozone.json", path, value, tmp_path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.json").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(kalrec.InputError, match="No space"):
        kalrec.fit_arima(VALUES, (1, 0, 0)).save(tmp_path / "fit.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("path", ["absent.json", ".", 3, None, "a\0b"])
def test_a_bad_path_is_refused(path):
    with pytest.raises(kalrec.InputError):
        kalrec.load(path)
