import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal

from kalrec import InputError, KalrecWarning
from kalrec._core.timegrid import TimeGrid

N = 400


def dates(start, freq, **options):
    return pd.date_range(start, periods=N, freq=freq, name="when", **options)


def stamps(*labels):
    return pd.to_datetime(list(labels), format="ISO8601")


REGULAR = {
    "seconds": (dates("2020-01-01", "10s", unit="s"), "10 seconds"),
    "nanosecond unit": (dates("2020-01-01 00:07", "15min", unit="ns"), "15 minutes"),
    "days at nine": (dates("2020-01-01 09:00", "D"), "1 day"),
    "before 1677": (dates("1500-01-01", "D", unit="s"), "1 day"),
    "weeks": (dates("2020-01-01", "W-WED"), "1 week"),
    "four weeks": (dates("2021-02-01", "28D"), "4 weeks"),
    "month starts": (dates("1950-01-01", "MS"), "1 month"),
    "month ends": (dates("1950-02-28", "ME"), "1 month"),
    "15ths": (dates("1950-01-01", "MS") + pd.Timedelta(days=14, hours=12), "1 month"),
    "28ths": (dates("1950-02-01", "MS") + pd.Timedelta(days=27), "1 month"),
    "30ths": (dates("1950-02-01", "MS").map(lambda day: day.replace(day=min(30, day.days_in_month))), "1 month"),
    "quarter ends": (dates("1900-06-30", "QE"), "1 quarter"),
    "water years": (dates("1700-09-30", "YE-SEP"), "1 year"),
    "hours as the clocks go back": (dates("2021-11-01", "h", tz="America/New_York"), "1 hour"),
    "local days": (dates("2021-01-01", "D", tz="Europe/Oslo"), "1 day"),
    "UTC days seen locally": (dates("2021-01-01", "D", tz="UTC").tz_convert("Europe/Oslo"), "1 day"),
    "local six hours": (dates("2021-03-01", "6h").tz_localize("Europe/Oslo"), "6 hours"),
    "local months": (dates("1990-01-01", "MS", tz="Europe/Oslo"), "1 month"),
    "monthly periods": (dates("1990-01-01", "MS").to_period("M"), "1 month"),
    "fiscal quarters": (pd.period_range("1990Q1", periods=N, freq="Q-SEP"), "1 quarter"),
    "date objects": (pd.Index(dates("2020-01-01", "D").date, name="day"), "1 day"),
    "ISO days": (dates("2020-01-01", "D").strftime("%Y-%m-%d"), "1 day"),
    "ISO months": (dates("1990-01-01", "MS").strftime("%Y-%m"), "1 month"),
    "ISO hours": (dates("2020-01-01", "h").strftime("%Y-%m-%dT%H:%MZ"), "1 hour"),
    "ISO offsets": (dates("2020-01-01", "h").strftime("%Y-%m-%dT%H:%M:%S+02:00"), "1 hour"),
    "durations": (pd.timedelta_range("0s", periods=N, freq="5min"), "5 minutes"),
    "years": (pd.Index(np.arange(N) + 1600, name="year"), "1 year"),
    "float decades": (pd.Index(10.0 * np.arange(N), name="Year"), "10 years"),
}


@pytest.mark.parametrize(("full", "spacing"), REGULAR.values(), ids=REGULAR)
def test_recovers_a_grid_from_some_of_its_rows(full, spacing):
    rng = np.random.default_rng(0)
    kept = np.r_[2, np.sort(rng.choice(np.arange(3, N - 20), 150, replace=False))]
    if full.dtype.kind not in "if":
        rng.shuffle(kept)
    grid = pickle.loads(pickle.dumps(TimeGrid.infer([full[kept]])))
    assert grid.spacing == spacing
    assert_array_equal(grid.positions(full[kept]), kept - 2)
    assert_array_equal(grid.positions(full), np.arange(N) - 2)
    labels = grid.labels(-2, N - 2)
    assert (labels.tolist(), labels.dtype, labels.name) == (full.tolist(), full.dtype, full.name)
    assert len(grid.labels(3, 3)) == len(grid.positions(full[:0])) == 0


@pytest.mark.parametrize("freq", ["B", "2B", "BME", "SMS", "bh", "ME", "D", pd.offsets.CDay(holidays=["2020-01-20"])])
@pytest.mark.parametrize("zone", [None, "Europe/Oslo"])
def test_follows_the_freq_of_the_index(freq, zone):
    full = dates("2020-01-01", freq, tz=zone)[:90]
    grid = TimeGrid.infer([full[5:60], full[::3]])
    assert_array_equal(grid.positions(full), np.arange(90) - 5)
    assert_index_equal(grid.labels(-5, 85), full)
    assert grid.labels(0, 9).freq == full.freq
    assert_array_equal(TimeGrid.infer([full[::-1]]).positions(full), np.arange(90))


def test_inputs_refine_the_grid_and_may_start_earlier():
    weekly, daily = dates("2020-01-08", "7D")[:5], dates("2020-01-01", "D")
    grid = TimeGrid.infer([weekly, daily.strftime("%Y-%m-%d")])
    assert_array_equal(grid.positions(weekly), [0, 7, 14, 21, 28])
    assert grid.positions(daily)[0] == -7


def test_time_zones_are_joined_by_the_instant():
    hours = dates("2020-01-01", "h", tz="Asia/Tokyo")
    assert_array_equal(TimeGrid.infer([hours]).positions(hours.tz_convert("UTC")), np.arange(N))


def test_grab_samples_give_a_daily_grid():
    grid = TimeGrid.infer([stamps("2020-01-03", "2020-01-20", "2020-03-02", "2020-07-19")])
    assert grid.spacing == "1 day"


def test_nearly_monthly_dates_are_pointed_out():
    with pytest.warns(KalrecWarning, match="to_period"):
        TimeGrid.infer([stamps("2020-01-16", "2020-02-15", "2020-03-16", "2020-04-16")])


@pytest.mark.parametrize(
    "index",
    [
        stamps("2020-01-03 09:12", "2020-01-20 14:35", "2020-01-20 14:36", "2020-03-02 10:00"),
        stamps("2020-01-01 09:00", "2020-01-02 09:15", "2020-01-03 08:30", "2020-01-04 09:00"),
        dates("2020-01-01", "h").append(stamps("2020-01-02 10:30")),
    ],
)
def test_odd_times_need_a_freq(index):
    with pytest.raises(InputError, match=r"irregular.*freq="):
        TimeGrid.infer([index])
    assert TimeGrid.infer([index], "min").spacing == "1 minute"


@pytest.mark.parametrize(
    ("index", "freq", "positions"),
    [
        (stamps("2020-01-15", "2020-07-15"), "M", [0, 6]),
        (stamps("2020-02-29", "2020-08-31"), "Q", [0, 2]),
        (stamps("2020-10-01", "2022-10-01"), "A", [0, 2]),
        (stamps("2020-10-01", "2024-10-01"), "2Y", [0, 2]),
        (stamps("2020-01-01", "2020-01-15"), "W", [0, 2]),
        (stamps("2020-01-01", "2020-01-02"), "H", [0, 24]),
        (stamps("2020-01-01", "2020-01-02"), datetime.timedelta(hours=6), [0, 4]),
        (stamps("2020-01-03", "2020-01-06"), "B", [0, 1]),
        (pd.PeriodIndex(["2020-01", "2020-07"], freq="M"), "Q", [0, 2]),
        (pd.Index([1990, 1994]), "Y", [0, 4]),
        (pd.Index([0, 4, 6]), 1, [0, 4, 6]),
    ],
)
def test_freq_is_anchored_on_the_data(index, freq, positions):
    assert_array_equal(TimeGrid.infer([index], freq).positions(index), positions)


def test_numbers_skipped_by_an_unnamed_index_are_gaps_with_a_warning():
    index = pd.Series([1, np.nan, 2, 3]).dropna().index
    with pytest.warns(KalrecWarning, match="reset_index"):
        assert_array_equal(TimeGrid.infer([index]).positions(index), [0, 2, 3])


@pytest.mark.parametrize(
    ("index", "freq", "message"),
    [
        (pd.Index([]), None, "empty"),
        (pd.Index([3, 1, 2]), None, "1 follows 3.*sort_index.*reset_index"),
        (pd.Index(["a", "b"]), None, "'a' is not a time.*reset_index"),
        (pd.Index(["01/02/2020", "02/02/2020"]), None, "to_datetime"),
        (pd.Index(["2020-02-28", "2020-02-30"]), None, "2020-02-30"),
        (pd.Index([True, False]), None, "not times"),
        (pd.Index([1990.0, 1990.25]), None, "1990.25"),
        (pd.MultiIndex.from_tuples([(1, 2)]), None, "droplevel"),
        (stamps("2020-01-01", None), None, "position 1 is missing"),
        (stamps("2020-01-01", "2020-01-02", "2020-01-02"), None, "2020-01-02 is duplicated"),
        (stamps("2020-01-01", "2020-02-02"), "M", "2020-02-02 is not on the grid"),
        (stamps("2020-01-04", "2020-01-06"), "B", "2020-01-04 is not on the grid"),
        (stamps("1920-01-01", "2020-01-01"), "s", "limit"),
        (stamps("1920-01-01", "2020-01-01"), pd.DateOffset(seconds=1), "limit"),
        (pd.Index([0, 1, 10**12], name="t"), None, "limit"),
        (stamps("2020-01-01"), 2, "needs a unit"),
        (stamps("2020-01-01"), "15m", "15min"),
        (stamps("2020-01-01"), "often", "freq must be"),
        (stamps("2020-01-01"), "0D", "freq must be"),
        (pd.Index([1, 2]), "D", "give an integer"),
        (pd.Index([1, 2]), 0, "at least 1"),
    ],
)
def test_refusals_name_the_cause(index, freq, message):
    with pytest.raises(InputError, match=message):
        TimeGrid.infer([index], freq)


@pytest.mark.parametrize(
    "other", [pd.RangeIndex(3), dates("2020-01-01", "D", tz="UTC"), dates("2020-01-01", "D").to_period()]
)
def test_labels_of_another_kind_are_refused(other):
    with pytest.raises(InputError, match="cannot be matched"):
        TimeGrid.infer([dates("2020-01-01", "D")]).positions(other)


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
@pytest.mark.parametrize("freq", ["15min", "D", "7D", "36h", "28D", "-1D", "B", "W", "MS"])
@pytest.mark.parametrize("declared", [True, False])
def test_the_short_cut_for_even_dates_gives_the_inferred_grid_or_nothing(freq, unit, declared):
    index = pd.date_range("2021-02-01 06:00", periods=12, freq=freq, unit=unit, name="when")
    index = index if declared else pd.DatetimeIndex(index.to_numpy(), name="when")
    if freq in ("15min", "D", "7D", "36h") or (freq == "W" and not declared):
        grid = TimeGrid.if_even(index)
        assert grid == TimeGrid.infer([index])
        pd.testing.assert_index_equal(grid.labels(2, 12), index[2:])
        assert grid.labels(2, 12).freq == index.freq
    else:
        assert TimeGrid.if_even(index) is None
    assert TimeGrid.if_even(index.delete(3)) is None
    assert TimeGrid.if_even(index.tz_localize("Europe/Oslo")) is None


@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("start", ["2021-02-01", "2262-04-06"])
def test_even_labels_have_the_length_asked_for_even_where_nanoseconds_end(start, count):
    labels = TimeGrid.infer([pd.date_range(start, periods=4, unit="ns")]).labels(4, 4 + count)
    days = np.datetime64(start) + np.arange(4, 4 + count).astype("timedelta64[D]")
    assert list(labels.strftime("%F")) == [str(day) for day in days]
