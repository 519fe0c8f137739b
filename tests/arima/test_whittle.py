"""The restarts on long records without gaps, which go first through Whittle's approximation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal

import kalrec
from kalrec._core.record import build_record
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._estimate.local_search import local_search
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._estimate.whittle import Spectrum, suits_whittle
from kalrec.arima._specify.arguments import checked_model


def factor(modulus, frequency):
    return np.array([1, -2 * modulus * np.cos(frequency), modulus**2])


def arma(seed, ar, ma, n=1500):
    return signal.lfilter(ma, ar, np.random.default_rng(seed).standard_normal(n + 2000))[2000:]


def first_fit(y, order, x=None, **options):
    model = checked_model(order, [] if x is None else ["x0"], **options)
    surface = likelihood_surface(model, build_record(y, x, None))
    return surface, local_search(surface, first_guesses(surface.structure))


@pytest.mark.parametrize(("p", "q"), [(2, 2), (3, 1), (0, 4), (4, 0)])
def test_the_kernel_ends_where_a_plain_optimiser_finds_nothing_lower(p, q):
    rng = np.random.default_rng(p)
    z = np.exp(1j * np.pi * (np.arange(400) + 0.5) / 400)
    periodogram = rng.exponential(size=400) * np.abs((1 + 0.4 * z + 0.3 * z**2) / (1 - 0.8 * z + 0.5 * z**2)) ** 2

    def objective(c):
        f = np.abs(np.polyval([*c[p:][::-1], 1], z) / np.polyval([*-c[:p][::-1], 1], z)) ** 2
        return z.size * np.log(np.mean(periodogram / f)) + np.log(f).sum()

    powers = z[:, None] ** np.arange(1, 9)
    coefs, value = tuned.whittle_search(p, powers.real, powers.imag, periodogram, np.zeros(p + q))
    best = optimize.minimize(objective, coefs)
    assert value == pytest.approx(objective(coefs), abs=1e-8)
    assert value == pytest.approx(best.fun, abs=1e-3)  # ten times the kernel's tolerance


@pytest.mark.parametrize("d", [0, 1])
def test_its_maximum_lies_beside_the_exact_one(d):
    x = np.random.default_rng(9).standard_normal(1500)
    noise = arma(d, factor(0.95, 0.6), factor(0.7, 2.0))
    surface, exact = first_fit((noise.cumsum() if d else noise) + 5 * x + 100, (2, d, 2), x)
    _, point = Spectrum(surface, exact).maximum_from(np.zeros(4))
    assert surface.objective(point[None])[0] - exact.objective < 0.1  # under half a standard error away


def test_the_strongest_feature_is_the_one_that_the_model_lacks():
    surface, fit = first_fit(arma(0, np.convolve(factor(0.99, 1.9), [1, -0.6]), factor(0.93, 1.9)), (3, 0, 2))
    (root,) = Spectrum(surface, fit).features(np.array([0.6]), np.empty(0), 1)
    assert_allclose(np.angle(root), 1.9, atol=0.02)  # twice the peak's half-width


@pytest.mark.parametrize("seed", range(4))
def test_a_fit_reaches_the_maximum_beside_the_truth_when_a_sharp_feature_hides_it(seed):
    ar = np.convolve(factor(0.995, 0.7 + seed / 2), factor(0.7, 0.5))
    ma = np.convolve(factor(0.97, 0.7 + seed / 2), [1, 0.5])
    y = arma(seed, ar, ma, n=4000)
    surface, _ = first_fit(y, (4, 0, 3))
    assert suits_whittle(surface)
    near_truth = local_search(surface, surface.structure.point(np.array([*-ar[1:], *ma[1:], 0.0]))[None])
    assert kalrec.fit_arima(y, (4, 0, 3)).llf > surface.design.loglike(near_truth.objective) - 0.01


@pytest.mark.parametrize(
    "options", [{"fixed": {"ar.L2": 0}}, {"measurement_error": True}, {"seasonal_order": (1, 0, 0, 4)}, {}]
)
def test_what_the_approximation_does_not_cover_is_searched_exactly(options):
    y = arma(0, [1, -0.5], [1, 0.3])
    y[700] = y[700] if options else np.nan
    assert not suits_whittle(first_fit(y, (2, 0, 2), **options)[0])


@pytest.mark.parametrize(("amplitude", "order"), [(0.0, (2, 0, 2)), (0.5, (1, 0, 0)), (2.0, (3, 0, 2))])
def test_a_steady_cycle_is_seen_whether_or_not_the_fit_has_it(amplitude, order):
    y = arma(0, factor(0.7, 1.0), factor(0.5, 2.5)) + amplitude * np.sin(1.7 * np.arange(1500))
    assert Spectrum(*first_fit(y, order)).has_lines == (amplitude > 0)
