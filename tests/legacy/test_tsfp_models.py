import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from kalrec import InputError
from kalrec.legacy.tsfp import flows, flowz, precs, precz

CLOUD = [1.65e-3, 5e4, 1, 5.5e-5, 1, 1, 0]
SOIL = [100, 40, 200, 100, 30, 0.1, 0.005, 0.05, 100, 2, 0.2, 0.1, 0.1, 0.05]
PARMS = [3, *CLOUD, *SOIL, 1, 0.8]
STORES = [90, 20, 140, 40, 9, 120, 3, 2, 1]
HUMID = [293.15, 1e5, 292.0]


def steady(*inputs):
    return np.repeat(inputs, 2)


def rates(weather, parms=CLOUD):
    """f, h and phi, per second."""
    empty = precs(0, [0], steady(*weather), parms)
    return empty.dy[0], -empty.a[0, 0], precz([0], [0], steady(*weather), parms).h[0, 0] / 3600


def differences(function, point, steps):
    moves = np.diag(steps)
    return np.column_stack([(function(point + move) - function(point - move)) / (2 * move.sum()) for move in moves])


def random_basin(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 5))
    soil = np.array(SOIL) * rng.uniform(0.6, 1.4, 14)
    details = [*rng.uniform(1, 9, 3), *rng.dirichlet(np.ones(n)), *rng.uniform(0.5, 2, n)]
    state = np.array([10, *soil[:5], soil[2], *[5] * n]) * rng.uniform(0.05, 1.1, 7 + n)
    return [n, *CLOUD, *soil, 0.7, rng.uniform(0.6, 1.6), *details], state, np.array([*HUMID, rng.uniform(0.1, 2)])


@pytest.mark.parametrize(
    ("dew_point", "expected"),
    [
        (293.15, [1.24976e-3, 1.06020e-4, 1.06004e-4]),
        (291.15, [1.10068e-3, 1.12192e-4, 2.32696e-5]),
        (288.15, [9.00264e-4, 1.22557e-4, 1.50191e-6]),
    ],
)
def test_cloud_check_values(dew_point, expected):
    np.testing.assert_allclose(rates([293.15, 1e5, dew_point]), expected, rtol=5e-6)  # six digits


def by_quadrature(t, p, dew, eps1, eps2, eps3, eps4, gamma, beta, exponent):
    """f, h and phi from bracketed roots, and from integrals over the spectrum of drops."""

    def vapour(t):
        return 8e-4 * max(t - 223.15, 0) ** 3.5

    def mixing(t, p):
        return 0.622 * vapour(t) / p

    def latent(t):
        return 2.5e6 - 2380 * (t - 273.15)

    def theta(t, p):
        return t * (1e5 / p) ** 0.286 * np.exp(latent(t) * mixing(t, p) / (1004 * t))

    def in_cloud(q):
        return brentq(lambda x: theta(x, q) - theta(t_base, p_base), 150, 330)

    def mass_flux(speed, low, high):
        return quad(lambda d: speed(d) * np.exp(-d) / 24, low, high, epsabs=1e-14)[0]

    alpha, c1 = (1500, 1.4e5) if t < 274.5 else (3500, 7e5)
    t_base = t / (1 + (t - dew) / 223.15)
    p_base, p_top = p * (t_base / t) ** 3.5, eps2
    for _ in range(30):
        middle = (3 * p_base + p_top) / 4
        v = eps1 * np.sqrt(1004 * (in_cloud(middle) - t * (middle / p) ** 0.286))
        p_top = 2e4 + (eps2 - 2e4) / (1 + eps3 * v)
    t_top = in_cloud(p_top)
    depth, height = (
        287 / 19.6 * np.array([(t_base + t_top) * np.log(p_base / p_top), (t_base + t) * np.log(p / p_base)])
    )
    wet = brentq(lambda x: t - x - latent(t) * (mixing(x, p) - mixing(dew, p)) / 1004, dew, t)
    diffusivity = 2.11e-5 * (t / 273.15) ** 1.94 * 101325 / p
    size = eps4 * v**exponent
    lost = np.cbrt(4 * diffusivity * height * (vapour(wet) / wet - vapour(dew) / t) / (c1 * 461)) / size
    held = beta * v / (alpha * size)
    scale = 12 * alpha * size / (depth * sum(gamma**-k for k in (1, 2, 3)))
    base = mass_flux(lambda d: d**3 * (d - held), held, np.inf)
    top = mass_flux(lambda d: d**3 * (gamma * held - d), 0, gamma * held) / gamma**5
    ground = mass_flux(lambda d: (d**3 - lost**3) * (d - held), max(held, lost), np.inf)
    f = (mixing(dew, p) - mixing(t_top, p_top)) * v * (p_base / t_base + p_top / t_top) / 574
    return f, scale * (base + top), scale * ground


@pytest.mark.parametrize("weather", [(300, 9.5e4, 297), (285, 1.02e5, 284.95), (271, 9e4, 270)])
@pytest.mark.parametrize("parms", [CLOUD, [2e-3, 7e4, 0.5, 9e-5, 1.7, 0.8, 0.3]])
def test_cloud_against_quadrature(weather, parms):
    np.testing.assert_allclose(rates(weather, parms), by_quadrature(*weather, *parms), rtol=1e-6)


def test_cloud_is_sane_in_any_weather():
    for t, dryness, p in itertools.product(range(180, 341, 10), [-2, 0, 0.5, 3, 30], [5e4, 8e4, 1.1e5]):
        f, h, phi = rates([t, p, min(t - dryness, 340)])
        assert 0 <= f < np.inf
        assert 0 <= phi <= h * (1 + 1e-12) < np.inf
        assert h > 0


def test_soil_and_channel_check_values():
    cloud_water = 20 / (21600 * rates(HUMID)[2])  # which rains 20 mm a step
    dy = flows(0, [cloud_water, *STORES], steady(*HUMID, 1), PARMS).dy
    expected = [10.4907, -12.6805, 14.4702, 2.7858, 1.3035, 5.4485, 1.1347, 0.6671, 0.7411]
    np.testing.assert_allclose(dy[1:], expected, atol=5e-5)
    np.testing.assert_allclose(flowz([cloud_water, *STORES], [21, 3], steady(*HUMID, 1), PARMS).res, [1, 2])


@pytest.mark.parametrize("seed", range(20))
def test_water_balance(seed):
    parms, x, u = random_basin(seed)
    result = flows(0, x, steady(*u), parms)
    rain, flow = -flowz(x, [0, 0], steady(*u), parms).res
    adimp, pctim = parms[20:22]
    area = np.array([0, 1 - pctim, *[1 - adimp - pctim] * 4, adimp, *[1] * parms[0]])
    _, evapotranspiration, deep_loss, _, storage = result.outpm
    assert storage == pytest.approx(area @ x)
    assert area @ result.dy == pytest.approx(rain - evapotranspiration - deep_loss - flow, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_jacobians_against_differences(seed):
    parms, x, u = random_basin(seed)

    def drift(x, u):
        return flows(0, x, steady(*u), parms).dy

    def observe(x, u):
        return -flowz(x, [0, 0], steady(*u), parms).res

    qu = np.diag([0.5, 1e4, 0.3, 0.1]) + 0.05
    dynamics = flows(0, x, steady(*u), parms, q=0.1, qu=qu, dt=2)
    observation = flowz(x, [0, 0], steady(*u), parms, rrr=[1, 2], qu=qu)
    np.testing.assert_allclose(dynamics.a, differences(lambda x: drift(x, u), x, 1e-5 * x), rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(observation.h, differences(lambda x: observe(x, u), x, 1e-5 * x), rtol=1e-6)
    # The cloud's own gradients are one-sided differences, good to about 1e-5.
    b, d = (differences(lambda u, f=f: f(x, u), u, [1e-4, 1, 1e-4, 1e-4]) for f in (drift, observe))
    np.testing.assert_allclose(dynamics.q, 0.1 * np.eye(len(x)) + 2 * b @ qu @ b.T, atol=1e-4 * dynamics.q.max())
    np.testing.assert_allclose(observation.rrr, np.diag([1, 2]) + d @ qu @ d.T, rtol=1e-4)


def test_covariance_rates():
    parms, x, u = random_basin(0)
    root = np.random.default_rng(0).normal(size=(len(x), len(x)))
    p = root @ root.T
    out = flows(0, [*x, *p.ravel()], steady(*u), parms, q=0.3, qu=0.1)
    np.testing.assert_allclose(out.dy[len(x) :], (out.a @ p + p @ out.a.T + out.q).ravel(), atol=1e-12)
    f, h, _ = rates(HUMID)
    np.testing.assert_allclose(precs(0, [5, 2], steady(*HUMID), CLOUD, q=0.01).dy, [f - 5 * h, 0.01 - 4 * h])


@pytest.mark.parametrize(("variance", "cfvmx"), [(0.01, 1), (50, 0.01)])
def test_statistical_linearisation_against_a_gaussian(variance, cfvmx):
    y = [5, *STORES, *(variance * np.eye(10)).ravel()]
    out = flowz(y, [0, 0], steady(*HUMID, 1), PARMS, cfvmx=cfvmx)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    flow, weights = (1 + 0.1 * nodes) ** 0.8, weights / weights.sum()
    # The terms left out are of order 0.01**2; the corrections themselves are about 1e-3.
    assert -out.res[1] == pytest.approx(weights @ flow, abs=1e-5)
    assert out.h[1, -1] == pytest.approx(weights @ (flow * nodes) / 0.1, abs=3e-5)
    dynamics = flows(0, y, steady(*HUMID, 1), PARMS, cfvmx=cfvmx)
    assert dynamics.a[-1, -1] == -out.h[1, -1]


def test_an_empty_basin_has_finite_slopes():
    out = flows(0, np.zeros(10), steady(*HUMID, 1), PARMS)
    assert np.isfinite(out.a).all()
    np.testing.assert_array_equal(out.dy[1:], 0)


def test_inputs_are_interpolated():
    ends = [290, 294, 9e4, 1e5, 288, 292]
    assert precs(0, [3], ends, CLOUD, porin=0.25).dy == precs(0, [3], steady(291, 9.25e4, 289), CLOUD).dy
    assert precz([3], [1], ends, CLOUD, parz=0).res == precz([3], [1], steady(290, 9e4, 288), CLOUD).res


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones(9)}, "length 10 for the state alone, or 110"),
        ({"cfvmx": 0.5}, "length 110"),
        ({"parms": []}, "number of reservoirs"),
        ({"parms": [2.5, *PARMS[1:]]}, "number of reservoirs"),
        ({"parms": PARMS[:-1]}, "takes 23 parameters"),
        ({"parms": [*PARMS[:-1], 0]}, "m must be positive"),
        ({"parms": [*PARMS, 8, 8, 8, 1, 1, 1, 1, 1, 1]}, "must sum to 1"),
        ({"xinps": steady(20, 1e5, 18, 1)}, "temperature must be in K"),
        ({"xinps": steady(293, 1013, 290, 1)}, "pressure must be in Pa"),
        ({"xinps": steady(*HUMID, -1)}, "pet cannot be negative"),
        ({"q": np.eye(3)}, "q must have shape"),
        ({"porin": 2}, "from 0 to 1"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        flows(**{"t": 0, "y": np.ones(10), "xinps": steady(*HUMID, 1), "parms": PARMS} | change)
