"""Points to search from, as rows in a structure's coordinates.

The tables of starts are empirical. benchmarks/peaks.py measures how often the search misses with them.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from kalrec._core import polynomials
from kalrec._core.checks import Floats
from kalrec.arima._specify.structure import RATIO, Pair, Structure, plain_arma

_EDGE = 1 - 1e-6  # the largest partial autocorrelation to start from, which keeps its coordinate finite
_SCATTER_EDGE = 0.98  # the same for scattered points: further out the likelihood is too flat to search from
_RATIO_RANGE = 2.5  # of the variance ratio's coordinate, which gives ratios from 0 to about 37
# An inverse MA root beyond the first modulus counts as on the unit circle. It is moved to the second, and any other
# root to the third.
_ON_CIRCLE, _WELL_INSIDE, _JUST_INSIDE = 0.97, 0.75, 0.995
# Pairs of inverse roots, AR then MA, for the lowest frequency; and their negatives, for the highest.
_BUMPS = np.array([(0.6, 0.4), (0.85, 0.7), (0.95, 0.85), (0.985, 0.95), (0.997, 0.985)])
_DIPS = np.array([(0.5, 0.8), (0.7, 0.99), (0.87, 0.995), (0.95, 0.999), (0.985, 0.9999)])
_REAL_FEATURES = np.array([_BUMPS, _DIPS, -_BUMPS, -_DIPS])


@lru_cache(maxsize=256)
def first_guesses(structure: Structure) -> Floats:
    """Eight simple models, one pass of the kernel. Positive autocorrelation comes first, and so wins a tie."""
    partials = np.zeros((8, structure.free.size))
    for ar, ma in structure.operators:
        if ar.start < ar.stop < ma.stop:
            partials[:, ar.start] = [0.5, 0.5, 0.85, 0.85, 0.97, 0.97, -0.5, -0.5]
            partials[:, ma.start] = [0.0, -0.5, -0.3, 0.5, 0.0, 0.6, 0.0, 0.5]
        elif ar.start < ar.stop:
            partials[:, ar.start] = [0.1, 0.45, 0.75, 0.9, 0.97, 0.995, -0.4, -0.8]
        else:
            partials[:, ma.start] = [-0.1, -0.35, -0.6, -0.85, 0.15, 0.4, 0.65, 0.88]
    partials[:, RATIO] = [-0.7, -0.4, -0.9, 0.0, -0.55, 0.4, -0.2, 0.8]
    return _from_partials(structure, partials)


@lru_cache(maxsize=256)
def scattered(structure: Structure, count: int) -> Floats:
    """Models spread evenly over the stationary and invertible region, more densely towards its edge."""
    varied = np.append(np.ones(structure.free.size - 1, bool), structure.free[RATIO])
    size = int(varied.sum())
    golden = 2.0  # the additive recurrence with the lowest known discrepancy steps by powers of this root
    for _ in range(40):
        golden = (1 + golden) ** (1 / (size + 1))
    uniform = (0.5 + np.outer(np.arange(1, count + 1), golden ** -np.arange(1.0, size + 1))) % 1
    partials = np.zeros((count, varied.size))
    partials[:, varied] = _SCATTER_EDGE * np.sin(np.pi * (uniform - 0.5))
    return _from_partials(structure, partials)


def _from_partials(structure: Structure, partials: Floats) -> Floats:
    """From partial autocorrelations for every polynomial, and a number between -1 and 1 for the variance ratio."""
    points = np.arctanh(partials)
    points[:, RATIO] = _RATIO_RANGE / 2 * (partials[:, RATIO] + 1)
    for number, part in enumerate(structure.polynomials):
        is_ma, order = number % 2, part.stop - part.start
        if order and (is_ma or not structure.free[part].all()):
            coefs = plain_arma(order, 0).coefficients(points[:, part])[:order].T
            points[:, part] = -coefs if is_ma else coefs
    return np.ascontiguousarray(points[:, structure.free])


def with_real_factor(base: Floats, pair: Pair) -> Floats:
    """`base` times nearly equal AR and MA factors, which make up `pair`: a bump or a dip at an end of the spectrum.

    The first axis is the feature, and the second its sharpness.
    """
    return _times_factors(base, pair, _REAL_FEATURES[..., :1], _REAL_FEATURES[..., 1:])


def with_complex_factor(base: Floats, pair: Pair, frequencies: int) -> Floats:
    """The same with pairs of complex roots. The first axis is the feature, and the second its frequency."""
    width = np.pi / frequencies
    cosines = np.cos((np.arange(frequencies) + 0.5) * width)
    # How far the AR and the MA roots lie from the unit circle, in spacings of the frequencies.
    moduli = np.exp(-width * np.array([(0.3, 1.5), (1.5, 0.05), (4.0, 0.3), (2.0, 5.0)]))
    factors = [np.stack(np.broadcast_arrays(2 * r * cosines, -r * r), axis=-1) for r in moduli.T[:, :, None]]
    return _times_factors(base, pair, *factors)


def with_cancelling_pair(base: Floats, pair: Pair, roots: NDArray[np.complex128]) -> Floats:
    """`base` with each of these inverse roots, and its conjugate, in both polynomials: the same model, free to part."""
    factors = np.column_stack([2 * roots.real, -(np.abs(roots) ** 2)])
    return _times_factors(base, pair, factors, factors)


def with_ma_roots_moved(point: Floats, pair: Pair) -> Floats:
    """`point` with each of a pair's MA roots in turn put on the unit circle or, if it is there, well off it."""
    place = slice(pair.first + pair.p, pair.coordinates.stop)
    roots = polynomials.inverse_roots((-point[place]).tolist())
    leading = [root for root in roots if root and root.imag >= 0]
    starts = np.tile(point, (len(leading), 1))
    for start, root in zip(starts, leading, strict=True):
        stretch = (_WELL_INSIDE if abs(root) > _ON_CIRCLE else _JUST_INSIDE) / abs(root)
        moved = [other * stretch if other in (root, root.conjugate()) else other for other in roots]
        start[place] = -polynomials.from_inverse_roots(moved)
    return starts


def _times_factors(base: Floats, pair: Pair, ar_factors: Floats, ma_factors: Floats) -> Floats:
    """The factors' last axis holds the c of 1 - c[0] B - ..."""
    degree = ar_factors.shape[-1]
    p, q = pair.p - degree, pair.q - degree
    first, stop = pair.first, pair.coordinates.stop
    coefs = plain_arma(p, q).values(base[first : first + p + q])
    partials = _product(coefs[:p], ar_factors)
    for k in range(pair.p - 1, 0, -1):
        last = partials[..., k : k + 1].clip(-_EDGE, _EDGE)
        partials[..., :k] = (partials[..., :k] + last * partials[..., k - 1 :: -1]) / (1 - last**2)
    starts = np.empty((*partials.shape[:-1], base.size + 2 * degree))
    starts[..., :first], starts[..., stop:] = base[:first], base[first + p + q :]
    starts[..., first : first + pair.p] = np.arctanh(partials.clip(-_EDGE, _EDGE))
    starts[..., first + pair.p : stop] = -_product(-coefs[p : p + q], ma_factors)
    return starts


def _product(coefs: Floats, factors: Floats) -> Floats:
    degree = factors.shape[-1]
    product = np.zeros((*factors.shape[:-1], coefs.size + degree))
    product[..., : coefs.size] = coefs
    for lag in range(degree):
        product[..., lag : lag + coefs.size + 1] += factors[..., lag : lag + 1] * np.concatenate([[1.0], -coefs])
    return product
