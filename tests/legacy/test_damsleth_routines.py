import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, signal

import dense
import draws
from kalrec import FaultError, InputError
from kalrec.legacy import damsleth

NAN = np.nan


def operator(coefficients, d=0):
    return polynomial.polymul(np.r_[1.0, -np.asarray(coefficients)], polynomial.polypow([1, -1], d))


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("a", [[], [0.5], [0.5, -0.25, 2.0]], ids=str)
def test_dmult_and_ddiv_are_polynomial_arithmetic(a, d):
    assert_array_equal(damsleth.dmult(a, d).aa, -operator(a, d)[1:])
    assert_array_equal(damsleth.ddiv(a, d).aa, signal.lfilter([1], operator([], d), [*a, 0])[:-1])


@pytest.mark.parametrize("n", range(6))
def test_stabtra_gives_the_partial_autocorrelations_asked_for(n):
    u = np.random.default_rng(n).normal(size=n)
    a = damsleth.stabtra(u).a
    c = dense.autocovariances(a, [], n + 1)
    partials = [linalg.solve_toeplitz(c[:k], c[1 : k + 1])[-1] for k in range(1, n + 1)]
    assert_allclose(partials, np.tanh(u / 2), atol=1e-11)
    assert_allclose(damsleth.stabtra_inverse(a).u, u, atol=1e-13)


@pytest.mark.parametrize(
    ("transformed", "par"), [(True, [np.log(3), -np.log(9), 7, 0.5]), (False, [0.5, -0.8, 7, 0.25])]
)
def test_setup_packs_and_unpacks(transformed, par):
    assert_allclose(damsleth.setup([0.5], [-0.8], amy=7, r2=0.25, transformed=transformed).par, par, rtol=1e-15)
    back = damsleth.setup_inverse([*par, 99], ip=1, iq=1, iamy=1, ir2=1, transformed=transformed)
    assert_allclose([*back.fi, *back.tet, back.amy, back.r2, back.nunpar], [0.5, -0.8, 7, 0.25, 4], rtol=1e-15)
    bare = damsleth.setup_inverse([3.0], transformed=transformed)
    assert (bare.nunpar, bare.amy, bare.r2) == (0, 0, 0)


@pytest.mark.parametrize(
    ("options", "z", "kind"),
    [({"amy": 5}, [5, 5, 5], ()), ({"id": 1}, [1, 1, 1], (1,)), ({"id": 2}, [7, 9, 11], (1, 4))],
)
def test_zinit_extrapolates(options, z, kind):
    start = damsleth.zinit(3, [NAN, 1, NAN, NAN, 7, 0], **options)
    assert (start.z.tolist(), start.kind) == (z, kind)


@pytest.mark.parametrize(("d", "kv"), [(1, 1), (2, 2), (2, 3), (2, 9)])
def test_dtran_is_the_covariance_of_the_extrapolation_error(d, kv):
    # Every quantity as its weights on independent innovations up to the last of the kv times.
    m, past = 4, 200
    psi = signal.lfilter([1, 0.4], [1, -0.6], signal.unit_impulse(past + m - 1))
    w = linalg.toeplitz(psi, np.zeros(past))
    x = signal.lfilter([1], operator([], d), w[past - kv :], axis=0)
    slope = (x[kv - 1] - x[0]) / (kv - 1) if d == 2 else np.zeros(past)
    error = x[-m:] - x[kv - 1] - np.outer(np.arange(m), slope)
    result = damsleth.dtran(w[-m:] @ w[-m:].T, dense.autocovariances([0.6], [0.4], m + max(kv - 3, 0)), kv, d)
    assert_allclose(result.p, error @ error.T, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("seed", range(10))
def test_init_solves_the_lyapunov_equation(seed):
    ar, ma = draws.model(np.random.default_rng(seed))
    start = damsleth.init([1.0], fi=ar, tet=-ma, amy=3)
    m = max(len(ar), len(ma) + 1)
    g = signal.lfilter(operator(-ma), operator(ar), signal.unit_impulse(m))
    transition = np.eye(m, k=1)
    transition[-1, m - len(ar) :] = ar[::-1]
    assert_allclose(start.g, g, atol=1e-14)
    assert_allclose(start.p, linalg.solve_discrete_lyapunov(transition, np.outer(g, g)), rtol=1e-10, atol=1e-12)
    assert (start.z.tolist(), start.kv) == ([3] * m, 0)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_init_and_kalrec_give_the_dense_forecasts(d):
    rng = np.random.default_rng(d)
    ar, ma = np.array([0.5, 0.2]), np.array([0.4, -0.3, 0.2])
    x = draws.with_gaps(rng, draws.series(rng, 40, ar, ma, d))
    padded = np.r_[x, [NAN] * 5]
    state = start = damsleth.init(padded, fi=ar, id=d, tet=-ma)
    ahead = []
    for t in range(start.kv, len(padded)):
        state = damsleth.kalrec(t, state.z, state.p, start.g, fi=start.fi, x=padded)
        if np.isnan(padded[t]):
            assert (state.a, state.v) == (0, -1)
        else:
            assert state.z[0] == padded[t]
            assert not state.p[0].any()
        ahead.append((state.z[0], state.p[0, 0]))
    assert_allclose(np.transpose(ahead[-5:]), dense.forecast(x, 5, ar, ma, d), rtol=1e-9)


def test_kalrec_is_the_textbook_step_and_alters_nothing():
    rng = np.random.default_rng(0)
    z, g, fi, root = *rng.normal(size=(3, 3)), rng.normal(size=(3, 3))
    p = np.asfortranarray(root @ root.T)
    before = np.vstack([z, p])
    step = damsleth.kalrec(1, z, p, g, fi=fi, x=[NAN, 2.0], amy=4.0, r2=0.3)
    assert_array_equal(np.vstack([z, p]), before)
    transition = np.vstack([np.eye(3)[1:], fi[::-1]])
    z, p = 4 + transition @ (z - 4), transition @ p @ transition.T + np.outer(g, g)
    a, v = 2 - z[0], p[0, 0] + 0.3
    assert_allclose([step.a, step.v, *step.z], [a, v, *(z + p[0] * a / v)], rtol=1e-13)
    assert_allclose(step.p, p - np.outer(p[0], p[0]) / v, rtol=1e-12)


def test_init_faults_next_to_a_unit_root():
    with pytest.raises(FaultError, match="INIT returned fault 129"):
        damsleth.init([1.0], fi=[1 - 1e-15])


def test_hcal_packs_a_quadratic_by_rows():
    hessian = np.array([[2.0, 1, 4], [1, 3, 5], [4, 5, 6]])
    result = damsleth.hcal(lambda p: p @ hessian @ p / 2, [1, 0, -2])
    assert_allclose(result.h, [2, 1, 3, 4, 5, 6], rtol=1e-7)  # rounding, over a squared step of 2.5e-7
    assert_allclose(result.matrix, hessian, rtol=1e-7)
    assert result.fmin == 5


def test_hcal_takes_the_manuals_steps():
    points = []
    damsleth.hcal(lambda p: points.append(p) or 0, [-10, 0.1])
    assert_allclose(
        np.subtract(points, [-10, 0.1]) / [0.01, 0.0005], [[0, 0], [1, 0], [-1, 0], [0, 1], [1, 1], [0, -1]]
    )


def test_hcal_can_be_nested():
    outer = damsleth.hcal(lambda p: damsleth.hcal(lambda q: (p[0] * q[0]) ** 2, [0.0]).h[0], [1.0])
    assert outer.h == pytest.approx([4])


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), KeyboardInterrupt()], ids=repr)
@pytest.mark.parametrize("failing_call", range(1, 7))
def test_hcal_stops_at_an_exception_and_passes_it_on(error, failing_call):
    calls = []

    def f(p):
        calls.append(p)
        if len(calls) == failing_call:
            raise error
        return 0.0

    with pytest.raises(type(error)) as caught:
        damsleth.hcal(f, [1, 2])
    assert caught.value is error
    assert len(calls) == failing_call


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: damsleth.hcal(lambda p: None, [1]), "returned None"),
        (lambda: damsleth.hcal(lambda p: NAN, [1]), "returned nan"),
        (lambda: damsleth.hcal(lambda p: p, [1, 2]), "one finite number"),
        (lambda: damsleth.hcal(3, [1]), "must be a function"),
        (lambda: damsleth.hcal(sum, []), "at least 1"),
        (lambda: damsleth.stabtra_inverse([1.0]), "not stationary"),
        (lambda: damsleth.setup([], [1.0]), "not invertible"),
        (lambda: damsleth.setup_inverse([1.0], ip=2), "at least 2"),
        (lambda: damsleth.dtran(np.eye(2), [1, 0, 0], 5, 2), "length of c must be at least 4"),
        (lambda: damsleth.dtran(np.eye(2), [1, 0], 1, 2), "kv must be at least 2"),
        (lambda: damsleth.dtran(np.ones((2, 3)), [1, 0], 1, 1), "shape"),
        (lambda: damsleth.zinit(2, [NAN, 1], id=2), "at least 2"),
        (lambda: damsleth.init([], id=1), "at least 1"),
        (lambda: damsleth.init([1], fi=[1.5]), "not stationary"),
        (lambda: damsleth.init([1], id=1, amy=2), "removes the mean"),
        (lambda: damsleth.kalrec(1, [0], [[1]], [1], fi=[0], x=[1]), "ind must be at most 0"),
        (lambda: damsleth.kalrec(0, [0], [[1]], [1], fi=[], x=[1]), "as init returns it"),
        (lambda: damsleth.kalrec(0, [0], [[-9]], [1], fi=[1], x=[1]), "not positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
