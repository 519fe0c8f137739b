import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import dense
from kalrec import FaultError, InputError, datasets
from kalrec.legacy import imsl, projection
from locations import external

UNEMPLOYMENT = np.log(np.log(100 / datasets.load("us_unemployment")["unemployment_pct"].to_numpy()))


def arima(seed, n, ar=(), ma=(), d=0, mean=0.0):
    shocks = np.random.default_rng(seed).standard_normal(n + 200)
    w = mean + signal.lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], shocks)[200:]
    for _ in range(d):
        w = np.cumsum(w)
    return w


def correlations(x, lags):
    products = np.correlate(x - x.mean(), x - x.mean(), "full")[len(x) - 1 :]
    return products[1 : lags + 1] / products[0]


def test_ftauto_divides_every_sum_by_n():
    found = imsl.ftauto([1, 2, 3, 6], 2)
    assert (found.amean, found.var) == (3, 14 / 4)
    assert_allclose(found.acv, [2 / 4, -3 / 4])
    assert_allclose(found.ac, [2 / 14, -3 / 14])


def test_ftrdif_transforms_and_then_differences():
    assert_array_equal(imsl.ftrdif(2, 0, 2, 0, [1, 2, 3, 4]).z, [2, 2])
    assert_array_equal(imsl.ftrdif(1, 1, 1, 2, [1, 2, 4, 8, 16]).z, [3, 6])
    logged = imsl.ftrdif(0, 0, 0, 0, [-2, 0, 5])
    assert logged.shift == 3
    assert_allclose(logged.z, np.log([1, 3, 8]))


@pytest.mark.parametrize(
    ("ar", "ma"), [([0.6], []), ([], [0.5, -0.3]), ([0.5, -0.3], [0.4, 0.2, -0.3]), ([0.2, 0.1, -0.4], [-0.7, 0.3])]
)
def test_moment_estimates_recover_a_model_from_its_own_autocovariances(ar, ma):
    acv = 2.5 * dense.autocovariances(ar, ma, 6)
    ar_part = imsl.ftarps(acv, 10.0, len(ar), len(ma))
    ma_part = imsl.ftmaps(acv, ar_part.arps, len(ma))
    assert_allclose([*ar_part.arps, ar_part.pmac], [*ar, 10 * (1 - sum(ar))], atol=1e-9)
    assert_allclose([*-ma_part.pmas, ma_part.wnv], [*ma, 2.5], atol=1e-9)


def test_moment_estimates_fail_only_where_there_is_no_solution():
    assert_allclose(imsl.ftmaps([1.25, 0.5, 0.0], [], 2).pmas, [-0.5, 0], atol=1e-12)
    with pytest.raises(FaultError, match="FTMAPS returned fault 129"):
        imsl.ftmaps([1, 0.51], [], 1)  # no MA(1) has a correlation above a half
    with pytest.raises(FaultError, match="FTARPS returned fault 129"):
        imsl.ftarps([1, 0, 0.3], 0, 1, 1)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_ftcast_agrees_with_the_dense_forecast_once_the_start_is_forgotten(d):
    noise, times = arima(1, 120, [0.5], [0.4], d), np.arange(126)
    trend = 0.3 * times**d / max(d, 1)
    found = imsl.ftcast(noise + trend[:120], [0.5], [-0.4], 0.3 * 0.5, 0.05, d, 6)
    mean, variance = dense.forecast(noise, 6, [0.5], [0.4], d)
    assert_allclose(found.fcst[1], mean + trend[120:], rtol=1e-8)
    assert_allclose(found.fcst[2], stats.norm.ppf(0.975) * np.sqrt(found.wnv * variance), rtol=1e-8)
    assert_allclose(found.fcst[0, :-1] ** 2, np.diff(variance), atol=1e-7)


def test_ftgen1_follows_the_recursion_on_the_deviates_of_ggnor():
    a = 2 * imsl.ggnor(7, 11).r
    w = [1.0, 3.0]
    for t in range(1, 11):
        w.append(0.5 * w[-1] - 0.2 * w[-2] + 0.7 + a[t] - 0.4 * a[t - 1])
    assert_allclose(imsl.ftgen1([0.5, -0.2], [0.4], 0.7, [1, 3], 4.0, 7, 10).w, w[2:])
    assert_allclose(imsl.ftgen1([], [0.4], [0, 1], [], 0.0, 7, 2, past=[5]).w, [[-2, -1], [0, 1]])


def test_mdch_has_the_closed_form_for_two_degrees_of_freedom():
    assert_allclose(imsl.mdch(3.0, 2).p, 1 - np.exp(-1.5))


def test_bmd01m_gives_uncorrelated_scores_that_rebuild_the_data():
    x = np.log(datasets.load("us_economy").to_numpy())
    found = imsl.bmd01m(x)
    assert_allclose(found.correlation, np.corrcoef(x.T))
    assert_allclose(np.cov(found.scores.T), np.diag(found.eigenvalues), atol=1e-12)
    assert_allclose(found.scores @ found.eigenvectors.T * found.sdv + found.xmean, x)
    assert (np.diff(found.eigenvalues) < 0).all()
    assert (found.eigenvectors[0] > 0).all()


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
def test_check_agrees_with_the_roots(order):
    draws = np.random.default_rng(order).uniform(-1, 1, (600, order)) * min(1.8, 4 / order)
    stable = [np.abs(np.roots(np.r_[1, -x])).max() < 1 for x in draws]
    assert 30 < sum(stable) < 570
    assert [projection.check(x).ier for x in draws] == [0 if inside else 130 for inside in stable]


def test_check_admits_the_edge_and_no_coefficients():
    assert [projection.check(x).ier for x in ([], [1], [0.5, 0.5])] == [0, 0, 0]


@pytest.mark.parametrize("d", [0, 1, 2])
def test_findd_finds_the_degree(d):
    z = arima(2, 100, d=d)
    found = projection.findd(z)
    assert found.ndd == d
    assert_allclose(found.chi, [np.sum(correlations(np.diff(z, k), 24) ** 2) for k in range(3)])


def test_findd_differences_at_equality():
    chi = projection.findd(UNEMPLOYMENT).chi
    assert projection.findd(UNEMPLOYMENT, epson=chi[1] / chi[0]).ndd == 1
    assert projection.findd(UNEMPLOYMENT, epson=np.nextafter(chi[1] / chi[0], 0)).ndd == 0


@pytest.mark.parametrize("d", [0, 1, 2])
def test_gtsimp_tests_the_residuals_of_the_listing(d):
    z = arima(3, 80, [0.6], [0.3], d, mean=0.5)
    found = projection.gtsimp(z, 1, 1, d, 20)
    w = np.diff(z, d)
    r = correlations(w, 2)
    assert_allclose(found.arps, r[1] / r[0])
    assert_allclose(found.pmac, w.mean() * (1 - found.arps[0]) * (0.9 - 0.2 * 20 / 80 if d else 1))
    y = w if d else w - w.mean()
    a = np.r_[0, signal.lfilter([1], [1, -found.pmas[0]], y[1:] - found.arps[0] * y[:-1])]
    assert_allclose(found.alpha, stats.chi2.sf((len(w) - d) * np.sum(correlations(a, 20) ** 2), 18))


def test_gtsimp_starts_from_as_many_zero_residuals_as_the_larger_order():
    found, w = projection.gtsimp(UNEMPLOYMENT, 0, 2, 1, 5), np.diff(UNEMPLOYMENT)
    a = np.r_[0, 0, signal.lfilter([1], np.r_[1, -found.pmas], w[2:])]
    assert_allclose(found.alpha, stats.chi2.sf((len(w) - 1) * np.sum(correlations(a, 20) ** 2), 18))


def test_what_a_stand_in_raises_ends_the_search_and_reaches_the_caller(monkeypatch):
    calls = []

    def interrupted(*arguments):
        calls.append(arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(imsl, "mdch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        projection.identn(UNEMPLOYMENT, 10, 2, 1e9)
    assert len(calls) == 1


def test_identn_is_gtsimp_from_one_seed_for_each_candidate():
    found = projection.identn(UNEMPLOYMENT, 30, 3, 1e9, seed=4)
    assert found.orders.tolist() == [[p, 1, q] for p, q in projection.CANDIDATES]
    for (p, d, q), ier, alfa, rangep in zip(found.orders, found.ier, found.alfa, found.rangep, strict=True):
        if ier:
            with pytest.raises(FaultError, match=f"fault {ier}"):
                projection.gtsimp(UNEMPLOYMENT, p, q, d, 30)
        else:
            alone = projection.gtsimp(UNEMPLOYMENT, p, q, d, 30, 3, 4)
            assert (alfa, rangep) == (alone.alpha, np.ptp(alone.sim))


def test_gtsimp_spreads_its_simulations_by_the_shocks_and_a_student_trend():
    z = arima(4, 41, d=1, mean=1.0)
    found = projection.gtsimp(z, 0, 0, 1, 40, 20_000, 5, decay_start=1.0, decay_rate=0.0, trend_df=8)
    trend_variance = np.diff(z).var(ddof=1) / 40 * 8 / 6
    # Four standard errors of a mean and of a variance from 20,000 draws.
    assert_allclose(found.sim[-1].mean(), z[-1] + 40 * np.diff(z).mean(), atol=4 * found.sim[-1].std() / 141)
    assert_allclose(found.sim[-1].var(), 40 * found.wnv + 40**2 * trend_variance, rtol=0.05)


def test_gtsimp_can_start_its_simulations_from_the_residuals():
    found = projection.gtsimp(UNEMPLOYMENT, 0, 2, 1, 1, 20_000, 6, fresh_shocks=False, trend_scale=0.0)
    assert_allclose(found.sim.mean(), found.fcst[1, 0], atol=4 * np.sqrt(found.wnv / 20_000))
    assert_allclose(found.sim.var(), found.wnv, rtol=0.04)


@pytest.mark.parametrize(
    ("z", "ip", "iq", "code"),
    [
        (np.tile([1, 0, -1, 0], 10), 1, 1, -1),
        (np.tile([1, 0.1, -1, -0.1], 10), 1, 1, -2),
        (arima(5, 60, [0.9]), 0, 1, -3),
        (arima(5, 60, [0.9]), 0, 0, -5),
    ],
)
def test_gtsimp_has_a_fault_for_each_failure(z, ip, iq, code):
    with pytest.raises(FaultError) as caught:
        projection.gtsimp(z, ip, iq, 0, 5)
    assert (caught.value.routine, caught.value.code) == ("GTSIMP", code)


def test_identn_ranks_by_the_discounted_level():
    found = projection.identn(UNEMPLOYMENT, 410, 5, 50 * np.ptp(UNEMPLOYMENT))
    expected = np.where(found.ier, -1, found.alfa * 0.7 ** (found.orders[:, 0] + found.orders[:, 2] - 1))
    best = np.argsort(-expected)[:5]
    assert_array_equal(found.iparm, found.orders[best])
    assert_allclose(found.arf, expected[best])
    assert found.iparm[0].tolist() == [0, 1, 2]  # Figures 10 and 60


def test_identn_drops_models_that_range_too_far_or_fit_too_poorly():
    free = projection.identn(UNEMPLOYMENT, 410, 5, 1e9)
    limit, least = np.nanmedian(free.rangep), np.nanmedian(free.alfa)
    assert_array_equal(projection.identn(UNEMPLOYMENT, 410, 5, limit).ier == -6, free.rangep > limit)
    assert_array_equal(projection.identn(UNEMPLOYMENT, 410, 5, 1e9, min_alpha=least).ier == -5, free.alfa < least)
    assert projection.identn(UNEMPLOYMENT, 410, 5, 0.0).iparm.shape == (0, 3)


def test_imsls_sunspot_example():
    found = projection.gtsimp(pd.read_csv(external("beard_chang/wolfer_sunspots.csv"))["sunspots"], 2, 1, 0, 1)
    assert_allclose([*found.arps, *found.pmas], [1.244, -0.575, -0.124], atol=5e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: projection.findd(UNEMPLOYMENT[:26]), "need 27 values"),
        (lambda: projection.findd(np.ones(40)), "constant"),
        (lambda: projection.findd(UNEMPLOYMENT * 1e200), "rescale"),
        (lambda: projection.check([np.nan]), "missing"),
        (lambda: projection.gtsimp(UNEMPLOYMENT[:21], 1, 0, 1, 5), "needs 22"),
        (lambda: projection.gtsimp(UNEMPLOYMENT, 10, 10, 1, 5), r"p \+ q"),
        (lambda: projection.gtsimp(UNEMPLOYMENT, 1, 0, 1, 1000, 10**6), "nset must be at most"),
        (lambda: projection.gtsimp(UNEMPLOYMENT, 1, 0, 1, 5, 1, -1), "seed"),
        (lambda: projection.gtsimp(UNEMPLOYMENT, 1, 0, 1, 5, trend_df=0), "trend_df"),
        (lambda: projection.identn(UNEMPLOYMENT, 10, 0, 1.0), "nset"),
        (lambda: imsl.ftauto([1, 2], 2), "need at least 3"),
        (lambda: imsl.ftrdif(0, 0, -1, 0, [0, 1]), "infinite"),
        (lambda: imsl.ftarps([1, 0.5], 0, 1, 1), "lag 2"),
        (lambda: imsl.ftcast([1], [0.5], [], 0, 0.05, 1, 3), "at least 3"),
        (lambda: imsl.ftgen1([2], [], 0, [1], 1, 0, 5000), "overflows"),
        (lambda: imsl.bmd01m([[1, 2], [1, 3]]), "column 0 of x is constant"),
        (lambda: imsl.mdch(1, 0), "df"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
