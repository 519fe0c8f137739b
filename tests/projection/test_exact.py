import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import dense
import kalrec
from kalrec import project
from kalrec._core.errors import held_warnings
from kalrec._core.sampler import sample
from kalrec.legacy import projection
from locations import external

RATE = kalrec.datasets.load("us_unemployment")["unemployment_pct"]
ECONOMY = kalrec.datasets.load("us_economy")


def test_the_candidate_with_the_least_aicc_is_chosen_at_one_d():
    out = project(RATE, 6, rng=0)
    table = out.candidates
    assert (len(table), set(table.d)) == (14, {projection.findd(np.log(RATE)).ndd})
    contenders = table[table.verdict.str.match("chosen|AICc")]
    assert contenders.aicc.is_monotonic_increasing
    fit = kalrec.fit_arima(RATE, out.order, drift=True, transform="log")
    assert_allclose(table.aicc[0], fit.aicc)
    assert_allclose(out.most_likely, fit.forecast(6)["median"], rtol=1e-6)
    assert_allclose(pd.Series(out.params)[fit.param_names], fit.params, atol=1e-5)


def test_a_short_smooth_trend_is_differenced_though_findd_would_not():
    cpi = ECONOMY["cpi"].iloc[:26]
    assert projection.findd(np.log(cpi), 23).ndd == 0
    assert project(cpi, 5, rng=0, difference_uncertainty=True).order[1] == 1


def test_doubt_about_d_widens_a_short_record_and_leaves_a_long_stationary_one():
    def spreads(z):
        with held_warnings():
            outs = [project(np.exp(0.05 * z), 30, n_paths=400, rng=1, difference_uncertainty=d) for d in (False, True)]
        assert [out.order[1] for out in outs] == [0, 0]
        return [stats.iqr(np.log(out.paths[-1]), rng=(5, 95)) for out in outs]

    chosen, doubted = spreads(np.random.default_rng(5).standard_normal(20).cumsum())
    assert doubted > 3 * chosen
    chosen, doubted = spreads(signal.lfilter([1], [1, -0.3], np.random.default_rng(6).standard_normal(150)))
    assert doubted == pytest.approx(chosen, rel=0.2)
    with pytest.raises(kalrec.InputError, match="give no order"):
        project(RATE, 3, order=(1, 0, 0), difference_uncertainty=True)


def test_chance_reversals_in_a_short_random_walk_do_not_close_the_fan():
    z = np.random.default_rng(11).standard_normal(20).cumsum()
    out = project(z, 10, transform=None, n_paths=2000, rng=1, difference_uncertainty=True)
    assert stats.iqr(out.paths[-1], rng=(5, 95)) > 0.9 * np.ptp(
        stats.norm.interval(0.9, scale=np.diff(z).std() * 10**0.5)
    )


def test_a_river_with_gaps_is_stationary_about_a_level_without_a_slope():
    flow = pd.read_csv(external("beard_chang/missouri_flow.csv"), index_col="year")["value"]
    out = project(flow, 60, rng=0)
    assert out.order == (1, 0, 0)
    assert_allclose(out.most_likely.iloc[-1], np.exp(out.params["mean"]))
    assert np.isfinite(out.paths).all(axis=None)


def test_a_split_test_does_not_see_the_second_half():
    other = RATE.where(RATE.index <= 1931, np.linspace(1, 500, 82))
    first, second = (project(y, split=True, rng=1) for y in (RATE, other))
    assert_array_equal(first.paths, second.paths)
    assert first.candidates.equals(second.candidates)


def test_alpha_is_ljung_and_boxs():
    resid = kalrec.fit_arima(np.log(RATE), (1, 0, 1)).standardized_resid.to_numpy()
    products = np.correlate(resid - resid.mean(), resid - resid.mean(), "full")[81:]
    statistic = 82 * 84 * np.sum((products[1:21] / products[0]) ** 2 / (82 - np.arange(1, 21)))
    assert_allclose(project(RATE, 1, order=(1, 0, 1)).alpha, stats.chi2.sf(statistic, 18), rtol=1e-6)


def test_a_random_walk_has_students_predictive_distribution():
    z = np.cumsum(np.random.default_rng(2).normal(0.5, 2, 9))
    paths = project(z, 12, order=(0, 1, 0), transform=None, n_paths=40_000, rng=3).paths
    steps = np.diff(z)
    law = stats.t(7, z[-1] + 12 * steps.mean(), steps.std(ddof=1) * np.sqrt(12 + 12**2 / 8))
    assert stats.kstest(paths[-1], law.cdf).pvalue > 0.001


def predictive_cdf(z, steps, d, models, values):
    """At the last step: the Student's t of each model, from dense matrices, mixed by the model's posterior weight."""
    trend = np.arange(len(z) + steps, dtype=float) ** d
    known = np.where(np.isnan(z), np.nan, trend[: len(z)])
    log_weights, cdfs = [], []
    for ar, ma in models:
        (y, x), logdet = (part.T for part in dense.whiten(np.c_[z, known], ar, ma, d))
        b, freedom = x @ y / (x @ x), len(y) - 1
        squares = np.sum((y - b * x) ** 2)
        mean, variance = dense.forecast(z - b * known, steps, ar, ma, d)
        leverage = trend[-1] - dense.forecast(known, steps, ar, ma, d)[0][-1]
        scale = np.sqrt(squares / freedom * (variance[-1] + leverage**2 / (x @ x)))
        cdfs.append(stats.t.cdf(values, freedom, mean[-1] + b * trend[-1], scale))
        log_weights.append(-0.5 * (logdet + np.log(x @ x) + freedom * np.log(squares)))
    return np.average(cdfs, axis=0, weights=np.exp(log_weights - np.max(log_weights)))


@pytest.mark.parametrize(("p", "d", "q"), [(1, 0, 0), (1, 1, 0), (0, 1, 1), (0, 2, 1), (1, 1, 1)])
def test_paths_have_the_dense_predictive_distribution_through_gaps(p, d, q):
    z = signal.lfilter([1, -0.5 * q], [1, -0.7 * p], 1 + np.random.default_rng(4).standard_normal(24))
    for _ in range(d):
        z = np.cumsum(z)
    z[[1, 9, 10, 20, 22, 23]] = np.nan  # the end too, so that the last state is uncertain
    with held_warnings():  # an ARMA(1,1) on 18 values may have no standard errors
        paths = project(z, 5, order=(p, d, q), transform=None, n_paths=40_000, rng=5).paths
    cells = 40 if p + q == 1 else 14
    grid = (np.arange(cells) + 0.5) * 2 / cells - 1
    models = [([a] * p, [b] * q) for a in (grid if p else [0]) for b in (grid if q else [0])]
    levels = np.array([2, 8, 26, 44, 50]) / 52
    for step in 1, 5:
        found = predictive_cdf(z, step, d, models, np.quantile(paths[step - 1], levels))
        # Four standard errors of 40,000 paths, and as much again for the 3,000 sets of coefficients.
        assert (np.abs(found - levels) < 8 * np.sqrt(levels * (1 - levels) / 40_000)).all(), found


def test_the_sampler_leaves_a_high_narrow_peak_for_the_ridge_that_holds_the_probability():
    peak = stats.multivariate_normal([0.8, 0.7, -0.8, -0.7], 1e-4)
    ridge = stats.multivariate_normal(np.zeros(4), 0.005 * np.eye(4) + 0.1 * np.outer([1, 1, -1, -1], [1, 1, -1, -1]))

    def log_density(points):
        return np.logaddexp(np.log(0.1) + peak.logpdf(points), np.log(0.9) + ridge.logpdf(points))

    points = sample(log_density, peak.mean, peak.cov, 3000, np.random.default_rng(8))
    on_peak = np.abs(points - peak.mean).max(axis=1) < 0.05
    assert 0.04 < on_peak.mean() < 0.2  # the share rests on the 300 broad draws at the start
    assert_allclose(np.linalg.eigvalsh(np.cov(points[~on_peak].T)), np.linalg.eigvalsh(ridge.cov), rtol=0.3)


def test_a_model_on_the_unit_circle_is_still_sampled():
    z = np.random.default_rng(6).standard_normal(60)
    out = project(z, 30, order=(0, 1, 1), transform=None, n_paths=2000, rng=7)
    assert out.params["ma.L1"] == pytest.approx(-1, abs=1e-3)
    assert 0.9 < out.paths[-1].std() < 2  # a little above the noise's 1, where a random walk would have 7


def test_a_short_record_uses_the_candidates_that_it_can():
    with pytest.warns(kalrec.KalrecWarning, match="8 values are too few.*difference_uncertainty=True"):
        table = project(RATE.iloc[:8], 3, rng=0).candidates
    assert table.p[0] + table.q[0] <= 2
    assert table.verdict.str.contains("too few").any()
