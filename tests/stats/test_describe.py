import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kalrec


@pytest.fixture
def air():
    return kalrec.datasets.load("new_york_ozone")


def test_agrees_with_pandas_where_there_are_gaps(air):
    found = kalrec.describe(air)
    assert found.count.to_dict() == air.count().to_dict()
    assert_allclose([found.mean, found.sd, found.cv], [air.mean(), air.std(), air.std() / air.mean()])
    assert_allclose(found.skewness, stats.skew(air, nan_policy="omit"))
    assert_allclose(found.kurtosis, stats.kurtosis(air, nan_policy="omit"))
    pd.testing.assert_frame_equal(found.correlation, air.corr())
    assert found.n_pairs.loc["ozone_ppb", "solar_langley"] == 111
    assert found.to_frame().loc["wind_mph", "sd"] == found.sd["wind_mph"]
    assert "ozone_ppb              116      42.1293      32.9879" in repr(found)


def test_autocorrelations_of_a_complete_series_are_the_usual_ones(air):
    wind = air["wind_mph"].to_numpy() - air["wind_mph"].mean()
    wanted = [wind[lag:] @ wind[:-lag] / (wind @ wind) for lag in range(1, 10)]
    assert_allclose(kalrec.describe(air).autocorrelation["wind_mph"], wanted)
    assert kalrec.describe(wind[:39]).autocorrelation.shape == (3, 1)


def test_absent_dates_are_gaps(air):
    ozone = air["ozone_ppb"]
    assert_allclose(kalrec.describe(ozone.dropna()).autocorrelation, kalrec.describe(ozone).autocorrelation)


def test_rows_that_are_not_times_lose_only_the_autocorrelations(air):
    with pytest.warns(kalrec.KalrecWarning, match="no autocorrelations"):
        found = kalrec.describe(pd.concat([air, air]))
    assert_allclose(found.mean, air.mean())
    assert found.autocorrelation.empty


@pytest.mark.parametrize("unit", [1e-200, 1e-15, 1e200])
def test_units_do_not_matter(air, unit):
    found, wanted = kalrec.describe(air * unit), kalrec.describe(air)
    assert_allclose([found.sd / unit, found.skewness], [wanted.sd, wanted.skewness])
    assert_allclose(found.correlation, wanted.correlation)


def test_short_and_constant_series():
    nan = np.nan
    found = kalrec.describe({"none": [nan] * 3, "one": [5, nan, nan], "two": [1, 3, nan], "flat": [0.1] * 3})
    assert_allclose([found.mean, found.sd], [[nan, 5, 2, 0.1], [nan, nan, 2**0.5, 0]])
    assert np.isnan([found.skewness, *found.correlation]).all()


@pytest.mark.parametrize("frame", [[], {}, 3.0, [1, np.inf], {"a": [1, 2], "b": [1]}, pd.DataFrame({"site": ["A"]})])
def test_bad_input(frame):
    with pytest.raises(kalrec.InputError):
        kalrec.describe(frame)
