"""Spikes, level shifts and temporary changes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import draws
import kalrec
from kalrec.arima._outliers.scan import Scan


def disturbed():
    rng, t = np.random.default_rng(0), np.arange(240)
    y = draws.series(rng, 240, [0.6]) + 40.0 * (t == 30) + 8.0 * (t >= 100) - 12 * 0.7 ** (t - 180.0) * (t >= 180)
    y[[28, 29, 98, 99, 101, 150, 151, 182]] = np.nan
    return pd.Series(y, pd.date_range("2020", periods=240), name="flow")


def test_each_kind_is_found_through_gaps_and_sized_as_an_input_would_be():
    y, t = disturbed(), np.arange(240)
    found = kalrec.fit_arima(y, (1, 0, 0)).outliers()
    assert found["time"].tolist() == y.index[[30, 100, 180]].tolist()
    assert found["kind"].tolist() == ["spike", "level shift", "temporary change"]
    inputs = np.column_stack([t == 30, t >= 100, 0.7 ** (t - 180.0) * (t >= 180)])
    assert_allclose(found["size"], kalrec.fit_arima(y, (1, 0, 0), inputs=inputs).input_coefs, rtol=1e-3)
    assert_allclose(kalrec.fit_arima(1e-8 * y, (1, 0, 0)).outliers()["statistic"], found["statistic"], rtol=1e-3)


@pytest.mark.parametrize("d", [0, 1])
def test_the_scan_is_dense_generalised_least_squares(d):
    rng, n = np.random.default_rng(d), 60
    x = rng.standard_normal(n)
    y = draws.with_gaps(rng, x + draws.series(rng, n, [0.5], d=d), 0.3)
    fit, t = kalrec.fit_arima(y, (1, d, 0), inputs=x), np.flatnonzero(np.isfinite(y))
    cov, summed = fit.ar[0] ** abs(np.subtract.outer(range(n), range(n))) / (1 - fit.ar[0] ** 2), np.tri(n)
    root = np.linalg.cholesky((summed @ cov @ summed.T if d else cov)[np.ix_(t, t)])

    def squares(*columns):
        design = np.linalg.solve(root, np.column_stack([np.ones(n), x, *columns])[t])
        return np.linalg.lstsq(design, np.linalg.solve(root, y[t]), rcond=None)[1].item()

    scan, effects = Scan(fit._model, fit._record, fit.params), []
    for _ in range(2):
        assert scan.squares == pytest.approx(squares(*effects), rel=1e-3)  # the scan adds a variance of 1e-5
        for each in (suspects := scan.suspects()):
            assert each.decrease == pytest.approx(squares(*effects) - squares(*effects, each.outlier.effect(n)), 1e-3)
        scan.remove(suspects[0])
        effects.append(suspects[0].outlier.effect(n))


def test_clean_series_are_seldom_flagged():
    rng = np.random.default_rng(0)
    fits = [kalrec.fit_arima(draws.with_gaps(rng, draws.series(rng, 100, [0.7]), 0.2), (1, 0, 0)) for _ in range(100)]
    assert sum(len(fit.outliers()) > 0 for fit in fits) <= 5


def test_a_keying_error_no_longer_hides_the_model():
    y = draws.series(np.random.default_rng(1), 200, [0.8])
    y[77] += 300
    assert kalrec.auto_arima(y).order == (0, 0, 0)
    fit = kalrec.auto_arima(y, outliers=True)
    assert (fit.order, fit.param_names[2], fit.ar[0]) == ((1, 0, 0), "spike[77]", pytest.approx(0.8, abs=0.1))


def test_the_swings_of_a_hidden_autoregression_are_not_taken_for_shifts():
    for seed in range(3):
        y = draws.series(np.random.default_rng(seed), 150, [0.8]) + 500.0 * (np.arange(150) == 60)
        fit = pickle.loads(pickle.dumps(kalrec.auto_arima(y)))
        assert (fit.order, fit.outliers()["time"].tolist()) == ((0, 0, 0), [60])


def test_the_last_value_is_a_spike_since_nothing_shows_it_to_last():
    y = draws.series(np.random.default_rng(1), 80, [0.5]) + 15.0 * (np.arange(80) == 79)
    assert kalrec.fit_arima(y, (1, 0, 0)).outliers()[["time", "kind"]].values.tolist() == [[79, "spike"]]


def test_the_nile_falls_in_1899():
    fit = kalrec.auto_arima(kalrec.datasets.load("nile_flow")["flow_1e8m3"], outliers=True)
    assert fit.param_names == ["mean", "level_shift[1899]", "sigma2"]
    assert fit.params.iloc[1] == pytest.approx(fit.observed.iloc[28:].mean() - fit.observed.iloc[:28].mean())


def test_modelled_outliers_last_through_saving_appending_and_the_chart(tmp_path):
    y = disturbed()
    fit = kalrec.fit_arima(y[:220], (1, 0, 0), outliers=True)
    fit.save(tmp_path / "fit.json")
    for copy in kalrec.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert_frame_equal(copy.outliers(), fit.outliers())
        assert copy.append(y[220:]).forecast(30)["mean"].iloc[-1] == pytest.approx(8, abs=1)
    marks = {line.get_label(): line.get_ydata() for line in fit.plot().axes[0].lines}
    assert [marks[kind].item() for kind in ("Spike", "Level shift")] == y.iloc[[30, 100]].tolist()


def test_a_skewed_series_stops_the_search_with_the_cure():
    y = np.exp(4 * np.random.default_rng(0).standard_normal(60))
    with pytest.warns(kalrec.KalrecWarning, match="needs a transform"):
        assert len(kalrec.fit_arima(y, (0, 0, 0)).outliers()) == 12


@pytest.mark.parametrize(("level", "share"), [(0, 0.01), (0, 0.1), (7, 0.05)])
def test_a_mostly_constant_series_is_fitted_without_judging_outliers(level, share):
    rng = np.random.default_rng(1)
    y = level + rng.exponential(size=200) * (rng.permutation(200) < 200 * share)
    with pytest.warns(kalrec.KalrecWarning, match="no outliers could be judged"):
        fit = kalrec.auto_arima(y, outliers=True)
    assert fit.llf == kalrec.auto_arima(y).llf
    with pytest.warns(kalrec.KalrecWarning, match="no outliers could be judged"):
        assert not len(kalrec.fit_arima(y, (1, 0, 0)).outliers())
