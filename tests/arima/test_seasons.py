"""Long and several seasons, judged against repeating the last one."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import draws
import kalrec
from kalrec._core.errors import held_warnings
from kalrec._core.record import build_record
from kalrec.arima._select.evolution import evolution
from kalrec.arima._select.patterns import best_partitions
from kalrec.arima._select.seasons import sampled_cycle
from kalrec.arima._specify.levels import places


def office(t):
    return 10.0 * ((t % 24 >= 9) & (t % 24 < 17) & (t % 168 < 120))


def rmse(forecast, truth):
    return np.sqrt(np.mean((np.asarray(forecast) - np.asarray(truth)) ** 2))


JAGGED = 4 * np.random.default_rng(9).standard_normal(52)


@pytest.mark.parametrize(
    ("pattern", "season", "cycles", "missing"),
    [
        (office, 168, 4, 0.0),
        (office, 168, 1.5, 0.0),
        (lambda t: office(t) + 0.02 * t, 168, 3, 0.3),
        (lambda t: 40.0 * (t % 52 == 20), 52, 3, 0.0),
        (lambda t: 5 * np.sin(2 * np.pi * t / 24), 168, 3, 0.1),
        (lambda t: JAGGED[t % 52], 52, 6, 0.1),
        (lambda t: JAGGED[t % 52] * (1 + t / 200), 52, 7, 0.0),
    ],
)
def test_it_beats_repeating_the_last_season(pattern, season, cycles, missing):
    rng, n = np.random.default_rng(0), int(season * cycles)
    y = pattern(np.arange(n + season)) + rng.standard_normal(n + season)
    forecast = kalrec.auto_arima(draws.with_gaps(rng, y[:n].copy(), missing), period=season).forecast(season)
    assert rmse(forecast["mean"], y[n:]) < rmse(y[n - season : n], y[n:])
    assert ((forecast["lower"] < y[n:]) & (y[n:] < forecast["upper"])).mean() > 0.85


def test_dated_hours_get_the_week_and_the_fit_does_all_that_others_do(tmp_path):
    rng, hours = np.random.default_rng(1), pd.date_range("2024", periods=5 * 168, freq="h")
    truth = pd.Series(office(np.arange(hours.size)), hours)
    y = pd.Series(draws.with_gaps(rng, truth.to_numpy() + rng.standard_normal(hours.size), 0.1), hours)
    fit = kalrec.auto_arima(y[:-200])
    assert "Pattern of 168 steps" in fit.summary()
    assert rmse(fit.interpolate()["mean"][y.isna()[:-200]], truth[:-200][y.isna()]) < 0.3
    fit.save(tmp_path / "fit.json")
    for copy in kalrec.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert_frame_equal(copy.append(y[-200:-100]).forecast(100), fit.append(y[-200:-100]).forecast(100))
    assert rmse(fit.append(y[-200:-100]).forecast(100)["mean"], truth[-100:]) < 0.3


@pytest.mark.parametrize("years", [2, 4, 9])
def test_dated_weeks_keep_a_peak_of_one_week(years):
    weeks = pd.date_range("2005-03-06", periods=52 * (years + 1), freq="W")
    christmas = (weeks.month == 12) & (weeks.day >= 19) & (weeks.day <= 25)
    for peak in christmas, np.arange(weeks.size) % 52 == 30:
        y = pd.Series(40.0 * peak + np.random.default_rng(years).standard_normal(weeks.size), weeks)
        assert rmse(kalrec.auto_arima(y[:-52]).forecast(52)["mean"], y[-52:]) < rmse(y[-104:-52], y[-52:])


def dated_peak(start, years, seed=0):
    weeks = pd.date_range(start, periods=52 * (years + 1), freq="W")
    peak = (weeks.month == 6) & (weeks.day >= 10) & (weeks.day <= 16)
    return pd.Series(40.0 * peak + np.random.default_rng(seed).standard_normal(weeks.size), weeks)


@pytest.mark.parametrize("period", [None, 52, 52.18])
@pytest.mark.parametrize(("start", "years"), [("2001", 8), ("2003", 8), ("2006", 3), ("2004", 5)])
def test_a_peak_that_keeps_its_date_is_found_whatever_the_year_is_called(start, years, period):
    y = dated_peak(start, years)
    assert rmse(kalrec.auto_arima(y[:-52], period=period).forecast(52)["mean"], y[-52:]) < 1.2  # the noise is 1


def test_a_peak_that_has_always_kept_its_week_is_not_moved_to_a_date():
    weeks = pd.date_range("2001", periods=7 * 52, freq="W")  # six peaks fill a week of dates, and the next is outside
    y = pd.Series(40.0 * (np.arange(weeks.size) % 52 == 20) + np.random.default_rng(0).standard_normal(7 * 52), weeks)
    assert rmse(kalrec.auto_arima(y[:-52]).forecast(52)["mean"], y[-52:]) < 1.2


def test_weekly_dates_that_fill_the_year_allow_no_wave_shorter_than_two_weeks():
    record = build_record(dated_peak("2001", 8), None, None)
    assert sampled_cycle(None, np.arange(record.y.size), record, limit=52).most_harmonics == 26


def test_two_periods_that_do_not_divide_each_other():
    t = np.arange(1200)
    truth = 3.0 * (t % 7 > 4) + 4 * np.sin(2 * np.pi * t / 365.25)
    y = truth + np.random.default_rng(0).standard_normal(t.size)
    assert rmse(kalrec.auto_arima(y[:1100], period=[365.25, 7]).forecast(100)["mean"], truth[1100:]) < 0.3


def test_a_holiday_keeps_its_date_through_leap_years():
    days = pd.date_range("2017", "2020-12-31")
    y = pd.Series(
        20.0 * (days.strftime("%m-%d") == "12-25") + np.random.default_rng(0).standard_normal(days.size), days
    )
    assert kalrec.auto_arima(y[:"2020-11-30"]).forecast(31)["mean"].idxmax() == pd.Timestamp("2020-12-25")
    assert places(None, build_record(y, None, None), days.size)[-1] == 364


def test_a_flood_that_comes_once_is_no_season():
    for seed in range(4):
        y = draws.series(np.random.default_rng(seed), 208, [0.6])
        y[70:73] += [30, 15, 6]
        with pytest.warns(kalrec.KalrecWarning, match="position 70 .* outliers=True"):
            assert kalrec.auto_arima(y, period=52).forecast(52)["mean"].max() < 3


def test_a_place_never_sampled_in_a_jagged_season_gets_the_mean(tmp_path):
    y = np.tile(JAGGED, 3) + 0.3 * np.random.default_rng(0).standard_normal(156)
    y[30::52] = np.nan
    with pytest.warns(kalrec.KalrecWarning, match="weights for 153 values"):
        kalrec.auto_arima(y, period=52).save(tmp_path / "fit.json")
    assert kalrec.load(tmp_path / "fit.json").forecast(52)["mean"].iloc[30] == pytest.approx(JAGGED.mean(), abs=0.5)


def test_an_input_that_repeats_keeps_its_effect_and_a_power_is_found():
    rng, t = np.random.default_rng(0), np.arange(260)
    x = np.sin(2 * np.pi * t / 52) + 0.5 * rng.standard_normal(t.size)
    y = np.exp(0.5 * x + 2.0 * (t % 52 == 9) + 0.1 * rng.standard_normal(t.size))
    assert kalrec.auto_arima(y, x, period=52, transform="log").input_coefs == pytest.approx([0.5], abs=0.03)
    assert abs(kalrec.auto_arima(y, x, period=52, transform="boxcox").boxcox_power) < 0.15


def test_the_partition_is_the_best_of_all():
    rng = np.random.default_rng(0)
    counts, means = rng.integers(1, 4, 8).astype(float), 2 * rng.standard_normal(8)

    def cost(starts):
        which = np.cumsum(starts) - 1
        levels = np.bincount(which, counts * means) / np.bincount(which, counts)
        return counts @ (means - levels[which]) ** 2 + 3 * sum(starts)

    best = min(((True, *rest) for rest in itertools.product([False, True], repeat=7)), key=cost)
    assert tuple(best_partitions(counts[None], (counts * means)[None], np.array([3.0]))[0, 0]) == best


def test_the_walks_side_by_side_are_the_seasonal_arima_filter():
    rng = np.random.default_rng(0)
    y = draws.with_gaps(rng, 0.7 * rng.standard_normal((20, 6)).cumsum(axis=0).ravel() + rng.standard_normal(120), 0.2)
    times = np.flatnonzero(np.isfinite(y))
    best = evolution(y[times], times, 6)
    fit = kalrec.fit_arima(y, (0, 0, 0), seasonal_order=(0, 1, 1, 6), fixed={"ma.S.L6": best.seasonal_ma})
    assert_allclose(best.innovations, fit.resid[times], atol=1e-9)


@pytest.mark.parametrize("period", [[], [7, 0], [7, "year"], range(2, 20), [7, np.inf]])
def test_bad_periods_are_refused(period):
    with pytest.raises(kalrec.InputError, match="period"):
        kalrec.auto_arima(JAGGED, period=period)


@pytest.mark.parametrize(
    ("pattern", "period", "cycles"), [(office, 168, 4), (lambda t: JAGGED[t % 52], 52, 5), (office, 168, 2)]
)
def test_a_keying_error_that_could_hide_a_season_is_named_with_its_cure(pattern, period, cycles):
    t = np.arange((cycles + 1) * period)
    y, future = np.split(pattern(t) + np.random.default_rng(0).standard_normal(t.size), [-period])
    y[70] += 1000
    with held_warnings() as said:
        kalrec.auto_arima(y, period=period)
    assert any("position 70 " in each and "outliers=True" in each for each in said)
    with held_warnings() as said:
        fit = kalrec.auto_arima(y, period=period, outliers=True)
    assert not any("outliers=True" in each for each in said)
    assert rmse(fit.forecast(period)["mean"], future) < 1.6  # repeating a clean season gives the root of 2
