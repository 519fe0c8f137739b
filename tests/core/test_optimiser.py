"""The bounded optimiser alone, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kalrec import InputError, KalrecWarning
from kalrec._core.optimiser import Parameter, least_squares, maximise_likelihood

Z = np.random.default_rng(0).normal(3, 2, 80)
NORMAL = {"mean": Parameter(0.0), "variance": Parameter(1.0, log=True)}


def normal(p, z=Z):
    return -(np.log(2 * np.pi * p["variance"]) + (z - p["mean"]) ** 2 / p["variance"]) / 2


@pytest.mark.parametrize("form", [np.asarray, np.sum], ids=["terms", "scalar"])
@pytest.mark.parametrize("log", [True, False])
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_a_normal_sample_in_any_units(form, log, unit):
    z = Z * unit
    parameters = {"mean": Parameter(unit), "variance": Parameter(unit**2, 1e-3 * unit**2, log=log)}
    best = maximise_likelihood(lambda p: form(normal(p, z)), parameters)
    errors = np.array([math.sqrt(z.var() / z.size), z.var() * math.sqrt(2 / z.size)])
    assert best.converged
    assert best.determined
    assert_allclose((np.array(list(best.params.values())) - [z.mean(), z.var()]) / errors, 0, atol=1e-3)
    assert_allclose(list(best.bse.values()), errors, rtol=1e-3)
    assert best.llf == pytest.approx(-z.size / 2 * (math.log(2 * math.pi * z.var()) + 1), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("log", [True, False])
def test_least_squares_is_weighted_regression(seed, log):
    rng = np.random.default_rng(seed)
    x, w = rng.normal(1, 1, (40, 3)), rng.uniform(0.5, 2, 40)
    y = x @ [4, 20, 7] + rng.normal(size=40) / w
    parameters = dict.fromkeys("abc", Parameter(1.0, log=log))
    best = least_squares(lambda p: y - x @ list(p.values()), parameters, weights=w)
    b, (squares,), *_ = np.linalg.lstsq(x * w[:, None], y * w)
    assert_allclose(list(best.params.values()), b, rtol=1e-5)
    assert_allclose(best.cov, squares / 37 * np.linalg.inv(x.T * w**2 @ x), rtol=1e-4)
    assert best.llf == pytest.approx(normal({"mean": x @ b, "variance": squares / 40 / w**2}, y).sum())


@pytest.mark.parametrize("form", [np.asarray, np.sum], ids=["terms", "scalar"])
@pytest.mark.parametrize("mean", [Parameter(0.0, upper=1.0), Parameter(1.0, 1.0, 1.0)], ids=["bound", "fixed"])
def test_a_parameter_that_is_held_has_no_error_and_is_never_exceeded(form, mean):
    def loglike(p):
        assert p["mean"] <= 1
        return form(normal(p))

    best = maximise_likelihood(loglike, NORMAL | {"mean": mean})
    variance = np.mean((Z - 1) ** 2)
    assert best.params == pytest.approx({"mean": 1, "variance": variance}, rel=1e-4)
    assert best.bse == pytest.approx({"mean": math.nan, "variance": variance * (2 / 80) ** 0.5}, rel=1e-3, nan_ok=True)
    assert best.determined


def test_further_starts_find_the_higher_maximum():
    def peaks(p):
        return np.logaddexp(-((p["x"] + 4) ** 2) / 2, 3 - (p["x"] - 4) ** 2 / 2)

    x = {"x": Parameter(-3.0, -8, 8)}
    assert maximise_likelihood(peaks, x).params["x"] == pytest.approx(-4, abs=1e-3)
    assert maximise_likelihood(peaks, x, more_starts=[{"x": 2}]).start_llfs == pytest.approx([0, 3], abs=1e-6)
    best = maximise_likelihood(peaks, x, starts=4, rng=1)
    assert (best.params["x"], best.bse["x"]) == pytest.approx((4, 1), abs=1e-3)
    assert pickle.loads(pickle.dumps(best)).params == maximise_likelihood(peaks, x, starts=4, rng=1).params


@pytest.mark.parametrize("raises", [True, False])
@pytest.mark.parametrize("method", [maximise_likelihood, least_squares])
def test_a_failure_counts_as_a_bad_fit(method, raises):
    failed = []

    def objective(p):
        residuals = Z - math.exp(p["x"])
        if p["x"] > 1.3:
            failed.append(p["x"])
            if raises:
                raise InputError("too large")
            return residuals * np.nan
        return residuals if method is least_squares else -(residuals**2) / 2

    best = method(objective, {"x": Parameter(-3.0)}, more_starts=[{"x": 2}])
    assert len(failed) > 1  # the second start, and a step of the first search
    assert math.isnan(best.start_llfs[1])
    assert best.params["x"] == pytest.approx(math.log(Z.mean()), abs=1e-4)
    with pytest.raises(InputError, match="too large" if raises else "starting values"):
        method(objective, {"x": Parameter(2.0)})


def test_a_bug_in_the_objective_is_raised():
    with pytest.raises(KeyError):
        maximise_likelihood(lambda p: normal(p) if p["mean"] == 0 else p["misspelt"], NORMAL)


def test_only_the_parameters_that_are_confounded_lose_their_errors():
    x = np.linspace(-1, 1, 80)
    best = least_squares(
        lambda p: Z - p["a"] - p["b"] - p["slope"] * x, dict.fromkeys(["a", "b", "slope"], Parameter(1))
    )
    assert np.isnan(list(best.bse.values())).tolist() == [True, True, False]
    with pytest.warns(KalrecWarning, match="do not determine"):
        best.warn_if_unreliable()


def test_the_evaluations_can_be_limited():
    best = maximise_likelihood(normal, NORMAL, max_evaluations=12, standard_errors=False)
    assert best.evaluations == 12
    assert np.isnan(best.cov).all()
    with pytest.warns(KalrecWarning, match="did not converge"):
        best.warn_if_unreliable()


@pytest.mark.parametrize(
    ("parameter", "options", "message"),
    [
        (Parameter(2, 0, 1), {}, "x must start between 0 and 1"),
        (Parameter(0, log=True), {}, "x must start above zero"),
        (Parameter(1, 1, 1), {}, "nothing to estimate"),
        (Parameter(1), {"more_starts": [{"y": 1}]}, "a start names 'y'"),
    ],
)
def test_bad_parameters_are_refused(parameter, options, message):
    with pytest.raises(InputError, match=message):
        maximise_likelihood(lambda p: -(p["x"] ** 2), {"x": parameter}, **options)
