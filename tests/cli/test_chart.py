import numpy as np
import pytest
from numpy.testing import assert_array_equal

import kalrec
from kalrec.plot._fit import fit_chart


def test_the_chart_shows_gaps_medians_and_residuals_of_unit_variance():
    ozone = kalrec.datasets.load("new_york_ozone")["ozone_ppb"]
    fit = kalrec.fit_arima(ozone.dropna(), (1, 0, 0), transform="log")
    top, bottom = fit_chart(fit, title="", label="Ozone", fan={0.95: fit.forecast(5)}).axes
    observed, predicted, forecast = top.lines
    assert_array_equal(observed.get_xdata(), ozone.index)
    assert_array_equal(observed.get_ydata(), ozone)
    assert_array_equal(predicted.get_ydata(), fit.predict()["median"])
    assert_array_equal(forecast.get_ydata(), fit.forecast(5)["median"])
    assert np.nanmean(bottom.lines[-1].get_ydata() ** 2) == pytest.approx(1)
