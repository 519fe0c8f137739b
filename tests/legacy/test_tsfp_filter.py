import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kalrec import FaultError, InputError
from kalrec.legacy import tsfp
from kalrec.statespace._nonlinear.options import Hamming1984
from linear import Linear


def logistic(x, y):
    return y * (1 - y) * math.cos(x)


def logistic_solution(x):
    return 1 / (1 + 4 * math.exp(-math.sin(x)))


def trace(prmt, y, fct):
    """The result, and the time, value and IHLF of each accepted point."""
    points = []
    result = tsfp.dver1(prmt, [y], [1.0], fct, lambda x, y, dery, ihlf, prmt: points.append((x, y[0], ihlf)))
    return result, *np.array(points).T


@pytest.mark.parametrize(
    ("fct", "exact"),
    [(lambda x, y: -y, 0.2 * math.exp(-2)), (logistic, logistic_solution(2))],
    ids=["decay", "logistic"],
)
def test_dver1_is_at_least_of_fourth_order(fct, exact):
    steps = np.array([8, 16, 32, 64, 128])
    errors = [abs(tsfp.dver1([0, 2, 2 / n, 1e9], [0.2], [1.0], fct).y[0] - exact) for n in steps]
    assert (errors[1:] < errors[0] * (steps[0] / steps[1:]) ** 4).all()


@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-8, 1e-10])
@pytest.mark.parametrize("subs", [2, 4, 10])
def test_dver1_starts_afresh_where_halving_stalls(tol, subs):
    result = tsfp.dverk(lambda x, y: y**2, 1, [1 / 1.5], 2, tol, subs)
    assert result.y[0] == pytest.approx(2, abs=1000 * tol)  # the start's errors, magnified by the growth


def test_dver1_is_exact_for_a_quartic_through_every_change_of_step():
    def force_changes(x, y, dery, ihlf, prmt):
        seen.append(ihlf)
        assert y[0] == pytest.approx(x**4, abs=1e-12)

    seen = []
    # The second equation, a narrow pulse, makes the step halve and double.
    pulse = lambda x, y: [4 * x**3, math.exp(-200 * (x - 1) ** 2)]  # noqa: E731
    result = tsfp.dver1([0, 2, 0.125, 1e-9], [0, 0], [0.5, 0.5], pulse, force_changes)
    assert {-1, 1} <= set(np.diff(seen))
    assert result.y[1] == pytest.approx(math.sqrt(math.pi / 200), abs=1e-7)


@pytest.mark.parametrize("subs", [1, 2, 2.5, 3, 7, 40])
@pytest.mark.parametrize("rate", [0.1, 3.0, 20.0])
def test_dver1_lands_on_the_end(subs, rate):
    result, times, values, _ = trace([0.3, 1.4, 1.1 / subs, 1e-7], 1.0, lambda x, y: -rate * y)
    assert times[0] == 0.3
    assert times[-1] == 1.4
    assert (np.diff(times) > 0).all()
    assert_allclose(values, np.exp(-rate * (times - 0.3)), atol=1e-6)  # ten times the local bound
    assert result.dery[0] == -rate * result.y[0]


def test_dverk_runs_backwards_and_weighs_errors():
    back = tsfp.dverk(logistic, 2.0, [logistic_solution(2)], 0.0, 1e-10)
    assert back.y[0] == pytest.approx(0.2, abs=1e-9)
    assert back.prmt1 == 0
    ihlf = [tsfp.dverk(lambda x, y: [0, 5 * y[1]], 0, [1, 1], 1, 1e-6, dery=w).ihlf for w in ([7, 0], [0, 7])]
    assert ihlf[0] <= 1 < ihlf[1]


def test_outp_can_stop_the_integration():
    def stop(x, y, dery, ihlf, prmt):
        prmt[4] = x >= 0.5

    result = tsfp.dver1([0, 1, 0.125, 1e-8], [0.0], [1.0], lambda x, y: [1.0], stop)
    assert 0.5 <= result.y[0] < 0.7
    assert result.prmt[4] == 1


@pytest.mark.parametrize(
    ("prmt", "code"), [([0, 2, 0.5, 1e-6], 11), ([0, 1, 0, 1e-6], 12), ([1, 1, 1, 1e-6], 12), ([0, 1, -1, 1e-6], 13)]
)
def test_ihlf_codes(prmt, code):
    with pytest.raises(FaultError) as caught, np.errstate(all="ignore"):
        tsfp.dver1(prmt, [1.0], [1.0], lambda x, y: y**2)
    assert (caught.value.routine, caught.value.code) == ("DVER1", code)


def test_an_exception_in_fct_or_outp_comes_back():
    with pytest.raises(ZeroDivisionError):
        tsfp.dverk(lambda x, y: 1 / 0, 0, [1.0], 1, 1e-6)
    with pytest.raises(KeyError):
        tsfp.dver1([0, 1, 0.1, 1e-6], [0.2], [1.0], logistic, lambda *_: {}[0])


def test_symm_and_posdef():
    assert tsfp.symm([[1, 2], [4, 5]]).cx.tolist() == [[1, 3], [3, 5]]
    mended = tsfp.posdef([[-4, 6, 0], [6, 9, -1], [0, -1, 0]]).cx
    assert_allclose(mended, [[4, 5.94, 0], [5.94, 9, -2.97e-4], [0, -2.97e-4, 1e-8]])
    assert tsfp.posdef([[1, -1], [-1, 1]]).cx[0, 1] == -1


def test_qnoise_and_rnoise():
    w = [[1, 0, 0.5], [2, 0, 0]]
    assert_allclose(tsfp.qnoise([2, 3], [1, 2, 3], w).q, np.diag([9, 4, 10]))
    assert_allclose(tsfp.qnoise([2, 3], [1, 2, 3], w, -1).q, np.diag([1.125, 4, 10]))
    assert_allclose(tsfp.qnoise([], [2]).q, [[4]])
    assert_allclose(tsfp.rnoise([2, 4], [1, 0], [[1, 0], [0.5, 0.5]]).r, np.diag([25, 4]))
    assert_allclose(tsfp.rnoise([2, 4], [1, 0], [[1, 0], [0.5, 0.5]], -1).r, np.diag([1.5625, 0.25]))
    for routine, value, indrp in [
        (tsfp.qnoise, -1, 0),
        (tsfp.qnoise, 0, -1),
        (tsfp.rnoise, -2, 0),
        (tsfp.rnoise, 0, -1),
    ]:
        with pytest.raises(FaultError):
            routine([value], [1], [[1]], indrp)


def test_updt_equals_the_information_form_on_the_outputs_present():
    case = Linear.draw(0, m=3)
    x1, cx1, r = (case.options[name] for name in ("x0", "p0", "r"))
    result = tsfp.updt(x1, cx1, [0.5, np.nan, -1.0], r, case.h)
    h, seen = case.h[::2], r[::2, ::2]
    cx = np.linalg.inv(np.linalg.inv(cx1) + h.T @ np.linalg.solve(seen, h))
    assert_allclose(result.cx, cx)
    assert_allclose(result.x, x1 + cx @ h.T @ np.linalg.solve(seen, [0.5, -1.0]))
    assert_allclose(result.temp2[::2, ::2], np.linalg.inv(h @ cx1 @ h.T + seen))
    assert result.det == pytest.approx(np.linalg.det(h @ cx1 @ h.T + seen))
    assert tsfp.updt([0], [[1e-12]], [1], [[1]], [[1]]).cx[0, 0] == 1e-8
    with pytest.raises(FaultError, match="UPDT"):
        tsfp.updt([0], [[1]], [1, 1], np.zeros((2, 2)), [[1], [1]])


def test_prdupd_gives_the_exact_likelihood_and_the_librarys_1984_run():
    case = Linear.draw(1, rows=8)
    x, cx, q, r, dt = (case.options[name] for name in ("x0", "p0", "q", "r", "dt"))
    functions = lambda t, x, u, p: case.a @ x + case.b @ u, lambda t, x, u, p: case.h @ x
    llf = -np.isfinite(case.z).sum() / 2 * math.log(2 * math.pi)
    for z, u, tend in zip(np.nan_to_num(case.z, nan=-99), case.u, dt, strict=True):
        xinps = np.column_stack([u - 3, u + 1]).ravel()
        step = tsfp.prdupd(*functions, x, cx, q, z, r, tend=tend, zabsnt=-99, porz=0.75, xinps=xinps, tolint=1e-9)
        x, cx, llf = step.x, step.cx, llf + step.tmxlk
    exact, mean, _ = case.given(8)
    assert llf == pytest.approx(exact, abs=1e-6)
    assert_allclose(x, mean[-1], atol=1e-6)
    run = case.filter(False, integrator=Hamming1984(), tol=1e-9)
    assert_allclose(run.filtered_state_cov[-1], cx, atol=1e-9)
    assert_allclose(run.normalized_resid[-1], step.resn, atol=1e-9)


@pytest.mark.parametrize(
    "call",
    [
        lambda: tsfp.dver1([0, 1, 1e-300, 1], [1], [1], logistic),
        lambda: tsfp.dver1([0, 1, 1, 1], [1], [0.5], logistic),
        lambda: tsfp.dverk(logistic, 0, [], 1, 1e-6),
        lambda: tsfp.dverk(lambda x, y: [1, 2], 0, [1], 1, 1e-6),
        lambda: tsfp.dverk(None, 0, [1], 1, 1e-6),
        lambda: tsfp.posdef(np.ones((2, 3))),
        lambda: tsfp.updt([0, 0], np.eye(2), [1], [[1]], [[1]]),
        lambda: tsfp.prdupd(logistic, logistic, [1], [[1]], [[1]], [1], [[1]], iprcv=0),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(InputError):
        call()
