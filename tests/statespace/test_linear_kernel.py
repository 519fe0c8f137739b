"""The linear kernel, and regression and censoring on it, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from discrete import Discrete, at_each_time, sampled_censoring
from kalrec import InputError
from kalrec._fortran import linear
from kalrec._linear_posterior import condition, gaussian_fit, observed

PRECISION = np.array([0.0, 2.0, 0.5])


def regression(seed):
    case = Discrete.draw(seed, n=16)
    regressors = np.random.default_rng(seed).normal(size=(*case.y.shape, 3))
    return case, regressors, condition(linear.system(**case.matrices), observed(case.y, regressors), PRECISION)


@pytest.mark.parametrize("seed", range(30))
def test_the_likelihood_and_the_smoother_are_those_of_the_joint_gaussian(seed):
    case, regressors, posterior = regression(seed)
    llf, mean, cov = case.condition(regressors=regressors, precision=PRECISION)
    assert_allclose(posterior.llf, llf, rtol=1e-9)
    assert_allclose(posterior.smooth(states=True)[0], mean, atol=1e-8)
    assert_allclose(posterior.smooth(states=True)[1], at_each_time(cov), atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_paths_have_the_joint_distribution(seed):
    case, regressors, posterior = regression(seed)
    _, mean, cov = case.condition(regressors=regressors, precision=PRECISION)
    paths = posterior.draw(20_000, np.random.default_rng(0), states=True)[0].reshape(mean.size, -1)
    cov = cov.reshape(mean.size, mean.size)
    sd = np.sqrt(cov.diagonal()) + 1e-6
    assert np.abs((paths.mean(axis=1) - mean.ravel()) / sd).max() < 0.035  # five standard errors
    assert np.abs((np.cov(paths) - cov) / np.outer(sd, sd)).max() < 0.05


def test_a_state_that_is_never_seen_keeps_an_infinite_variance():
    model = linear.system([[-1, np.sin(np.pi)], [0, -1]], [[1, 0]], np.eye(2), [[1]], diffuse=np.eye(2))
    alone = linear.system([[-1]], [[1]], [[1]], [[1]], diffuse=[[1]])
    data = observed(np.array([1.0, -2, np.nan, -1, 3]))
    both, one = condition(model, data), condition(alone, data)
    assert_allclose(both.llf, one.llf)
    assert_allclose(both.smooth(states=True)[1][:, :2, :2], one.smooth(states=True)[1], atol=1e-12)
    assert np.isinf(both.smooth(states=True)[1][:, 2, 2]).all()
    assert np.isnan(both.draw(2, np.random.default_rng(0), states=True)[0][:, :, 0]).tolist() == [[0, 0, 1]] * 5


@pytest.mark.parametrize("start", [{"initial_root": 1e3 * np.eye(2)}, {"diffuse": np.eye(2)}])
def test_a_constant_velocity_seen_precisely_from_a_vague_start(start):
    model = linear.system([[1, 1], [0, 1]], [[1, 0]], [[0], [1e-5]], [[1e-4]], **start)
    variance = condition(model, observed(np.arange(200.0))).smooth(states=True)[1][0, 2, 2]
    bends = np.diff(np.eye(200), 2, axis=0)
    positions = np.linalg.inv(np.eye(200) / 1e-8 + bends.T @ bends / 1e-10)
    assert_allclose(variance, positions[0, 0] - 2 * positions[0, 1] + positions[1, 1], rtol=1e-7)


@pytest.mark.parametrize(
    ("lower", "upper"), [(-np.inf, 0.3), (2, np.inf), (-1, 0.5), (-np.inf, -30), (7, 8), (1, 1.0003), (-np.inf, 5)]
)
def test_an_independent_censored_value_is_exact(lower, upper):
    model = linear.system([[0]], [[0]], [[0]], [[1]])
    limits = np.array([[lower, np.nan], [upper, np.nan]])
    posterior = condition(model, observed(np.array([min(upper, 9.0), 0.4]), None, *limits))
    truth = stats.truncnorm(lower, upper)
    mass = stats.norm.logpdf(truth.median()) - truth.logpdf(truth.median())
    assert_allclose(posterior.llf, mass + stats.norm.logpdf(0.4), rtol=1e-7)
    assert_allclose(posterior.smooth()[0][0], truth.mean(), rtol=1e-7)
    assert_allclose(posterior.smooth()[1][0], truth.var(), rtol=1e-6, atol=1e-8)
    scores = np.array([[-2.0, 0.0, 1.0]])
    assert_allclose(posterior.censored_quantiles(scores), truth.ppf(stats.norm.cdf(scores)), rtol=1e-7)


def censored_regression(ar, seed, n=60):
    rng = np.random.default_rng(seed)
    regressors = np.column_stack([np.ones(n), rng.normal(size=n)])
    cov = linalg.toeplitz(ar ** np.arange(n)) + 0.09 * np.eye(n) + regressors @ regressors.T / 4
    y = np.linalg.cholesky(cov) @ rng.normal(size=n)
    below = y < np.median(y)
    y, lower, upper = (
        np.maximum(y, np.median(y)),
        np.where(below, -np.inf, np.nan),
        np.where(below, np.median(y), np.nan),
    )
    model = linear.system([[ar]], [[1]], [[np.sqrt(1 - ar**2)]], [[0.3]], initial_root=[[1]])
    return model, observed(y, regressors, lower, upper), sampled_censoring(np.zeros(n), cov, y, lower, upper)


@pytest.mark.parametrize(("ar", "seed"), [(0.0, 1), (0.6, 2), (0.95, 3)])
def test_censored_values_with_uncertain_weights_agree_with_simulation(ar, seed):
    model, data, (llf, mean, variance) = censored_regression(ar, seed)
    posterior = condition(model, data, np.full(2, 4.0))
    assert posterior.converged
    assert abs(posterior.llf - llf) < 0.1
    smoothed, cov = (each[data.censored] for each in posterior.smooth())
    assert_allclose(smoothed, mean, atol=0.05)
    assert_allclose(cov[:, 0], variance, rtol=0.2)
    paths = posterior.draw(4000, np.random.default_rng(0))[0]
    assert (paths[data.censored] <= data.upper[:, None]).all()
    assert_allclose(paths[data.censored].mean(axis=1), mean, atol=0.07)
    assert_allclose(paths[~data.censored].T, np.tile(data.columns[~data.censored, 0], (4000, 1)), atol=1e-12)


def test_the_gradient_with_the_sites_held_is_the_whole_gradient():
    model, data, _ = censored_regression(0.8, 4)
    sites, step = condition(model, data, np.ones(2), tolerance=1e-10).sites, np.array([1e-4, 0])
    held = [gaussian_fit(model, data, 1 + sign * step, sites).llf for sign in (1, -1)]
    whole = [condition(model, data, 1 + sign * step, tolerance=1e-10).llf for sign in (1, -1)]
    assert_allclose(np.diff(held), np.diff(whole), rtol=1e-5)


def test_what_cannot_be_computed_is_refused():
    level = linear.system([[1]], [[1]], [[1]], [[1]], diffuse=[[1]])
    with pytest.raises(InputError, match="regressor 1 from"):
        condition(level, observed(np.arange(5.0), np.column_stack([np.arange(5.0) ** 2, np.ones(5)])))
    with pytest.raises(InputError, match="position 1 has no variance"):
        condition(linear.system([[1]], [[1]], [[0]], [[0]], diffuse=[[1]]), observed(np.arange(5.0)))
    with pytest.raises(InputError, match="for 3 times, but the data have 5"):
        condition(linear.system(np.ones((3, 1, 1)), [[1]], [[1]], [[1]]), observed(np.arange(5.0)))
    with pytest.raises(InputError, match="positive semidefinite"):
        linear.square_root("cov", np.array([[1.0, 2], [2, 1]]))
