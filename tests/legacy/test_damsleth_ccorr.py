import numpy as np
import pytest
from numpy.testing import assert_allclose

import draws
from kalrec import InputError
from kalrec.legacy.damsleth import ccorr


@pytest.mark.parametrize("xmiss", [None, -0.5, 0.0])
def test_moments_are_those_of_the_pairs_present(xmiss):
    rng = np.random.default_rng(0)
    x, y = (draws.with_gaps(rng, row) for row in rng.standard_normal((2, 200)).round(1))
    kept = np.minimum(x, y) > (-np.inf if xmiss is None else xmiss)
    found, (a, b) = ccorr(x, y, xmiss=xmiss), (x[kept], y[kept])
    assert found.np == kept.sum()
    assert_allclose([found.xm, found.xv, found.ym, found.yv], [a.mean(), a.var(), b.mean(), b.var()])
    assert_allclose([found.cov, found.corr], [np.cov(a, b, ddof=0)[0, 1], np.corrcoef(a, b)[0, 1]])


def test_a_high_level_costs_no_digits():
    x, y = np.random.default_rng(1).integers(0, 9, (2, 500))
    assert_allclose(ccorr(x + 1e15, y - 1e15).corr, np.corrcoef(x, y)[0, 1], rtol=1e-12)


def test_what_the_pairs_do_not_determine_is_nan():
    for none in ccorr([], []), ccorr([1, np.nan], [np.nan, 2]):
        assert none.np == 0
        assert np.isnan([none.xm, none.xv, none.ym, none.yv, none.cov, none.corr]).all()
    constant = ccorr([0.1] * 7, range(7))
    assert (constant.xm, constant.xv) == (0.1, 0)
    assert np.isnan(constant.corr)


@pytest.mark.parametrize(("x", "y"), [([1, 2], [1]), ([1, np.inf], [1, 2]), ([1e200, -1e200], [1, 2]), ([[1]], [[1]])])
def test_bad_input_is_refused(x, y):
    with pytest.raises(InputError):
        ccorr(x, y)
