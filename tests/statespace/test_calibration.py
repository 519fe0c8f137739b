"""fit and search."""

import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal

import kalrec
from kalrec import InputError, KalrecWarning
from kalrec.statespace import Model, OutputNoise, RunError
from kalrec.statespace.models import ReservoirCascade

TIMES = np.arange(1.0, 31)
DECAY = 3 + 7 * np.exp(-0.2 * TIMES) + 0.1 * np.random.default_rng(0).standard_normal(30)
START = {"x0": 10, "p0": 0.01, "q": 0.001, "r": 0.01}


def relax(t, x, u, p):
    return p[0] * (p[1] - x)


def same(t, x, u, p):
    return x


def relaxation(**more):
    return Model(relax, same, {"k": 0.5, "level": 1.0}, lambda t, x, u, p: -p[:1, None], lambda *_: [[1.0]], **more)


def test_the_likelihood_fit_of_an_ornstein_uhlenbeck_process_is_the_exact_ar1_fit():
    z = 5 + signal.lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal(60))
    z[[7, 20, 21]] = np.nan
    ar = kalrec.fit_arima(z, order=(1, 0, 0))
    model = Model(relax, same, {"k": 0.5, "level": 1.0, "q": 1.0}, bounds={"k": (1e-3, None), "q": (1e-3, None)})
    fit = model.fit(z, x0=lambda p: p[1], p0=lambda p: p[2] / (2 * p[0]), q=lambda p: p[2], r=0)
    assert fit.converged
    assert fit.llf == pytest.approx(ar.llf, abs=1e-5)
    assert fit.aic == pytest.approx(ar.aic, abs=1e-4)
    assert math.exp(-fit.params["k"]) == pytest.approx(ar.ar[0], abs=1e-3)  # a hundredth of its standard error
    assert fit.bse["k"] * ar.ar[0] == pytest.approx(np.asarray(ar.bse)[0], rel=0.01)
    assert fit.bse["level"] == pytest.approx(np.asarray(ar.bse)[1], rel=0.01)


def test_noise_levels_have_their_closed_forms():
    z = np.random.default_rng(2).normal(10, 2, 50)
    fit = relaxation().fit(z, fixed={"k": 0.5, "level": 10}, noise="r", **START | {"p0": 0, "q": 0})
    variance = np.mean((z - 10) ** 2)
    assert fit.params["r[0]"] == pytest.approx(variance, rel=1e-3)
    assert fit.bse["r[0]"] == pytest.approx(variance * math.sqrt(2 / 50), rel=0.01)
    assert fit.r[0, 0] == fit.params["r[0]"]
    assert "fixed" in fit.summary()

    walk = relaxation().fit(z, fixed={"k": 0, "level": 0}, noise=["q"], **START | {"p0": 0, "r": 0})
    assert walk.q[0, 0] == pytest.approx(np.mean(np.diff(z, prepend=10) ** 2), rel=1e-3)


def test_the_fitted_model_and_noise_give_the_fitted_likelihood_again():
    fit = relaxation().fit(DECAY, fixed={"k": 0.2}, noise=["q", "r"], **START | {"r": OutputNoise(0.1, 0.05)})
    assert fit.params["r[0] factor"] < 0.5
    assert fit.model.filter(DECAY, **START | {"q": fit.q, "r": fit.r}).llf == pytest.approx(fit.llf)


def test_least_squares_equals_curve_fit_after_the_warmup():
    fit = relaxation().fit(DECAY, method="least_squares", x0=10, warmup=2)
    curve = lambda t, k, level: level + (10 - level) * np.exp(-k * t)  # noqa: E731
    estimates, covariance = optimize.curve_fit(curve, TIMES[2:], DECAY[2:], [0.5, 1])
    assert_allclose(list(fit.params.values()), estimates, rtol=1e-5)
    assert_allclose(list(fit.bse.values()), np.sqrt(np.diag(covariance)), rtol=1e-4)
    assert fit.llf == pytest.approx(-14 * (math.log(2 * math.pi * np.mean(fit.run.resid[2:] ** 2)) + 1))


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
def test_bounds_bind(method):
    seen = []
    model = Model(lambda t, x, u, p: seen.append(p[0]) or relax(t, x, u, p), same, {"k": 0.9, "level": 1.0})
    fit = model.fit(DECAY, method=method, bounds={"k": (0.3, 0.6)}, **START)
    assert fit.params["k"] == pytest.approx(0.3)
    assert 0.3 <= min(seen) <= max(seen) <= 0.6
    assert math.isnan(fit.bse["k"])
    assert fit.bse["level"] > 0


def test_several_starts_leave_a_local_optimum():
    model = Model(lambda t, x, u, p: p, lambda t, x, u, p: np.sin(x), {"speed": 0.3}, bounds={"speed": (0, 3)})
    z = np.sin(2 * TIMES[:8]) + 0.1 * DECAY[-8:] - 0.3
    fit = model.fit(z, method="least_squares", x0=0, starts=10, rng=0)
    assert fit.params["speed"] == pytest.approx(2, abs=0.01)
    assert fit.start_llfs[0] < fit.llf - 10


@pytest.mark.parametrize("method", ["likelihood", "least_squares"])
def test_the_search_steps_back_from_failed_runs(method):
    failures = []

    def drift(t, x, u, p):
        return (failures.append(p) or np.nan) if p[0] < 0.19 else p[0] * (3 - x)

    fit = Model(drift, same, {"k": 1.0}).fit(DECAY, method=method, **START)
    assert failures
    assert fit.params["k"] == pytest.approx(0.2, abs=0.01)
    with pytest.raises(RunError):
        Model(drift, same, {"k": 0.1}).fit(DECAY, method=method, **START)


def test_doubtful_fits_warn():
    with pytest.warns(KalrecWarning, match="did not converge"):
        assert not relaxation().fit(DECAY, max_evaluations=3, **START).converged
    model = Model(lambda t, x, u, p: p[0] * p[1] * (p[2] - x), same, {"a": 1, "b": 0.5, "level": 1})
    with pytest.warns(KalrecWarning, match="do not determine"):
        fit = model.fit(DECAY, method="least_squares", x0=10)
    assert np.isnan(list(fit.bse.values())).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"fixed": ["k", "level"]}, "nothing to estimate"),
        ({"fixed": ["K"]}, "parameters are"),
        ({"bounds": {"k": (2, 1)}}, "above"),
        ({"noise": ["p0"]}, "one of"),
        ({"noise": ["q"], "q": 0}, "above zero"),
        ({"noise": ["q"], "method": "least_squares"}, "only with"),
        ({"warmup": 30}, "no observation"),
        ({"warmup": 28}, "too few"),
    ],
)
def test_bad_fits(options, complaint):
    with pytest.raises(InputError, match=complaint):
        relaxation().fit(DECAY, **START | options)


GRID = {"level": [2.0, 3.0, 4.0], "k": [0.1, 0.2, 0.3, 0.4]}


def test_every_index_follows_its_definition():
    model = relaxation(quantities=lambda t, x, u, p: [x[0], t])
    search = model.search(DECAY, grid=GRID, warmup=2, **START)
    run = model.filter(DECAY, params={"level": 4.0, "k": 0.2}, **START)
    z, y, e, w, quantities = (a[2:] for a in (DECAY, run.predicted, run.resid, run.normalized_resid, run.quantities))

    def lag1(a):
        return np.mean((a[1:] - a.mean()) * (a[:-1] - a.mean())) / a.var()

    wanted = {
        "mean_error": abs(e.mean()) / z.mean(),
        "standard_error": e.std() / z.std(),
        "unexplained_lag1": abs(lag1(e) / lag1(z)),
        "normalized_mean": abs(w.mean()),
        "normalized_sd": w.std(ddof=1),
        "normalized_lag1": abs(lag1(w)),
        "quantity_mean": quantities.mean(axis=0),
        "quantity_cv": quantities.std(axis=0, ddof=1) / quantities.mean(axis=0),
        "llf": -np.sum(np.log(2 * np.pi * run.predicted_se[2:] ** 2) + w**2) / 2,
        "output_mean_error": abs(y.mean() / z.mean() - 1),
        "output_sd_error": abs(y.std() / z.std() - 1),
        "output_lag1_error": abs(lag1(y) / lag1(z) - 1),
        "cross_correlation": np.corrcoef(y, z)[0, 1],
    }
    assert list(search.indices) == list(wanted)
    for name, value in wanted.items():
        assert_allclose(search.indices[name][2, 1], value, err_msg=name)
    assert search.best("llf") == search.best("mean_error") == {"level": 3.0, "k": 0.2}
    place = np.unravel_index(abs(search.indices["normalized_sd"] - 1).argmin(), (3, 4))
    assert search.best("normalized_sd") == {"level": GRID["level"][place[0]], "k": GRID["k"][place[1]]}


def test_a_failed_point_is_kept_apart():
    model = Model(lambda t, x, u, p: np.nan if p[0] == 0.4 else relax(t, x, u, p), same, {"k": 0.5, "level": 1.0})
    with pytest.warns(KalrecWarning, match="3 of 12 runs failed"):
        search = model.search(DECAY, grid=GRID, update=False, x0=10)
    assert np.isnan(search.indices["mean_error"][..., 0]).tolist() == [[False, False, False, True]] * 3
    assert search.errors[2.0, 0.4].step == 0
    with pytest.raises(InputError, match="no value"):
        search.best("llf")


def test_threads_and_processes_give_the_serial_search():
    model, options = ReservoirCascade(), {"grid": {"a": [0.2, 0.5, 1.0], "m": [1.0, 1.3]}}
    serial = model.search(DECAY, TIMES, workers=1, **options)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        for how in {"workers": 3}, {"executor": executor}:
            for name, values in model.search(DECAY, TIMES, **how, **options).indices.items():
                assert_array_equal(values, serial.indices[name])


def test_results_print_and_draw(tmp_path):
    model, z = relaxation(name="$tank"), pd.Series(DECAY, pd.date_range("2020-01-01", periods=30), name="level_$")
    run = model.filter(z, periods=[(None, "2020-01-10"), ("2020-01-15", None)], **START)
    assert "26 rows in 2 periods" in repr(run)
    observed = run.plot(tmp_path / "run.png").axes[0].lines[0].get_ydata()
    assert np.isnan(observed).nonzero()[0].tolist() == [10]
    forecast = model.forecast(z, steps=2, **START)
    assert f"{kalrec.skill(DECAY, forecast.mean[:30, 1, 0], lead=2).persistence:.4f}" in repr(forecast)
    assert_array_equal(forecast.plot(lead=2).axes[0].lines[-1].get_ydata(), forecast.future()["mean"])
    search = model.search(z, grid=GRID, **START)
    assert "3 x 4 grid" in repr(search)
    assert search.plot(indices=["llf"]).axes[0].lines[0].get_xydata().tolist() == [[0.2, 3.0]]
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
