"""Rational transfer functions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize

import draws
import kalrec
from locations import external

OPTIONS = {"lags": [1, 2], "denominators": {"rain": 1}}


def response(x, omega, delta):
    """By the difference equation, from the steady state of the first input."""
    x, v = np.append([x[0]] * 2, x), [sum(omega) * x[0] / (1 - delta)]
    for t in range(2, x.size):
        v.append(delta * v[-1] + omega[0] * x[t - 1] + omega[1] * x[t - 2])
    return np.array(v[1:])


def basin(n=160):
    rng = np.random.default_rng(0)
    rain = rng.exponential(size=n)
    flow = draws.with_gaps(rng, 3 + response(rain, [2, 1], 0.7) + 0.5 * draws.series(rng, n, [0.5]), 0.3)
    return pd.Series(flow, name="flow"), pd.Series(rain, name="rain")


def test_series_j_has_the_published_estimates():
    data = pd.read_csv(external("box_jenkins/series_j.csv"))
    data -= data.mean()
    options = {"lags": {"gas_rate": [3, 4, 5]}, "denominators": {"gas_rate": 2}, "fixed": {"mean": 0}}
    params = kalrec.fit_arima(data["co2"], (2, 0, 0), inputs=data["gas_rate"], **options).params
    # tfarima's, to the two digits that it prints, with the later weights in our signs.
    assert [float(f"{each:.2g}") for each in params[:-1]] == [1.5, -0.63, 0, -0.53, -0.37, -0.51, 0.56, -0.011]


def test_it_is_the_maximum_of_the_dense_likelihood_with_gaps():
    flow, rain = basin()
    fit = kalrec.fit_arima(flow, (1, 0, 0), inputs=rain, **OPTIONS)
    t = 2 + np.flatnonzero(flow[2:].notna())

    def cost(params):
        ar, mean, *omega, delta, sigma2 = params
        errors = (flow.to_numpy() - mean - response(rain.to_numpy(), omega, delta))[t]
        cov = sigma2 * ar ** abs(t[:, None] - t) / (1 - ar**2)
        return 0.5 * (np.linalg.slogdet(2 * np.pi * cov)[1] + errors @ np.linalg.solve(cov, errors))

    params, bse = fit.params.to_numpy(), fit.bse.to_numpy()
    assert -cost(params) == pytest.approx(fit.llf, abs=1e-6)
    best = optimize.minimize(lambda z: cost(params + bse * z), np.full(6, 0.3))
    assert abs(best.x).max() < 0.01  # in standard errors

    def slopes(z):
        return optimize.approx_fprime(z, lambda each: cost(params + bse * each), 1e-3)

    cov = np.linalg.inv(optimize.approx_fprime(np.zeros(6), slopes, 1e-3)) * np.outer(bse, bse)
    assert_allclose(bse, np.sqrt(cov.diagonal()), rtol=0.03)  # Gauss-Newton leaves out a term whose mean is zero
    gain = params[2:4].sum() / (1 - params[4])
    gradient = np.array([0, 0, 1, 1, gain, 0]) / (1 - params[4])
    assert_allclose(fit.gains.loc["rain"], [gain, np.sqrt(gradient @ cov @ gradient)], rtol=0.03)
    assert f"Long-run gain of rain: {gain:.6g}" in fit.summary()


def test_forecasts_and_fills_carry_the_response_on(tmp_path):
    flow, rain = basin()
    fit = kalrec.fit_arima(flow[:120], (0, 0, 0), inputs=rain[:120], **OPTIONS)
    expected = fit.mean + response(rain.to_numpy(), fit.input_coefs.to_numpy(), fit.params["rain.delta1"])
    assert_allclose(fit.forecast(40, rain[120:])["mean"], expected[120:])
    doubtful = fit.forecast(40, rain[120:], parameter_uncertainty=True)
    assert_allclose(doubtful["mean"], expected[120:], atol=1e-3)
    gaps = 2 + np.flatnonzero(flow[2:120].isna())
    with pytest.warns(kalrec.KalrecWarning, match="an input that they need is missing"):  # the lags of the first time
        assert_allclose(fit.interpolate()["mean"][gaps], expected[gaps])
    fit.save(tmp_path / "fit.json")
    for copy in kalrec.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert_frame_equal(copy.forecast(5, rain[120:]), fit.forecast(5, rain[120:]), check_exact=True)
        assert_allclose(copy.append(flow[120:150], rain[120:150]).forecast(10, rain[150:])["mean"], expected[150:])


def test_a_gradual_intervention_is_found_with_the_orders():
    t = np.arange(200)
    y = 10 * (1 - 0.8 ** (t - 99.0)) * (t >= 100) + 0.3 * draws.series(np.random.default_rng(0), 200, [0.5])
    fit = kalrec.auto_arima(pd.Series(y), {"dam": 1.0 * (t >= 100)}, denominators=1)
    assert fit.order == (1, 0, 0)
    assert (fit.params["dam.delta1"], fit.gains["gain"].item()) == pytest.approx((0.8, 10), rel=0.04)


def test_a_coefficient_can_be_held_and_a_power_estimated():
    flow, rain = basin()
    held = kalrec.fit_arima(flow, (1, 0, 0), inputs=rain, lags=[1, 2], denominators=2, fixed={"rain.delta2": 0})
    assert held.llf == pytest.approx(kalrec.fit_arima(flow, (1, 0, 0), inputs=rain, **OPTIONS).llf, abs=1e-5)
    fit = kalrec.fit_arima(flow**2, (1, 0, 0), inputs=rain, transform="boxcox", **OPTIONS)
    assert (fit.boxcox_power, fit.params["rain.delta1"]) == pytest.approx((0.5, 0.7), abs=0.07)


def test_a_gap_in_the_input_is_refused_with_its_cure():
    flow, rain = basin()
    with pytest.raises(kalrec.InputError, match=r"'rain' is missing at 40 .* fill its gaps first"):
        kalrec.fit_arima(flow, (1, 0, 0), inputs=rain.drop(40), **OPTIONS)
    fit = kalrec.fit_arima(flow[:100], (1, 0, 0), inputs=rain[:100], **OPTIONS)
    with pytest.raises(kalrec.InputError, match="'rain' is missing at 110"):
        fit.append(flow[100:], rain[100:].drop(110))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"denominators": {"snow": 1}}, "denominators names 'snow'"),
        ({"denominators": -1}, "degree"),
        ({"denominators": 1, "inputs": None}, "no inputs"),
        ({"denominators": 1, "fixed": {"rain.delta1": 1.2}}, "must be stable"),
    ],
)
def test_refusals(options, message):
    flow, rain = basin()
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.fit_arima(flow, (1, 0, 0), **{"inputs": rain} | options)
