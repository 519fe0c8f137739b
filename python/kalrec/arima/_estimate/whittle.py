"""Where a start leads under Whittle's approximation, whose search costs a small part of an exact one."""

import math

import numpy as np
from numpy.typing import NDArray

from kalrec._core import polynomials
from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate.local_search import LocalMaximum, Surface
from kalrec.arima._specify.noise_filter import NoiseFilter
from kalrec.arima._specify.structure import RATIO, plain_arma

# With fewer values the approximation is too rough, and with fewer coefficients an exact search is about as quick.
_FEWEST_VALUES, _FEWEST_COEFFICIENTS = 1000, 4
# The values times the coefficients. This keeps the tables under 100 MB, and one search under a few seconds.
_LARGEST_TABLE = 2_000_000
# The largest partial autocorrelation to hand on: nearer to 1 the exact likelihood is too flat to search from.
_EDGE = 0.9995
_FALSE_LINES = 0.001  # the chance that white noise seems to hold a cycle
# The inverse roots' moduli at which features are sought, from broad to sharp.
_MODULI = np.array([0.85, 0.96, 0.99, 0.997])


def suits_whittle(surface: Surface) -> bool:
    """Whether the record is long and has no gaps, and the noise is a large plain ARMA with nothing fixed."""
    structure, design, port = surface
    p, q = structure.orders[:2]
    is_plain = np.array_equal(structure.fixed, plain_arma(p, q).fixed, equal_nan=True)
    is_large = p + q >= _FEWEST_COEFFICIENTS and _FEWEST_VALUES <= design.nobs <= _LARGEST_TABLE / max(p + q, 1)
    return is_plain and is_large and port is None and not design.gaps


class Spectrum:
    """The noise's periodogram, for fortran/kernels/arima/search/whittle.f90.

    A raw one leaks from the peaks into the troughs. This one is that of a fit's innovations, times the fit's spectrum.
    """

    def __init__(self, surface: Surface, fit: LocalMaximum) -> None:
        structure, design, _ = surface
        self.structure, (p, q) = structure, structure.orders[:2]
        cross = fit.sums.cross[:, :, 0]
        normal = np.tril(cross[:-1, :-1]) + np.tril(cross[:-1, :-1], -1).T
        noise = design.columns[-1] - np.linalg.lstsq(normal, cross[-1, :-1])[0] @ design.columns[:-1]
        model = NoiseFilter(p, structure.coefficients(fit.point[None])[:, 0], design.delta)
        predicted = model.predict(noise)
        innovations = (noise - predicted.mean)[~predicted.diffuse] / np.sqrt(predicted.variance[~predicted.diffuse])
        # The frequencies are the middles of equal bands from 0 to pi, at least as many as the data resolve.
        count = 8 * math.ceil(innovations.size / 16)
        z = np.exp(1j * np.pi * (np.arange(count) + 0.5) / count)
        powers = np.cumprod(np.broadcast_to(z, (2 * max(p, q), count)), axis=0)
        self.cosines, self.sines = powers.real.copy().T, powers.imag.copy().T
        white = np.abs(np.fft.rfft(innovations, 4 * count)[1::2]) ** 2
        self.periodogram = white * self._density(model.ar, model.ma)
        # A steady cycle is a line that the frequencies do not resolve: in the fit or, by Fisher's test, left out of it.
        widths = [(1 - abs(root)) * count for root in polynomials.inverse_roots(model.ar.tolist()) if root.imag]
        self.has_lines = min(widths, default=math.inf) < 1 or white.max() > white.mean() * math.log(
            count / _FALSE_LINES
        )

    def features(self, ar: Floats, ma: Floats, count: int) -> NDArray[np.complex128]:
        """The inverse roots z at which a pair of complex factors would add most to this model, best first.

        With r its residuals' autocovariances, the score statistic for such a pair goes as the square of
        |r(1) + r(2) z + r(3) z^2 + ...|, times 1 - |z|^2. At each modulus, only the peaks over frequency count.
        """
        size, residual = self.periodogram.size, np.zeros(2 * self.periodogram.size)
        residual[1::2] = self.periodogram / self._density(ar, ma)
        damped = np.fft.irfft(residual, 4 * size)[1:size] * _MODULI[:, None] ** np.arange(size - 1)
        scores = np.abs(np.fft.rfft(damped, 2 * size)) ** 2 * (1 - _MODULI[:, None] ** 2)
        inner = scores[:, 1:-1]
        modulus, frequency = np.nonzero((inner > scores[:, :-2]) & (inner >= scores[:, 2:]))
        best = np.argsort(-inner[modulus, frequency], kind="stable")[:count]
        return _MODULI[modulus[best]] * np.exp(1j * np.pi * (frequency[best] + 1) / size)

    def _density(self, ar: Floats, ma: Floats) -> Floats:
        def squared(c: Floats) -> Floats:
            return (1 + self.cosines[:, : c.size] @ c) ** 2 + (self.sines[:, : c.size] @ c) ** 2

        return squared(ma) / squared(-ar)

    def maximum_from(self, start: Floats) -> tuple[float, Floats | None]:
        """Whittle's objective at a local maximum, and its coordinates; None if an AR root is on the unit circle."""
        p = self.structure.ar_degree
        coefs = self.structure.values(start)[:RATIO]
        coefs, objective = tuned.whittle_search(p, self.cosines, self.sines, self.periodogram, coefs)
        if (partials := polynomials.partial_autocorrelations(coefs[:p])) is None:
            return objective, None
        return objective, np.concatenate([np.arctanh(partials.clip(-_EDGE, _EDGE)), coefs[p:]])
