"""TSFP's statistical routines against numpy, scipy and sums done by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from kalrec import InputError
from kalrec.legacy import tsfp


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    return rng.gamma(2, size=(40, 4)) @ rng.normal(size=(4, 4)) + [0, 10, -5, 100]


def test_coff_by_hand():
    scores = tsfp.coff(1, [1, 3, 2, 6], [2, 2, 3, 5])
    assert scores.coe1 == pytest.approx(1 - 4 / 14)
    assert scores.coe2 == pytest.approx(8**2 / (6 * 14))
    assert scores.coe3 == pytest.approx(1 - 3 / (4 + 1 + 16))
    assert scores.coe4 == pytest.approx(1 - 2 / (9 + 25))


def test_coff_fits_the_line_of_observed_on_predicted(table):
    obs, pred = table.T[:2]
    line, scores = stats.linregress(pred, obs), tsfp.coff(2, obs, pred)
    assert_allclose([*scores.prm, *scores.stprm], [line.slope, line.intercept, line.stderr, line.intercept_stderr])


def test_misr_takes_each_pair_over_its_own_times(table):
    table[[3, 7], 0], table[[7, 9, 20], 2] = -99, np.nan
    found = tsfp.misr(table, [-99, 0, 0, 0])
    table[table == -99] = np.nan
    assert_allclose(found.xbar, np.nanmean(table, axis=0))
    assert_allclose(found.std, np.nanstd(table, axis=0, ddof=1))
    assert_allclose(found.skew, stats.skew(table, nan_policy="omit"))
    assert_allclose(found.curt, stats.kurtosis(table, nan_policy="omit"))
    line = stats.linregress(*np.delete(table, [3, 7, 9, 20], axis=0)[:, [0, 2]].T)
    assert (found.n[3], found.ier) == (36, 0)
    assert_allclose(
        [found.r[3], found.a[0, 2], found.b[0, 2], found.s[0, 2]],
        [line.rvalue, line.intercept, line.slope, line.stderr],
    )


@pytest.mark.parametrize(("column", "ier"), [([1, 2, np.nan, np.nan], 1), ([0.1] * 4, 2)])
def test_misr_marks_what_it_cannot_compute(column, ier):
    found = tsfp.misr(np.column_stack([[1, 2, 4, 9], column]))
    assert (found.ier, found.std[1], found.r[1], found.r[0]) == (ier, 1e75, 1e75, 1)


def test_bemmi_is_misr_with_a_fixed_code(table):
    table[5, 1] = -999999
    found, wanted = tsfp.bemmi(table), tsfp.misr(table, -999999)
    assert_array_equal([found.xmean, *found.v], [wanted.xbar, wanted.std, wanted.skew, wanted.curt])
    assert_array_equal([found.a, found.incd], [wanted.r, wanted.n])
    assert found.incd[2] == 39


def test_corre(table):
    found = tsfp.corre(table)
    assert_allclose(found.rx, 39 * np.cov(table.T))
    assert_allclose(found.r, np.corrcoef(table.T)[np.tril_indices(4)])
    assert_allclose([found.xbar, found.std, found.b], [table.mean(0), table.std(0, ddof=1), 40 * table.var(0)])
    assert_array_equal(tsfp.corre([[1, 0.1], [2, 0.1], [4, 0.1]]).r[1:], 0)


def test_the_regression_chain_is_least_squares(table):
    moments = tsfp.corre(table)
    picked = tsfp.order(moments.r, 1, [0, 3])
    fit = tsfp.multr(40, moments.xbar, moments.std, moments.b, tsfp.minv(picked.rx).a, picked.ry, picked.isave)
    design = np.column_stack([np.ones(40), table[:, [0, 3]]])
    beta, (left,), *_ = np.linalg.lstsq(design, table[:, 1])
    errors = np.sqrt(left / 37 * np.diag(np.linalg.inv(design.T @ design)))
    gained = 40 * table[:, 1].var() - left
    assert picked.isave.tolist() == [0, 3, 1]
    assert_allclose([fit.b, fit.sb, fit.t], [beta[1:], errors[1:], (beta / errors)[1:]])
    assert_allclose(fit.ans[:3], [beta[0], np.sqrt(gained / (gained + left)), np.sqrt(left / 37)])
    assert_allclose(fit.ans[3:], [gained, 2, gained / 2, left, 37, left / 37, gained / 2 / (left / 37)])


@pytest.mark.parametrize("n", [1, 2, 3, 6, 25])
def test_minv(n):
    a = np.random.default_rng(n).normal(size=(n, n))
    found = tsfp.minv(a)
    assert_allclose(found.a @ a, np.eye(n), atol=1e-12)
    assert found.d == pytest.approx(np.linalg.det(a))


def test_minv_pivots_and_reports_a_singular_matrix():
    assert tsfp.minv([[0, 1], [1, 0]]).d == -1
    singular = tsfp.minv([[1, 2], [2, 4]])
    assert singular.d == 0
    assert np.isnan(singular.a).all()


def test_ftauto_divides_by_the_number_of_products():
    found = tsfp.ftauto([1, 2, 3, 6], 3)
    assert_allclose([found.aver, found.var, *found.r], [3, 3.5, 2 / 3, -3 / 2, -6])
    assert_allclose(found.ar, found.r / 3.5)
    assert_allclose(tsfp.ftauto([1, 2, np.nan, 6], 2).r, [2, -3])


def test_stvr():
    assert_allclose(tsfp.stvr([1, np.nan, 3, 5]).x, [-1, np.nan, 0, 1])
    assert np.isnan(tsfp.stvr([0.1] * 3).x).all()


def test_cnvl_spaces_contours_by_the_geometric_mean():
    found = tsfp.cnvl([[9, 4, 9], [2, 1, 1], [np.nan, 10, 20]], -1)
    assert (found.opt, found.iopt1, found.iopt2) == (1, 1, 1)
    assert_allclose(found.vl, 1 + np.r_[3 * np.arange(1, 8) / 7, 5, 7])  # changes of 3, 9, 1 and none
    assert_allclose(tsfp.cnvl([[5, 9], [0, 0]], 1).vl, 9 - 6 * np.arange(1, 10) / 9)


def test_lntp():
    found = tsfp.lntp(0, 1, 10, 30, 5)
    assert_allclose([found.xintp, found.yintp], [np.linspace(0, 1, 5), np.linspace(10, 30, 5)])


@pytest.mark.parametrize(
    ("routine", "arguments"),
    [
        ("coff", (0, [1, 2], [1, 2])),
        ("coff", (1, [], [])),
        ("coff", (1, [1, 2], [1])),
        ("misr", (np.ones((3, 2)), [1, 2, 3])),
        ("bemmi", (np.ones((0, 2)),)),
        ("corre", ([[1, 2]],)),
        ("order", ([1, 0.5], 0, [1])),
        ("order", ([1, 0.5, 1], 0, [2])),
        ("order", ([1, 0.5, 1], 0, [])),
        ("multr", (9, [0, 0], [1, 1], [8, 8], [[1]], [0.5], [0, 2])),
        ("multr", (2, [0, 0], [1, 1], [8, 8], [[1]], [0.5], [0, 1])),
        ("minv", ([[1, 2]],)),
        ("ftauto", ([1, 2], 2)),
        ("stvr", ([np.inf],)),
        ("cnvl", ([[np.nan]], 1)),
        ("cnvl", ([[1]], 0)),
        ("lntp", (0, 1, 0, 1, 1)),
    ],
)
def test_bad_arguments(routine, arguments):
    with pytest.raises(InputError):
        getattr(tsfp, routine)(*arguments)
