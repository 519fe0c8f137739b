"""Expected values and backtests."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import kalrec
from kalrec import InputError, backtest, expected_value, project

ECONOMY = kalrec.datasets.load("us_economy")
NILE = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
FLOW = project(NILE, 4, order=(1, 0, 0), rng=0)
JOINT = kalrec.project_joint(ECONOMY, 4, order=(0, 1, 0), rng=0)


def test_an_expected_value_weighs_the_outcome_of_each_scenario():
    assert_allclose(expected_value(np.min, FLOW), FLOW.scenarios.min() @ FLOW.probabilities)
    by_year = expected_value(np.sqrt, FLOW)
    assert by_year.index.equals(FLOW.scenarios.index)
    assert_allclose(by_year, np.sqrt(FLOW.scenarios) @ FLOW.probabilities)


def test_independent_sets_are_combined_but_a_joint_sets_series_stay_together():
    found = expected_value(lambda flow, all: flow[1974] * all.cpi[2012] / all.real_gdp[2012], FLOW, JOINT)
    ratio = JOINT.scenarios["cpi"].loc[2012] / JOINT.scenarios["real_gdp"].loc[2012]
    assert_allclose(found, (FLOW.scenarios.loc[1974] @ FLOW.probabilities) * (ratio @ JOINT.probabilities))
    assert expected_value(lambda *_: 1, FLOW, JOINT, FLOW) == pytest.approx(1)


def test_a_function_that_alters_its_scenario_spoils_no_other():
    def drain(flow, _):
        flow -= 100
        return flow.sum()

    assert_allclose(expected_value(drain, FLOW, JOINT), expected_value(np.sum, FLOW) - 400)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((FLOW, np.sum), "callable"),
        ((np.sum,), "give 1 to 7"),
        ((np.sum, FLOW.scenarios), "give 1 to 7"),
        ((lambda _: None, FLOW), "returned None"),
        ((lambda _: "high", FLOW), "must hold numbers"),
        ((lambda flow: flow[flow > 900], FLOW), "one shape"),
    ],
)
def test_a_bad_function_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        expected_value(*arguments)


def test_a_correct_model_misses_four_times_in_52():
    walks = np.cumsum(np.random.default_rng(1).normal(0.3, 1, (20, 300)), axis=0)
    result = backtest(walks, methods="exact", order=(0, 1, 0), transform=None, rng=2)
    assert result.rates.made.tolist() == [300]
    assert stats.binomtest(int(result.trials.outside.sum()), 300, result.expected).pvalue > 0.001


@pytest.mark.parametrize("method", ["exact", "1975"])
def test_a_trial_is_the_projection_that_could_have_been_made_then(method):
    trials = backtest(NILE, 30, every=15, methods=[method], rng=3).trials
    assert trials[["origin", "end"]].to_numpy().tolist() == [[1921, 1951], [1936, 1966]]
    final = project(NILE.loc[:1921], 30, method=method, rng=3).scenarios.loc[1951]
    assert trials.loc[0, ["rank_2", "rank_50", "actual"]].tolist() == [final.rank_2, final.rank_50, NILE[1951]]


def test_misses_and_refusals_are_counted_for_each_method():
    rises = [NILE.where(NILE.index < 1970, last) for last in (900, 1900, 1e5)]
    result = backtest([*rises, NILE.drop(1900)], order=(1, 0, 0), rng=4)
    assert result.rates.to_dict("index") == {
        "exact": {"made": 4, "refused": 0, "outside": 2 / 4, "outside_mavericks": 1 / 4},
        "1975": {"made": 3, "refused": 1, "outside": 2 / 3, "outside_mavericks": 1 / 3},
    }
    assert "gap at 1900" in result.trials.refusal.iloc[-1]
    assert "66.7%" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"steps": 50}, "nothing to test"), ({"every": 2}, "needs steps"), ({"upper": 900}, "upper bound, 900")],
)
def test_a_backtest_that_can_count_nothing_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        backtest(NILE, **options)
