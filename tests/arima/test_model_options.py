"""Seasons, harmonics, fixed parameters, Box-Cox and measurement error."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import dense
import draws
import kalrec

AIRLINE = kalrec.datasets.load("air_passengers")["passengers"]
NILE = kalrec.datasets.load("nile_flow").iloc[:, 0].to_numpy()


def assert_is_the_dense_maximum(fit, noise_at):
    """`noise_at` takes the parameters by name. Checks the likelihood, that it is level, and the standard errors."""
    free = np.isfinite(fit.bse)

    def loglike(values):
        params = np.array(fit.params)
        params[free] = values
        return dense.condition_fit(fit, noise_at(dict(zip(fit.param_names, params, strict=True))), params)[0]

    assert fit.llf == pytest.approx(loglike(fit.params[free]), rel=1e-8)
    gradient, hessian = dense.derivatives(loglike, fit.params[free], 2e-3 * fit.bse[free])
    covariance = np.linalg.inv(-hessian)
    assert gradient @ covariance @ gradient < 1e-6
    assert_allclose(fit.bse[free], np.sqrt(np.diag(covariance)), rtol=2e-3)  # both Hessians are by differences


@pytest.mark.parametrize("engine", ["fast", "as154"])
def test_the_airline_model_has_its_published_estimates(engine):
    fit = kalrec.fit_arima(AIRLINE, (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log", engine=engine)
    assert_allclose([*fit.ma, *fit.seasonal_ma], [-0.401823, -0.556937], atol=2e-5)
    assert fit.llf == pytest.approx(244.697, abs=0.001)
    assert (fit.nobs, fit.seasonal_order, fit.param_names) == (131, (0, 1, 1, 12), ["ma.L1", "ma.S.L12", "sigma2"])


@pytest.mark.parametrize("seed", range(36))
def test_a_seasonal_likelihood_with_gaps_anywhere_is_the_dense_one(seed):
    rng = np.random.default_rng(seed)
    d, seasonal_d, period = seed % 3, [0, 1, 1, 2][seed % 4], int(rng.choice([2, 4, 7, 12]))
    y = draws.with_gaps(rng, draws.seasonal_series(rng, 100, d, seasonal_d, period))
    if seed % 5 == 0 and period > 2:
        y[2::period] = np.nan  # a season that is never observed
    names = ["ar.L1", "ma.L1", f"ar.S.L{period}", f"ma.S.L{period}"]
    fixed = dict(zip(names, rng.uniform(-0.8, 0.8, 4), strict=True)) | {"measurement_variance": seed % 2, "sigma2": 2}
    fit = kalrec.fit_arima(y, (1, d, 1), seasonal_order=(1, seasonal_d, 1, period), fixed=fixed)
    assert fit.llf == pytest.approx(dense.condition_fit(fit, y - fit.mean)[0], rel=1e-8)
    assert np.isfinite(fit.resid).sum() == fit.nobs


@pytest.mark.parametrize(
    ("d", "seasonal_d", "engine"), [(0, 0, "fast"), (0, 1, "fast"), (1, 1, "fast"), (1, 0, "damsleth")]
)
def test_a_seasonal_fit_with_an_input_is_the_dense_maximum(d, seasonal_d, engine):
    rng = np.random.default_rng(d + seasonal_d)
    x = rng.standard_normal(70)
    y = draws.with_gaps(rng, draws.seasonal_series(rng, 70, d, seasonal_d, 4) + x, 0.15)
    y[[1, 2, 5]] = np.nan
    fit = kalrec.fit_arima(y, (1, d, 0), seasonal_order=(1, seasonal_d, 0, 4), inputs=x, engine=engine)
    assert_is_the_dense_maximum(fit, lambda named: y - named.get("mean", 0) - named["x0"] * x)


def test_a_seasonal_drift_is_a_slope_per_step():
    y = (
        np.tile([5.0, 1.0, 9.0, 2.0], 20)
        + 0.5 * np.arange(80)
        + np.r_[np.zeros(4), np.sin(np.arange(72.0)), np.zeros(4)]
    )
    assert kalrec.fit_arima(y, (0, 0, 0), seasonal_order=(0, 1, 0, 4), drift=True).drift == pytest.approx(0.5)


@pytest.mark.parametrize(
    "fixed",
    [
        {"ar.L1": 0.5},
        {"ar.L1": 1.2},
        {"ar.L2": 0.0, "ma.L1": 0.3},
        {"mean": 0.0},
        {"x0": 2.0, "sigma2": 1.5},
        {"ar.L1": 0.9, "ar.L2": -0.4, "ma.L1": 0.0},
    ],
)
def test_with_fixed_parameters_the_rest_are_at_the_dense_maximum(fixed):
    rng = np.random.default_rng(1)
    x = rng.standard_normal(80)
    y = draws.with_gaps(rng, draws.series(rng, 80, [0.9, -0.4], [0.3]) + 2 * x + 0.5, 0.1)
    fit = kalrec.fit_arima(y, (2, 0, 1), inputs=x, fixed=fixed)
    named = dict(zip(fit.param_names, fit.params, strict=True))
    assert {name: named[name] for name in fixed} == fixed
    assert list(np.isnan(fit.bse)) == [name in fixed for name in fit.param_names]
    assert fit.aic == pytest.approx(-2 * fit.llf + 2 * (6 - len(fixed)))
    assert fit.summary().count("fixed") == len(fixed)
    assert_is_the_dense_maximum(fit, lambda named: y - named["mean"] - named["x0"] * x)


def test_the_nile_local_level_has_its_published_variances():
    fit = kalrec.fit_arima(NILE, (0, 1, 0), measurement_error=True)
    # Durbin and Koopman, Time Series Analysis by State Space Methods, chapter 2.
    assert_allclose([fit.measurement_variance, fit.sigma2], [15099, 1469.1], rtol=2e-4)
    assert fit.llf == pytest.approx(kalrec.fit_arima(NILE, (0, 1, 1)).llf, abs=1e-7)


@pytest.mark.parametrize("engine", ["fast", "damsleth"])
@pytest.mark.parametrize(
    ("d", "fixed"), [(0, None), (1, None), (0, {"measurement_variance": 3e-6}), (1, {"sigma2": 1e-6})]
)
def test_with_measurement_error_the_fit_is_the_dense_maximum(engine, d, fixed):
    rng = np.random.default_rng(2)
    y = 1e-3 * draws.with_gaps(rng, draws.series(rng, 100, [0.9], d=d) + 1.5 * rng.standard_normal(100), 0.1)
    fit = kalrec.fit_arima(y, (1, d, 0), measurement_error=True, fixed=fixed, engine=engine)
    assert np.isfinite(fit.bse).sum() == len(fit.params) - len(fixed or ())
    assert_is_the_dense_maximum(fit, lambda named: y - named.get("mean", 0))


def test_a_measurement_variance_on_its_bound_has_no_standard_error():
    y = draws.series(np.random.default_rng(3), 300, [0.6], [0.6])
    fit, plain = kalrec.fit_arima(y, (1, 0, 0), measurement_error=True), kalrec.fit_arima(y, (1, 0, 0))
    assert fit.measurement_variance < 1e-6
    assert_allclose(fit.bse, np.insert(plain.bse, 2, np.nan), rtol=1e-3)


@pytest.mark.parametrize(
    ("index", "phase"),
    [
        (pd.date_range("2000-01-11", periods=900), (10 + np.arange(900)) / 365.25),
        (pd.date_range("1990-04-30", periods=900, freq="ME"), (3 + np.arange(900)) / 12),
        (pd.period_range("1800Q2", periods=900, freq="Q"), (1 + np.arange(900)) / 4),
    ],
)
def test_annual_harmonics_are_waves_from_new_year(index, phase):
    waves = np.c_[np.sin(2 * np.pi * phase), np.cos(2 * np.pi * phase)]
    y = (waves @ [2, -1] + draws.series(np.random.default_rng(4), 900, [0.5]))[:890]
    fit = kalrec.fit_arima(pd.Series(y, index[:890]), (1, 0, 0), harmonics=1)
    by_hand = kalrec.fit_arima(y, (1, 0, 0), inputs=waves[:890])
    assert_allclose(fit.params, by_hand.params, atol=1e-8)
    assert_allclose(fit.forecast(10), by_hand.forecast(10, waves[890:]), atol=1e-8)


def test_harmonics_of_any_period():
    angle = 2 * np.pi * np.arange(200) / 24
    y = np.sin(2 * angle) + np.random.default_rng(5).standard_normal(200)
    waves = np.c_[np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)]
    fit = kalrec.fit_arima(y, (0, 0, 0), harmonics={24: 2})
    assert_allclose(fit.params, kalrec.fit_arima(y, (0, 0, 0), inputs=waves).params, atol=1e-10)
    assert fit.param_names[3] == "sin2.P24"


@pytest.mark.parametrize("unit", [1.0, 1e6])
def test_for_white_noise_the_box_cox_power_is_scipys(unit):
    y = np.random.default_rng(6).gamma(3, size=200)
    fit = kalrec.fit_arima(y * unit, (0, 0, 0), transform="boxcox")
    assert fit.boxcox_power == pytest.approx(stats.boxcox_normmax(y, method="mle"), abs=1e-4)
    assert fit.aic == pytest.approx(-2 * fit.llf + 6)


def test_the_box_cox_power_maximises_the_likelihood_of_the_data():
    y = draws.with_gaps(np.random.default_rng(7), AIRLINE.to_numpy(float), 0.1)
    options = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}

    def loglike(power):
        fit = kalrec.fit_arima(special.boxcox(y, power), **options)
        return fit.llf + (power - 1) * np.log(y[np.isfinite(fit.resid)]).sum()

    power = kalrec.fit_arima(y, transform="boxcox", **options).boxcox_power
    assert loglike(power) > max(loglike(power - 0.002), loglike(power + 0.002))


@pytest.mark.parametrize("power", [-0.5, 1e-9, 0.5, 1.0])
def test_box_cox_forecasts_are_the_moments_in_the_datas_units(power):
    fit = kalrec.fit_arima(NILE, (1, 0, 0), transform=power)
    normal = kalrec.fit_arima(special.boxcox(NILE, power), (1, 0, 0)).forecast(1).iloc[0]
    law, reach = stats.norm(normal["mean"], normal["se"]), 6 * normal["se"]
    span = {"lb": normal["mean"] - (5 if power == 1 else 6) * normal["se"], "ub": normal["mean"] + reach}
    mean = law.expect(lambda z: special.inv_boxcox(z, power), **span)
    variance = law.expect(lambda z: (special.inv_boxcox(z, power) - mean) ** 2, **span)
    quantiles = special.inv_boxcox(law.ppf([0.025, 0.975, 0.5]), power)
    assert_allclose(fit.forecast(1).iloc[0], [mean, np.sqrt(variance), *quantiles], rtol=1e-4)  # the tails are cut


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (AIRLINE, {"seasonal_order": (0, 1, 1)}, "four integers"),
        (AIRLINE, {"seasonal_order": (0, 1, 1, 1)}, "period s must be at least 2"),
        (AIRLINE, {"seasonal_order": (0, 1, 1, 8760)}, "use harmonics"),
        (AIRLINE[:14], {"seasonal_order": (0, 1, 1, 12)}, "too few observations.*after the 12"),
        (AIRLINE, {"seasonal_order": (0, 1, 0, 12), "harmonics": 1}, "'sin1' is a seasonal pattern"),
        (AIRLINE, {"seasonal_order": (0, 1, 0, 12), "engine": "damsleth"}, "no seasonal ones"),
        (np.tile([0.1, 0.7, 0.3], 20), {"seasonal_order": (0, 1, 0, 3)}, "exact fit"),
        (AIRLINE, {"harmonics": 6}, "too few steps in a year"),
        (NILE, {"harmonics": 1}, "need dates"),
        (NILE, {"harmonics": {4: 2}}, "period of more than 4"),
        (NILE, {"fixed": {"ar1": 0.5}}, "the parameters are ar.L1, mean, sigma2"),
        (NILE, {"fixed": [0.5]}, "map names to values"),
        (NILE, {"fixed": {"ar.L1": 1.0}}, "not stationary"),
        (NILE, {"order": (2, 0, 0), "fixed": {"ar.L1": 2.5}}, "no stationary model"),
        (NILE, {"fixed": {"sigma2": 0}}, "must be positive"),
        (NILE, {"fixed": {"mean": 3}, "transform": "boxcox"}, "give the Box-Cox power"),
        (NILE * 1e6, {"transform": -2}, "rounds these values away"),
        (NILE - 900, {"transform": "boxcox"}, "positive values"),
        (NILE, {"measurement_error": True, "engine": "as154"}, "no measurement error"),
    ],
)
def test_bad_options_are_refused_with_their_cause(y, options, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        kalrec.fit_arima(y, **{"order": (1, 0, 0)} | options)
