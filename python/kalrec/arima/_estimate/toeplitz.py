"""The exact likelihood and fills of a model with a long state, without a filter.

The filter costs n r^2 for a state of r elements, and this about n^2 + m^3 for m missing values. With D the
differencing, and G the covariance of a complete series' differences, that series has the precision Q = D' G^-1 D, which
fortran/kernels/arima/filter/toeplitz.f90 gives in closed form. Put any numbers in the gaps, to make a series x.
Integrating the true values there out then leaves, with the subscript m for the missing times,

    sum of squares = x' Q x - (Q x)_m' Q_mm^-1 (Q x)_m
    sum of log variances = log det G + log det Q_mm - 2 log |det D_c|
    the missing values ~ N(x_m - Q_mm^-1 (Q x)_m, Q_mm^-1)

D_c lacks the columns of the times that fix the levels, and so makes the likelihood conditional on those, as the
filter's is. Gomez, Maravall and Pena (1999, Journal of Econometrics 88, 341-363) show that the two routes agree.
"""

import math
from contextlib import suppress

import numpy as np
from numpy import fft
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.fft import next_fast_len
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._specify.noise_filter import NoiseFilter

# Rounding grows with the condition of G and of Q_mm, where the filter's does not. Up to this sum of the two, the
# log-likelihoods typically agree to 1e-7 or better, which the search's differences need.
_WORST_CONDITION = 1e7
_MOST_MISSING = 5000  # Q_mm then takes 200 MB
_BATCH = 64  # columns transformed at a time, which bounds the memory

# Costs, in updates of one element of the filter's covariance. They are measured, and only their rough size matters.
_CALLS = 2e6  # Python's share
_PER_LAG_SQUARED, _PER_GAP_SQUARED, _PER_GAP_CUBED, _PER_VALUE = 1.0, 100.0, 0.06, 300.0


class IllConditionedError(ArithmeticError):
    """Rounding would show in the result, so the filter must be used."""


def cost(n: int, missing: int, degree: int, columns: int) -> float:
    """Of one model on `n` times, where a step of the filter costs the square of the state's length."""
    if n <= degree or missing > _MOST_MISSING:
        return math.inf
    lags = _PER_LAG_SQUARED * n * (n + min(missing**2, n))
    gaps = missing**2 * (_PER_GAP_SQUARED + _PER_GAP_CUBED * (missing + 3 * columns))
    return _CALLS + lags + gaps + columns * n * (_PER_VALUE + 3 * _PER_GAP_CUBED * columns)


class Completed:
    """Series that share their gaps, with provisional values in them. No part of it depends on the ARMA coefficients.

    `open_levels` is the number of levels that the observations leave undetermined. As many missing values are held at
    zero, which fixes those levels and changes nothing else.
    """

    def __init__(self, delta: Floats, series: Floats, open_levels: int) -> None:
        n, self.polynomial = len(series), np.append(-delta[::-1], 1.0)
        lags = np.flatnonzero(self.polynomial)
        self.differencing = sparse.diags(self.polynomial[lags], lags, (n - delta.size, n), "csc")
        missing = np.flatnonzero(np.isnan(series[:, 0]))
        self.series = np.nan_to_num(series)
        self.held = self.missing = missing
        if missing.size:
            self._fill(open_levels)
        self.to_missing = self.differencing[:, self.missing].T
        self.differences = self.differencing @ self.series

    def _fill(self, open_levels: int) -> None:
        """The fills that make the differences least. Zeros would do, but for the digits that a large level takes."""
        missing, columns = self.missing, self.differencing[:, self.missing]
        normal = (columns.T @ columns).toarray()
        factor, order, rank, _ = lapack.dpstrf(normal, lower=True)
        if rank < (size := missing.size - open_levels):
            raise IllConditionedError
        free, self.held = missing[order[:size] - 1], missing[order[size:] - 1]
        self.missing = np.sort(free)
        if size:
            slopes = self.differencing[:, free].T @ (self.differencing @ self.series)
            self.series[free] = -linalg.cho_solve((factor[:size, :size], True), slopes, check_finite=False)

    def log_jacobian(self, diffuse_times: NDArray[np.int32]) -> float:
        """log |det D_c|."""
        others = np.delete(np.arange(len(self.series)), np.append(diffuse_times, self.held))
        return float(np.log(np.abs(splu(self.differencing[:, others]).U.diagonal())).sum())


class Precision:
    """The inverse covariance of a `Completed` record under one model, in units of 1 / sigma2."""

    def __init__(self, noise: NoiseFilter, record: Completed) -> None:
        self._record, self._ratio, n = record, float(noise.variance_ratio), len(record.differences)
        generator, self.logdet, variance = tuned.toeplitz_generator(*noise, n)
        condition = variance * (generator @ generator) if math.isfinite(self.logdet) else math.inf
        self._generator = np.zeros(len(record.series) + 1)  # of Q
        for lag in np.flatnonzero(record.polynomial):
            self._generator[lag : lag + n + 1] += record.polynomial[lag] * generator
        self._factor = np.empty((0, 0))
        if record.missing.size and condition < _WORST_CONDITION:
            condition += self._factorise_gaps()
        if not condition < _WORST_CONDITION:
            raise IllConditionedError
        self._length = next_fast_len(2 * n, real=True)
        self._spectra = fft.rfft([generator[:n], generator[:0:-1]], self._length)[:, None]

    def _factorise_gaps(self) -> float:
        """Returns an estimate of Q_mm's condition."""
        block = tuned.toeplitz_block(self._generator, self._record.missing)
        largest = block.diagonal().max()
        self._factor, failed = lapack.dpotrf(block, lower=True, overwrite_a=True)
        if not failed:
            self.logdet += 2 * np.log(self._factor.diagonal()).sum()
            with suppress(ZeroDivisionError):
                return 1 / float(lapack.dpocon(self._factor, largest, uplo="L")[0])
        return math.inf

    def cross_products(self) -> Floats:
        """Of the series' standardised innovations."""
        weighted = self._solve(self._record.differences)
        explained = self._whitened(self._record.to_missing @ weighted)
        return self._record.differences.T @ weighted - explained.T @ explained

    def smoothed(self) -> tuple[Floats, Floats]:
        """The mean of each series and their variance, at every time, without the measurement errors."""
        record, ratio = self._record, self._ratio
        root = self._whitened(np.eye(record.missing.size))  # Q_mm^-1 = root' root
        mean, variance = record.series.copy(), np.zeros(len(record.series))
        mean[record.missing] -= root.T @ (root @ (record.to_missing @ self._solve(record.differences)))
        variance[record.missing] = (root**2).sum(axis=0)
        if ratio:
            # Given every measurement, their errors have the mean ratio Q x and the covariance ratio - ratio^2 Q.
            mean -= ratio * (record.differencing.T @ self._solve(record.differencing @ mean))
            diagonal = np.cumsum(self._generator[:-1] ** 2 - self._generator[:0:-1] ** 2)
            for rows in np.array_split(root, len(root) // _BATCH + 1):
                diagonal -= ((record.differencing.T @ self._solve(record.to_missing.T @ rows.T)) ** 2).sum(axis=1)
            variance += ratio - ratio**2 * diagonal
            variance[record.missing] -= 2 * ratio
        return mean, variance.clip(0)

    def _solve(self, columns: Floats) -> Floats:
        """G^-1 times `columns`. A product with a triangular Toeplitz matrix is a convolution."""
        n, length = len(columns), self._length
        halves = fft.irfft(self._spectra.conj() * fft.rfft(columns.T, length), length)[..., :n]
        first, second = self._spectra * fft.rfft(halves, length)
        return fft.irfft(first - second, length)[:, :n].T

    def _whitened(self, columns: Floats) -> Floats:
        """L^-1 times `columns`, where Q_mm = L L'."""
        return lapack.dtrtrs(self._factor, columns, lower=True)[0] if len(columns) else columns
