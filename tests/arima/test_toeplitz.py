"""The route that long seasons take, against dense algebra and the filter; and the levels that gaps leave open."""

import numpy as np
import pytest
from scipy import signal

import dense
import kalrec
from kalrec._core.record import build_record
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate import engines, toeplitz
from kalrec.arima._estimate.design import regression_design
from kalrec.arima._predict import smoothing
from kalrec.arima._specify.arguments import checked_model


def simulated(noise, n, rng):
    ar = np.convolve(np.r_[1, -noise.ar], np.r_[1, -noise.delta])
    y = signal.lfilter(np.r_[1, noise.ma], ar, rng.standard_normal(n))
    return y + np.sqrt(noise.variance_ratio) * rng.standard_normal(n)


def random_case(seed):
    """A small model, with gaps of every kind: scattered, in a run, at both ends, and through a whole season."""
    rng = np.random.default_rng(seed)
    period, (p, q, d), (seasonal_p, seasonal_q, seasonal_d) = rng.integers(3, 9), *rng.integers([[3], [2]], size=(2, 3))
    error = bool(rng.random() < 0.4)
    model = checked_model(
        (p, d, q), seasonal_order=(seasonal_p, seasonal_d, seasonal_q, period), measurement_error=error
    )
    coefs = [*rng.uniform(-0.45, 0.45, p), *rng.uniform(-1.2, 1.2, q), *rng.uniform(-0.8, 0.8, seasonal_p)]
    noise = model.noise_filter(np.r_[coefs, -rng.random(seasonal_q), [0.0] * model.has_mean, [0.6] * error, 1.0])
    y = simulated(noise, 90, rng)
    for gap in rng.random(y.size) < 0.15, slice(30, 41), slice(4), slice(-3, None), slice(1, None, period):
        if rng.random() < 0.5:
            y[gap] = np.nan
    return model, noise, y, [1] * d + [period] * seasonal_d


@pytest.mark.parametrize("seed", range(60))
def test_the_likelihood_and_the_fills_are_the_dense_gaussians(seed, monkeypatch):
    model, noise, y, differences = random_case(seed)
    loglike, mean, covariance = dense.condition(y, noise.ar, noise.ma, differences, 1.0, float(noise.variance_ratio))

    design = regression_design(model, build_record(y, None, None))
    monkeypatch.setattr(engines, "tuned_sums", None)  # so that the filter cannot stand in
    sumlog, cross = engines.toeplitz_engine(design)(noise.ar_degree, noise.coefs[:, None])
    output = np.linalg.inv(design.basis)[:, -1] * design.units[-1]
    squares = output @ cross[:, :, 0] @ output
    assert -0.5 * (design.nobs * np.log(2 * np.pi) + sumlog[0] + squares) == pytest.approx(loglike, abs=1e-6)

    smoothed = smoothing.smooth_by_toeplitz(noise, y[:, None])
    np.testing.assert_allclose(smoothed.mean[:, 0], mean, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(smoothed.variance, covariance.diagonal(), rtol=1e-6, atol=1e-6)


def test_models_that_rounding_would_spoil_are_left_to_the_filter():
    model = checked_model((2, 0, 0))
    y = np.random.default_rng(0).standard_normal(60).cumsum()
    y[[7, 20]] = np.nan
    design = regression_design(model, build_record(y, None, None))
    coefs = np.array([[0.5, 0.1, 0, 0], [2 * 0.9995, -(0.9995**2), 0, 0], [1.0, 0.5, 0, 0]]).T
    (sumlog, cross), (expected, expected_cross) = (
        engines.toeplitz_engine(design)(2, coefs),
        engines.tuned_sums(design, 2, coefs),
    )
    np.testing.assert_allclose(sumlog, expected, rtol=1e-12)
    assert np.isnan(sumlog[2])
    np.testing.assert_array_equal(cross[:, :, 1], expected_cross[:, :, 1])


@pytest.mark.parametrize("seasonal_d", [0, 1])
def test_a_long_season_gets_the_same_fit_by_either_route(seasonal_d, monkeypatch):
    rng, orders = np.random.default_rng(1), {"order": (1, 0, 0), "seasonal_order": (0, seasonal_d, 1, 120)}
    model, x = checked_model(**orders), rng.standard_normal((500, 2))
    y = 1e6 + x @ [2, -1] + simulated(model.noise_filter(np.r_[0.7, -0.5, [0] * model.has_mean, 1]), 500, rng)
    y[:3] = y[rng.random(500) < 0.04] = np.nan
    assert engines.ported_engine("fast", model, regression_design(model, build_record(y, None, None)))
    fit = kalrec.fit_arima(y, inputs=x, **orders)
    filled = fit.interpolate()

    monkeypatch.setattr(toeplitz, "cost", lambda *sizes: np.inf)
    expected = kalrec.fit_arima(y, inputs=x, **orders)
    assert fit.llf == pytest.approx(expected.llf, abs=1e-6)
    assert (np.abs(fit.params - expected.params) < 1e-3 * expected.bse).all()
    np.testing.assert_allclose(fit.bse, expected.bse, rtol=1e-3)
    np.testing.assert_allclose(filled, fit.interpolate(), rtol=1e-11, atol=1e-9)


@pytest.mark.parametrize(("period", "n", "missing"), [(12, 600, 0.1), (168, 100_000, 0.001), (52, 5000, 0.8)])
def test_a_short_state_a_long_record_or_many_gaps_keep_the_filter(period, n, missing):
    rng, model = np.random.default_rng(2), checked_model((1, 0, 1), seasonal_order=(0, 0, 1, period))
    y = np.where(rng.random(n) < missing, np.nan, rng.standard_normal(n))
    assert engines.ported_engine("fast", model, regression_design(model, build_record(y, None, None))) is None


def test_a_season_that_is_never_observed_stays_open_however_long_the_record():
    """Two differences make rounding grow as a power of time, until it could pass for an observation of that season."""
    delta, unseen = checked_model((0, 2, 0), seasonal_order=(0, 1, 0, 4)).delta, np.arange(3000) % 4 == 2
    for seed in range(100):
        rng = np.random.default_rng(seed)
        observed = (rng.random(unseen.size) > rng.uniform(0.1, 0.8)) & ~unseen
        observed[0] = True
        n_diffuse, _, determined = tuned.diffuse_basis(delta, observed)
        assert n_diffuse == delta.size - 1
        np.testing.assert_array_equal(determined == 0, unseen)
        variance = tuned.predict(0, np.zeros(2), delta, np.where(observed, 0.0, np.nan))[1]
        assert (variance[unseen] < 0).all()
        assert (variance[observed] < 0).sum() == n_diffuse


@pytest.mark.parametrize("period", [2, 3, 7])
@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("seasonal_d", [1, 2])
def test_an_input_is_refused_through_gaps_just_if_the_differences_remove_it(period, d, seasonal_d):
    rng, t = np.random.default_rng(period), np.arange(80.0)
    y = np.where(rng.random(t.size) < 0.3, np.nan, rng.standard_normal(t.size))
    pattern, orders = np.resize(rng.standard_normal(period), t.size), ((0, d, 0), (0, seasonal_d, 0, period))
    removed = pattern * t ** (seasonal_d - 1) + t ** (d + seasonal_d - 1)
    with pytest.raises(kalrec.InputError, match="which the differencing removes"):
        kalrec.fit_arima(y, orders[0], seasonal_order=orders[1], inputs=removed)
    fit = kalrec.fit_arima(y, orders[0], seasonal_order=orders[1], inputs=removed * t)
    assert fit.llf == pytest.approx(dense.condition_fit(fit, y - fit.input_coefs[0] * removed * t)[0], abs=1e-5)
