import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import dense
import draws
import kalrec

DAYS = pd.date_range("2020-01-01", periods=105)
RNG = np.random.default_rng(0)
INPUTS = pd.DataFrame(RNG.standard_normal((105, 2)), DAYS, ["rain", "heat"])
Y = (INPUTS["rain"].shift(1) - INPUTS["heat"] + draws.series(RNG, 105, [0.6]))[:100]
LAGS = {"rain": [0, 1]}
FIT = kalrec.fit_arima(Y, (1, 0, 0), inputs=INPUTS[:100], lags=LAGS)


@pytest.mark.parametrize("seed", range(9))
def test_forecasts_match_the_dense_conditional(seed):
    rng = np.random.default_rng(seed)
    d = seed % 3
    x = rng.standard_normal(126)
    y = draws.with_gaps(rng, draws.series(rng, 120, [0.8], [0.5], d) + 2 * x[:120])
    fit = kalrec.fit_arima(y, (1, d, 1), inputs=x[:120], drift=d == 1)
    regression = fit.mean + fit.drift * np.arange(126) + fit.input_coefs[0] * x
    mean, variance = dense.forecast(y - regression[:120], 6, fit.ar, fit.ma, d)
    expected = stats.norm(mean + regression[120:], np.sqrt(variance * fit.sigma2))
    forecast = fit.forecast(6, x[120:], level=0.8)
    assert list(forecast.columns) == ["mean", "se", "lower", "upper"]
    assert list(forecast.index) == list(range(120, 126))
    assert_allclose(forecast.T, [expected.mean(), expected.std(), *expected.interval(0.8)], rtol=1e-8)


def test_after_a_log_transform_forecasts_are_lognormal_in_the_datas_units():
    y = draws.series(np.random.default_rng(1), 80, [0.7]) / 2 + 3
    on_logs, fit = kalrec.fit_arima(y, (1, 0, 0)), kalrec.fit_arima(np.exp(y), (1, 0, 0), transform="log")
    assert fit.llf == pytest.approx(on_logs.llf)
    normal = on_logs.forecast(4)
    expected = stats.lognorm(normal["se"], scale=np.exp(normal["mean"]))
    assert_allclose(fit.forecast(4).T, [expected.mean(), expected.std(), *expected.interval(0.95), expected.median()])


def test_one_step_predictions_of_an_ar1_have_their_closed_form():
    fit = kalrec.fit_arima([3.0, 5.0, np.nan, 6.0, 7.0, 5.0, 2.0, 1.0], (1, 0, 0))
    (ar,), predicted = fit.ar, fit.predict()
    assert_allclose(predicted["mean"][:4] - fit.mean, [0, ar * (3 - fit.mean), *ar ** np.r_[1, 2] * (5 - fit.mean)])
    assert_allclose(predicted["se"][:4] ** 2 / fit.sigma2, [1 / (1 - ar**2), 1, 1, 1 + ar**2])


@pytest.mark.parametrize(
    "future",
    [
        INPUTS,
        INPUTS[100:][["heat", "rain"]][::-1].assign(unused=1.0),
        INPUTS[100:].reset_index(drop=True),
        INPUTS[100:].to_numpy(),
        INPUTS[100:].to_dict("list"),
    ],
)
def test_future_inputs_are_matched_by_name_and_date_or_else_in_order(future):
    given_at_the_fit = kalrec.fit_arima(Y, (1, 0, 0), inputs=INPUTS, lags=LAGS).forecast(5)
    assert given_at_the_fit.index.equals(DAYS[100:])
    assert_frame_equal(FIT.forecast(5, future), given_at_the_fit)


def test_a_delayed_input_forecasts_as_far_as_its_delay():
    fit = kalrec.fit_arima(Y, (0, 0, 0), inputs=INPUTS["rain"][:100], lags=2)
    assert_allclose(fit.forecast(2)["mean"], fit.mean + fit.input_coefs["rain.L2"] * INPUTS["rain"][98:100])


def test_a_gap_in_a_past_input_loses_only_the_forecast_that_needs_it():
    fit = kalrec.fit_arima(Y, (1, 0, 0), inputs=INPUTS.drop(DAYS[99]), lags=LAGS)
    with pytest.warns(kalrec.KalrecWarning, match="'rain' is missing at 2020-04-09"):
        assert list(fit.forecast(3)["mean"].isna()) == [True, False, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3,), "needs input 'rain' at 2020-04-10"),
        ((3, INPUTS[:102]), "needs input 'rain' at 2020-04-12"),
        ((3, INPUTS[["rain"]]), "needs input 'heat'"),
        ((3, INPUTS.to_numpy()), "only its future values"),
        ((3, INPUTS.set_axis(["a", "b"], axis=1)), "inputs are rain, heat"),
        ((3, np.zeros((3, 1))), "inputs are rain, heat"),
        ((1, [[np.inf, 0.0]]), "infinite"),
        ((0,), "steps must be at least 1"),
        ((2.5,), "steps must be an integer"),
        ((3, INPUTS, 95), "level must lie between"),
    ],
)
def test_bad_requests_are_refused(arguments, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        FIT.forecast(*arguments)
