import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec


@pytest.fixture
def flows():
    rng = np.random.default_rng(3)
    observed = pd.Series(50 + rng.normal(size=80).cumsum(), index=pd.date_range("2001-01-01", periods=80))
    predicted = 0.9 * observed + 4 + rng.normal(size=80)
    observed.iloc[[5, 30, 31]], predicted.iloc[[0, 50]] = np.nan, np.nan
    return observed, predicted


def gain(observed, predicted, rival):
    both = predicted.notna() & rival.notna()
    return 1 - ((observed - predicted)[both] ** 2).sum() / ((observed - rival)[both] ** 2).sum()


@pytest.mark.parametrize("lead", [1, 3])
@pytest.mark.parametrize("periods", [None, ["wet"] * 45 + ["dry"] * 35])
def test_definitions(flows, lead, periods):
    observed, predicted = flows
    found = kalrec.skill(observed, predicted, lead, periods=periods)
    history = observed if periods is None else observed.groupby(periods)
    latest, before = history.shift(lead), history.shift(lead + 1)
    o, p = pd.concat(flows, axis=1).dropna().to_numpy().T
    r = np.corrcoef(o, p)[0, 1]
    assert found.nobs == 75
    assert found.efficiency == pytest.approx(1 - np.mean((o - p) ** 2) / o.var())
    assert found.determination == pytest.approx(r**2)
    assert found.persistence == pytest.approx(gain(*flows, latest))
    assert found.extrapolation == pytest.approx(gain(*flows, latest + lead * (latest - before)))
    assert found.kge == pytest.approx(1 - np.linalg.norm(np.array([r, p.std() / o.std(), p.mean() / o.mean()]) - 1))
    line, cov = np.polyfit(p, o, 1, cov=True)
    assert_allclose([found.slope, found.intercept, found.slope_se, found.intercept_se], [*line, *np.diag(cov) ** 0.5])
    assert_allclose([found.residual_mean, found.residual_sd], [np.mean(o - p), np.std(o - p, ddof=1)])


def test_absent_dates_are_gaps(flows):
    observed, predicted = flows
    assert kalrec.skill(observed.dropna(), predicted[observed.notna()]) == kalrec.skill(*map(np.asarray, flows))


def test_each_rival_scores_zero_against_itself(flows):
    observed = flows[0]
    assert kalrec.skill(observed, observed.shift(2), lead=2).persistence == 0
    flat = kalrec.skill(observed, np.full(80, observed.mean()))
    assert_allclose([flat.efficiency, flat.determination], 0, atol=1e-14)
    assert "efficiency       1.0000" in repr(kalrec.skill(observed, observed))


@pytest.mark.parametrize("observed", [[2, 2, 2], [np.nan] * 3, [1, np.nan, np.nan]])
def test_undefined_scores_are_nan(observed):
    found = kalrec.skill(observed, [1, 2, 3])
    assert np.isnan([found.efficiency, found.determination, found.persistence, found.extrapolation, found.kge]).all()


@pytest.mark.parametrize("arguments", [([1, 2], [1]), ([], []), ([1, 2], [1, 2], 0), ([[1, 2]], [[1, 2]])])
def test_bad_input(arguments):
    with pytest.raises(kalrec.InputError):
        kalrec.skill(*arguments)
