import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import draws
import kalrec

RNG = np.random.default_rng(0)
X = RNG.standard_normal(50)
Y = draws.with_gaps(RNG, 5 + X + draws.series(RNG, 50, [0.6]), 0.2)
COLUMNS = ["mean", "se", "lower", "upper"]


def first_fit_carried_on(origin):
    return kalrec.fit_arima(Y[:39], (1, 0, 0), inputs=X[:39]).append(np.r_[Y[39:origin]], X[39:origin])


@pytest.mark.parametrize(
    ("options", "fitted"),
    [
        ({"order": (1, 0, 0)}, lambda n: kalrec.fit_arima(Y[:n], (1, 0, 0), inputs=X[:n])),
        ({"order": (1, 0, 0), "refit": False}, first_fit_carried_on),
        ({"order": (1, 0, 0), "refit": 2}, first_fit_carried_on),
        (
            {"order": (1, 0, 0), "window": 25, "drift": True},
            lambda n: kalrec.fit_arima(Y[n - 25 : n], (1, 0, 0), inputs=X[n - 25 : n], drift=True),
        ),
        ({"max_q": 0}, lambda n: kalrec.auto_arima(Y[:n], X[:n], max_q=0)),
        ({"combine": True}, lambda n: kalrec.combine_arima(Y[:n], X[:n])),
    ],
)
def test_the_second_origin_has_the_forecast_that_could_have_been_made_then(options, fitted):
    rows = kalrec.cross_validate(Y, steps=3, inputs=X, initial=39, every=6, **options).forecasts.query("origin == 44")
    assert_allclose(rows[COLUMNS], fitted(45).forecast(3, X[45:48]), 1e-6)
    assert_array_equal(rows[["lead", "time", "observed"]], np.c_[[1, 2, 3], [45, 46, 47], Y[45:48]])


def test_the_scores_of_a_mean_and_of_the_last_value():
    y = Y[np.isfinite(Y)]
    result = kalrec.cross_validate(y, (0, 0, 0), 2, initial=10, level=[0.5, 0.9])
    origins = np.arange(10, y.size - 1)
    errors, naive = np.array([y[:n].mean() - y[n + 1] for n in origins]), y[origins - 1] - y[origins + 1]
    sd, naive_sd = np.array([(y[:n].std(), np.sqrt(2 * np.mean(np.diff(y[:n]) ** 2))) for n in origins]).T
    expected = {
        "n": origins.size,
        "bias": errors.mean(),
        "mae": np.abs(errors).mean(),
        "rmse": np.sqrt(np.mean(errors**2)),
        "coverage_50": np.mean(np.abs(errors) < 0.67449 * sd),
        "naive_mae": np.abs(naive).mean(),
        "naive_coverage_90": np.mean(np.abs(naive) < 1.64485 * naive_sd),
    }
    assert_allclose(result.scores.loc[2, list(expected)], list(expected.values()))
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert_allclose(result.plot().axes[0].lines[0].get_ydata(), result.scores["rmse"])


def test_the_naive_forecast_repeats_the_latest_value_of_its_season():
    y = pd.Series(Y, pd.period_range("2000", periods=50, freq="Q"))
    result = kalrec.cross_validate(y, (0, 0, 0), 6, seasonal_order=(1, 0, 0, 4), refit=False)
    assert result.naive_period == 4
    for row in result.forecasts.itertuples():
        past = y[: row.origin].dropna()
        assert row.naive == past[past.index.quarter == row.time.quarter].iloc[-1]


def test_only_the_times_that_lack_an_input_go_unscored():
    x, options = np.where(np.arange(50) == 41, np.nan, X), {"initial": 40, "every": 20, "lags": [0, 1]}
    whole, lacking = (kalrec.cross_validate(Y, (1, 0, 0), 5, inputs=each, **options) for each in (X, x))
    assert_allclose(lacking.forecasts["mean"], whole.forecasts["mean"] * [1, np.nan, np.nan, 1, 1])
    assert lacking.scores["n"].tolist()[1:3] == [0, 0]


def test_a_fit_that_fails_later_is_replaced_by_the_earlier_one_with_a_warning():
    y = np.r_[X[:20], np.full(10, np.nan), X[20:22]]
    with pytest.warns(kalrec.KalrecWarning, match="2 of the 4 origins.*earlier fit was kept"):
        result = kalrec.cross_validate(y, (0, 0, 0), initial=18, window=12)
    assert_allclose(result.forecasts["mean"].iloc[-1], X[7:19].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": 50}, "no observed value to forecast"),
        ({"initial": 2}, "larger `initial`"),
        ({"combine": True}, "chooses its own"),
        ({"order": None, "combine": True, "d": 1}, "d cannot be given"),
        ({"period": 4}, "period is for choosing"),
        ({"horizon": 4}, "no option 'horizon'"),
        ({"refit": 0}, "refit"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.cross_validate(Y, **{"order": (1, 0, 0)} | options)
