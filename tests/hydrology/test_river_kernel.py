"""The quick runs of a chain, against the exact model and against plain numpy."""

import numpy as np
import pytest

import kalrec
from kalrec.hydrology import builtin
from kalrec.hydrology._river.simulator import Simulator, chain_of
from kalrec.hydrology._river.weather import oudin

LEAF = kalrec.datasets.load("leaf_river")["1953-01":"1953-07"]
WEATHER = np.column_stack([LEAF["precip_mm"], LEAF["pet_mm"], 8 * np.sin(np.arange(len(LEAF)) / 9)])


def drawn(chain, seed, count=1):
    low, high = np.array(list(chain.bounds.values())).T
    shares = np.random.default_rng(seed).random((count, len(low)))
    return np.where(low > 0, low * (high / np.where(low > 0, low, 1)) ** shares, low + (high - low) * shares)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", ["rainfall-runoff", "reservoir-cascade"])
def test_the_flow_is_the_exact_models_anywhere_within_the_bounds(model, seed):
    chain = chain_of(model, False, 86400.0)
    params = drawn(chain, seed)
    options = {"exponents": (4, 2, 4)} if model == "rainfall-runoff" else {}
    exact = builtin(model, params=dict(zip(chain.parameters, params[0], strict=True)), **options)
    expected = np.ravel(exact.simulate(np.full(len(LEAF), 0.5), WEATHER[:, : len(chain.inputs)]).predicted)
    found = Simulator(chain, 0.5).simulate(params, WEATHER)[0]
    # A few substeps of a second-order rule. A calibrated model misses real flows by some 30% in this measure.
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)


def test_snow_is_the_degree_day_rule_and_loses_no_water():
    spread, melt, thaw = 3.0, 2.5, 0.5
    pack, water = np.zeros(5), []
    for rain, _, temperature in WEATHER:
        local = temperature + np.linspace(-spread, spread, 5)
        change = np.maximum(rain * np.clip((3 - local) / 4, 0, 1) - melt * np.maximum(local - thaw, 0), -pack)
        pack += change
        water.append(max(rain - change.mean(), 0))
    assert np.abs(water - WEATHER[:, 0]).max() > 10
    found = Simulator(chain_of("reservoir-cascade", True, 86400.0), 0).simulate(
        np.array([[spread, melt, thaw, 1, 0.1, 1]]), WEATHER
    )
    expected = builtin("reservoir-cascade", params={"a": 0.1}).simulate(inputs=np.c_[water], x0=np.zeros(3)).predicted
    # The kernel empties a band part of the way through a day, and the rule above evenly over it.
    np.testing.assert_allclose(found[0], np.ravel(expected), atol=0.02)


def test_lanes_do_not_affect_each_other():
    simulator = Simulator(chain_of("rainfall-runoff", True, 86400.0), 0.5)
    params = drawn(simulator.chain, 0, count=7)
    alone = [simulator.simulate(row[None], WEATHER)[0] for row in params]
    np.testing.assert_array_equal(simulator.simulate(params, WEATHER), alone)


def test_looking_ahead_is_a_run_from_each_state():
    simulator = Simulator(chain_of("rainfall-runoff", True, 86400.0), 0.5)
    params = np.array(list(simulator.chain.defaults.values()))
    states = simulator.assimilate(params, WEATHER, LEAF["flow_mm"].to_numpy(), 1.0, seed=1)
    ahead = simulator.look_ahead(params, WEATHER, states, [1, 4])
    for origin in 0, 37, 102:
        run = simulator.run_from(params, WEATHER[origin : origin + 4], states[:, origin])
        assert (ahead[0, origin], ahead[1, origin + 3]) == (run[0], run[3])


def test_the_ensemble_filter_finds_rain_that_the_gauge_missed():
    simulator = Simulator(chain_of("rainfall-runoff", False, 86400.0), 0.5)
    params = np.array(list(simulator.chain.defaults.values()))
    truth, open_loop = (simulator.simulate(params[None], WEATHER * [share, 1, 1])[0] for share in (1.3, 1))
    states = simulator.assimilate(params, WEATHER, truth, truth.mean(), seed=1)
    filtered = simulator.look_ahead(params, WEATHER, states, [1])[0]
    assert np.linalg.norm(filtered - truth) < 0.5 * np.linalg.norm(open_loop - truth)


def test_evapotranspiration_has_the_radiation_of_fao_56():
    # Its example 8: 32.2 MJ/m2 on 3 September at 20 S.
    assert oudin(np.array([15.0]), np.array([246]), -20) == pytest.approx(32.2 / 2.45 * 0.2, rel=2e-3)
    assert oudin(np.array([5.0, -6.0]), np.array([355, 180]), 80).tolist() == [0, 0]
