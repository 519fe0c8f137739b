import copy
import pickle

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.stats import gamma

import kalrec
from kalrec import InputError
from kalrec.hydrology._models.parms import from_parms
from kalrec.legacy.tsfp import flows
from kalrec.statespace.models import (
    NAMES,
    Hydrometeorological,
    RainfallRunoff,
    ReservoirCascade,
    StationPrecipitation,
    builtin,
)

CHANNEL = {"reservoirs": 2, "shares": [0.7, 0.3], "ratios": [1, 0.6], "params": {"m": 1.3}}


def inputs_for(model, steps=12):
    rng = np.random.default_rng(0)
    temperature = rng.uniform(285, 295, steps)
    columns = {
        "temperature": temperature,
        "pressure": rng.uniform(9.8e4, 1.02e5, steps),
        "dew_point": temperature - rng.uniform(0.2, 2, steps),
        "precipitation": rng.uniform(1, 30, steps),
        "pet": rng.uniform(0.5, 3, steps),
    }
    return np.column_stack([columns[name] for name in model.input_names])


def test_soil_and_channel_check_values():
    soil = [100, 40, 200, 100, 30, 0.1, 0.005, 0.05, 100, 2, 0.2, 0.1, 0.1, 0.05]
    x0, dt = np.array([90, 20, 140, 40, 9, 120, 3, 2, 1]), 1e-7
    run = from_parms("rainfall-runoff", [3], [*soil, 1, 0.8]).simulate(inputs=[[20, 1]], x0=x0, dt=dt)
    expected = [10.4907, -12.6805, 14.4702, 2.7858, 1.3035, 5.4485, 1.1347, 0.6671, 0.7411]
    np.testing.assert_allclose((run.predicted_state[0] - x0) / dt, expected, atol=6e-5)


@pytest.mark.parametrize(("time_unit", "dt"), [(3600, 1), (1, 3600)])
@pytest.mark.parametrize(("dew_point", "water", "rain"), [(293.15, 11.79, 4.50), (291.15, 9.81, 0.82)])
def test_steady_precipitation(time_unit, dt, dew_point, water, rain):
    run = StationPrecipitation(time_unit=time_unit).simulate(inputs=[[293.15, 1e5, dew_point]] * 48, x0=0.0, dt=dt)
    np.testing.assert_allclose([run.predicted_state[-1, 0], np.ravel(run.predicted)[-1]], [water, rain], atol=0.005)


def test_a_linear_cascade_has_the_gamma_response():
    model = ReservoirCascade(reservoirs=4, params={"runoff": 0.5, "a": 0.7})
    run = model.simulate(inputs=np.full((20, 1), 6.0), x0=np.zeros(4), tol=1e-10)
    np.testing.assert_allclose(np.ravel(run.predicted), 3 * gamma.cdf(np.arange(1, 21), 4, scale=1 / 0.7), atol=1e-8)


def test_the_coupled_model_follows_flows():
    model = Hydrometeorological(params={"m": 0.8})
    u, x = inputs_for(model, 4), np.array([8.0, 40, 10, 100, 50, 10, 70, 3, 2, 1])
    run = model.simulate(inputs=u, x0=x, tol=1e-10)
    for row, state in zip(u, run.predicted_state, strict=True):
        arguments = np.repeat(row, 2), [3, *model.params.values()]
        x = solve_ivp(lambda t, y, *rest: flows(t, y, *rest).dy, (0, 1), x, "DOP853", args=arguments, rtol=1e-9).y[
            :, -1
        ]
        np.testing.assert_allclose(state, x, rtol=1e-5)


def test_water_balance_on_the_leaf_river():
    parts = 48
    rain = np.repeat(kalrec.datasets.load("leaf_river")["precip_mm"].to_numpy()[150:300], parts)
    u = np.column_stack([[0, *rain], np.full(len(rain) + 1, 2.0)])  # with steady pet the losses have no jumps
    run = RainfallRunoff(**CHANNEL).simulate(inputs=u, dt=1 / parts)
    _, evapotranspiration, deep_loss, _, storage = run.quantities.T
    losses = evapotranspiration + deep_loss + np.ravel(run.predicted)
    net = u[1:, 0].sum() / parts - simpson(losses, dx=1 / parts)
    # Simpson's error. The rates themselves balance to rounding: see the tests of FLOWS.
    assert storage[-1] - storage[0] == pytest.approx(net, abs=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_jacobians_give_the_filter_that_differences_do(name):
    model = builtin(name, **({} if name == "station-precipitation" else CHANNEL))
    u, n = inputs_for(model), len(model.state_names)
    x0 = np.linspace(20, 5, n)
    z = 1.1 * model.simulate(inputs=u, x0=x0).predicted
    options = {"x0": x0, "p0": 1.0, "q": 0.1, "r": 0.5, "input_sd": 0.2, "tol": 1e-9}
    plain = copy.copy(model)
    plain._functions = {role: f for role, f in model._functions.items() if not role.endswith("jacobian")}
    if "temperature" in model.input_names:  # where the inputs act through derived columns: see the tests of FLOWS
        plain._functions |= {role: f for role, f in model._functions.items() if "input" in role}
    exact, differenced = model.filter(z, u, **options), plain.filter(z, u, **options)
    np.testing.assert_allclose(exact.filtered_state_cov, differenced.filtered_state_cov, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(exact.innovation_cov, differenced.innovation_cov, rtol=1e-4)


def test_statistical_linearisation_gives_the_mean_of_a_square():
    options = {"inputs": [[0.0]], "x0": [2.0], "p0": 0.5, "dt": 1e-9, "covariance": True}
    for cfvmx, expected in [(0, 4), (1, 4.5), (0.05, 4.2)]:
        run = ReservoirCascade(reservoirs=1, params={"m": 2}, cfvmx=cfvmx).simulate(**options)
        assert np.ravel(run.predicted)[0] == pytest.approx(expected)


@pytest.mark.parametrize("name", NAMES)
def test_defaults_units_and_pickling(name):
    model = builtin(name)
    model = model.with_params({key: 1.01 * value for key, value in model.params.items()})
    u = inputs_for(model)
    z = model.simulate(inputs=u).predicted
    assert pickle.loads(pickle.dumps(model)).filter(z, u).llf == model.filter(z, u).llf
    names = [*model.params, *model.state_names, *model.input_names, *model.output_names, *model.quantity_names]
    assert set(model.units) == set(names)
    assert all(model.bounds[key][0] <= value <= model.bounds[key][1] for key, value in builtin(name).params.items())


def test_the_unit_of_time_does_not_change_the_river():
    daily, hourly = RainfallRunoff(), RainfallRunoff(time_unit=3600)
    u = inputs_for(daily)
    z = 1 + np.ravel(daily.simulate(inputs=u).predicted)
    by_day, by_hour = daily.filter(z, u, tol=1e-9), hourly.filter(z / 24, u / 24, dt=24, tol=1e-9)
    np.testing.assert_allclose(24 * by_hour.predicted, by_day.predicted, rtol=1e-5)


def test_the_filter_helps_the_precipitation_model_in_storms():
    weather = kalrec.datasets.load("jfk_weather").asfreq("h")
    rain = weather["precip_mm"].to_numpy()
    u = weather[["temp_c", "pressure_hpa", "dewpoint_c"]].interpolate().to_numpy() * [1, 100, 1] + [273.15, 0, 273.15]
    after_rain = np.roll(rain, 1) > 0
    model = StationPrecipitation()
    open_loop, filtered = (
        kalrec.skill(rain[after_rain], run.predicted[after_rain]).efficiency
        for run in (model.simulate(rain, u), model.filter(rain, u))
    )
    assert filtered > 0.25 > open_loop


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: builtin("sacramento"), "must be one of 'station-precipitation'"),
        (lambda: RainfallRunoff(reservoirs=0), "reservoirs must be at least 1"),
        (lambda: RainfallRunoff(params={"uztw": 1}), "must be one of 'uztwm'"),
        (lambda: RainfallRunoff(params={"adimp": 0.8, "pctim": 0.3}), "at most 1"),
        (lambda: RainfallRunoff(shares=[1, 0]), "shares must have length 3"),
        (lambda: RainfallRunoff(time_unit=0), "time_unit must be positive"),
        (lambda: RainfallRunoff().simulate(inputs=[[1, 1]], params={"lzpk": 0}), "lzpk must be positive"),
        (lambda: RainfallRunoff().simulate(inputs=[[1, 1], [-1, 1]]), "precipitation cannot be negative"),
        (lambda: RainfallRunoff().simulate(inputs=[[1]]), "input"),
        (lambda: RainfallRunoff().simulate(steps=3), "input"),
        (lambda: RainfallRunoff().simulate(inputs=[[1, 1]], x0=[1, 2]), "x0"),
        (lambda: RainfallRunoff().filter([[1, 2]], [[1, 1]]), "output|z"),
        (lambda: Hydrometeorological().filter([1], [[290, 1e5, 288, 1]]), "output|z"),
        (lambda: StationPrecipitation().simulate(inputs=[[20, 1e5, 18]]), "temperature must be in K"),
        (lambda: from_parms("rainfall-runoff", [], [1] * 16), "takes one option"),
        (lambda: from_parms("reservoir-cascade", [2], [1, 1]), r"takes 3 parameters \(runoff, a, m\), or 7"),
    ],
)
def test_refusals(action, message):
    with pytest.raises(InputError, match=message):
        action()
