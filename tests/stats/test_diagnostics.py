import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import draws
import kalrec
from kalrec import InputError, KalrecWarning
from kalrec.arima._result.diagnostics import diagnose

AR1, ARMA21 = ([0.7], []), ([1.2, -0.4], [0.4])


def at_random(share):
    return lambda rng, n: rng.random(n) >= share


def weekly(rng, n):
    return np.arange(n) % 7 == 0


def roughly_weekly(rng, n):
    days = np.arange(3, n - 3, 7)
    return np.isin(np.arange(n), days + rng.integers(-1, 2, days.size))


def rejections(count, draw, sampling, p, q):
    """How often each test rejects an ARMA(p, q) fit at the 5% level."""
    rng, pvalues = np.random.default_rng(5), []
    for _ in range(count):
        y = draw(rng)
        with warnings.catch_warnings(action="ignore", category=KalrecWarning):  # every fit counts, doubtful or not
            fit = kalrec.fit_arima(np.where(sampling(rng, y.size), y, np.nan), (p, 0, q))
        checks = diagnose(fit.standardized_resid, n_arma_params=p + q)
        pvalues.append((checks.whiteness_pvalue, checks.normality_pvalue))
    assert not np.isnan(pvalues).any()
    return np.mean(np.less(pvalues, 0.05), axis=0)


@pytest.mark.parametrize(
    ("count", "model", "n", "sampling"),
    [
        pytest.param(2000, AR1, 1000, at_random(0.6), id="AR(1), 60% missing"),
        pytest.param(2000, ARMA21, 1000, at_random(0.6), id="ARMA(2,1), 60% missing"),
        pytest.param(500, AR1, 100, at_random(0.6), id="short"),
        pytest.param(500, AR1, 1461, at_random(0.82), id="82% missing"),
        pytest.param(500, AR1, 2000, at_random(0.95), id="95% missing"),
        pytest.param(500, AR1, 1000, weekly, id="weekly"),
        pytest.param(500, AR1, 1000, roughly_weekly, id="roughly weekly"),
    ],
)
def test_a_correct_model_is_rejected_about_one_time_in_twenty(count, model, n, sampling):
    ar, ma = model
    rates = rejections(count, lambda rng: draws.series(rng, n, ar, ma), sampling, len(ar), len(ma))
    assert (rates >= 0.02).all()
    assert (rates <= 0.09).all()


@pytest.mark.parametrize(
    ("model", "n", "sampling", "p"),
    [
        (([1.2, -0.6], []), 500, at_random(0.6), 1),
        (([-0.7], []), 500, at_random(0.6), 0),
        (([0.95], []), 3000, at_random(0.95), 0),
        (([1.9, -0.93], []), 2000, weekly, 1),
    ],
)
def test_too_low_an_order_is_caught(model, n, sampling, p):
    whiteness, _ = rejections(50, lambda rng: draws.series(rng, n, *model), sampling, p, 0)
    assert whiteness >= 0.9


@pytest.mark.parametrize("shocks", [lambda rng: rng.standard_t(3, 1000), lambda rng: rng.exponential(size=1000)])
def test_non_normal_shocks_fail_normality_alone(shocks):
    whiteness, normality = rejections(
        500, lambda rng: signal.lfilter([1], [1, -0.7], shocks(rng)), at_random(0.6), 1, 0
    )
    assert normality >= 0.95
    assert whiteness <= 0.1


def test_without_gaps_it_is_the_ljung_box_test():
    e = np.random.default_rng(0).standard_normal(80)
    c = np.correlate(e - e.mean(), e - e.mean(), "full")[79:]
    r = c[1:13] / c[0]
    q = 80 * 82 * np.sum(r**2 / (80 - np.arange(1, 13)))
    checks = diagnose(np.r_[np.nan, e], n_arma_params=2, lags=12)
    assert_allclose(checks.r, r, atol=1e-14)
    assert_allclose([checks.whiteness_statistic, checks.whiteness_df], [q, 10])
    assert_allclose([checks.whiteness_pvalue, checks.normality_pvalue], [stats.chi2.sf(q, 10), stats.shapiro(e).pvalue])
    assert_allclose([checks.skewness, checks.excess_kurtosis], [stats.skew(e), stats.kurtosis(e)])


def test_a_finer_grid_changes_only_the_lags():
    e = np.random.default_rng(1).standard_normal(150)
    daily = np.full(7 * 150, np.nan)
    daily[::7] = e
    coarse, fine = diagnose(e, n_arma_params=3), diagnose(daily, n_arma_params=3)
    assert_allclose(fine.whiteness_pvalue, coarse.whiteness_pvalue)
    assert_array_equal([fine.first_lag, fine.lag], [7 * coarse.lag] * 2)


def test_pooled_lags_hold_every_pair_once():
    rng = np.random.default_rng(2)
    e = draws.with_gaps(rng, rng.standard_normal(2000), 0.95)
    checks = diagnose(e, n_arma_params=1, lags=60)
    times = np.flatnonzero(~np.isnan(e))
    apart, x = times[:, None] - times, e[times] - np.nanmean(e)
    assert (checks.first_lag < checks.lag).any()
    assert checks.n_pairs.sum() == np.count_nonzero((apart > 0) & (apart <= 60))
    for first, last, r, count in zip(checks.first_lag, checks.lag, checks.r, checks.n_pairs, strict=True):
        later, earlier = (x[side] for side in np.nonzero((apart >= first) & (apart <= last)))
        assert later.size == count
        assert_allclose(r, later @ earlier / np.sqrt((later @ later) * (earlier @ earlier)), atol=1e-12)


def test_a_period_brings_two_seasons_into_the_test():
    rng = np.random.default_rng(3)
    e = draws.with_gaps(rng, draws.series(rng, 600, ma=[0] * 23 + [0.8]), 0.3)
    checks = diagnose(e, n_arma_params=0, period=12)
    assert checks.lag[-1] == 24
    assert checks.whiteness_pvalue < 1e-6


def test_a_long_record_has_a_calibrated_normality_test():
    e = np.random.default_rng(4).standard_normal(6000)
    assert_allclose(diagnose(e, n_arma_params=0).normality_pvalue, stats.normaltest(e).pvalue)


def test_too_little_to_test_is_said():
    with pytest.warns(KalrecWarning, match="too few"):
        checks = diagnose(np.array([0.3, np.nan, -1.0, 0.8, np.nan, 2.0]), n_arma_params=1)
    assert np.isnan(checks.whiteness_pvalue)
    assert "not tested" in repr(checks)
    assert checks.plot().axes[0].get_title("left") == "Whiteness: not tested"
    with pytest.raises(InputError, match="raise it"):
        diagnose(np.sin(np.arange(50.0)), n_arma_params=3, lags=3)
    with pytest.raises(InputError, match="at least 3"):
        diagnose(np.full(5, np.nan), n_arma_params=0)


def test_text_and_chart_show_the_verdicts():
    rng = np.random.default_rng(6)
    checks = diagnose(draws.with_gaps(rng, draws.series(rng, 400, [0.8]), 0.5), n_arma_params=0)
    assert "Whiteness  p < 0.001, rejected at 5%" in repr(checks)
    assert_array_equal(checks.plot().axes[1].lines[-1].get_ydata(), np.sort(checks.standardized)[: checks.nobs])
