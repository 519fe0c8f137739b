"""A fit's checks, its HTML and its charts."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import kalrec

OZONE = kalrec.datasets.load("new_york_ozone")["ozone_ppb"]
FIT = kalrec.fit_arima(OZONE.dropna(), (1, 0, 0), transform="log")


def test_diagnose_is_ljung_box_with_a_degree_of_freedom_for_each_free_term():
    fit = kalrec.fit_arima(kalrec.datasets.load("lh")["lh"].to_numpy(), (3, 0, 0), fixed={"ar.L2": 0})
    e, lags = fit.resid - fit.resid.mean(), np.arange(1, 11)
    statistic = 48 * 50 * np.sum((np.correlate(e, e, "full")[47 + lags] / (e @ e)) ** 2 / (48 - lags))
    assert fit.diagnose(10).whiteness_pvalue == pytest.approx(stats.chi2.sf(statistic, 8))


def test_a_name_is_not_markup_in_a_notebook():
    name = "<script>&"
    page = kalrec.fit_arima(OZONE.rename(name), (1, 0, 0), inputs={name: np.arange(153)})._repr_html_()
    assert page.count("&lt;script&gt;&amp;") == 3
    assert "<script" not in page


@pytest.mark.parametrize("filled", [False, True])
def test_the_chart_shows_gaps_medians_and_residuals_of_unit_variance(filled):
    top, bottom = FIT.plot(5, filled=filled).axes
    observed, estimated, forecast = top.lines
    assert_array_equal(observed.get_xdata(), OZONE.index)
    assert_array_equal(observed.get_ydata(), OZONE)
    assert_array_equal(estimated.get_ydata(), (FIT.interpolate() if filled else FIT.predict())["median"])
    assert_array_equal(forecast.get_ydata(), FIT.forecast(5)["median"])
    assert np.nanmean(bottom.lines[-1].get_ydata() ** 2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (None, 0),
        (OZONE.index.to_period("D"), OZONE.index[0]),
        (OZONE.index.strftime("%Y-%m-%d"), OZONE.index[0]),
        (OZONE.index.tz_localize("America/New_York"), OZONE.index[0]),
        (pd.timedelta_range("90min", periods=153, freq="30min"), 1.5),
    ],
)
def test_any_labels_can_be_drawn(index, first):
    figure = kalrec.fit_arima(OZONE.to_numpy() if index is None else OZONE.set_axis(index), (1, 0, 0)).plot(1)
    assert figure.axes[0].lines[0].get_xdata()[0] == first
    figure.savefig(io.BytesIO(), dpi=10)


def test_a_long_record_has_a_close_up_of_its_forecast_and_shows_in_a_notebook():
    figure = kalrec.fit_arima(np.tile(OZONE, 4), (1, 0, 0)).plot(3)
    assert figure.axes[-1].lines[0].get_xdata()[[0, -1]].tolist() == [552, 611]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_chart_of_a_very_long_record_keeps_its_extremes_and_gaps():
    y = np.random.default_rng(0).standard_normal(400_003)
    y[[123_457, -1]], y[200_000:210_000] = (9.0, -8.0), np.nan
    times, drawn = kalrec.fit_arima(y, (1, 0, 0)).plot().axes[0].lines[0].get_data()
    assert len(drawn) <= 150_003
    assert (times[np.nanargmax(drawn)], times[np.nanargmin(drawn)]) == (123_457, 400_002)
    assert np.isnan(drawn[(times >= 200_000) & (times < 210_000)]).sum() > 1000
