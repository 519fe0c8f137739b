"""On linear models the extended filter is exact, so it must match the dense Gaussian."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kalrec.statespace import Hamming, Model
from linear import Linear


def close(actual, desired, atol=1e-6):
    assert_allclose(actual, desired, rtol=0, atol=atol)


def close_in_correlation_units(actual, desired):
    """For covariances far above 1, as the tolerance is relative."""
    sd = np.sqrt(np.einsum("tii->ti", desired))
    close((actual - desired) / sd[:, :, None] / sd[:, None, :], 0)


@pytest.mark.parametrize("jacobians", [True, False])
@pytest.mark.parametrize(("seed", "n", "m"), [(0, 1, 1), (1, 2, 1), (2, 3, 2), (3, 2, 3), (4, 5, 2)])
def test_likelihood_states_and_smoother_at_the_default_tolerance(seed, n, m, jacobians):
    case = Linear.draw(seed, n, m, uneven=seed % 2 == 0)
    run = case.filter(jacobians)
    llf, mean, cov = case.given(30)
    close(run.llf, llf)
    smoothed = run.smooth()
    close(smoothed.smoothed_state, mean)
    close(smoothed.smoothed_state_cov, cov)
    close(smoothed.smoothed, mean @ case.h.T)
    close(smoothed.smoothed_se**2, np.einsum("ij,tjk,ik->ti", case.h, cov, case.h))
    for row in 0, 7, 28:
        _, mean, cov = case.given(row + 1)
        close(run.filtered_state[row], mean[row])
        close(run.filtered_state_cov[row], cov[row])
        close(run.predicted[row + 1], case.h @ mean[row + 1])
        close(run.innovation_cov[row + 1], case.h @ cov[row + 1] @ case.h.T + case.options["r"])
    step = np.einsum("tij,tj->ti", run.kalman_gain, np.nan_to_num(run.resid))
    close(run.predicted_state + step, run.filtered_state, 1e-12)


def test_hammings_rule_agrees():
    case = Linear.draw(5)
    run = case.filter(integrator=Hamming(8, [1, 2, 3]), tol=1e-10)
    llf, mean, cov = case.given(30)
    close(run.llf, llf)
    close(run.smooth().smoothed_state, mean)
    close(run.smooth().smoothed_state_cov, cov)


def test_more_states_and_outputs_than_1984_allowed():
    case = Linear.draw(6, n=22, m=6, rows=5)
    case.a /= 3
    close(case.filter().llf, case.given(5)[0])


@pytest.mark.parametrize("jacobians", [True, False])
@pytest.mark.parametrize("units", [(1e-9, 1e-9, 1e-9), (1e9, 1e9, 1e9), (1e8, 1.0, 1e-8)])
def test_the_units_of_the_states_do_not_matter(units, jacobians):
    case, units = Linear.draw(7), np.array(units)
    llf, mean, _ = case.given(30)
    case.a, case.b, case.h = case.a * units[:, None] / units, case.b * units[:, None], case.h / units
    options, squared = case.options, np.outer(units, units)
    run = case.filter(jacobians, x0=options["x0"] * units, p0=options["p0"] * squared, q=options["q"] * squared)
    close(run.llf, llf)
    close(run.smooth().smoothed_state / units, mean)


def test_a_large_level_does_not_loosen_the_integration():
    def llf(level):
        model = Model(lambda t, x, u, p: 3 * (level - x), lambda t, x, u, p: x)
        return model.filter(level + np.sin(np.arange(50)), x0=level, p0=1, q=1, r=0.1).llf

    close(llf(1e6), llf(0.0))


@pytest.mark.parametrize("name", ["q", "p0"])
def test_the_smoother_takes_singular_covariances(name):
    case = Linear.draw(8)
    case.options |= {"q": np.diag([1.0, 0, 0]), name: np.zeros((3, 3))}
    run, (llf, mean, cov) = case.filter(), case.given(30)
    close(run.llf, llf)
    close(run.smooth().smoothed_state, mean)
    close(run.smooth().smoothed_state_cov, cov)


def test_a_vague_start_keeps_its_digits():
    case = Linear.draw(9, m=1, missing=0)
    case.z[:2] = np.nan
    case.options["p0"] = 1e6 * np.eye(3)
    llf, mean, cov = case.given(30)
    run = case.filter()
    close(run.llf, llf, 1e-5)  # the dense answer itself loses six digits to this prior
    close(run.smooth().smoothed_state, mean, 1e-5)
    close_in_correlation_units(run.smooth().smoothed_state_cov, cov)


@pytest.mark.parametrize("p0", [1.0, 1e4, 1e6, 1e8])
def test_a_precise_constant_velocity_is_smoothed_from_any_vague_start(p0):
    model = Model(lambda t, x, u, p: [x[1], 0.0], lambda t, x, u, p: x[:1])
    z = 0.5 * np.arange(200) + 1e-4 * np.random.default_rng(0).normal(size=200)
    smoothed = model.filter(z, x0=[0, 0], p0=p0, q=[0, 1e-10], r=1e-8).smooth()
    # The precision matrix of all the states has no large entries to cancel.
    steps = np.eye(400)[2:] - np.kron(np.eye(199, 200), [[1, 1], [0, 1]])
    noise = np.kron(np.eye(199), np.linalg.inv(1e-10 * np.array([[1 / 3, 1 / 2], [1 / 2, 1]])))
    start = np.pad(np.linalg.inv(p0 * np.array([[2, 1], [1, 1]])), (0, 398))  # x0 is one step before the first row
    cov = np.linalg.inv(start + steps.T @ noise @ steps + np.diag(np.tile([1e8, 0], 200)))
    close(smoothed.smoothed_state_cov.diagonal(axis1=1, axis2=2).ravel() / cov.diagonal(), np.ones(400))
    close(smoothed.smoothed_state.ravel(), cov[:, ::2] @ z * 1e8, 1e-9)


def test_runs_without_updates_give_the_prior():
    case = Linear.draw(10)
    _, mean, cov = case.given(0)
    run = case.model().simulate(inputs=case.u, **case.options)
    close(run.predicted_state, mean)
    close_in_correlation_units(run.predicted_state_cov, cov)
    plain = case.model().simulate(case.z, case.u, x0=case.options["x0"], dt=case.options["dt"])
    close(plain.resid, case.z - mean @ case.h.T)
    assert plain.predicted_state_cov is None
    assert np.isnan(plain.llf)


def test_forecasts_are_conditional_on_the_rows_before_their_origin():
    case = Linear.draw(11, uneven=False)
    case.z[27:] = np.nan
    forecast = case.model().forecast(case.z[:27], case.u, steps=8, level=0.9, **case.options)
    for count in 0, 10, 27:
        _, mean, cov = case.given(count)
        for row in range(count, min(count + 8, 30)):
            close(forecast.mean[row, row - count], case.h @ mean[row])
            close(forecast.se[row, row - count] ** 2, np.diag(case.h @ cov[row] @ case.h.T + case.options["r"]))
    assert np.isnan(forecast.mean[2, 3:]).all()
    future = forecast.future(1)
    assert list(future.index) == [27, 28, 29]
    close(future["mean"], mean[27:] @ case.h[1])
    close(future["upper"] - future["mean"], 1.6448536 * future["se"])
    assert np.array_equal(forecast.mean[:, 0], forecast.run.predicted)
