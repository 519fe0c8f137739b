"""What holds for both methods: ranks, weights, bounds, seeds, labels and refusals."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kalrec
from kalrec import InputError, KalrecWarning, project

RATE = kalrec.datasets.load("us_unemployment")["unemployment_pct"]
GDP = kalrec.datasets.load("us_economy")["real_gdp"]

both_methods = pytest.mark.parametrize("method", ["exact", "1975"])
BOUNDS = [
    ({}, np.log),
    ({"lower": 1.0}, lambda x: np.log(x - 1)),
    ({"lower": None, "upper": 30.0}, lambda x: np.log(30 - x)),
    ({"lower": 1.0, "upper": 100.0}, lambda x: np.log(np.log(99 / (x - 1)))),
    ({"transform": None}, lambda x: x),
]


@both_methods
@pytest.mark.parametrize(("bounds", "forward"), BOUNDS)
def test_scenarios_are_five_ranked_paths_and_two_mavericks(method, bounds, forward):
    options = {"order": (1, 0, 0), "method": method, "rng": 1}
    out = project(RATE.to_numpy(), 4, **options, **bounds)
    assert out.paths.shape == (4, 51)
    assert_array_equal(out.scenarios[:, 1:6], out.paths[:, np.argsort(-out.paths[-1])[[1, 7, 25, 43, 49]]])
    z = forward(out.scenarios)
    # A maverick may come near enough to a bound to lose digits on the way back.
    assert_allclose(z[:, [0, 6]], 2 * z[:, [1, 5]] - z[:, [5, 1]], atol=1e-4)
    assert_array_equal(out.probabilities, [0.01, 0.06, 0.18, 0.5, 0.18, 0.06, 0.01])
    plain = project(forward(RATE.to_numpy()), 4, transform=None, **options)
    assert_allclose(forward(out.most_likely), plain.most_likely, rtol=1e-6)


@both_methods
def test_many_paths_put_the_scenarios_at_the_quantiles(method):
    out = project(GDP, 10, order=(0, 1, 1), method=method, n_paths=5199, rng=2)
    exceeded = (out.paths.to_numpy()[-1, :, None] >= out.scenarios.to_numpy()[-1, 1:6]).sum(axis=0)
    assert exceeded.tolist() == [200, 800, 2600, 4400, 5000]
    assert_allclose(out.quantiles(1 - exceeded / 5200).iloc[-1], out.scenarios.iloc[-1, 1:6])


@both_methods
def test_no_path_reaches_a_bound_even_where_it_would_round_to_it(method):
    out = project(RATE, 250, order=(2, 1, 0), lower=1.1, upper=25, method=method, n_paths=400, rng=3)
    everything = np.c_[out.paths, out.scenarios, out.most_likely]
    assert 1.1 < everything.min() < 1.1 + 1e-12
    assert everything.max() < 25


def test_overflow_is_held_at_the_largest_number_with_a_warning(tmp_path):
    with pytest.warns(KalrecWarning, match="largest number"):
        out = project(RATE, 2000, order=(0, 2, 0), rng=0)
    assert np.isfinite(out.paths).all(axis=None)
    assert (out.paths > 0).all(axis=None)
    out.plot(tmp_path / "still_draws.png")


@both_methods
def test_a_seed_fixes_the_paths_in_any_thread_and_the_input_is_left_alone(method):
    y = RATE.to_numpy().copy()
    first = project(y, 5, method=method, rng=4)
    with ThreadPoolExecutor(3) as pool:
        again = list(pool.map(lambda rng: project(y, 5, method=method, rng=rng), [4, np.random.default_rng(4), 5]))
    assert [np.array_equal(out.paths, first.paths) for out in again] == [True, True, False]
    assert {out.order for out in again} == {first.order}
    first.paths[:] = 0
    assert_array_equal(first.paths, again[0].paths)
    assert_array_equal(y, RATE)


@both_methods
def test_a_split_record_is_projected_from_its_middle(method):
    out = project(RATE, split=True, order=(0, 1, 2), method=method, rng=6)
    assert out.actual.equals(RATE.loc[1932:])
    half = project(RATE.loc[:1931], 40, order=(0, 1, 2), method=method, rng=6)
    assert out.scenarios.equals(half.scenarios)
    longer = project(RATE, 45, split=True, order=(0, 1, 2), method=method, rng=6)
    assert longer.actual.isna().tolist() == [False] * 40 + [True] * 5


def test_dates_go_on_and_absent_ones_are_gaps():
    dated = GDP.set_axis(pd.date_range("1959-10-01", periods=50, freq="YS-OCT"))
    out = project(dated.drop(dated.index[[7, 20]]), 2, order=(0, 1, 0), rng=0)
    assert out.scenarios.index.tolist() == [pd.Timestamp("2009-10-01"), pd.Timestamp("2010-10-01")]
    assert out.scenarios.columns.equals(out.probabilities.index)
    assert "50 times, 2 missing" in repr(out)


def test_the_table_holds_the_record_and_the_futures_and_no_formula(tmp_path):
    out = project(GDP.rename_axis("=año"), 3, order=(0, 1, 0), rng=0)
    out.to_csv(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8").startswith("'=año,observed,most_likely,maverick_high (p=0.01)")
    table = pd.read_csv(tmp_path / "out.csv", index_col=0)
    assert_allclose(table["observed"], [*GDP, np.nan, np.nan, np.nan])
    assert_allclose(table.loc[2009:].iloc[:, 1:], np.c_[out.most_likely, out.scenarios], rtol=1e-14)


def test_the_chart_draws_the_scenarios_and_leaves_gaps_open(tmp_path):
    y = RATE.rename("$rate^$").drop(1900)
    out = project(y, 8, upper=100, order=(1, 0, 0), rng=0)
    axes = out.plot(tmp_path / "fan.svg").axes[0]
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert np.isnan(lines["Observed"][10])
    assert_array_equal(lines["Rank 8, 18%"], [RATE[1971], *out.scenarios["rank_8"]])
    assert (axes.get_ylabel(), axes.get_yscale()) == ("$rate^$", "linear")
    assert (tmp_path / "fan.svg").stat().st_size > 10_000


@pytest.mark.parametrize(
    "style", [lambda days: days.to_period("Y"), lambda days: days.date, lambda days: days.astype(str)]
)
def test_the_chart_has_dates_on_its_axis_however_they_are_written(style):
    y = GDP.set_axis(style(pd.date_range("1959", periods=50, freq="YS")))
    times = project(y, 2, order=(0, 1, 0)).plot().axes[0].lines[0].get_xdata()
    assert times[-1] == np.datetime64("2010-01-01")


def test_too_few_paths_for_the_quantiles_get_a_warning():
    with pytest.warns(KalrecWarning, match="25 or more"):
        out = project(GDP, 2, order=(0, 1, 0), n_paths=1)
    assert_allclose(out.scenarios, np.tile(out.paths, 7))


@both_methods
@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (RATE, {"upper": 24}, "unemployment_pct is 24.9 at 1933, which is at or above the upper bound, 24: give"),
        (RATE, {"lower": 1.2}, "is 1.2 at 1944, which is at or below the lower bound, 1.2: give a lower bound"),
        (RATE, {"lower": 5, "upper": 5}, "must be above the lower"),
        (RATE, {"transform": None, "upper": 100}, "bounds are kept by"),
        (RATE, {"lower": None}, "transform=None"),
        (RATE, {"steps": None}, "number of steps"),
        (RATE, {"steps": 0}, "steps must be at least 1"),
        (RATE, {"n_paths": 10**9}, "the limit is 50,000,000"),
        (RATE, {"order": (1, 3, 0)}, "d must be at most 2"),
        (RATE, {"order": 2}, "three whole numbers"),
        (RATE, {"rng": "seed"}, "rng must be"),
        (RATE, {"paths": 9}, "no option 'paths'"),
        (RATE.replace(24.9, np.inf), {}, "infinite at 1933"),
        (RATE * 1e200, {"transform": None}, "rescale"),
        (RATE.iloc[:5], {}, "too short"),
        ([], {}, "empty"),
        ([np.nan] * 40, {}, "no observed values"),
        (np.ones((40, 2)), {}, "project_joint"),
        (np.ones(40), {}, "constant"),
        (1.03 ** np.arange(40), {}, "straight line once it is transformed"),
    ],
)
def test_bad_input_is_named(method, y, options, message):
    with pytest.raises(InputError, match=message):
        project(y, **{"steps": 5, "method": method} | options)
