"""Non-detects in ARIMA fits, against closed forms and against simulation of the dense Gaussian."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import linalg, optimize, signal, stats

import dense
import kalrec
from discrete import integrated_ar1, sampled_censoring
from kalrec import InputError, fit_arima
from kalrec._linear_posterior import condition, observed
from kalrec.arima._specify.state_space import noise_system
from kalrec.cli import main


def series(seed, ar=0.6, ma=0.0, n=100):
    return signal.lfilter([1, ma], [1, -ar], np.random.default_rng(seed).normal(size=n + 200))[200:]


def cut(y, limit):
    return np.maximum(y, limit), y < limit


def exact(fit, y, below, steps=0):
    """By simulation: the log-likelihood, and the moments of the censored values and of the next `steps`."""
    ar, ma, mean, sigma2 = fit.params
    y, below = np.append(y, np.full(steps, np.inf)), np.append(below, np.ones(steps, bool))
    cov = sigma2 * linalg.toeplitz(dense.autocovariances([ar], [ma], y.size))
    return sampled_censoring(np.full(y.size, mean), cov, y, np.where(below, -np.inf, np.nan), y)


@pytest.fixture(scope="module")
def arma():
    y, below = cut(series(1, 0.7, 0.3), -0.2)
    y[[5, 40, 41]], below[[5, 40, 41]] = np.nan, False
    return fit_arima(y, (1, 0, 1), censored=below), y, below


@pytest.fixture(scope="module")
def river():
    """Monthly concentrations with gaps, whose laboratory lowers its limit."""
    months, rng = pd.date_range("2001-01-01", periods=84, freq="MS"), np.random.default_rng(2)
    flow = pd.Series(rng.normal(size=84), months, name="flow")
    y, below = cut(np.exp(0.5 * flow + 0.6 * series(3, n=84)).round(3), np.repeat([1.0, 0.5], 42))
    y, below = y.rename("zinc").drop(months[[7, 50]]), below.drop(months[[7, 50]])
    return fit_arima(y, (1, 0, 0), inputs=flow, transform="log", censored=below), y, below, flow


@pytest.mark.parametrize(
    ("order", "options"),
    [
        ((2, 0, 1), {}),
        ((3, 0, 0), {"measurement_error": True}),
        ((1, 2, 1), {}),
        ((0, 1, 0), {"measurement_error": True, "drift": True}),
        ((1, 1, 1), {"seasonal_order": (1, 1, 1, 4)}),
    ],
)
def test_the_linear_kernel_agrees_with_the_arima_kernel(order, options):
    y = series(0, 0.8, n=60) + np.random.default_rng(1).normal(size=60)
    y[[0, 2, 3, 20, 21, 59]] = np.nan
    with warnings.catch_warnings(action="ignore"):
        fit = fit_arima(y, order, **options)
    trend = fit.mean + fit.drift * np.arange(60)
    system = noise_system(fit._model.noise_filter(fit.params), fit.sigma2, true_values=True)
    given = condition(system, observed(np.column_stack([y - trend, y * np.nan])))
    assert_allclose(given.llf + given.fit.innovations.log_loadings, fit.llf, rtol=1e-8)
    (mean, cov), filled = given.smooth(), fit.interpolate()
    assert_allclose(mean[:, 1] + trend, filled["mean"], atol=1e-6)
    assert_allclose(cov[:, 1, 1], filled["se"] ** 2, atol=1e-6)


def test_independent_errors_give_the_tobit_fit():
    rng = np.random.default_rng(4)
    x = rng.normal(size=80)
    truth = 3 + x + rng.normal(size=80)
    lower = np.select([truth < 2.5, truth > 4.5, np.arange(80) % 5 == 0], [-np.inf, 4.5, np.floor(truth)], np.nan)
    upper = np.select([truth < 2.5, truth > 4.5, np.arange(80) % 5 == 0], [2.5, np.inf, np.ceil(truth)], np.nan)
    known = np.isnan(lower)

    def loglike(params):
        law = stats.norm(params[0] + params[1] * x, np.sqrt(params[2]))
        return np.where(known, law.logpdf(truth), np.log(law.cdf(upper) - law.cdf(lower))).sum()

    fit = fit_arima(np.where(known, truth, np.nan), (0, 0, 0), inputs=x, censored={"lower": lower, "upper": upper})
    assert_allclose(fit.llf, loglike(fit.params), rtol=1e-10)
    assert_allclose(fit.params, optimize.minimize(lambda p: -loglike(p), [3, 1, 1]).x, rtol=1e-4)
    hessian = dense.derivatives(loglike, fit.params, 0.01 * fit.bse)[1]
    assert_allclose(fit.cov_params(), np.linalg.inv(-hessian), rtol=1e-3, atol=1e-7)
    assert "below 2.5" in fit.summary()
    assert "between two limits" in fit.summary()


def test_the_likelihood_agrees_with_simulation(arma):
    fit, y, below = arma
    assert below.sum() == fit.n_censored > 40
    assert abs(fit.llf - exact(fit, y, below)[0]) < 0.3  # the simulation's own error is about 0.04


def test_the_maximum_and_its_curvature_agree_with_quadrature():
    y, below = cut(series(2, 0.7), 0.0)
    fit = fit_arima(y, (1, 0, 0), censored=below)
    assert abs(fit.llf - integrated_ar1(y, below, *fit.params)) < 0.1
    gradient, hessian = dense.derivatives(lambda p: integrated_ar1(y, below, *p), fit.params, 0.05 * fit.bse)
    assert np.abs(np.linalg.solve(hessian, gradient) / fit.bse).max() < 0.1
    assert_allclose(fit.bse, np.sqrt(np.diag(np.linalg.inv(-hessian))), rtol=0.05)


def test_fills_and_forecasts_agree_with_simulation(arma):
    fit, y, below = arma
    end = np.flatnonzero(below)[-1] + 1  # so that the forecast rests on a censored value
    fit = fit_arima(y[:end], (1, 0, 1), censored=below[:end])
    _, mean, variance = exact(fit, y[:end], below[:end], steps=2)
    table = pd.concat([fit.interpolate()[below[:end]], fit.forecast(2)])
    assert_allclose(table["mean"], mean, atol=0.06)
    assert_allclose(table["se"], np.sqrt(variance), rtol=0.12)


@pytest.mark.parametrize("uncertain", [False, True])
def test_fills_paths_and_totals_keep_to_the_limits(river, uncertain):
    fit, y, below, _ = river
    limits = y[below]
    filled = fit.interpolate(parameter_uncertainty=uncertain)
    assert (filled.loc[limits.index, "upper"] < limits).all()
    assert (filled.loc[limits.index, "se"] > 0).all()
    assert_array_equal(filled.loc[y.index[~below], "mean"], y[~below])
    paths = fit.simulate(0, 2000, 0, whole_record=True, parameter_uncertainty=uncertain)
    assert (paths.loc[limits.index].max(axis=1) <= limits).all()
    assert_allclose(paths.mean(axis=1), filled["mean"], rtol=0.06)
    totals = fit.totals(rng=0, parameter_uncertainty=uncertain)
    assert_allclose(totals["mean"], fit.interpolate()["mean"].groupby(filled.index.year).sum())
    assert_allclose(totals["se"], paths.groupby(paths.index.year).sum().std(axis=1), rtol=0.12, atol=1e-9)
    assert totals["n_censored"].sum() == below.sum()


def test_a_prediction_does_not_see_later_values(arma):
    fit, y, below = arma
    held = dict(zip(fit.param_names, fit.params, strict=True))
    early = fit_arima(y[:60], (1, 0, 1), censored=below[:60], fixed=held)
    assert_allclose(early.predict(), fit.predict()[:60])
    whole = early.append(y[60:], censored=below[60:])
    assert_allclose(whole.llf, fit.llf)
    assert_allclose(whole.forecast(2), fit.forecast(2), rtol=1e-6)
    assert fit.diagnose().normality_pvalue > 0.01


def test_appending_keeps_what_is_known(river):
    fit, y, below, _ = river
    assert fit.append(y).n_censored == fit.append(y, censored=below).n_censored == below.sum()
    with pytest.raises(InputError, match="censored differently"):
        fit.append(y, censored=~below)


@pytest.mark.parametrize("options", [{"order": (0, 1, 1)}, {"order": (1, 0, 0), "measurement_error": True}])
def test_units_level_and_side_do_not_matter(options):
    y, below = cut(series(5, 0.9, n=70) + series(6, 0, n=70), -1.0)
    below[0] = True
    fit = fit_arima(y, censored=below, **options)
    assert fit.diagnose().nobs >= fit.nobs - 2  # predictions begin once a value has fixed the level
    mirrored = fit_arima(1e9 - 1e3 * y, censored=np.where(below, ">", ""), **options)
    assert_allclose(mirrored.llf, fit.llf - (fit.nobs - below.sum()) * np.log(1e3), atol=1e-5)
    assert_allclose((1e9 - mirrored.interpolate()["mean"]) / 1e3, fit.interpolate()["mean"], atol=1e-3)


def test_a_lowered_limit_makes_no_trend():
    y, below = cut(series(7, 0.4), np.repeat([0.8, -0.8], 50))
    assert kalrec.auto_arima(y).drift or kalrec.auto_arima(y).order[1]
    fit = kalrec.auto_arima(y, censored=below)
    assert (fit.order[1], fit.drift, fit.n_censored) == (0, 0, below.sum())
    assert fit.candidates["drift"].any()
    assert_allclose(fit.candidates["llf"][0], fit_arima(y, fit.order, censored=below).llf, atol=1e-4)


def test_a_fit_is_saved_with_its_limits(river, tmp_path):
    fit = river[0]
    fit.save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == 2
    for copy in kalrec.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit)):
        assert copy.summary() == fit.summary()
        assert_frame_equal(copy.interpolate(), fit.interpolate())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"engine": "as154"}, "cannot take censored"),
        ({"transform": "boxcox"}, "Box-Cox power cannot be estimated"),
        ({"outliers": True}, "outliers cannot be found"),
        ({"inputs": np.arange(100.0) % 7, "denominators": 1}, "denominators cannot"),
        ({"seasonal_order": (1, 0, 0, 70)}, "by harmonics"),
        ({"inputs": (np.arange(100) % 4 == 0) * 1.0}, "the rest cannot determine"),
        ({"seasonal_order": (0, 1, 0, 4)}, "every season's level"),
        ({"censored": np.ones(100, bool)}, "100 of the 100 values are censored"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fit_arima(series(8) + 9, (1, 0, 0), **({"censored": np.arange(100) % 4 == 0} | options))


def test_the_command_keeps_non_detects(river, tmp_path, capsys):
    fit, y, below, flow = river
    pd.DataFrame({"zinc": below.map({True: "<", False: ""}) + y.astype(str), "flow": flow}).to_csv(
        tmp_path / "in.csv", index_label="date"
    )
    flags = "--series zinc --input flow --order 1,0,0 --transform log --censored keep --total year --json"
    assert not main(["fit", str(tmp_path / "in.csv"), *flags.split(), "--fill", str(tmp_path / "out.csv")])
    result, filled = json.loads(capsys.readouterr().out), pd.read_csv(tmp_path / "out.csv")
    assert result["n_censored"] == below.sum()
    assert_allclose(result["llf"], fit.llf)
    rows = filled[filled["observed_remark"] == "<"]
    assert len(rows) == below.sum()
    assert (rows["upper"] < rows["observed"]).all()


def test_the_chart_marks_the_limits(river):
    pytest.importorskip("matplotlib")
    fit, y, below, _ = river
    lines = {line.get_label(): line.get_ydata() for line in fit.plot(filled=True).axes[0].lines}
    assert_array_equal(lines["Below this limit"], y[below])
    assert np.isfinite(lines["Observed"]).sum() == (~below).sum()


def test_the_likelihood_holds_under_strong_persistence():
    truth = series(9, 0.95)
    y, below = cut(truth, np.median(truth))
    fit = fit_arima(y, (1, 0, 0), censored=below)
    assert abs(fit.llf - integrated_ar1(y, below, *fit.params, nodes=300)) < 0.1


def test_new_non_detects_join_a_fit_that_had_none(tmp_path, capsys):
    months = pd.date_range("2001-01-01", periods=42, freq="MS", name="date")
    y = pd.Series(5 + series(10, n=40), months[:40], name="zinc")
    fit = fit_arima(y, (1, 0, 0))
    fit.save(tmp_path / "fit.json")
    longer = fit.append(pd.Series([4.0, 3.0], months[40:]), censored=["", "<"])
    predicted = longer.predict().iloc[-1]
    last = stats.truncnorm(-np.inf, (3 - predicted["mean"]) / predicted["se"], predicted["mean"], predicted["se"])
    expected = fit.mean + fit.ar[0] * (last.mean() - fit.mean), np.sqrt(fit.sigma2 + fit.ar[0] ** 2 * last.var())
    assert_allclose(longer.forecast(1).iloc[0, :2], expected, rtol=1e-6)
    assert_allclose(longer.interpolate().iloc[-1], [last.mean(), last.std(), *last.interval(0.95)], rtol=1e-5)

    pd.Series(["4", "<3"], months[40:], name="zinc").to_csv(tmp_path / "new.csv")
    flags = "--steps 1 --series zinc --censored keep --json"
    assert not main(["forecast", str(tmp_path / "fit.json"), str(tmp_path / "new.csv"), *flags.split()])
    assert_allclose(json.loads(capsys.readouterr().out)["forecast"]["mean"], expected[0], rtol=1e-6)
