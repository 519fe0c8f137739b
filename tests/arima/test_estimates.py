"""Estimates, standard errors and residuals against the dense Gaussian."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dense
import draws
import kalrec
from kalrec._core.record import build_record
from kalrec.arima._estimate.estimates import estimate, likelihood_surface, single_start_estimates
from kalrec.arima._specify.arguments import checked_model


@pytest.mark.parametrize("engine", ["fast", "damsleth", "as154"])
@pytest.mark.parametrize("d", [0, 1, 2])
def test_the_fit_is_the_dense_peak_with_its_observed_information(engine, d):
    rng = np.random.default_rng(d)
    n = 110
    x = rng.standard_normal(n).cumsum() + 50
    y = draws.series(rng, n, [0.9, -0.5], [0.4], d) + 0.7 * x + 0.1 * np.arange(n)
    if engine != "as154":
        y, x = draws.with_gaps(rng, y, 0.15), draws.with_gaps(rng, x, 0.03)
    fit = kalrec.fit_arima(y, (2, d, 1), inputs=x, lags=[0, 2], drift=True, engine=engine)

    trend = np.arange(n) ** 2 / 2 if d == 2 else np.arange(n)
    regressors = np.column_stack([*[np.ones(n)] * (d == 0), trend, x, np.r_[np.nan, np.nan, x[:-2]]])

    def loglike(params):
        return dense.loglike(y - regressors @ params[3:-1], params[:2], params[2:3], d, params[-1])

    assert fit.llf == pytest.approx(loglike(fit.params), rel=1e-8)
    gradient, hessian = dense.derivatives(loglike, fit.params, 2e-3 * fit.bse)
    covariance = np.linalg.inv(-hessian)
    errors = np.sqrt(np.diag(covariance))
    assert gradient @ covariance @ gradient < 1e-7
    # Both Hessians are by differences, and good to about four digits.
    assert_allclose(fit.bse, errors, rtol=5e-4)
    assert_allclose(fit.corr_params(), covariance / np.outer(errors, errors), atol=5e-4)
    assert_allclose(np.diag(fit.cov_params()), fit.bse**2)

    innovations, _ = dense.whiten(y - regressors @ fit.params[3:-1], fit.ar, fit.ma, d)
    assert_allclose(fit.resid[~np.isnan(fit.resid)], innovations[:, 0], atol=1e-7)
    assert np.nansum(fit.standardized_resid**2) == pytest.approx(fit.nobs)


def test_white_noise_with_inputs_is_ordinary_least_squares():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((40, 2))
    y = 3 + x @ [1, -2] + rng.standard_normal(40)
    design = np.c_[np.ones(40), x]
    beta, (ssq,), *_ = np.linalg.lstsq(design, y)
    fit = kalrec.fit_arima(y, (0, 0, 0), inputs=x)
    assert_allclose([fit.mean, *fit.input_coefs, fit.sigma2], [*beta, ssq / 40])
    assert_allclose(fit.bse[:3] ** 2, np.diag(np.linalg.inv(design.T @ design)) * ssq / 40)
    assert fit.aic == pytest.approx(40 * np.log(2 * np.pi * np.e * ssq / 40) + 8)
    assert (fit.aicc - fit.aic, fit.bic - fit.aic) == pytest.approx((40 / 35, 4 * np.log(40) - 8))


def test_the_drift_of_a_random_walk_is_its_average_slope():
    rng = np.random.default_rng(2)
    y = np.r_[0.0, draws.with_gaps(rng, rng.standard_normal(99).cumsum(), 0.4), 25.0]
    fit = kalrec.fit_arima(y, (0, 1, 0), drift=True)
    assert (fit.drift, fit.mean) == pytest.approx((0.25, 0.0))
    assert fit.bse[0] == pytest.approx(np.sqrt(fit.sigma2 / 100))


def test_standard_errors_of_a_long_record_are_the_asymptotic_ones():
    n, ar, ma = 400_000, 0.7, -0.3
    fit = kalrec.fit_arima(draws.series(np.random.default_rng(3), n, [ar], [ma], 1), (1, 1, 1))
    ar, ma = fit.params[:2]
    information = [[1 / (1 - ar**2), 1 / (1 + ar * ma)], [1 / (1 + ar * ma), 1 / (1 - ma**2)]]
    assert_allclose(fit.bse[:2], np.sqrt(np.diag(np.linalg.inv(information)) / n), rtol=0.01)


@pytest.mark.parametrize("start", [[0.1, 2.0], {"ar": [0.9]}, {"ar.L1": -0.5, "ma.L1": 0.2}, [0.3, 0.3, 9.0, 1.0]])
def test_any_start_gives_the_same_maximum(start):
    y = draws.series(np.random.default_rng(4), 300, [0.6], [0.3])
    assert kalrec.fit_arima(y, (1, 0, 1), start=start).llf == pytest.approx(kalrec.fit_arima(y, (1, 0, 1)).llf)


def test_threads_give_the_serial_results():
    rng = np.random.default_rng(5)
    series = [draws.with_gaps(rng, draws.series(rng, 3000, [0.7], [0.3]), 0.2) for _ in range(48)]

    def params(y):
        return kalrec.fit_arima(y, (1, 0, 1)).params

    with ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(params, series)), list(map(params, series)))


def test_a_fit_is_isolated_from_its_arguments_and_results():
    rng = np.random.default_rng(6)
    y, x = rng.standard_normal((2, 50))
    originals = y.copy(), x.copy()
    fit = kalrec.fit_arima(y, (1, 0, 0), inputs=x)
    assert_array_equal((y, x), originals)
    restored = pickle.loads(pickle.dumps(fit))
    for array in y, x, fit.ar, fit.params, fit.input_coefs, fit.observed:
        array[:] = 0
    assert fit.forecast(1, [1.0]).equals(restored.forecast(1, [1.0]))


def test_a_fit_on_arrays_does_not_import_pandas():
    script = "import sys, kalrec; kalrec.fit_arima([1, 3, 2, 5], (1, 0, 0)).summary(); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_a_start_is_harmless_when_there_is_nothing_to_search():
    y = np.random.default_rng(7).standard_normal(30)
    assert kalrec.fit_arima(y, (0, 0, 0), start=[]).mean == pytest.approx(y.mean())


@pytest.mark.parametrize("ar", [[1.95, -0.951], [-1.9, -0.995], [0.0, 0.995]])
def test_standard_errors_beside_a_unit_root(ar):
    y = draws.series(np.random.default_rng(4), 150, ar, [0.3])
    fit = kalrec.fit_arima(y, (2, 0, 1))
    # Along the principal axes, since the ridge is too narrow for differences along the parameters.
    axes = np.linalg.cholesky(fit.cov_params())

    def loglike(units):
        *ar, ma, mean, sigma2 = fit.params + axes @ units
        return dense.loglike(y - mean, ar, [ma], 0, sigma2)

    gradient, hessian = dense.derivatives(loglike, np.zeros(5), np.full(5, 1e-2))
    assert_allclose(gradient, 0, atol=2e-3)
    assert_allclose(-hessian, np.eye(5), atol=1e-2)


@pytest.mark.parametrize("seed", range(12))
def test_a_fit_in_one_call_is_the_fit_in_steps(seed):
    rng = np.random.default_rng(seed)
    d = seed % 3
    x = rng.standard_normal(400)
    y = draws.with_gaps(rng, draws.series(rng, 400, [0.7], [0.4], d) + x, 0.1 * (seed % 2))
    model, record = checked_model((1, d, 1), ["x0"], drift=seed > 5), build_record(y, x, None)
    for in_one_call, in_steps in zip(
        single_start_estimates(model, record), estimate(model, likelihood_surface(model, record)), strict=True
    ):
        assert_allclose(in_one_call, in_steps, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_in_one_call_that_needs_restarts_hands_on_its_maximum(seed):
    y = np.random.default_rng(seed).standard_normal(100)  # on white noise the two factors nearly cancel
    model, record = checked_model((1, 0, 1)), build_record(y, None, None)
    surface, reached = likelihood_surface(model, record), single_start_estimates(model, record)
    assert reached.point.size == 2
    for resumed, afresh in zip(estimate(model, surface, reached=reached), estimate(model, surface), strict=True):
        assert_allclose(resumed, afresh, rtol=1e-9, atol=1e-14)
