import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import draws
from kalrec import InputError, KalrecWarning, acf, ccf, datasets, pacf
from locations import external

LH = datasets.load("lh").iloc[:, 0]
AIR = datasets.load("new_york_ozone")


def test_lh_has_the_figures_that_r_prints():
    assert_allclose(acf(LH).r[:6], [1, 0.576, 0.182, -0.145, -0.175, -0.150], atol=5e-4)
    assert_allclose(pacf(LH).r[:5], [0.576, -0.223, -0.227, 0.103, -0.076], atol=5e-4)
    assert (acf(LH).lag[-1], pacf(LH).lag[0], acf(LH).method) == (16, 1, "standard")
    assert_allclose([acf(LH).band[1:], pacf(LH).band], 1.959964 / np.sqrt(48), rtol=1e-6)


@pytest.mark.parametrize("name", ["lew", "lottery", "mavro", "michelson", "numacc1", "numacc2", "numacc3", "numacc4"])
def test_nist_certified_lag_one(name):
    certified = pd.read_csv(external("nist/certified_univariate.csv"), index_col=0).loc[name, "lag1_autocorrelation"]
    y = np.loadtxt(external(f"nist/{name}.csv"), skiprows=1)
    assert_allclose(acf(y, 1).r[1], certified, rtol=1e-10)  # binary fractions cost the NumAcc data the other digits


def test_complete_cross_correlations_follow_the_definition():
    x, y = np.random.default_rng(0).standard_normal((2, 40))
    expected = np.correlate(x - x.mean(), y - y.mean(), "full") / (40 * x.std() * y.std())
    found = ccf(x, y, 39)
    assert_allclose(found.r, expected, atol=1e-14)
    assert_array_equal(found.n_pairs, 40 - abs(found.lag))
    leading = ccf(x[3:], x[:-3], 5)
    assert leading.lag[leading.r.argmax()] == -3


@pytest.mark.parametrize("seed", range(5))
def test_with_gaps_each_lag_is_the_correlation_of_its_pairs(seed):
    rng = np.random.default_rng(seed)
    x, y = (pd.Series(draws.with_gaps(rng, draws.series(rng, 200, [0.5]))) for _ in range(2))
    for found, other in (acf(x.to_numpy(), 12), x), (ccf(x.to_numpy(), y.to_numpy(), 12), y):
        counts = [(x.shift(-k) * other).count() for k in found.lag]
        assert found.method == "pairwise"
        assert_allclose(found.r, [x.shift(-k).corr(other) for k in found.lag], atol=1e-13)
        assert_array_equal(found.n_pairs, counts)
        assert_allclose(found.band, 1.959964 / np.sqrt(counts), rtol=1e-6)


@pytest.mark.parametrize("y", [LH, AIR["ozone_ppb"]], ids=["complete", "gaps"])
def test_partials_solve_the_yule_walker_equations(y):
    r = acf(y, 8).r
    assert_allclose(pacf(y, 8).r, [linalg.solve_toeplitz(r[:k], r[1 : k + 1])[-1] for k in range(1, 9)], atol=1e-12)


def test_partials_stop_where_the_correlations_are_not_positive_definite():
    rng = np.random.default_rng(1)
    y = draws.with_gaps(rng, draws.series(rng, 300, [0.95]), 0.8)
    with pytest.warns(KalrecWarning, match="not positive definite"):
        partials = pacf(y, 15).r
    r = acf(y, 15).r
    assert_array_equal(
        np.isfinite(partials), [linalg.eigvalsh(linalg.toeplitz(r[: k + 1]))[0] > 0 for k in range(1, 16)]
    )


@pytest.mark.parametrize(("phi", "share"), [(0.0, 0.6), (0.5, 0.2), (0.9, 0.1), (0.9, 0.6), (0.7, 0.8)])
def test_partial_bands_hold_what_is_truly_zero(phi, share):
    rng = np.random.default_rng(2)
    with warnings.catch_warnings(action="ignore", category=KalrecWarning):
        runs = [pacf(draws.with_gaps(rng, draws.series(rng, 1500, [phi]), share), 6) for _ in range(200)]
    ratios = np.concatenate([abs(run.r[1:]) / run.band[1:] for run in runs])
    ratios = ratios[np.isfinite(ratios)]
    assert np.mean(ratios > 1) < 0.08
    assert np.quantile(ratios, 0.95) > 0.6  # errors at neighbouring lags partly cancel, which the bands ignore


def test_absent_dates_are_gaps_and_series_join_by_date():
    ozone, temperature = AIR["ozone_ppb"], AIR["temp_f"]
    assert_allclose(acf(ozone.dropna().iloc[::-1], 9).r, acf(ozone.to_numpy(), 9).r)
    late = temperature.where(temperature.index >= "1973-06-10")
    assert_allclose(ccf(late.dropna(), ozone.dropna(), 4).r, ccf(late.to_numpy(), ozone.to_numpy(), 4).r)


def test_complete_series_of_different_spans_are_cut_to_the_common_one():
    x, y = np.random.default_rng(3).standard_normal((2, 60))
    days = pd.date_range("2020-01-01", periods=60)
    found = ccf(pd.Series(x, days)[:50], pd.Series(y, days)[5:], 3)
    assert found.method == "standard"
    assert_allclose(found.r, ccf(x[5:50], y[5:50], 3).r)


def test_lags_without_pairs_are_nan():
    y = np.full(700, np.nan)
    y[::7] = draws.series(np.random.default_rng(4), 100, [0.8])
    assert_array_equal(np.flatnonzero(np.isfinite(acf(y, 15).r)), [0, 7, 14])
    with pytest.warns(KalrecWarning, match="more lags"):
        acf(y, 6)
    with pytest.warns(KalrecWarning, match="coarser grid"):
        assert np.isnan(pacf(y, 8).r).all()


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("y", [LH, AIR["ozone_ppb"]], ids=["complete", "gaps"])
def test_units_do_not_matter(y, scale):
    assert_allclose(acf(y * scale).r, acf(y).r, atol=1e-13)


def test_prewhitening_keeps_the_bands_true_with_gaps():
    rng, raw, white = np.random.default_rng(5), [], []
    for _ in range(60):
        x, y = (draws.with_gaps(rng, draws.series(rng, 500, [0.9]), share) for share in (0.3, 0.7))
        for outside, found in (raw, ccf(x, y, 10)), (white, ccf(x, y, 10, prewhiten=(1, 0, 0))):
            outside.append(abs(found.r) > found.band)
    assert np.mean(raw) > 3 * 0.05
    assert 0.03 < np.mean(white) < 0.07


@pytest.mark.parametrize(
    ("share", "d", "model"), [(0, 0, True), (0.3, 0, True), (0, 1, (1, 1, 1)), (0.3, 1, (1, 1, 1))]
)
def test_prewhitening_finds_the_delay(share, d, model):
    rng = np.random.default_rng(6)
    x = draws.series(rng, 1003, [0.8], [0.4], d)
    x, y = x[3:], 2 * x[:-3] + 0.3 * rng.standard_normal(1000)
    found = ccf(draws.with_gaps(rng, x, share), draws.with_gaps(rng, y, share), 8, prewhiten=model)
    assert found.lag[found.r.argmax()] == -3
    assert found.method == ("pairwise" if share else "standard")
    runner_up, peak = np.sort(abs(found.r))[-2:]
    assert runner_up < (0.5 if share else 0.12) * peak  # a gap in one series spreads the peak to its neighbours


def test_prewhitening_reaches_a_season():
    x, y = draws.series(np.random.default_rng(7), 800, [0] * 11 + [0.8]).reshape(2, -1)
    assert ccf(x, y, prewhiten=True).prewhitened == (13, 0, 0)


def test_a_filter_that_does_not_whiten_is_reported():
    with pytest.warns(KalrecWarning, match="does not whiten temp_f"):
        ccf(AIR["temp_f"], AIR["ozone_ppb"], prewhiten=(0, 0, 0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: acf([]), "at least 2"),
        (lambda: acf([np.nan, 1.0]), "at least 2"),
        (lambda: acf([0.1] * 9), "constant"),
        (lambda: acf([1, 2, np.inf]), "infinite"),
        (lambda: acf(AIR), "pick one"),
        (lambda: acf(LH, 48), "at most 47"),
        (lambda: acf(LH, 2.5), "integer"),
        (lambda: acf(LH, level=95), "between 0 and 1"),
        (lambda: acf([1, 2, 4], freq="D"), "needs times"),
        (lambda: pacf(LH, 0), "at least 1"),
        (lambda: ccf([1, 2, 4], [1, 2]), "as long"),
        (lambda: ccf(LH[:20], LH[30:]), "overlap"),
        (lambda: ccf(LH, LH, prewhiten="yes"), "or an order"),
        (lambda: ccf(LH[:9], LH[:9], prewhiten=True), "at least 20"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_text_table_and_chart_agree():
    found = acf(AIR["ozone_ppb"], 3)
    assert f"  1 {found.r[1]:7.3f}*{found.band[1]:7.3f} {found.n_pairs[1]:8d}" in repr(found)
    assert_array_equal(found.to_frame()["upper"], found.band)
    top, bottom = found.plot().axes
    assert_array_equal(top.lines[-1].get_ydata(), found.r)
    assert bottom.get_xlabel() == "Lag, in steps of 1 day"
