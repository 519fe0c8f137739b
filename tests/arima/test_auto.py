import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import draws
import kalrec
from kalrec._core.record import build_record
from kalrec.arima._select.candidates import Scope, _is_within
from kalrec.arima._select.differencing import evidence_for_difference
from kalrec.arima._select.trial import attempt
from kalrec.arima._specify.arguments import checked_model
from kalrec.arima._specify.model import Order, Specification

pytestmark = pytest.mark.filterwarnings("ignore:the (search stopped|Hessian is singular):kalrec.KalrecWarning")


def sample(name):
    return kalrec.datasets.load(name).iloc[:, -1]


def test_it_finds_the_airline_model_and_lists_the_other_candidates():
    fit = kalrec.auto_arima(sample("air_passengers"), transform="log")
    assert (fit.order, fit.seasonal_order) == ((0, 1, 1), (0, 1, 1, 12))
    assert fit.llf == pytest.approx(244.697, abs=1e-3)
    table = fit.candidates
    assert table.iloc[0][["order", "seasonal_order", "bic"]].tolist() == [fit.order, fit.seasonal_order, fit.bic]
    assert set(table["nobs"]) == {131}
    assert table["bic"][table["note"] == ""].is_monotonic_increasing
    rival = table.iloc[1]
    refit = kalrec.fit_arima(fit.observed, rival["order"], seasonal_order=rival["seasonal_order"], transform="log")
    assert_allclose(rival[["llf", "aic", "aicc", "bic"]].tolist(), [refit.llf, refit.aic, refit.aicc, refit.bic])
    assert refit.candidates is None
    assert "D = 1 rather than 0" in fit.summary()


@pytest.mark.parametrize(("name", "order"), [("lh", (1, 0, 0)), ("lake_huron", (1, 0, 1)), ("nile_flow", (0, 1, 1))])
def test_it_finds_the_textbook_models_in_any_units(name, order):
    assert kalrec.auto_arima(sample(name)).order == order
    assert kalrec.auto_arima(1e-9 * sample(name).to_numpy() + 1e-3).order == order


def test_the_test_for_a_unit_root_is_the_dense_likelihood_ratio_of_the_same_contrasts():
    rng, n = np.random.default_rng(0), 80
    x = rng.standard_normal(n).cumsum()
    y = draws.with_gaps(rng, x + draws.series(rng, n, [0.7]), 0.5)
    record, t = build_record(y, {"x": x}, None), np.flatnonzero(~np.isnan(y))
    stationary, integrated = (attempt(checked_model(order, ["x"]), record, None) for order in [(1, 0, 0), (0, 1, 1)])
    contrasts = np.linalg.svd(np.column_stack([np.ones(t.size), x[t]]))[0][:, 2:]

    def deviance(cov):
        cov, z = contrasts.T @ cov @ contrasts, contrasts.T @ y[t]
        return np.linalg.slogdet(cov)[1] + z.size * np.log(z @ np.linalg.solve(cov, z))

    shocks = np.tri(n) @ (np.eye(n, n + 1, 1) + integrated.arma["ma.L1"] * np.eye(n, n + 1))
    expected = deviance(stationary.arma["ar.L1"] ** abs(t[:, None] - t)) - deviance(shocks[t] @ shocks[t].T)
    assert evidence_for_difference(stationary, integrated) == pytest.approx(expected)


@pytest.mark.parametrize(("ar", "d"), [([0.7], 0), ([], 1)])
@pytest.mark.parametrize(("share", "n"), [(0.6, 250), (0.9, 800)])
def test_decisions_hold_with_gaps_and_a_wandering_input(ar, d, share, n):
    rng, right, seasonal = np.random.default_rng(n + d), 0, 0
    for _ in range(15):
        x = rng.standard_normal(n).cumsum()
        fit = kalrec.auto_arima(draws.with_gaps(rng, x + draws.series(rng, n, ar, d=d), share), x, period=4)
        right += fit.order[1] == d
        seasonal += bool(fit.seasonal_order) or "sin1.P4" in fit.param_names
    assert right >= 12
    assert seasonal <= 2


def test_a_sparse_daily_record_gets_annual_harmonics():
    rng, days = np.random.default_rng(0), pd.date_range("2000", "2005")
    wave = np.sin(2 * np.pi * np.arange(len(days)) / 365.25)
    y = pd.Series(draws.with_gaps(rng, 2 * wave + draws.series(rng, len(days), [0.5]), 0.93), days).dropna()
    fit = kalrec.auto_arima(y)
    assert [name for name in fit.param_names if name.startswith("sin")] == ["sin1"]
    assert (fit.order[1], fit.seasonal_order) == (0, None)
    assert "sin1" not in kalrec.auto_arima(y[y.index.month.isin([6, 7, 8])]).param_names  # summers cannot show the year


def test_a_pattern_that_never_changes_gets_harmonics_if_it_may_not_be_differenced():
    y = 1.5 * np.sin(np.arange(200) * np.pi / 6) + draws.series(np.random.default_rng(0), 200, [0.5])
    assert kalrec.auto_arima(y, period=12, seasonal_d=0).param_names[:-1] == ["ar.L1", "mean", "sin1.P12", "cos1.P12"]


def test_a_quarterly_pattern_is_differenced_and_forecast():
    pattern = np.tile([3.0, -2, 1, -2], 21)
    fit = kalrec.auto_arima(pattern[:80] + np.random.default_rng(0).standard_normal(80), period=4)
    assert fit.seasonal_order[1] == 1
    assert_allclose(fit.forecast(4)["mean"], pattern[80:], atol=0.7)  # three standard errors of a season's mean


def test_a_parabola_is_differenced_twice():
    assert kalrec.auto_arima(np.arange(300.0) ** 2 + draws.series(np.random.default_rng(0), 300)).order[1] == 2


def test_what_is_given_is_held():
    air = kalrec.datasets.load("new_york_ozone")
    options = {"lags": [0, 1], "transform": "boxcox", "harmonics": {30: 1}, "drift": True}
    fit = kalrec.auto_arima(air["ozone_ppb"], air["temp_f"], d=1, max_p=0, max_q=1, criterion="aic", **options)
    assert set(fit.candidates["order"]) == {(0, 1, 0), (0, 1, 1)}
    assert fit.aic == pytest.approx(kalrec.fit_arima(air["ozone_ppb"], fit.order, inputs=air["temp_f"], **options).aic)
    fit = kalrec.auto_arima(sample("presidents"), seasonal_d=1, drift=False, fixed={"measurement_variance": 4})
    assert (fit.seasonal_order[1::2], fit.drift, fit.measurement_variance) == ((1, 4), 0, 4)


def test_a_failed_candidate_is_a_row_and_not_an_error():
    table = kalrec.auto_arima([1.0, 3.0, 2.0, 2.5], d=0).candidates
    assert table["note"][table["llf"].isna()].str.startswith("too few observations").tolist()[-1]


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.ones(30), {}, "constant"),
        (np.arange(30), {}, "exact fit"),
        ([1.0, np.nan], {}, "too few"),
        (sample("lh"), {"seasonal_d": 1}, "`period`"),
        (sample("lh"), {"period": 0}, "at least 2"),
        (sample("lh"), {"period": 5000, "seasonal_d": 1}, "limit"),
        (sample("lh"), {"period": 47, "seasonal_d": 1}, "too few"),
        (sample("lh"), {"criterion": "hq"}, "one of"),
        (sample("lh"), {"fixed": {"ar.L1": 0}}, "ar.L1"),
    ],
)
def test_refusals(y, options, message):
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.auto_arima(y, **options)


@pytest.mark.parametrize(
    ("order", "seasonal_order", "admitted"),
    [
        ((0, 0, 0), (0, 1, 1, 800), True),
        ((0, 1, 1), (0, 1, 1, 400), True),
        ((5, 0, 0), (0, 0, 2, 400), True),
        ((0, 1, 0), (0, 1, 1, 800), False),
        ((0, 0, 1), (0, 0, 2, 400), False),
    ],
)
def test_the_search_admits_the_models_that_fit_arima_does(order, seasonal_order, admitted):
    assert _is_within(Specification(Order(*order), Order(*seasonal_order)), Scope(5, 5, 2, 2)) == admitted
    if admitted:
        checked_model(order, seasonal_order=seasonal_order)
    else:
        with pytest.raises(kalrec.InputError, match="steps back"):
            checked_model(order, seasonal_order=seasonal_order)


def test_a_chosen_term_may_not_take_the_name_of_an_input():
    x, noise = np.random.default_rng(0).standard_normal((2, 80))
    with pytest.raises(kalrec.InputError, match="called 'mean': rename the input"):
        kalrec.auto_arima(x + noise, {"mean": x})
