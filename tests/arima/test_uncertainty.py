"""Intervals that allow for the errors of the estimates, held to closed forms and to dense integration."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import draws
import kalrec


def kriged(cov, design, y, wanted):
    """The centre, scale and degrees of freedom of Student's t at the wanted times, and the restricted likelihood."""
    seen = ~np.isnan(y)
    inverse, x, across = np.linalg.inv(cov[seen][:, seen]), design[seen], cov[wanted][:, seen]
    information = x.T @ inverse @ x
    weights = np.linalg.solve(information, x.T @ inverse @ y[seen])
    residuals, dof = y[seen] - x @ weights, seen.sum() - x.shape[1]
    squares, lever = residuals @ inverse @ residuals, design[wanted] - across @ inverse @ x
    variance = cov[wanted][:, wanted] - across @ inverse @ across.T + lever @ np.linalg.solve(information, lever.T)
    log_density = (np.linalg.slogdet(inverse)[1] - np.linalg.slogdet(information)[1] - dof * np.log(squares)) / 2
    centre = design[wanted] @ weights + across @ inverse @ residuals
    return centre, np.sqrt(variance.diagonal() * squares / dof), dof, log_density


def ar1(phi, n):
    return linalg.toeplitz(phi ** np.arange(n)) / (1 - phi**2)


def test_white_noise_has_students_interval():
    y = np.random.default_rng(0).normal(5, 2, 10)
    row = kalrec.fit_arima(y, (0, 0, 0)).forecast(1, parameter_uncertainty=True).iloc[0]
    exact = stats.t(9, y.mean(), y.std(ddof=1) * np.sqrt(1.1))
    assert_allclose(row, [exact.mean(), exact.std(), *exact.interval(0.95)], rtol=1e-9)


def test_given_the_coefficients_fills_and_forecasts_are_universal_kriging():
    rng, n = np.random.default_rng(1), 30
    x = 1e3 + 50 * rng.standard_normal((n + 3, 2))
    y = draws.with_gaps(rng, x[:n] @ [0.1, 2] + draws.series(rng, n, [0.6]), 0.3)
    fit = kalrec.fit_arima(y, (1, 0, 0), inputs=x[:n], drift=True, fixed={"ar.L1": 0.6, "x1": 2})
    filled = fit.interpolate(parameter_uncertainty=True)
    table = pd.concat([filled, fit.forecast(3, x[n:], parameter_uncertainty=True)])
    whole = np.r_[y, [np.nan] * 3]
    gaps, design = np.isnan(whole), np.c_[np.ones(n + 3), np.arange(n + 3), x[:, 0] - 1e3]
    centre, scale, dof, _ = kriged(ar1(0.6, n + 3), design, whole - 2 * x[:, 1], gaps)
    assert_allclose(table["upper"][gaps] - 2 * x[gaps, 1], stats.t.ppf(0.975, dof, centre, scale), rtol=1e-8)
    assert_allclose(filled["lower"][~gaps[:n]], y[~gaps[:n]])


@pytest.mark.parametrize("order", [(1, 0, 0), (0, 0, 1)])
def test_the_coefficient_is_integrated_out(order):
    rng, n = np.random.default_rng(2), 16
    y = np.r_[draws.with_gaps(rng, draws.series(rng, n, [0.7]), 0.2), [np.nan] * 4]
    grid, future = np.linspace(-1, 1, 201)[1::2], np.arange(n + 4) >= n
    # The prior is flat on an MA coefficient, and on log(1 + 1/n - ar).
    covariances = [
        ar1(1 + 1 / n - (1 + 2 * n) ** ((1 - u) / 2) / n, n + 4)
        if order[0]
        else linalg.toeplitz(np.r_[1 + u * u, u, [0] * (n + 2)])
        for u in grid
    ]
    centre, scale, dof, logs = map(
        np.array, zip(*(kriged(each, np.ones((n + 4, 1)), y, future) for each in covariances), strict=True)
    )
    weights = np.exp(logs) / np.exp(logs).sum()
    table = kalrec.fit_arima(y[:n], order).forecast(4, parameter_uncertainty=True)
    for lead in 0, 3:
        below = [
            weights @ stats.t.cdf(table[end].iloc[lead], dof, centre[:, lead], scale[:, lead])
            for end in ("lower", "upper")
        ]
        assert_allclose(below, [0.025, 0.975], atol=0.005)  # the error of 100 draws of the coefficient


@pytest.mark.parametrize(
    "options", [{"order": (1, 1, 1), "drift": True}, {"order": (1, 0, 0), "measurement_error": True}]
)
def test_paths_have_the_limits_of_the_fills_and_the_forecast(options):
    rng = np.random.default_rng(3)
    y = draws.with_gaps(rng, np.exp(0.2 * draws.series(rng, 25, [0.8])), 0.3)
    fit = kalrec.fit_arima(y, transform="log", **options)
    doubt = {"level": 0.9, "parameter_uncertainty": True}
    table = pd.concat([fit.interpolate(**doubt), fit.forecast(3, **doubt)])
    for whole in True, False:
        paths = fit.simulate(3, 10_000, 0, whole_record=whole, parameter_uncertainty=True)
        rows = table.iloc[-len(paths) :]
        above = (paths > rows[["upper"]].to_numpy()).mean(axis=1)
        assert_allclose(above, np.where(rows["se"] > 0, 0.05, 0), atol=0.009)  # four times the error of the draws


@pytest.mark.parametrize(
    "options",
    [
        {"order": (2, 1, 0)},
        {"order": (1, 0, 1), "measurement_error": True, "fixed": {"measurement_variance": 0.0}},
        {"order": (0, 1, 1), "seasonal_order": (1, 0, 0, 7)},
    ],
)
def test_cutting_long_runs_of_observed_values_changes_nothing(options):
    rng = np.random.default_rng(4)
    y = draws.series(rng, 3000, [0.9], [0.5])
    y[[0, 700, 701, 702, 705, 2000, 2999]] = np.nan
    free = kalrec.fit_arima(y, **options)
    fit = kalrec.fit_arima(y, **options | {"fixed": dict(zip(free.param_names, free.params, strict=True))})
    assert_allclose(fit.interpolate(parameter_uncertainty=True), fit.interpolate(), atol=1e-6)
    assert_allclose(fit.forecast(9, parameter_uncertainty=True), fit.forecast(9), atol=1e-6)
    assert_allclose(free.forecast(9, parameter_uncertainty=True)["se"], free.forecast(9)["se"], rtol=0.01)


def test_several_levels_are_the_single_ones_side_by_side():
    fit = kalrec.fit_arima(kalrec.datasets.load("new_york_ozone")["ozone_ppb"], (1, 0, 0), transform="log")
    for call in (
        fit.predict,
        fit.interpolate,
        lambda level: fit.forecast(2, level=level, parameter_uncertainty=True),
        lambda level: fit.totals("month", level=level, n_paths=50, rng=0),
    ):
        both = call(level=[0.8, 0.975])
        assert list(both)[2:6] == ["lower_80", "upper_80", "lower_97.5", "upper_97.5"]
        assert_allclose(both[["mean", "lower_80", "upper_80"]], call(level=0.8)[["mean", "lower", "upper"]])
    for level in [], [0.9, 0.9], [0.9, 95]:
        with pytest.raises(kalrec.InputError, match="level must"):
            fit.forecast(1, level=level)


def test_a_negative_power_warns_of_its_infinite_means():
    fit = kalrec.fit_arima(kalrec.datasets.load("new_york_ozone")["ozone_ppb"], (1, 0, 0), transform=-0.4)
    for call in fit.interpolate, lambda: fit.forecast(5), lambda: fit.totals("month", n_paths=50, rng=0):
        with pytest.warns(kalrec.KalrecWarning, match="-0.4 is negative.*log transform"):
            assert np.isinf(call()["mean"]).any()


def test_a_positive_power_accepts_zeros():
    y = np.maximum(draws.series(np.random.default_rng(5), 80, [0.5]) + 1, 0) ** 2
    fit, by_hand = kalrec.fit_arima(y, (1, 0, 0), transform=0.5), kalrec.fit_arima(2 * np.sqrt(y) - 2, (1, 0, 0))
    assert (y == 0).any()
    assert_allclose(fit.params, by_hand.params, rtol=1e-6)
    assert fit.forecast(3)["lower"].min() == 0
    with pytest.raises(kalrec.InputError, match="give a positive Box-Cox power"):
        kalrec.fit_arima(y, (1, 0, 0), transform="boxcox")


def test_harmonics_warn_of_a_part_of_their_cycle_that_is_never_sampled():
    ozone = kalrec.datasets.load("new_york_ozone")["ozone_ppb"]  # May to September
    with pytest.warns(kalrec.KalrecWarning, match="58% of the year unseen"):
        kalrec.fit_arima(ozone, (1, 0, 0), harmonics=3)
    y, place = np.random.default_rng(6).standard_normal(240), np.arange(240) % 24
    kalrec.fit_arima(np.where(place < 20, y, np.nan), (0, 0, 0), harmonics={24: 2})  # warnings are errors here
    with pytest.warns(kalrec.KalrecWarning, match="cycle of 24 steps"):
        kalrec.fit_arima(y, (0, 0, 0), harmonics={24: 2}, inputs=np.where(place < 12, y[::-1], np.nan))


def test_with_a_seasonal_difference_the_drift_is_the_slope_per_step():
    y = 0.5 * np.arange(80) + draws.series(np.random.default_rng(7), 80)
    fit = kalrec.fit_arima(y, (0, 0, 0), seasonal_order=(0, 1, 0, 4), drift=True)
    assert fit.drift == pytest.approx(np.mean(y[4:] - y[:-4]) / 4)
