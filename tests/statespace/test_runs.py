"""The options of a run, nonlinear models, and failures."""

import ctypes
import math
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

from kalrec import InputError, KalrecError
from kalrec.statespace import C_FUNCTION, Hamming, InputNoise, Model, OutputNoise, RunError
from kalrec.statespace._nonlinear.options import Hamming1984, RunOptions
from kalrec.statespace.models import ReservoirCascade
from linear import Linear

START = {"x0": [1.0], "p0": 1.0, "q": 0.1, "r": 0.2}
Z = np.array([1.0, 0.7, np.nan, 1.5, 0.9, 1.1])
U = np.array([0.5, 0.0, 2.0, 1.0, 0.2, 0.4])


def same(t, x, u, p):
    return x


def reservoir(**more):
    return Model(lambda t, x, u, p: u - p[0] * x, same, {"k": 0.5}, **more)


@pytest.mark.parametrize("jacobians", [True, False])
def test_a_forced_pendulum_matches_a_plain_extended_filter(jacobians):
    def drift(t, x, u, p):
        return [x[1], math.cos(t) - p[0] * math.sin(x[0])]

    def slope(t, x, u, p):
        return np.array([[0, 1], [-p[0] * math.cos(x[0]), 0]])

    def moments(t, y):
        spread = slope(t, y, None, [2.0]) @ y[2:].reshape(2, 2)
        return [*drift(t, y, None, [2.0]), *(spread + spread.T + np.diag([0, 0.1])).ravel()]

    x, cov, llf = np.array([1.0, 0.0]), np.eye(2), 0.0
    for t, z in enumerate(Z):
        y = integrate.solve_ivp(moments, (t, t + 1), [*x, *cov.ravel()], rtol=1e-11, atol=1e-12).y[:, -1]
        x, cov, h = y[:2], y[2:].reshape(2, 2), np.array([math.cos(y[0]), 0])
        if not math.isnan(z):
            s, resid = h @ cov @ h + 0.2, z - math.sin(x[0])
            x, cov = x + cov @ h * resid / s, cov - np.outer(cov @ h, cov @ h) / s
            llf -= (math.log(2 * math.pi * s) + resid**2 / s) / 2
    slopes = (slope, lambda t, x, u, p: [math.cos(x[0]), 0]) if jacobians else ()
    model = Model(drift, lambda t, x, u, p: math.sin(x[0]), {"g": 2.0}, *slopes)
    run = model.filter(Z, x0=[1, 0], p0=1, q=[0, 0.1], r=0.2, tol=1e-9)
    assert run.llf == pytest.approx(llf, abs=1e-7)
    assert_allclose(run.filtered_state[-1], x, atol=1e-7)


def test_stores_can_start_empty_and_run_dry():
    root = Model(lambda t, x, u, p: [1.0, math.sqrt(x[0])], same, state_bounds=(0, None))
    assert_allclose(root.simulate(steps=4, x0=[0, 0], p0=0, q=0).predicted[-1], [4, 16 / 3], rtol=1e-6)
    torricelli = Model(lambda t, x, u, p: -math.sqrt(x[0]), same, state_bounds=(0, None))
    assert_allclose(torricelli.simulate(steps=4, dt=0.7, x0=1).predicted, [0.65**2, 0.3**2, 0, 0], atol=1e-6)


def test_a_state_that_is_only_rounding_error_does_not_stall_the_run():
    model = Model(lambda t, x, u, p: [-x[0], (x[0] + 0.1) - x[0] - 0.1], same)
    assert_allclose(model.simulate(steps=3, x0=[1, 0]).predicted[-1], [math.exp(-3), 0], atol=1e-8)


def test_bounds_hold_a_state_until_the_drift_turns_and_clip_updates():
    model = Model(lambda t, x, u, p: [t - 2], same, state_bounds=([0], [10]))
    for x0 in np.linspace(0, 1.9, 20):  # each meets the bound before t = 2, with a jump in its derivative
        assert model.simulate(steps=1, dt=3, x0=x0).predicted[0] == pytest.approx(0.5, abs=1e-4)
    run = model.filter([50.0, -50.0], **START)
    assert run.filtered_state.ravel().tolist() == [10, 0]
    assert (run.smooth().smoothed_state >= 0).all()


def test_noise_that_follows_inputs_and_outputs():
    model = reservoir()
    follows = model.filter(Z, U, x0=1, p0=1, q=InputNoise(0.3, [2.0]), r=OutputNoise(0.1, 0.2))
    stand_in = np.where(np.isnan(Z), follows.predicted, Z)
    plain = model.filter(Z, U, x0=1, p0=1, q=0.09 + 2 * U, r=(0.1 + 0.2 * stand_in) ** 2)
    assert_allclose(follows.predicted_se, plain.predicted_se)
    inverse = model.filter(Z, U + 1, **START | {"q": InputNoise(0, 1, inverse=True, input_weight=0)})
    assert inverse.llf == pytest.approx(model.filter(Z, U + 1, **START | {"q": 1 / (1 + np.r_[U[0], U[:-1]])}).llf)


def test_a_forecasts_band_does_not_see_its_target():
    options = START | {"r": OutputNoise(0.1, 0.2), "steps": 2}
    first, second = (reservoir().forecast([*Z[:5], last], U, **options) for last in (1.0, 100.0))
    assert_array_equal(first.se, second.se)
    assert_array_equal(first.mean, second.mean)


@pytest.mark.parametrize("jacobians", [True, False])
def test_uncertain_inputs_add_to_q_and_r(jacobians):
    case, sd, d = Linear.draw(0, rows=6), np.array([0.5, 2.0]), np.array([[1.0, 2.0], [0.0, -1.0]])
    slopes = {"drift_input_jacobian": lambda *_: case.b, "observe_input_jacobian": lambda *_: d} if jacobians else {}
    model = Model(lambda t, x, u, p: case.a @ x + case.b @ u, lambda t, x, u, p: case.h @ x + d @ u, **slopes)
    q = case.options["q"] + case.options["dt"][:, None, None] * (case.b * sd**2 @ case.b.T)
    wanted = model.filter(case.z, case.u, **case.options | {"q": q, "r": case.options["r"] + d * sd**2 @ d.T})
    assert model.filter(case.z, case.u, input_sd=sd, **case.options).llf == pytest.approx(wanted.llf, abs=1e-7)


def test_statistical_linearisation_sees_the_covariance():
    # x0 diffuses, and x1 integrates the mean of its square, 4 + 1 + t/2.
    model = Model(lambda t, x, u, p, cov: [0, x[0] ** 2 + cov[0, 0]], lambda t, x, u, p, cov: x[1], statistical=True)
    options = {"x0": [2, 0], "p0": [1, 0], "q": [0.5, 0]}
    assert_allclose(model.simulate(steps=2, **options).predicted, [5.25, 11])
    assert_allclose(model.filter([np.nan, np.nan], r=1, **options).predicted, [5.25, 11])
    assert_allclose(model.simulate(steps=2, x0=[2, 0]).predicted, [4, 8])


def test_quantities_blended_inputs_and_settings_that_depend_on_the_parameters():
    model = reservoir(quantities=lambda t, x, u, p: [t, u[0], p[0] * x[0]])
    run = model.filter(Z, U, dt=2, input_weight=0.25, params={"k": 0.1}, **START | {"x0": lambda p: 10 * p})
    blended = np.r_[U[0], 0.75 * U[:-1] + 0.25 * U[1:]]
    assert_allclose(run.quantities.T, [2 * np.arange(1, 7), blended, 0.1 * run.predicted])
    assert run.llf == pytest.approx(model.with_params(k=0.1).filter(Z, blended, dt=2, **START).llf)
    assert model.params["k"] == 0.5


def test_periods_restart_and_averages_lengthen_the_step():
    model, gappy = reservoir(), np.where(np.arange(6) == 2, np.nan, U)
    run = model.filter(Z, gappy, periods=[(0, 1), (3, None)], **START)
    parts = [model.filter(Z[rows], U[rows], **START) for rows in (slice(2), slice(3, 6))]
    assert run.llf == pytest.approx(sum(part.llf for part in parts))
    assert run.period.tolist() == [0, 0, 1, 1, 1]
    assert_allclose(run.smooth().smoothed, np.concatenate([part.smooth().smoothed for part in parts]))
    means = model.filter([0.85, 1.5], [0.25, 1.5], dt=2, **START)
    assert_allclose(model.filter(Z[:5], U[:5], average=2, **START).filtered_state, means.filtered_state)


def test_dated_rows_go_on_a_grid_and_come_back_named():
    dates = pd.date_range("2020-01-01", periods=8)
    inputs = pd.DataFrame({"other": 9.0, "rain": [*U, 1.0, np.nan]}, dates)
    flow = pd.Series(Z, dates[:6], name="flow").dropna().iloc[::-1]
    model = reservoir(input_names=["rain"], state_names=["store"])
    run = model.filter(flow, inputs, **START)
    assert run.llf == model.filter(Z, U, **START).llf
    assert run.predicted.name == "flow"
    assert run.filtered_state["store"].index.equals(dates[:6])
    assert model.forecast(flow, inputs, steps=3, **START).future("flow").index.tolist() == [dates[6]]
    assert model.filter(flow, inputs, periods=[("2020-01-04", None)], **START).resid.index.equals(dates[3:6])
    assert model.simulate(inputs=inputs[:7], x0=1).predicted.index.equals(dates[:7])
    with pytest.raises(InputError, match="missing at 2020-01-03"):
        model.filter(flow, inputs.drop(dates[2]), **START)


def test_two_observations_at_one_time_count_as_their_mean():
    model = Model(lambda t, x, u, p: -x, same)
    twice = model.filter([1.0, 2.0], dt=[1, 0], **START)
    assert_allclose(twice.filtered_state[1], model.filter([1.5], **START | {"r": 0.1}).filtered_state[0])


def test_only_the_1984_run_has_posdefs_floor():
    tiny = {"x0": 0, "p0": 1e-14, "q": 0, "r": 1e-14}
    assert reservoir().filter([0], [0], integrator=Hamming(), **tiny).filtered_state_cov[0, 0, 0] < 1e-14
    assert reservoir().filter([0], [0], integrator=Hamming1984(), **tiny).filtered_state_cov[0, 0, 0] == 1e-8


def test_nothing_that_the_user_holds_is_shared():
    def careless(t, x, u, p):
        x *= -0.5
        x += u
        u[:] = 0
        return x

    z, u = Z.copy(), U.copy()
    run = Model(careless, same).filter(z, u, **START)
    assert_array_equal(u, U)
    z[:] = u[:] = 0
    assert_allclose(run.smooth().smoothed, reservoir().filter(Z, U, **START).smooth().smoothed)


@C_FUNCTION
def compiled_drift(t, x, u, p, out):
    out[0] = u[0] - p[0] * x[0]


@C_FUNCTION
def compiled_observe(t, x, u, p, out):
    out[0] = x[0]


def test_compiled_functions_equal_python_ones_and_their_sizes_are_checked():
    model = Model(compiled_drift, compiled_observe, {"k": 0.5})
    assert model.filter(Z, U, **START).llf == reservoir().filter(Z, U, **START).llf
    assert model.simulate(inputs=U, x0=1).predicted.shape == (6,)
    with pytest.raises(InputError, match="reads beyond"):
        model.filter(Z, **START)
    with pytest.raises(InputError, match="writes 1 values"):
        model.filter(np.ones((6, 2)), U, **START)
    with pytest.raises(InputError, match="must be void"):
        Model(ctypes.CFUNCTYPE(None, ctypes.c_int)(print), same)
    with pytest.raises(InputError, match="null"):
        Model(C_FUNCTION(0), same)


def test_numba_cfuncs():
    numba = pytest.importorskip("numba")
    compiled = numba.cfunc(numba.void(numba.double, *[numba.types.CPointer(numba.double)] * 4))

    @compiled
    def drift(t, x, u, p, out):
        out[0] = u[0] - p[0] * x[0]

    assert Model(drift, same, {"k": 0.5}).filter(Z, U, **START).llf == reservoir().filter(Z, U, **START).llf


@pytest.mark.parametrize("role", ["drift", "observe", "drift_jacobian", "observe_jacobian", "quantities"])
@pytest.mark.parametrize("integrator", [None, Hamming()])
def test_a_users_exception_comes_back_unchanged(role, integrator):
    error, calls = LookupError("mine"), []

    def fails_late(t, x, u, p):
        if t > 2.5:
            calls.append(t)
            raise error
        return -x

    with pytest.raises(LookupError) as caught:
        Model(**{"drift": same, "observe": same, role: fails_late}).filter(Z, integrator=integrator, **START)
    assert caught.value is error
    assert caught.traceback[-1].name == "fails_late"
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("drift", "observe", "options", "step", "cause"),
    [
        (lambda t, x, u, p: x**2, same, {"x0": 0.4}, 2, "blow"),
        (lambda t, x, u, p: x**2, same, {"x0": 0.4, "integrator": Hamming()}, 2, "IHLF"),
        (lambda t, x, u, p: -1 / x, same, {"x0": 1.8}, 1, "singular"),
        (lambda t, x, u, p: 200 * x, same, {"x0": 1}, 3, "blow"),
        (lambda t, x, u, p: np.sqrt(3.5 - t), same, {"x0": 1}, 3, "not finite"),
        (lambda t, x, u, p: -1, lambda t, x, u, p: np.log(x), {"x0": 4.5}, 4, "observe"),
    ],
)
def test_a_failure_is_reported_with_its_step(drift, observe, options, step, cause):
    with pytest.raises(RunError, match=f"step {step} .*({cause})") as caught, np.errstate(all="ignore"):
        Model(drift, observe).simulate(Z, **options)
    assert pickle.loads(pickle.dumps(caught.value)).time == step + 1


@pytest.mark.parametrize(
    ("drift", "options"),
    [
        (lambda t, x, u, p: -1e20 * (x - 1), {}),
        (lambda t, x, u, p: 1 - np.exp(50 * x), {}),
        (lambda t, x, u, p: -1e6 * x**3, {}),
        (lambda t, x, u, p: -1e6 * x, {"integrator": Hamming()}),
    ],
)
def test_a_stiff_model_is_not_said_to_blow_up(drift, options):
    with pytest.raises(RunError, match="too stiff") as caught, np.errstate(all="ignore"):
        Model(drift, same).filter(Z, x0=2, p0=1, q=0.1, r=0.1, **options)
    assert "blow" not in str(caught.value)


def test_an_observation_without_any_noise_is_a_failure():
    with pytest.raises(RunError, match=r"step 0 .*singular"):
        reservoir().filter(Z, U, x0=1, p0=0, q=0, r=0)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_a_signal_stops_a_compiled_run():
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):  # uninterrupted, this takes hours
            ReservoirCascade().simulate(inputs=np.ones(100_000), integrator=Hamming(10**6))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_threads_give_the_serial_results():
    def llf(k):
        return reservoir().filter(Z, U, params={"k": k}, **START).llf

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(llf, range(16))) == list(map(llf, range(16)))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"x0": None}, "give x0"),
        ({"r": None}, "give r"),
        ({"x0": []}, "empty"),
        ({"z": []}, "empty"),
        ({"z": [np.inf] * 6}, "infinite"),
        ({"z": np.ones((6, 2))}, r"observe must return .* \(2,\)"),
        ({"z": np.ones((6, 1, 1))}, "first axis"),
        ({"inputs": U[:5]}, "5 rows and z has 6"),
        ({"inputs": Z}, "missing at row 2"),
        ({"q": -1}, "negative"),
        ({"q": [1, 2]}, "shape"),
        ({"x0": [1, 1], "p0": [[1, 2], [2, 1]]}, "semidefinite"),
        ({"x0": [1, 1], "p0": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"q": InputNoise(0, -1)}, "negative"),
        ({"dt": 0}, "positive"),
        ({"dt": -U}, "negative"),
        ({"tol": 2}, "relative"),
        ({"params": {"K": 1}}, "parameters are: k"),
        ({"periods": [(0, 3), (2, 5)]}, "overlap"),
        ({"periods": (0, 3)}, "pairs"),
        ({"average": 7}, "at least 7"),
        ({"integrator": "euler"}, "Hamming"),
    ],
)
def test_bad_options(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        reservoir().filter(**{"z": Z, "inputs": U} | START | changes)


@pytest.mark.parametrize(
    ("value", "complaint"),
    [(None, "return statement"), ([1j], "complex"), ("a", "numbers"), ([1, [2]], "differ"), ([1, 2], "shape")],
)
def test_bad_results(value, complaint):
    with pytest.raises(InputError, match=complaint):
        Model(lambda *_: value, same).filter(Z, **START)


ODD_VALUES = [None, -1, 0, 1e-320, 1e308, np.nan, "a", 1j, [], [[]], [1, 2], np.ones((6, 2)), np.ones((6, 1, 1)), {}]


@pytest.mark.parametrize("name", ["z", "inputs", *RunOptions.__annotations__])
def test_an_odd_argument_gives_a_finite_result_or_a_kalrec_error(name):
    model = Model(lambda t, x, u, p: u.sum() - x, same)
    for value in ODD_VALUES:
        with suppress(KalrecError), np.errstate(all="ignore"):
            run = model.forecast(**{"z": Z, "inputs": U} | START | {name: value}, steps=2).run
            assert np.isfinite(run.llf)
            assert np.isfinite(run.smooth().smoothed_state).all()
