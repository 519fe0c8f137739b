"""interpolate, simulate and append."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import dense
import draws
import kalrec


def random_fit(seed, n=90):
    rng = np.random.default_rng(seed)
    d, seasonal_d, period = seed % 3, seed // 3 % 2, int(rng.choice([3, 4, 12]))
    y = draws.with_gaps(rng, draws.seasonal_series(rng, n, d, seasonal_d, period)) + 100
    y[: seed % 7] = np.nan
    fixed = {"ar.L1": 0.7, "ma.L1": rng.choice([0.4, -1.0]), f"ma.S.L{period}": -0.5, "sigma2": 2.0}
    fixed["measurement_variance"] = 0.5 * (seed % 4 == 3)
    return y, kalrec.fit_arima(y, (1, d, 1), seasonal_order=(0, seasonal_d, 1, period), fixed=fixed)


@pytest.mark.parametrize("seed", range(36))
def test_interpolation_and_forecasts_are_the_dense_conditional(seed):
    y, fit = random_fit(seed)
    _, mean, covariance = dense.condition_fit(fit, np.r_[y, np.full(5, np.nan)] - fit.mean)
    filled, ahead = fit.interpolate(), fit.forecast(5)
    assert_allclose(np.r_[filled["mean"], ahead["mean"]], mean + fit.mean, rtol=0, atol=1e-7)
    assert_allclose(filled["se"], np.sqrt(np.diag(covariance))[:-5], rtol=1e-7, atol=1e-7)
    assert_allclose(ahead["se"] ** 2, np.diag(covariance)[-5:] + fit.measurement_variance, rtol=1e-7)


def test_a_long_outage_with_two_differences_keeps_its_digits():
    y = draws.series(np.random.default_rng(0), 400, ma=[0.3], d=2)
    y[60:340] = np.nan
    fit = kalrec.fit_arima(y, (0, 2, 1))
    _, mean, covariance = dense.condition_fit(fit, y)
    assert_allclose(fit.interpolate()[["mean", "se"]].T, [mean, np.sqrt(np.diag(covariance))], rtol=1e-7, atol=1e-7)


def test_a_random_walk_is_filled_by_a_brownian_bridge_however_long_the_record():
    rng = np.random.default_rng(0)
    y = draws.with_gaps(rng, rng.standard_normal(200_000).cumsum(), 0.9)
    fit, times = kalrec.fit_arima(y, (0, 1, 0)), np.flatnonzero(~np.isnan(y))
    filled, inside = fit.interpolate(), np.arange(times[0], times[-1])
    after = np.searchsorted(times, inside, side="right")
    since, until = inside - times[after - 1], times[after] - inside
    assert_allclose(filled["mean"], np.interp(np.arange(len(y)), times, y[times]), atol=1e-8)
    assert_allclose(filled["se"][inside] ** 2, fit.sigma2 * since * until / (since + until), atol=1e-8)


def test_samples_come_back_exactly_and_gaps_without_an_input_are_reported():
    air = kalrec.datasets.load("new_york_ozone")
    fit = kalrec.fit_arima(air["ozone_ppb"], (1, 0, 0), inputs=air["solar_langley"], transform="log")
    with pytest.warns(kalrec.KalrecWarning, match="2 of the 153 times are NaN, the first 1973-05-05"):
        filled = fit.interpolate()
    sampled = air["ozone_ppb"].notna()
    for name in "mean", "median", "lower", "upper":
        assert_array_equal(filled[name][sampled], air["ozone_ppb"][sampled])
    assert (filled["se"][sampled] == 0).all()
    assert filled.isna().any(axis=1).equals(~sampled & air["solar_langley"].isna())
    assert (filled["mean"] > filled["median"]).sum() == 35


def test_a_season_that_is_never_observed_is_nan_and_reported():
    y = draws.seasonal_series(np.random.default_rng(1), 80, 1, 1, 4)
    y[2::4] = np.nan
    fit = kalrec.fit_arima(y, (1, 1, 0), seasonal_order=(0, 1, 0, 4))
    for call in fit.interpolate, lambda: fit.forecast(8), lambda: pd.DataFrame(fit.simulate(8, 2)):
        with pytest.warns(kalrec.KalrecWarning, match="season is observed too seldom"):
            table = call()
        assert_array_equal(table.isna().any(axis=1), np.arange(len(table)) % 4 == 2)
    y[2] = 0.0
    assert np.isfinite(kalrec.fit_arima(y, (1, 1, 0), seasonal_order=(0, 1, 0, 4)).interpolate()).all(axis=None)


@pytest.mark.parametrize("whole_record", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_paths_have_the_dense_conditional_mean_and_covariance(seed, whole_record):
    y, fit = random_fit(seed, 60)
    _, mean, covariance = dense.condition_fit(fit, np.r_[y, np.full(4, np.nan)] - fit.mean)
    if not whole_record:
        mean, covariance = mean[-4:], covariance[-4:, -4:] + fit.measurement_variance * np.eye(4)
    count = 8000
    paths = fit.simulate(4, count, rng=seed, whole_record=whole_record)
    sd = np.sqrt(np.diag(covariance))
    assert (np.abs(paths.mean(axis=1) - mean - fit.mean) < 5 * sd / np.sqrt(count) + 1e-8).all()
    assert (np.abs(np.cov(paths) - covariance) < 5.5 * np.outer(sd, sd) * np.sqrt(2 / count) + 1e-8).all()


def test_paths_are_dated_seeded_and_in_the_datas_units():
    y = kalrec.datasets.load("new_york_ozone")["ozone_ppb"]
    fit = kalrec.fit_arima(y, (1, 0, 0), transform="log")
    paths = fit.simulate(2, 4000, rng=1, whole_record=True)
    assert_frame_equal(paths, fit.simulate(2, 4000, np.random.default_rng(1), whole_record=True))
    assert paths.loc[y.dropna().index].eq(y.dropna(), axis=0).all(axis=None)
    expected = pd.concat([fit.interpolate(), fit.forecast(2)])
    assert ((paths.mean(axis=1) - expected["mean"]).abs() <= 5 * expected["se"] / np.sqrt(4000)).all()


DAYS = pd.date_range("2020-01-01", periods=100)
X = pd.Series(np.random.default_rng(2).standard_normal(100), DAYS, name="rain")
Y = X + draws.with_gaps(np.random.default_rng(3), draws.series(np.random.default_rng(4), 100, [0.6], d=1), 0.2)
OPTIONS = {"order": (1, 1, 0), "lags": [0, 1], "drift": True}
HEAD = kalrec.fit_arima(Y[:70], inputs=X[:70], **OPTIONS)


@pytest.mark.parametrize(
    "append",
    [
        lambda: HEAD.append(Y[70:], X[70:]),
        lambda: HEAD.append(Y, X),
        lambda: HEAD.append(Y[70:].to_numpy(), X[70:].to_numpy()),
        lambda: HEAD.append(Y[85:], X).append(Y[70:85].dropna()),
        lambda: HEAD.append(Y[70:99], X).append(Y.iloc[99]),
    ],
)
def test_append_is_the_whole_record_at_the_old_estimates(append):
    whole, longer = kalrec.fit_arima(Y, inputs=X, fixed=HEAD.params, **OPTIONS), append()
    assert longer.params.equals(HEAD.params)
    assert (longer.llf, longer.nobs) == pytest.approx((whole.llf, whole.nobs))
    assert_frame_equal(longer.forecast(2, [1.0, 2.0]), whole.forecast(2, [1.0, 2.0]))
    assert len(HEAD.observed) == 70


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: HEAD.append(Y[70:]), "has the input 'rain'"),
        (lambda: HEAD.append(Y + 1, X), "already has"),
        (lambda: HEAD.append(Y.shift(-5, "D"), X), "before the record"),
        (lambda: HEAD.append([1.0, 2.0], [1.0]), "1 rows and y has 2"),
        (lambda: HEAD.append([np.inf], [1.0]), "infinite"),
        (lambda: HEAD.append([]), "nothing to append"),
        (lambda: HEAD.simulate(0, 5), "at least 1"),
        (lambda: HEAD.simulate(1, 5), "needs input"),
        (lambda: HEAD.simulate(10**6, 10**6), "in batches"),
        (lambda: HEAD.simulate(1, 5, rng="seed"), "rng must be"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        call()
