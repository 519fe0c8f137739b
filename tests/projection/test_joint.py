import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kalrec
from kalrec import InputError, KalrecWarning, project_joint

ECONOMY = kalrec.datasets.load("us_economy")
WALK = {"order": (0, 1, 0), "rng": 0}


@pytest.mark.parametrize("method", ["exact", "1975"])
def test_every_series_follows_the_same_five_paths_ranked_in_its_own_units(method):
    weights = np.array([1, 0, 20, -30])
    out = project_joint(ECONOMY.to_numpy(), 12, rank_weights=weights, method=method, rng=1)
    assert (out.paths.shape, len(out.order), len(out.candidates)) == ((12, 4, 51), 4, 56)
    picks = np.argsort(-weights @ out.paths[-1])[[1, 7, 25, 43, 49]]
    assert_array_equal(out.scenarios[..., 1:6], out.paths[..., picks])
    assert_allclose(out.scenarios[..., 0], out.scenarios[..., 1] ** 2 / out.scenarios[..., 5])
    assert_allclose(out.scenarios[..., 6], out.scenarios[..., 5] ** 2 / out.scenarios[..., 1])


def test_the_components_carry_the_trends_and_the_correlations():
    shocks = np.random.default_rng(2).multivariate_normal([0.1, -0.1], [[1, -1.6], [-1.6, 4]], 400)
    z = np.cumsum(shocks, axis=0)
    out = project_joint(z, 3, transform=None, n_paths=4000, **WALK)
    assert_allclose(out.most_likely, z[-1] + np.outer([1, 2, 3], np.diff(z, axis=0).mean(axis=0)))
    assert np.corrcoef(out.paths[0])[0, 1] == pytest.approx(-0.8, abs=0.08)  # components of levels, not of shocks


def test_fewer_components_leave_the_series_on_fewer_dimensions():
    out = project_joint(ECONOMY, 5, n_components=2, **WALK)
    values, vectors = np.linalg.eigh(np.log(ECONOMY).corr())
    assert_allclose(out.explained, values[:1:-1] / 4)
    assert_allclose(np.abs(out.loadings), np.abs(vectors[:, :1:-1]))
    final = np.log(out.paths.iloc[-1].to_numpy().reshape(4, 51))
    assert np.linalg.matrix_rank(np.cov(final), tol=1e-12) == 2


def test_a_series_that_is_made_of_the_others_needs_no_component():
    frame = ECONOMY[["real_gdp", "population_m"]].assign(each=ECONOMY.real_gdp / ECONOMY.population_m)
    out = project_joint(frame, 5, **WALK)
    assert len(out.order) == 2
    assert_allclose(out.scenarios["each"], out.scenarios["real_gdp"] / out.scenarios["population_m"])


def test_weights_and_bounds_go_by_name():
    out = project_joint(ECONOMY, 80, rank_weights={"cpi": 1}, upper={"cpi": 250}, **WALK)
    assert out.scenarios["cpi"].iloc[-1].is_monotonic_decreasing
    assert out.paths["cpi"].max(axis=None) < 250 < out.paths["population_m"].min(axis=None)


def test_only_the_1975_components_see_the_second_half():
    other = ECONOMY.assign(cpi=ECONOMY.cpi.where(ECONOMY.index <= 1984, 2 * ECONOMY.cpi))
    for method, same in ("exact", True), ("1975", False):
        options = {"split": True, "order": (1, 1, 0), "n_components": 1, "method": method, "rng": 0}
        assert project_joint(ECONOMY, **options).paths.equals(project_joint(other, **options).paths) == same


def test_a_time_that_lacks_one_series_is_a_gap_in_all():
    frame = ECONOMY.copy()
    frame.loc[1970, "cpi"] = np.nan
    with pytest.warns(KalrecWarning, match="1 of the times, the last 1970"):
        out = project_joint(frame, 3, **WALK)
    assert out.paths.equals(project_joint(ECONOMY.drop(1970), 3, **WALK).paths)


def test_the_table_and_the_chart_have_every_series(tmp_path):
    out = project_joint(ECONOMY.rename(columns={"cpi": "@cpi"}), 2, **WALK)
    out.to_csv(tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", index_col=["series", "year"])
    assert_allclose(table.loc[("'@cpi", 2010), "rank_2 (p=0.06)"], out.scenarios.loc[2010, ("@cpi", "rank_2")])
    assert [axes.get_ylabel().split(",")[0] for axes in out.plot().axes] == out.most_likely.columns.tolist()


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (ECONOMY, {"rank_weights": [1, 2]}, "each of the 4 series"),
        (ECONOMY, {"rank_weights": {"gdp": 1}}, "names 'gdp'"),
        (ECONOMY, {"rank_weights": [0, 0, 0, 0]}, "all zero"),
        (ECONOMY, {"n_components": 5}, "at most 4"),
        (ECONOMY.assign(cpi=3.0), {}, "cpi is constant"),
        (ECONOMY.iloc[:4], {}, "too short"),
        (ECONOMY.iloc[:20], {"method": "1975"}, "principal component 1: the record is too short"),
        (ECONOMY[["cpi", "cpi"]], {}, "different names"),
        (np.ones((30, 2, 2)), {}, "a column for each"),
        ({"a": [1, 2], "b": [1]}, {}, "as long"),
    ],
)
def test_bad_input_is_named(frame, options, message):
    with pytest.raises(InputError, match=message):
        project_joint(frame, 5, **options)
