import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import dense
import draws
from kalrec import FaultError, InputError
from kalrec._fortran._as154 import as154 as raw
from kalrec._verify.manuals import SWITCH_POINTS, listing_output
from kalrec.legacy import as154

LISTING = listing_output()


def filtered(phi, theta, w, **options):
    start = as154.starma(phi, theta)
    return as154.karma(phi, theta, start.a, start.p, start.v, w, **options)


def packed(matrix):
    return matrix[np.triu_indices(len(matrix))]


@pytest.mark.parametrize("case", LISTING, ids=lambda case: f"{len(case['phi'])}-{len(case['theta'])}")
def test_reproduces_the_printed_listing_to_the_last_bit(case):
    phi, theta = case["phi"], case["theta"]
    start = as154.starma(phi, theta)
    assert_array_equal(start.p, case["starma"]["p"])
    assert_array_equal(start.v, case["starma"]["v"])
    for expected in case["runs"]:
        run = filtered(phi, theta, case["w"], delta=expected["delta"], nit=expected["nit_in"])
        assert (run.nit, run.ssq) == (expected["nit"], expected["ssq"])
        assert run.sumlog == pytest.approx(expected["sumlog"], abs=1e-14)  # log differs between maths libraries
        for name in "resid", "a", "p":
            assert_array_equal(getattr(run, name), expected[name])
    exact = filtered(phi, theta, case["w"])
    ahead = as154.kalfor(case["kalfor"]["m"], phi, exact.a, exact.p, start.v)
    assert_array_equal(ahead.a, case["kalfor"]["a"])
    assert_array_equal(ahead.p, case["kalfor"]["p"])


@pytest.mark.parametrize(("n", "delta"), SWITCH_POINTS)
def test_switch_points_of_table_1(n, delta):
    w = np.random.default_rng(n).standard_normal(n)
    assert [filtered([], [theta], w, delta=delta).nit for theta in (0.5, 0.8, 0.99)] == SWITCH_POINTS[n, delta]


@pytest.mark.parametrize(
    ("ip", "iq", "ir", "size", "nrbar", "code"),
    [
        (1, 1, 2, 3, 3, 0),
        (-1, 1, 2, 3, 3, 1),
        (2, -1, 2, 3, 3, 2),
        (-1, -1, 0, 0, 0, 3),
        (0, 0, 2, 3, 3, 5),  # 4 is overridden, here and in the next row
        (0, 0, 1, 1, 0, 8),
        (1, 1, 3, 6, 15, 5),
        (1, 1, 2, 4, 6, 6),
        (1, 1, 2, 3, 4, 7),
        (1, 0, 1, 1, 0, 8),
    ],
)
def test_fault_codes_of_raw_starma(ip, iq, ir, size, nrbar, code):
    assert raw.starma(ip, iq, ir, size, np.full(ir, 0.3), np.full(ir, 0.2), nrbar)[-1] == code


@pytest.mark.parametrize("seed", range(20))
def test_starma_solves_the_lyapunov_equation(seed):
    phi, theta = draws.model(np.random.default_rng(seed))
    r = max(len(phi), len(theta) + 1)
    transition = np.eye(r, k=1)
    transition[: len(phi), 0] = phi
    loading = np.r_[1.0, theta, np.zeros(r - 1 - len(theta))]
    expected = linalg.solve_discrete_lyapunov(transition, np.outer(loading, loading))
    assert_allclose(as154.starma(phi, theta).p, packed(expected), atol=1e-10 * expected[0, 0])


@pytest.mark.parametrize("seed", range(20))
def test_karma_and_kalfor_match_the_dense_gaussian(seed):
    rng = np.random.default_rng(seed)
    phi, theta = draws.model(rng)
    w = draws.series(rng, 50, phi, theta)
    run = filtered(phi, theta, w)
    innovations, logdet = dense.whiten(w, phi, theta)
    assert_allclose(run.resid, innovations[:, 0], atol=1e-8)
    assert run.sumlog == pytest.approx(logdet, abs=1e-8)
    ahead = as154.kalfor(3, phi, run.a, run.p, as154.starma(phi, theta).v)
    mean, variance = dense.forecast(w, 3, phi, theta)
    assert_allclose([ahead.a[0], ahead.p[0]], [mean[-1], variance[-1]], atol=1e-8)


def test_karma_carries_on_from_an_earlier_call():
    phi, theta, w = [0.5, -0.2], [0.4], np.random.default_rng(1).standard_normal(30)
    head, whole = filtered(phi, theta, w[:11]), filtered(phi, theta, w)
    v = as154.starma(phi, theta).v
    tail = as154.karma(phi, theta, head.a, head.p, v, w[11:], sumlog=head.sumlog, ssq=head.ssq, iupd=0)
    assert (tail.ssq, tail.sumlog) == (whole.ssq, whole.sumlog)


def test_inclu2_and_regres_solve_weighted_least_squares():
    rng = np.random.default_rng(2)
    x, y, weights = rng.standard_normal((12, 4)), rng.standard_normal(12), rng.uniform(0.5, 2, 12)
    state = as154.Inclu2Result(np.zeros(4), np.zeros(6), np.zeros(4), 0.0, 0.0, 0)
    recursive_residuals = []
    for row in zip(weights, x, y, strict=True):
        state = as154.inclu2(*row, state.d, state.rbar, state.thetab, state.ssqerr, state.irank)
        recursive_residuals.append(state.recres)
    beta, ssq, rank, _ = np.linalg.lstsq(x * np.sqrt(weights)[:, None], y * np.sqrt(weights))
    assert_allclose(as154.regres(state.rbar, state.thetab).beta, beta)
    assert_allclose([state.ssqerr, np.square(recursive_residuals).sum()], ssq[0])
    assert state.irank == rank


def test_inclu2_faults_on_a_weight_of_zero():
    with pytest.raises(FaultError, match="weight") as caught:
        as154.inclu2(0.0, [1.0], 1.0, [0.0], [], [0.0])
    restored = pickle.loads(pickle.dumps(caught.value))
    assert (restored.routine, restored.code) == ("INCLU2", 1)


def test_arguments_are_not_altered():
    start = as154.starma([0.5], [0.3])
    a, p = start.a.copy(), start.p.copy()
    as154.karma([0.5], [0.3], a, p, start.v, [1.0, 2.0])
    as154.kalfor(2, [0.5], a, p, start.v)
    assert_array_equal(a, start.a)
    assert_array_equal(p, start.p)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: as154.starma([1.0], []), "not stationary"),
        (lambda: as154.starma([0.7, 0.6], [0.1]), "not stationary"),
        (lambda: as154.starma([[0.1]], []), "one-dimensional"),
        (lambda: as154.starma([0.1j], []), "complex"),
        (lambda: as154.starma([], np.zeros(500)), "state size"),
        (lambda: filtered([0.5], [], [1.0, np.nan]), "missing value"),
        (lambda: filtered([0.5], [0.1], [1.0], iupd=0), "iupd"),
        (lambda: as154.karma([0.5], [], [0.0], [0.0], [1.0], [1.0]), "not positive"),
        (lambda: as154.karma([0.5], [0.1], [0.0], [1.0], [1.0], [1.0]), "length 2"),
        (lambda: as154.kalfor(-1, [0.5], [0.0], [1.0], [1.0]), "at least 0"),
        (lambda: as154.regres([1.0, 2.0], [1.0, 2.0]), "length 1"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
