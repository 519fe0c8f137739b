from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

import dense
import draws
from kalrec import FaultError, InputError
from kalrec.legacy import damsleth
from kalrec.legacy.damsleth._filter import innovations

NAN = np.nan
EXACT = 1e-10  # relative; the dense Cholesky factor and the filter each lose a few digits when d = 2


def loglike(result):
    return -result.fmin - result.nonmis / 2 * np.log(2 * np.pi)


def lagged(column, lag):
    return np.array([column[t - lag] if 0 <= t - lag < len(column) else NAN for t in range(len(column))])


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("inputs", [0, 2])
@pytest.mark.parametrize("seed", range(25))
def test_fm_and_fm1_equal_the_dense_likelihood(seed, inputs, d):
    rng = np.random.default_rng([seed, inputs, d])
    ar, ma = draws.model(rng) if seed else (np.zeros(0), np.zeros(0))  # white noise, and pure random walks
    noise = draws.with_gaps(rng, draws.series(rng, 90, ar, ma, d))
    columns = [draws.with_gaps(rng, rng.standard_normal(90), 0.03) for _ in range(inputs)]
    delays, counts = rng.integers(-2, 3, inputs), rng.integers(1, 4, inputs)
    terms = [lagged(u, b + k) for u, b, s in zip(columns, delays, counts, strict=True) for k in range(s)]
    weights = rng.standard_normal(len(terms))
    effect = sum(w * term for w, term in zip(weights, terms, strict=True)) + np.zeros(90)
    mean = None if d else 7.0
    y = np.column_stack([*columns, noise + np.nan_to_num(effect) + (mean or 0.0)])
    noise[np.isnan(effect)] = NAN
    form = {"ip": len(ar), "id": d, "iq": len(ma), "iamy": d == 0, "indout": inputs}
    form |= {"indin": range(inputs), "ib": delays, "np": counts}

    best = damsleth.fm(np.r_[damsleth.setup(ar, -ma, amy=mean).par, weights], y, **form)
    assert best.nonmis == np.isfinite(noise).sum() - d
    assert loglike(best) == pytest.approx(dense.loglike(noise, ar, ma, d), rel=EXACT)
    plain = damsleth.setup(ar, -ma, amy=mean, transformed=False).par
    given = damsleth.fm1(np.r_[plain, weights, 1.7], y, **form)
    assert loglike(given) == pytest.approx(dense.loglike(noise, ar, ma, d, 1.7), rel=EXACT)
    assert damsleth.fm1(np.r_[plain, weights, best.sig2], y, **form).fmin == pytest.approx(best.fmin, rel=EXACT)


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("between", [0, 1, 2, 25])
@pytest.mark.parametrize("after", [0, 1, 25])
@pytest.mark.parametrize("tet", [[], [0.4, -0.3, 0.2, 0.1], [1.0], [-2.5]], ids=str)
def test_innovations_with_gaps_around_the_first_values(d, between, after, tet):
    fi, tet = np.array([0.9, -0.4]), np.array(tet)
    x = draws.series(np.random.default_rng(1), 80, fi, -tet, d)
    x[np.r_[0:2, 3 : 3 + between, 4 + between : 4 + between + after]] = NAN
    a, v = innovations(x, fi, tet, d)
    counted = np.flatnonzero(np.isfinite(x))[d:]
    standardised, logdet = dense.whiten(x, fi, -tet, d)
    assert_allclose(a[counted] / np.sqrt(v[counted]), standardised[:, 0], atol=1e-8)
    assert np.log(v[counted]).sum() == pytest.approx(logdet, abs=1e-8)
    assert_array_equal(np.delete(a, counted), 0)
    assert_array_equal(np.delete(v, counted), -1)
    public = damsleth.fm1(np.r_[fi, tet, 1.0], x, ip=2, id=d, iq=len(tet))
    assert_array_equal([public.x, public.a, public.v], [x, a, v])


@pytest.mark.parametrize("x", [[], [NAN, NAN], [NAN, 1.0], [1.0, NAN, 2.0, NAN]], ids=str)
def test_innovations_of_a_series_with_none(x):
    a, v = innovations(np.array(x), np.array([0.5]), np.zeros(0), 2)
    assert_array_equal([a, v], [[0] * len(x), [-1] * len(x)])


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("seed", range(10))
def test_measurement_error_is_exact(seed, d):
    rng = np.random.default_rng([seed, d])
    (ar, ma), r2 = draws.model(rng), rng.uniform(0.1, 3)
    x = draws.with_gaps(rng, draws.series(rng, 60, ar, ma, d) + np.sqrt(r2) * rng.standard_normal(60))
    times = np.flatnonzero(np.isfinite(x))
    on_differences, on_values = dense.contrasts(times, d, 60)
    signal = on_differences @ linalg.toeplitz(dense.autocovariances(ar, ma, 60)) @ on_differences.T
    result = damsleth.fm(damsleth.setup(ar, -ma, r2=r2).par, x, ip=len(ar), id=d, iq=len(ma), ir2=1)
    gaussian = stats.multivariate_normal(cov=result.sig2 * (signal + r2 * on_values @ on_values.T))
    expected = gaussian.logpdf(on_values @ x[times])
    assert loglike(result) == pytest.approx(expected, rel=EXACT)
    given = damsleth.fm1(np.r_[ar, -ma, r2, result.sig2], x, ip=len(ar), id=d, iq=len(ma), ir2=1)
    assert loglike(given) == pytest.approx(expected, rel=EXACT)


def test_cnoise_by_hand():
    y = np.array([[1, 10, 100], [2, 20, 200], [3, 30, 300], [4, -99, 400], [5, 50, 500], [6, 60, 600.0]])
    assert_array_equal(damsleth.cnoise([], y, indout=1, xmiss=-99).x, [10, 20, 30, NAN, 50, 60])
    both = damsleth.cnoise([2, 3, 0.5], y, indout=2, indin=[0, 1], ib=[0, -1], np=[2, 1], xmiss=-50)
    assert_array_equal(both.x, [NAN, 200 - 4 - 3 - 15, NAN, 400 - 8 - 9 - 25, 500 - 10 - 12 - 30, NAN])
    assert_array_equal(damsleth.cnoise([1], y, indout=2, indin=[1]).x, [90, 180, 270, 499, 450, 540])
    assert np.isnan(damsleth.cnoise([0], y, indin=[1], ib=[-(10**9)]).x).all()


def test_the_missing_code_is_the_same_as_nan():
    y = draws.with_gaps(np.random.default_rng(0), np.sin(np.arange(50.0)))
    coded = damsleth.fm([0.5], np.nan_to_num(y, nan=-999), ip=1, xmiss=-999)
    assert coded.fmin == damsleth.fm([0.5], y, ip=1).fmin


def test_threads_get_the_serial_results():
    rng = np.random.default_rng(0)
    y, points = draws.with_gaps(rng, draws.series(rng, 3000, d=1)), rng.standard_normal((60, 5))

    def fmin(par):
        return damsleth.fm(par, y, ip=3, id=1, iq=2).fmin

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fmin, points)) == [fmin(par) for par in points]


@pytest.mark.parametrize("par", [[50.0], [-50.0], [50.0, 0.3], [0.7, 50.0, -1.1], [0.3, 0.9, -50.0]], ids=str)
def test_a_unit_root_is_a_fault(par):
    with pytest.raises(FaultError, match="unit circle") as caught:
        damsleth.fm(par, np.sin(np.arange(20.0)), ip=len(par))
    assert (caught.value.routine, caught.value.code) == ("FM", 129)


def test_a_lost_variance_is_a_fault():
    with pytest.raises(FaultError, match="FM1 returned fault 2"):
        damsleth.fm1([1e200, 1.0], [1.0, 2.0, 4.0], iq=1)


@pytest.mark.parametrize(
    ("routine", "par", "y", "options", "message"),
    [
        ("fm", [], [], {}, "y is empty"),
        ("fm", [], [NAN, NAN], {}, "at least 1"),
        ("fm", [], [1, NAN], {"id": 2}, "at least 3"),
        ("fm", [], [1, NAN, 2], {"id": 2}, "at least 3"),
        ("fm", [], [1, 2, 3], {"id": 2}, "without error"),
        ("fm", [], [1e200, 1], {}, "rescale"),
        ("fm", [], [1e-200, 0], {}, "rescale"),
        ("fm", [], [1, np.inf], {}, "infinite"),
        ("fm", [], [1, 2], {"id": 3}, "at most 2"),
        ("fm", [0], [1, 2], {"id": 1, "iamy": 1}, "removes the mean"),
        ("fm", [0], [1, 2], {"ip": 2}, "length 2"),
        ("fm", [0], [1, 2], {"ip": 10**6}, "at most"),
        ("fm1", [1.0, 1], [1, 2], {"ip": 1}, "not stationary"),
        ("fm1", [0.0], [1, 2], {}, "innovation variance"),
        ("fm1", [-1.0, 1], [1, 2], {"ir2": 1}, "not be negative"),
        ("cnoise", [], [1, 2], {"indout": 1}, "indout must be at most 0"),
        ("cnoise", [1], [1, 2], {"indin": [-1]}, "indin must be at least 0"),
        ("cnoise", [1], [1, 2], {"indin": [0], "ib": [0, 1]}, "an entry per input"),
        ("cnoise", [1], [1, 2], {"indin": [0], "np": [2]}, "length 2"),
    ],
)
def test_bad_input_is_named(routine, par, y, options, message):
    with pytest.raises(InputError, match=message):
        getattr(damsleth, routine)(par, y, **options)
