"""LinearModel, against the dense Gaussian, the ARIMA kernel and published figures."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import kalrec
from discrete import Discrete, at_each_time, integrated_ar1
from kalrec import InputError, KalrecWarning
from kalrec.statespace import LinearModel

NILE = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
WALK = LinearModel(1, 1, 1, 1)


def local_level(level=1.0, noise=1.0):
    return LinearModel(1, 1, lambda p: p["level"], lambda p: p[1], params={"level": level, "noise": noise})


def drawn(seed):
    case = Discrete.draw(seed)
    m, d = case.diffuse.shape
    case.diffuse = np.eye(m, d)
    model = LinearModel(
        case.transition,
        case.design,
        case.state_root @ case.state_root.swapaxes(1, 2),
        case.obs_root @ case.obs_root.swapaxes(1, 2),
        state_intercept=case.intercept,
        initial_state=case.initial_mean,
        initial_cov=case.initial_root @ case.initial_root.T,
        diffuse=np.arange(m) < d,
    )
    return case, model


@pytest.mark.parametrize("k", [0, 1])
@pytest.mark.parametrize("seed", range(8))
def test_everything_agrees_with_the_dense_gaussian(seed, k):
    case, model = drawn(seed)
    (n, p), x = case.y.shape, np.random.default_rng(seed).normal(size=(12, k))
    regression = (np.eye(p) * x[..., None], np.zeros(p)) if k else ()
    run = model.filter(case.y, x if k else None)
    llf, mean, cov = case.condition(case.y, *regression)
    smoothed = run.smooth()
    assert_allclose(run.llf, llf, atol=1e-7)
    assert_allclose(smoothed.smoothed_state, mean[:, p:], atol=1e-6)
    assert_allclose(smoothed.smoothed_state_cov, at_each_time(cov)[:, p:, p:], atol=1e-6)
    weights = np.array(list(run.input_coefs.values())) * x if k else 0
    assert_allclose(smoothed.smoothed, np.einsum("tij,tj->ti", case.design, mean[:, p:]) + weights, atol=1e-6)

    _, mean, cov = case.condition(np.where(np.arange(n)[:, None] < n - 2, case.y, np.nan), *regression)
    cov = at_each_time(cov)
    assert_allclose(run.filtered_state[-3], mean[-3, p:], atol=1e-6)
    assert_allclose(run.filtered_state_cov[-3], cov[-3, p:, p:], atol=1e-6)
    assert_allclose(run.predicted_state[-2], mean[-2, p:], atol=1e-6)
    assert_allclose(run.predicted[-2], mean[-2, :p], atol=1e-6)
    assert_allclose(run.predicted_se[-2] ** 2, cov[-2].diagonal()[:p], atol=1e-6)
    forecast = model.forecast(case.y[:-2], x if k else None, steps=2).to_numpy()
    assert_allclose(forecast[:, ::4], mean[-2:, :p], atol=1e-6)
    assert_allclose(forecast[:, 1::4] ** 2, cov[-2:].diagonal(axis1=1, axis2=2)[:, :p], atol=1e-6)


def test_paths_have_the_joint_distribution():
    case, model = drawn(1)
    p, (_, mean, cov) = case.y.shape[1], case.condition()
    paths = model.filter(case.y).simulate(20_000, 0, states=True).reshape(-1, 20_000)
    cov = cov[:, p:, :, p:].reshape(len(paths), -1)
    sd = np.sqrt(cov.diagonal())
    assert np.abs((paths.mean(axis=1) - mean[:, p:].ravel()) / sd).max() < 0.03  # four standard errors
    assert np.abs((np.cov(paths) - cov) / np.outer(sd, sd)).max() < 0.04


@pytest.mark.parametrize(("unit", "start"), [(1, (1, 1)), (1, (1e7, 0.01)), (1e8, (1, 1)), (1e-9, (1, 1))])
def test_the_nile_fits_to_the_published_variances(unit, start):
    fit = local_level(*start).fit(NILE * unit)
    # Durbin and Koopman (2012), section 2.10.3, to the digits that they print.
    assert_allclose(np.array(list(fit.params.values())) / unit**2, [1469.1, 15099], rtol=1e-4)
    arima = kalrec.fit_arima(NILE * unit, (0, 1, 1))
    assert_allclose(fit.llf, arima.llf, atol=1e-6)
    assert_allclose(fit.run.forecast(3), arima.forecast(3), rtol=1e-4)
    assert fit.run.forecast(3).index.equals(arima.forecast(3).index)


def test_a_stationary_start_fits_as_the_arima_kernel_does():
    y = signal.lfilter([1, 0.4], [1, -0.7], np.random.default_rng(0).normal(size=120))
    y[[0, 7, 8, 60]] = np.nan
    model = LinearModel(
        lambda p: [[p["ar"], 1], [0, 0]],
        [1, 0],
        lambda p: p["sigma2"] * np.outer([1, p["ma"]], [1, p["ma"]]),
        0,
        params={"ar": 0.1, "ma": 0.1, "sigma2": 5},
        diffuse=False,
    )
    fit, arima = model.fit(y, bounds={"ma": (-1, 1)}), kalrec.fit_arima(y, (1, 0, 1), fixed={"mean": 0})
    assert_allclose([fit.llf, fit.aic, fit.bic], [arima.llf, arima.aic, arima.bic], atol=1e-6)
    assert_allclose(list(fit.params.values()), arima.params[[0, 1, 3]], rtol=1e-3)
    assert_allclose(list(fit.bse.values()), arima.bse[[0, 1, 3]], rtol=1e-2)


@pytest.mark.parametrize("p0", [None, 1e6])
def test_a_precise_constant_velocity_keeps_its_digits(p0):
    transition, q = [[1, 1], [0, 1]], 1e-10 * np.array([[1 / 3, 1 / 2], [1 / 2, 1]])
    cov = LinearModel(transition, [1, 0], q, 1e-8, initial_cov=p0).filter(np.arange(200)).smooth().smoothed_state_cov
    steps = np.eye(400)[2:] - np.kron(np.eye(199, 200), transition)
    precision = steps.T @ np.kron(np.eye(199), np.linalg.inv(q)) @ steps + np.diag(np.tile([1e8, 0], 200))
    assert_allclose(cov.diagonal(axis1=1, axis2=2).ravel(), np.linalg.inv(precision).diagonal(), rtol=1e-6)
    assert round(cov[0, 1, 1], 11) == 4.0e-10


def test_censored_values_enter_as_probabilities():
    truth = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=100))
    y, below = np.maximum(truth, 0), truth < 0
    white = LinearModel(0, 1, 1, 1, diffuse=False).filter(y, censored=below)
    assert_allclose(white.llf, np.where(below, np.log(0.5), stats.norm(0, 2**0.5).logpdf(y)).sum())
    model = LinearModel(lambda p: p[0], 1, lambda p: p[1], 0, params={"ar": 0.2, "q": 1}, diffuse=False)
    fit = model.fit(y, censored=below, starts=1)
    assert abs(fit.llf - integrated_ar1(y, below, fit.params["ar"], 0, fit.params["q"])) < 0.1
    assert_allclose(fit.llf, kalrec.fit_arima(y, (1, 0, 0), censored=below, fixed={"mean": 0}).llf, atol=1e-5)
    assert (fit.run.simulate(50, 0)[below] <= 0).all()
    assert (fit.run.smooth().smoothed[below] < 0).all()
    assert_allclose(fit.model.filter(y[:50], censored=below[:50]).filtered_state, fit.run.filtered_state[:50])
    assert f"{below.sum()} below 0" in fit.summary()


def test_labels_gaps_and_inputs():
    months, rng = pd.date_range("2001-01-01", periods=32, freq="MS"), np.random.default_rng(3)
    rain = pd.Series(rng.normal(size=32), months, name="rain")
    z = pd.DataFrame({"a": 3 * rain, "b": -rain}).iloc[:30].drop(months[4]) + rng.normal(size=(29, 2))
    model = LinearModel(np.eye(2), np.eye(2), 0, 1, state_names=["first", "second"])
    run = model.filter(z, rain.drop(months[9]))
    kept = z.index.drop(months[9])
    slopes = np.polyfit(rain[kept], z.loc[kept], 1)[0]
    assert_allclose([run.input_coefs["a: rain"], run.input_coefs["b: rain"]], slopes)
    assert run.nobs == 2 * 28 - 4
    assert run.filtered_state.columns.tolist() == ["first", "second"]
    assert run.smooth().smoothed_state.notna().all(axis=None)
    assert_array_equal(np.flatnonzero(run.predicted["a"].isna()), [0, 1, 9])
    assert run.forecast(2)["b"].index.equals(months[30:])
    with pytest.raises(InputError, match="needs input 'rain' at 2003-09"):
        run.forecast(3)


def test_a_state_that_is_never_fixed_is_unknown():
    run = LinearModel(np.eye(2), [1, 1], 1, 1).filter([1.0, 2.0, 4.0])
    assert np.isnan(run.smooth().smoothed_state).all()
    assert_allclose(run.smooth().smoothed, LinearModel(1, 1, 2, 1).filter([1.0, 2.0, 4.0]).smooth().smoothed)
    with pytest.warns(KalrecWarning, match="diffuse state"):
        assert LinearModel([[1, 1], [0, 1]], [1, 0], 1, 1).forecast([1.0])["mean"].isna().all()


def test_a_fit_pickles_even_with_lambdas():
    fit = local_level(1469.1).fit(NILE, fixed=["level"], starts=1)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.summary() == fit.summary()
    assert "fixed" in copy.summary()
    assert copy.model.filter(NILE).llf == fit.llf


def test_the_chart_marks_the_limits():
    pytest.importorskip("matplotlib")
    figure = WALK.filter(NILE.clip(lower=750), censored=NILE < 750).plot()
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert len(lines["Below this limit"]) == (NILE < 750).sum()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: LinearModel(np.eye(2), [1, 0, 0], 1, 1), r"design must have shape \(series, 2\)"),
        (lambda: LinearModel(1, 1, -1, 1), "state_cov has a negative variance"),
        (lambda: LinearModel(np.eye(2), [1, 0], [[1, 2], [2, 1]], 1), "positive semidefinite"),
        (lambda: LinearModel(1, 1, lambda p: p[0], 1), "no parameters"),
        (lambda: LinearModel(1, 1, lambda p: p["q"], 1, params={"r": 1}), "no parameter 'q'"),
        (lambda: LinearModel(1, 1, 1, 1, diffuse=False), "not stationary"),
        (lambda: LinearModel(1, 1, 1, 1, initial_state=3), "no effect"),
        (lambda: LinearModel(np.ones((3, 1, 1)), 1, 1, 1).forecast([1, 2, 3]), "given for 3 times"),
        (lambda: LinearModel(1, 1, 0, 0).filter([1, 2]), "no variance"),
        (lambda: WALK.filter(np.ones((4, 2))), "z has 2 columns"),
        (lambda: WALK.filter([1, np.inf]), "infinite"),
        (lambda: WALK.filter([1, 2, 3], {"one": np.ones(3)}), "input 'one'"),
        (lambda: WALK.filter([1, 2], censored=[True, True]), "the rest do not determine"),
        (lambda: WALK.fit(NILE), "nothing to estimate"),
        (lambda: local_level().fit([1, 2]), "too few"),
        (lambda: local_level().fit(np.ones(9)), "exactly"),
        (lambda: local_level().fit(NILE, fixed=["slope"]), "slope"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_an_arrow_table_with_dates_is_a_series():
    z = pd.Series([1.0, 3, 2, 5], pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-05", "2020-01-06"]))
    assert WALK.filter(pa.table({"date": z.index, "z": z.to_numpy()})).llf == WALK.filter(z).llf


@pytest.mark.parametrize(("level", "noise"), [(1e-12, 1.0), (1e19, 1e7)])
def test_a_variance_that_starts_negligible_beside_another_is_still_found(level, noise):
    assert_allclose(list(local_level(level, noise).fit(NILE).params.values()), [1469.1, 15099], rtol=1e-3)


def test_an_axis_of_times_without_the_others_is_told_the_full_shape():
    with pytest.raises(InputError, match=r"\(times, states, states\) if it varies, not \(100,\)"):
        LinearModel(np.ones(100), 1, 1, 1)
    with pytest.raises(InputError, match=r"\(times, series, states\)"):
        LinearModel(np.eye(2), np.ones((100, 2)), 1, 1).filter(NILE)
