import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize, rosen

import draws
from kalrec import FaultError, InputError, KalrecWarning, datasets
from kalrec.legacy import damsleth, imsl


def test_leqt1f_solves_for_a_vector_or_a_matrix_and_alters_neither():
    a, b = np.asfortranarray([[0, 2e-30], [4e30, 1e30]]), np.array([6e-30, 11e30])
    assert_allclose(imsl.leqt1f(a, b).b, [2, 3], rtol=1e-15)
    assert_allclose(imsl.leqt1f(a, a).b, np.eye(2), atol=1e-15)
    assert_array_equal([*a, b], [[0, 2e-30], [4e30, 1e30], [6e-30, 11e30]])


@pytest.mark.parametrize("a", [np.zeros((3, 3)), np.ones((3, 3)), np.arange(1, 10).reshape(3, 3) / 10])
def test_leqt1f_faults_on_a_singular_matrix(a):
    with pytest.raises(FaultError, match="LEQT1F returned fault 129"):
        imsl.leqt1f(a, [1, 2, 4])


@pytest.mark.parametrize("unit", [1, 1e6])
def test_zxmin_finds_the_end_of_rosenbrocks_valley(unit):
    result = imsl.zxmin(lambda x: rosen(x / [1, unit]), [-1.2, unit])
    assert_allclose(result.x, [1, unit], rtol=1e-6)
    assert (result.ier, result.f) == (0, rosen(result.x / [1, unit]))


def test_zxmin_steps_back_from_a_rejected_point():
    result = imsl.zxmin(lambda x: 5 * x[0] - np.log(x[0]) if x[0] > 0 else np.inf, [3.0])
    assert result.x == pytest.approx([0.2])


def test_zxmin_steps_back_from_a_fault_except_at_the_start():
    faults = []

    def funct(x):
        if x[0] <= 0.15:
            faults.append(x)
            raise FaultError("FM", 129, "a unit root")
        return 5 * x[0] - np.log(x[0])

    assert imsl.zxmin(funct, [3.0]).x == pytest.approx([0.2])
    assert faults
    with pytest.raises(FaultError):
        imsl.zxmin(funct, [0.0])


def test_zxmin_does_not_stop_at_a_stalled_line_search():
    rng = np.random.default_rng(46)  # a series on which BFGS overshoots to a unit root
    ar, ma = draws.model(rng, 2, 2)
    y = draws.with_gaps(rng, draws.series(rng, 300, ar, ma, 1)) + 5

    def fmin(par):
        return damsleth.fm(par, y, ip=len(ar), id=1, iq=len(ma)).fmin

    found = imsl.zxmin(fmin, damsleth.setup([0.1] * len(ar), [0.1] * len(ma)).par)
    assert found.f == pytest.approx(minimize(fmin, found.x, method="Nelder-Mead").fun, abs=1e-8)


def test_zxmin_with_nothing_to_vary():
    result = imsl.zxmin(lambda x: 4.0, [])
    assert (result.x.size, result.f, result.ier) == (0, 4, 0)


def test_zxmin_keeps_to_maxfn_and_returns_its_best():
    seen = []
    with pytest.warns(KalrecWarning, match="IER = 131"):
        result = imsl.zxmin(lambda x: seen.append(rosen(x)) or seen[-1], [-1.2, 1], maxfn=30)
    assert (result.ier, len(seen), result.f) == (131, 30, min(seen))


def test_zxmin_warns_when_rounding_ends_it():
    with pytest.warns(KalrecWarning, match="IER = 130"):
        assert imsl.zxmin(lambda x: 1 + rosen(x), [-1.2, 1], nsig=15).ier == 130


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: imsl.leqt1f(np.eye(2), [1, 2, 3]), "shape"),
        (lambda: imsl.zxmin(lambda x: np.inf, [1]), "infinite at the start"),
        (lambda: imsl.zxmin(lambda x: -np.inf, [1]), "returned -inf"),
        (lambda: imsl.zxmin(lambda x: np.nan, [1]), "returned nan"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


# The examples of R's arima, with the MA sign turned: the estimates and their standard errors end with the mean.
@pytest.mark.parametrize(
    ("ip", "iq", "estimates", "errors", "sig2", "loglike"),
    [
        (1, 0, [0.5739, 2.4133], [0.1161, 0.1466], 0.1975, -29.38),
        (3, 0, [0.6448, -0.0634, -0.2198, 2.3931], [0.1394, 0.1668, 0.1421, 0.0963], 0.1787, -27.09),
        (1, 1, [0.4522, -0.1982, 2.4101], [0.1769, 0.1705, 0.1358], 0.1923, -28.76),
    ],
)
def test_zxmin_fm_and_hcal_reproduce_rs_fits_to_lh(ip, iq, estimates, errors, sig2, loglike):
    y, form = np.ravel(datasets.load("lh")), {"ip": ip, "iq": iq, "iamy": 1}
    start = damsleth.setup([0.1] * ip, [0.1] * iq, amy=2.0)
    found = imsl.zxmin(lambda par: damsleth.fm(par, y, **form).fmin, start.par)
    model, fit = damsleth.setup_inverse(found.x, **form), damsleth.fm(found.x, y, **form)
    par = np.r_[model.fi, model.tet, model.amy, fit.sig2]
    hessian = damsleth.hcal(lambda par: damsleth.fm1(par, y, **form).fmin, par).matrix
    covariance = imsl.leqt1f(hessian, np.eye(len(par))).b

    assert_allclose(par, [*estimates, sig2], atol=1e-4)  # one printed unit
    assert -fit.fmin - len(y) / 2 * np.log(2 * np.pi) == pytest.approx(loglike, abs=0.005)
    # HCAL's forward differences err by the order of its step, 1e-3.
    assert_allclose(np.sqrt(np.diag(covariance))[:-1], errors, rtol=3e-3)
