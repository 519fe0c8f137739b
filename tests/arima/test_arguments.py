"""The forms in which data may come, and the refusal of those in which they may not."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import draws
import kalrec

RNG = np.random.default_rng(0)
X = RNG.standard_normal(80)
Y = np.r_[1.0, draws.with_gaps(RNG, (10 * draws.series(RNG, 78, [0.7]) + 5 * X[:78]).round(), 0.2), 2.0]
DAYS = pd.date_range("2021-03-01", periods=80)
ORDER = (1, 0, 0)


@pytest.mark.parametrize(
    "y",
    [
        Y.tolist(),
        [None if np.isnan(value) else int(value) for value in Y],
        np.ma.masked_equal(np.nan_to_num(Y, nan=-999).astype(int), -999),
        Y.astype(np.float32),
        np.repeat(Y, 2)[::2],
        pd.Series(Y).astype("Int64"),
        pd.DataFrame({"level": Y}),
        pd.Series(Y, DAYS).dropna(),
        pd.Series(Y, DAYS).dropna().sample(frac=1, random_state=0),
        pd.Series(Y, pd.period_range("2001-01", periods=80, freq="M")).dropna(),
        pd.Series(Y, pd.Index(range(1900, 1980), name="year")).dropna(),
    ],
)
def test_every_form_of_a_series_gives_the_same_fit(y):
    assert_array_equal(kalrec.fit_arima(y, ORDER).params, kalrec.fit_arima(Y, ORDER).params)
    assert kalrec.arima_loglike(y, [0.5]) == kalrec.arima_loglike(Y, [0.5])


@pytest.mark.parametrize(
    "inputs",
    [X, X[:, None], {"x": X}, pd.DataFrame({"x": X}), pd.Series(X, DAYS)[::-1], {"x": pd.Series(X, DAYS)}],
)
def test_every_form_of_inputs_gives_the_same_fit(inputs):
    fit = kalrec.fit_arima(pd.Series(Y, DAYS), ORDER, inputs=inputs, lags=[0, 1])
    assert_array_equal(fit.params, kalrec.fit_arima(Y, ORDER, inputs=np.c_[X, np.r_[np.nan, X[:-1]]]).params)


def test_lags_count_calendar_steps_and_may_reach_beyond_the_series():
    samples, flow = pd.Series(Y, DAYS)[5:70].dropna(), pd.Series(X, DAYS, name="flow")
    fit = kalrec.fit_arima(samples, ORDER, inputs=flow, lags={"flow": [-1, 3]})
    shifted = pd.DataFrame({"lead": flow.shift(-1), "lag": flow.shift(3)}).loc[samples.index]
    assert fit.nobs == len(samples)
    assert_allclose(fit.params, kalrec.fit_arima(samples, ORDER, inputs=shifted).params)


def test_pandas_in_gives_names_and_dates_out():
    inputs = pd.DataFrame({"flow": X, "heat": X**2}, DAYS)
    fit = kalrec.fit_arima(pd.Series(Y, DAYS, name="level").dropna(), ORDER, inputs=inputs, lags={"flow": range(2)})
    assert list(fit.params.index) == ["ar.L1", "mean", "flow", "flow.L1", "heat", "sigma2"] == list(fit.corr_params())
    assert list(fit.input_coefs.index) == ["flow", "flow.L1", "heat"]
    assert fit.resid.index.equals(DAYS)
    assert_array_equal(fit.observed, Y)
    row = next(line for line in fit.summary().splitlines() if line.startswith("flow.L1"))
    assert_allclose(np.array(row.split()[1:3], float), [fit.params["flow.L1"], fit.bse["flow.L1"]], rtol=1e-3)


def test_arrays_in_give_arrays_out():
    fit = kalrec.fit_arima(Y, ORDER, inputs=X)
    assert {type(value) for value in (fit.params, fit.bse, fit.resid, fit.input_coefs, fit.ar)} == {np.ndarray}


@pytest.mark.parametrize(
    ("y", "order", "options", "cause"),
    [
        (Y, (1, 0), {}, "three integers"),
        (Y, (1.5, 0, 0), {}, "must be an integer"),
        (Y, (1, -1, 0), {}, "at least 0"),
        (Y, (0, 0, 10**6), {}, "at most 50"),
        (Y.reshape(2, -1), ORDER, {}, "one-dimensional"),
        (pd.DataFrame({"a": Y, "b": Y}), ORDER, {}, "one series"),
        (Y + 0j, ORDER, {}, "complex"),
        (["1.5", "<0.05"], ORDER, {}, "must hold numbers"),
        (None, ORDER, {}, "one-dimensional"),
        (Y, ORDER, {"inputs": X[1:]}, "79 rows and y has 80"),
        (Y, ORDER, {"inputs": X, "lags": {"flow": 1}}, "not one of the inputs"),
        (Y, ORDER, {"inputs": X, "lags": [1, 1]}, "different integers"),
        (Y, ORDER, {"inputs": X, "lags": 10**9}, "an input is missing"),
        (Y, ORDER, {"inputs": {"mean": X}}, "rename the input"),
        (Y, ORDER, {"inputs": pd.DataFrame(np.c_[X, X], columns=["a", "a"])}, "different names"),
        (Y, ORDER, {"lags": [1]}, "no inputs"),
        (Y, ORDER, {"freq": "D"}, "freq needs times"),
        (Y, ORDER, {"transform": "sqrt"}, "transform must be one of"),
        (Y, ORDER, {"drift": "no"}, "True or False"),
        (Y, ORDER, {"start": [1.2]}, "not stationary"),
        (Y, ORDER, {"start": [0.1, 0.2]}, "start must hold"),
        (Y, ORDER, {"engine": "slow"}, "engine must be one of"),
        (Y, ORDER, {"engine": "as154"}, "needs a complete series"),
        (Y, (0, 3, 0), {"engine": "damsleth"}, "at most 2 differences"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(y, order, options, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        kalrec.fit_arima(y, order, **options)


@pytest.mark.parametrize("engine", ["fast", "damsleth", "as154"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ar": [1.0]}, "not stationary"),
        ({"ar": [1 - 1e-15]}, "too close to a unit root"),
        ({"ma": [np.nan]}, "missing value"),
        ({"mean": np.inf}, "finite"),
    ],
)
def test_the_likelihood_is_refused_where_it_does_not_exist(engine, options, cause):
    with pytest.raises(kalrec.InputError, match=cause):
        kalrec.arima_loglike(X, engine=engine, **options)
