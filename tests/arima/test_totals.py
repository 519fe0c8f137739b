import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import draws
import kalrec

AIR = kalrec.datasets.load("new_york_ozone")


def test_a_total_has_the_spread_of_the_dense_prediction_with_unknown_weights():
    rng, n = np.random.default_rng(0), 400
    x, factors = rng.standard_normal(n), rng.uniform(1, 2, n)
    y = draws.with_gaps(rng, 3 + x + draws.series(rng, n, [0.5]), 0.85)
    fit = kalrec.fit_arima(y, (1, 0, 0), inputs=x, fixed={"ar.L1": 0.5, "sigma2": 1})
    total = fit.totals("all", times=factors, n_paths=10_000, rng=1).iloc[0]

    seen, design = ~np.isnan(y), np.column_stack([np.ones(n), x])
    cov = 0.5 ** abs(np.subtract.outer(range(n), range(n))) / 0.75
    system = np.block([[cov[seen][:, seen], design[seen]], [design[seen].T, np.zeros((2, 2))]])  # universal kriging
    target = np.r_[cov[seen] @ factors, factors @ design]
    solution = np.linalg.solve(system, target)
    assert total["mean"] == pytest.approx(solution[:-2] @ y[seen])
    se = np.sqrt(factors @ cov @ factors - solution @ target)
    assert total["se"] == pytest.approx(se, rel=0.025)  # 3.5 times the error of 10,000 draws
    assert total["upper"] - total["lower"] == pytest.approx(3.92 * se, rel=0.04)


def test_intervals_cover_the_true_load():
    rng, covered = np.random.default_rng(1), []
    for _ in range(100):
        x = draws.series(rng, 400, [0.8], []) / 2
        y = np.exp(-0.3 * x + 0.5 * draws.series(rng, 400, [0.5]))
        fit = kalrec.fit_arima(draws.with_gaps(rng, y, 0.85), (1, 0, 0), inputs=x, transform="log")
        total = fit.totals("all", times=np.exp(x), level=0.9, n_paths=200, rng=rng).iloc[0]
        covered.append(total["lower"] < y @ np.exp(x) < total["upper"])
    assert 0.8 <= np.mean(covered) <= 0.97


def test_totals_follow_the_calendar_and_sum_the_filled_record():
    fit = kalrec.fit_arima(AIR["ozone_ppb"]["1973-05-02":], (1, 0, 0), inputs=AIR["temp_f"], transform="log")
    totals = fit.totals("month", times=AIR["wind_mph"].iloc[::-1], n_paths=50, rng=0)
    assert_allclose(totals["mean"], (fit.interpolate()["mean"] * AIR["wind_mph"]).resample("MS").sum())
    assert totals.index.astype(str).tolist() == ["1973-05", "1973-06", "1973-07", "1973-08", "1973-09"]
    assert totals["n_observed"].tolist() == [25, 9, 26, 26, 29]
    assert totals["whole"].tolist() == [False, True, True, True, True]


def test_a_complete_record_has_exact_totals_by_water_year():
    passengers = kalrec.datasets.load("air_passengers")["passengers"].to_period("M")
    totals = kalrec.fit_arima(passengers, (0, 1, 1)).totals("water-year", n_paths=10)
    total = passengers["1949-10":"1950-09"].sum()
    assert totals.loc[1950].tolist() == [total, 0, total, total, 12, 12, True]
    assert totals.index[~totals["whole"]].tolist() == [1949, 1961]


def test_a_total_is_never_of_a_part_of_its_period():
    fit = kalrec.fit_arima(AIR["ozone_ppb"], (1, 0, 0))
    with pytest.warns(kalrec.KalrecWarning, match="missing at 7 of the 153"):
        totals = fit.totals("month", times=AIR["solar_langley"], n_paths=10)
    assert totals[["mean", "lower"]].isna().all(axis=1).tolist() == [True, False, False, True, False]


@pytest.mark.parametrize(
    ("index", "options", "message"),
    [
        (pd.RangeIndex(153), {}, "need dates"),
        (pd.date_range("2000", periods=153, freq="MS"), {"by": "day"}, "shorter than"),
        (AIR.index, {"by": "decade"}, "one of"),
        (AIR.index, {"times": [1, 2]}, "must agree"),
        (AIR.index, {"level": 95}, "between 0 and 1"),
    ],
)
def test_refusals(index, options, message):
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.fit_arima(AIR["ozone_ppb"].set_axis(index), (1, 0, 0)).totals(**options)


def test_an_estimated_white_variance_counts_and_a_fixed_one_does_not():
    rng = np.random.default_rng(2)
    y = draws.with_gaps(rng, np.exp(0.3 * draws.series(rng, 900, [0.9]) + 0.8 * rng.standard_normal(900)), 0.6)
    arma = kalrec.fit_arima(y, (1, 0, 1), transform="log")
    noisy = kalrec.fit_arima(y, (1, 0, 0), transform="log", measurement_error=True)
    assert noisy.llf == pytest.approx(arma.llf)  # one model, written in two ways
    one, other = (fit.totals("all", rng=0).iloc[0] for fit in (arma, noisy))
    assert other["mean"] == pytest.approx(one["mean"], rel=1e-4)
    assert other["se"] == pytest.approx(one["se"], rel=0.1)

    fixed = {"measurement_variance": noisy.measurement_variance}
    declared = kalrec.fit_arima(y, (1, 0, 0), transform="log", measurement_error=True, fixed=fixed)
    total = declared.totals("all", n_paths=500, rng=0).iloc[0]
    assert total["mean"] == pytest.approx(declared.interpolate()["mean"].sum())
    assert total["lower"] < total["mean"] < total["upper"] < one["lower"]


def test_a_short_gap_in_a_long_record_needs_no_sample_of_coefficients():
    y = draws.series(np.random.default_rng(1), 5000, [0.95])
    y[2000:2020] = np.nan
    fit = kalrec.fit_arima(y, (2, 0, 2))
    total = fit.totals("all", n_paths=20_000, rng=0).iloc[0]
    assert "_draws" not in vars(fit)
    sampled = fit.simulate(0, 2000, 0, whole_record=True, parameter_uncertainty=True).sum(axis=0)
    assert total["se"] == pytest.approx(sampled.std(), rel=0.05)  # three standard errors of the two simulations


def test_the_total_of_a_short_gap_learns_from_appended_values():
    y = draws.series(np.random.default_rng(2), 5000, [0.95])
    y[2000:2020] = np.nan
    early, whole = kalrec.fit_arima(y[:15], (1, 0, 0)).append(y[15:]), kalrec.fit_arima(y, (1, 0, 0))
    assert_allclose(early.totals("all", rng=0)["se"], whole.totals("all", rng=0)["se"], rtol=1e-3)


def test_a_long_gap_keeps_the_doubt_about_the_coefficients():
    y = draws.series(np.random.default_rng(3), 1500, [0.95])
    y[500:800] = np.nan
    fit = kalrec.fit_arima(y, (1, 0, 0))
    assert len({each.params[0] for each in fit._draws_for_gaps}) > 1
