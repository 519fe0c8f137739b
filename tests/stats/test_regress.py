import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kalrec


@pytest.fixture
def air():
    return kalrec.datasets.load("new_york_ozone")


def test_one_regressor_with_gaps(air):
    fit, rows = kalrec.regress(air["ozone_ppb"], air["solar_langley"]), air.dropna()
    line = stats.linregress(rows["solar_langley"], rows["ozone_ppb"])
    assert (fit.nobs, fit.names) == (111, ("intercept", "solar_langley"))
    assert_allclose([*fit.params, *fit.bse], [line.intercept, line.slope, line.intercept_stderr, line.stderr])
    assert_allclose([fit.pvalues.iloc[1], fit.f_pvalue, fit.rsquared], [line.pvalue, line.pvalue, line.rvalue**2])
    assert fit.predicted.count() == 146
    assert_allclose(fit.resid, air["ozone_ppb"] - fit.predicted)
    assert "Regression on 111 of 153 rows" in repr(fit)


def test_lags_count_dates_not_rows(air):
    thinned = air.drop(air.index[[20, 21, 90]]).sample(frac=1, random_state=1)
    fit = kalrec.regress(thinned["ozone_ppb"].dropna(), thinned[["temp_f", "wind_mph"]], lags={"temp_f": [0, 2]})
    days = thinned.sort_index().asfreq("D")
    rows = days.assign(one=1, before=days["temp_f"].shift(2))[["one", "temp_f", "before", "wind_mph", "ozone_ppb"]]
    rows = rows.dropna().to_numpy()
    assert fit.names == ("intercept", "temp_f", "temp_f.L2", "wind_mph")
    assert_allclose(fit.params, np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0])
    assert_allclose(fit.predict(thinned).sort_index(), fit.predicted.sort_index())


def test_given_coefficients_predict():
    given = kalrec.regress([9, 4, np.nan, 6], [1, 2, 3, 4], lags=1, params=[1, 2])
    assert_allclose([given.predicted, given.resid], [[np.nan, 3, 5, 7], [np.nan, 1, np.nan, -1]])
    assert (given.nobs, given.resid_sd) == (2, pytest.approx(1))
    assert np.isnan([*given.bse, given.fvalue]).all()
    assert_allclose(given.predict([10, 0]), [np.nan, 21])


def test_given_coefficients_are_matched_by_name(air):
    fit = kalrec.regress(air["ozone_ppb"], air[["temp_f", "wind_mph"]])
    again = kalrec.regress(air["ozone_ppb"], air[["wind_mph", "temp_f"]], params=fit.params)
    assert_allclose(again.predicted, fit.predicted)
    assert again.rsquared == pytest.approx(fit.rsquared)


def test_a_fifth_degree_polynomial_keeps_nine_digits():
    powers = np.arange(21.0)[:, None] ** np.arange(1, 6)
    assert_allclose(kalrec.regress(1 + powers.sum(axis=1), powers).params, 1, rtol=1e-9)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(air, unit):
    fit, wanted = (kalrec.regress(each["ozone_ppb"], each[["temp_f", "wind_mph"]]) for each in (air * unit, air))
    assert_allclose([*fit.tvalues, fit.fvalue, fit.resid_sd / unit], [*wanted.tvalues, wanted.fvalue, wanted.resid_sd])


X = np.array([0.1, 0.7, 0.2, 1.3, 0.9])


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ({"a": X, "b": 3 * X + 1e6}, {}, "'b' is a combination of 'a'"),
        ({"b": 3 * X + 1e6, "a": X}, {}, "'a' is a combination of 'b'"),
        ({"a": X, "one": [0.1] * 5}, {}, "'one' is constant"),
        (X, {"lags": [1, 2]}, "too few rows: 3"),
        (X, {"lags": 2**31 - 1}, "too few rows: 0"),
        (X[:4], {}, "as long"),
        (X, {"params": [1]}, "intercept first"),
        (X, {"params": {"intercept": 1, "slope": 2}}, "must name intercept, x0"),
        (pd.Series(X, index=range(10, 15)), {}, "no label in common"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(kalrec.InputError, match=message):
        kalrec.regress(pd.Series([1, 3, 2, 5, 4]), x, **options)
