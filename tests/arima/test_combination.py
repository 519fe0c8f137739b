import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import dense
import draws
import kalrec
from kalrec._core.documents import checksum
from locations import REFERENCE

RNG = np.random.default_rng(0)
N, STEPS = 40, 4
X = RNG.standard_normal(N + STEPS)
Y = draws.with_gaps(RNG, 50 + 2 * X[:N] + 0.4 * np.arange(N) + draws.series(RNG, N, [0.4], d=1), 0.2)
MIXTURE = kalrec.combine_arima(Y, X[:N])
PASSENGERS = kalrec.datasets.load("air_passengers")["passengers"]


def students_forecast(fit):
    """By generalised least squares on dense matrices, with the starting levels among the regressors."""
    d, t = fit.order[1], np.arange(N + STEPS)
    integrate = np.linalg.matrix_power(np.tri(t.size), d)
    covariance = integrate @ linalg.toeplitz(dense.autocovariances(fit.ar, fit.ma, t.size)) @ integrate.T
    design = np.c_[np.vander(t, max(d, 1) + ("drift" in fit.param_names)), X]
    seen = np.flatnonzero(np.isfinite(Y))
    precision = np.linalg.inv(covariance[np.ix_(seen, seen)])
    errors = np.linalg.inv(design[seen].T @ precision @ design[seen])
    weights = errors @ design[seen].T @ precision @ Y[seen]
    residuals, gain, dof = Y[seen] - design[seen] @ weights, covariance[N:, seen] @ precision, seen.size - weights.size
    left = design[N:] - gain @ design[seen]
    spread = np.diag(covariance[N:, N:] - gain @ covariance[seen, N:] + left @ errors @ left.T)
    return stats.t(
        dof, design[N:] @ weights + gain @ residuals, np.sqrt(spread * (residuals @ precision @ residuals) / dof)
    )


def test_the_forecast_is_the_mixture_of_each_models_dense_forecast():
    forecast, parts = MIXTURE.forecast(STEPS, X[N:], [0.5, 0.9]), list(map(students_forecast, MIXTURE.fits))
    assert len(parts) > 2
    mean = MIXTURE.weights @ [part.mean() for part in parts]
    assert_allclose(forecast["mean"], mean)
    assert_allclose(
        forecast["se"] ** 2, MIXTURE.weights @ [part.var() + (part.mean() - mean) ** 2 for part in parts], 1e-6
    )
    for column, probability in ("lower_90", 0.05), ("upper_50", 0.75):
        assert_allclose(MIXTURE.weights @ [part.cdf(forecast[column]) for part in parts], probability, 1e-6)


@pytest.mark.parametrize("doubt", [False, True])
def test_paths_have_the_forecasts_limits(doubt):
    forecast = MIXTURE.forecast(STEPS, X[N:], 0.8, parameter_uncertainty=doubt)
    paths = MIXTURE.simulate(STEPS, 10_000, 1, inputs=X[N:], parameter_uncertainty=doubt)
    for column, probability in ("lower", 0.1), ("upper", 0.9):  # to four standard errors
        assert_allclose((paths < forecast[[column]].to_numpy()).mean(axis=1), probability, atol=0.012)


def test_the_first_fit_is_auto_arimas_and_the_others_keep_its_season_and_transform():
    options = {"transform": "boxcox", "seasonal_d": 1}
    mixture = kalrec.combine_arima(PASSENGERS[:"1954"], **options)
    assert_array_equal(mixture.fits[0].params, kalrec.auto_arima(PASSENGERS[:"1954"], **options).params)
    assert {fit.boxcox_power for fit in mixture.fits} == {mixture.fits[0].boxcox_power}
    assert [fit.seasonal_order for fit in mixture.fits[1:]] == [(0, 1, 1, 12)] * 2
    assert_allclose(mixture.weights, 1 / 3)
    assert mixture.forecast(1).index[0] == pd.Timestamp("1955-01-01")
    assert all(fit.title in mixture.summary() for fit in mixture.fits)


def test_models_that_wander_have_no_weight_in_a_plainly_stationary_series():
    mixture = kalrec.combine_arima(draws.series(np.random.default_rng(1), 300, [0.5]))
    assert {fit.order[1] for fit in mixture.fits} == {0}
    assert mixture.weights.sum() == pytest.approx(1)


def test_a_model_that_a_long_record_refutes_has_no_vote():
    y = draws.series(np.random.default_rng(3), 400, [1.2, -0.8], d=1)
    assert [fit.order for fit in kalrec.combine_arima(y[:25]).fits].count((0, 1, 1)) == 2
    assert [fit.order for fit in kalrec.combine_arima(y).fits] == [(2, 1, 0)]


def test_a_chosen_model_that_is_also_a_fixed_one_has_both_votes():
    mixture = kalrec.combine_arima(draws.series(np.random.default_rng(2), 200, [], [-0.5], d=1) + 0.2 * np.arange(200))
    assert [(fit.order, "drift" in fit.param_names) for fit in mixture.fits] == [((0, 1, 1), True), ((0, 1, 1), False)]
    assert_allclose(mixture.weights, [2 / 3, 1 / 3])


def test_the_forecast_does_not_depend_on_units():
    scaled = kalrec.combine_arima(1e6 * Y + 3e7, 1e-3 * X[:N]).forecast(STEPS, 1e-3 * X[N:])
    assert_allclose((scaled["upper"] - 3e7) / 1e6, MIXTURE.forecast(STEPS, X[N:])["upper"], 1e-5)


def test_it_is_saved_pickled_appended_to_and_drawn(tmp_path):
    MIXTURE.save(tmp_path / "mixture.json")
    for copy in kalrec.load(tmp_path / "mixture.json"), pickle.loads(pickle.dumps(MIXTURE)):
        pd.testing.assert_frame_equal(copy.forecast(STEPS, X[N:]), MIXTURE.forecast(STEPS, X[N:]), check_exact=True)
    later = MIXTURE.append([np.nan], X[N : N + 1]).forecast(STEPS - 1, X[N + 1 :])
    pd.testing.assert_frame_equal(later, MIXTURE.forecast(STEPS, X[N:]).iloc[1:])
    drawn = MIXTURE.plot(STEPS, inputs=X[N:]).axes[0].lines[-1].get_ydata()
    assert_allclose(drawn, MIXTURE.forecast(STEPS, X[N:])["mean"])


def test_the_kept_file_forecasts_as_it_did():
    forecast = kalrec.load(REFERENCE / "saved_fits" / "combination.json").forecast(3)
    assert_allclose(forecast.iloc[-1], [796.186743, 155.160803, 491.552482, 1101.059721], 1e-7)


def test_a_file_with_impossible_weights_is_refused(tmp_path):
    content = json.loads((REFERENCE / "saved_fits" / "combination.json").read_text())
    del content["sha256"], content["members"][0]
    (tmp_path / "edited.json").write_text(json.dumps(content | {"sha256": checksum(content)}))
    with pytest.raises(kalrec.InputError, match="sum to 1"):
        kalrec.load(tmp_path / "edited.json")


def test_refusals():
    with pytest.raises(kalrec.InputError, match="needs input 'x0'"):
        MIXTURE.forecast(2)
    with pytest.raises(kalrec.InputError, match="sigma2 cannot be fixed"):
        kalrec.combine_arima(Y, fixed={"sigma2": 1})
