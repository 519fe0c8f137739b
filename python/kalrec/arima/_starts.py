"""Points to climb from, as rows in the coordinates of fortran/tuned/parameters.f90."""

from functools import cache

import numpy as np

from kalrec import _polynomials
from kalrec._checks import Floats
from kalrec._fortran.kernels import tuned

_EDGE = 1 - 1e-6  # the largest partial autocorrelation to start from


@cache
def first_guesses(p: int, q: int) -> Floats:
    """Eight simple models, one pass of the kernel. Positive memory comes first, and so wins a tie."""
    guesses = np.zeros((8, p + q))
    if p and q:
        guesses[:, 0] = np.arctanh([0.5, 0.5, 0.85, 0.85, 0.97, 0.97, -0.5, -0.5])
        guesses[:, p] = [0.0, 0.5, 0.3, -0.5, 0.0, -0.6, 0.0, -0.5]
    elif p:
        guesses[:, 0] = np.arctanh([0.1, 0.45, 0.75, 0.9, 0.97, 0.995, -0.4, -0.8])
    elif q:
        guesses[:, 0] = [0.1, 0.35, 0.6, 0.85, -0.15, -0.4, -0.65, -0.88]
    return guesses


@cache
def scattered(p: int, q: int, count: int) -> Floats:
    """Models spread evenly over the stationary and invertible region, more densely towards its edge."""
    golden = 2.0  # the additive recurrence with the lowest known discrepancy steps by powers of this root
    for _ in range(40):
        golden = (1 + golden) ** (1 / (p + q + 1))
    uniform = (0.5 + np.outer(np.arange(1, count + 1), golden ** -np.arange(1.0, p + q + 1))) % 1
    points = np.arctanh(0.98 * np.sin(np.pi * (uniform - 0.5)))
    if q:
        points[:, p:] = -tuned.coefficients(q, points[:, p:].T).T
    return points


def with_real_factor(base: Floats, p: int) -> Floats:
    """`base`, of AR order `p`, times nearly equal AR and MA factors: a bump or a dip at either end of its spectrum.

    The first axis is the feature, and the second its sharpness.
    """
    bumps = [(0.6, 0.4), (0.85, 0.7), (0.95, 0.85), (0.985, 0.95), (0.997, 0.985)]
    dips = [(0.5, 0.8), (0.7, 0.99), (0.87, 0.995), (0.95, 0.999), (0.985, 0.9999)]
    roots = np.array([bumps, dips])
    roots = np.concatenate([roots, -roots])
    return _times_factors(base, p, roots[..., :1], roots[..., 1:])


def with_complex_factor(base: Floats, p: int, frequencies: int) -> Floats:
    """The same with pairs of complex roots. The first axis is the feature, and the second its frequency."""
    width = np.pi / frequencies
    cosines = np.cos((np.arange(frequencies) + 0.5) * width)
    moduli = np.exp(-width * np.array([(0.3, 1.5), (1.5, 0.05), (4.0, 0.3), (2.0, 5.0)]))
    factors = [np.stack(np.broadcast_arrays(2 * r * cosines, -r * r), axis=-1) for r in moduli.T[:, :, None]]
    return _times_factors(base, p, *factors)


def with_ma_roots_moved(point: Floats, p: int) -> Floats:
    """`point` with each MA root in turn put on the unit circle or, if it is there, well off it."""
    roots = _polynomials.inverse_roots(-point[p:])
    moved = []
    for root in roots[(roots.imag >= 0) & (np.abs(roots) > 0)]:
        modulus = 0.75 if abs(root) > 0.97 else 0.995
        chosen = (roots == root) | (roots == root.conjugate())
        ma = -_polynomials.from_inverse_roots(np.where(chosen, roots * modulus / abs(root), roots))
        moved.append(np.concatenate([point[:p], ma]))
    return np.array(moved).reshape(-1, point.size)


def _times_factors(base: Floats, p: int, ar_factors: Floats, ma_factors: Floats) -> Floats:
    """The factors' last axis holds the c of 1 - c[0] B - ..."""
    coefs = tuned.coefficients(p, base[:, None])[:, 0] if base.size else base
    partials = _product(coefs[:p], ar_factors)
    for k in range(partials.shape[-1] - 1, 0, -1):
        last = partials[..., k : k + 1].clip(-_EDGE, _EDGE)
        partials[..., :k] = (partials[..., :k] + last * partials[..., k - 1 :: -1]) / (1 - last**2)
    return np.concatenate([np.arctanh(partials.clip(-_EDGE, _EDGE)), -_product(-coefs[p:], ma_factors)], axis=-1)


def _product(coefs: Floats, factors: Floats) -> Floats:
    degree = factors.shape[-1]
    product = np.zeros((*factors.shape[:-1], coefs.size + degree))
    product[..., : coefs.size] = coefs
    for lag in range(degree):
        product[..., lag : lag + coefs.size + 1] += factors[..., lag : lag + 1] * np.concatenate([[1.0], -coefs])
    return product
