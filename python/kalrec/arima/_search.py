"""The highest peak of the likelihood: one climb if the fit is easy, and more the more it looks like having rivals."""

import numpy as np

from kalrec import _polynomials
from kalrec._checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima import _starts
from kalrec.arima._climb import Peak, Surface, climb
from kalrec.arima._design import Design

# The signs of rival peaks. benchmarks/peaks.py measures how often they and the restarts miss.
_FLAT, _VERY_FLAT = 0.15, 0.33  # the largest standard error of a coordinate, in a short record and in any
_SHORT = 60  # observations per ARMA coefficient, and per factor that the two polynomials could share
_CANCELLING = 4.0  # the log-likelihood, per ARMA coefficient, that the closest AR and MA roots are worth
_NEAR_CIRCLE = 0.85  # the modulus of an inverse root
_MISFIT = 3.0  # the autocorrelation left in the residuals, as a normal deviate

# A start that was built to lie beside a peak is not worth a climb from this far below the best log-likelihood.
_HOPELESS = 25.0
# A rival must be higher by more than the climbs' tolerance, so that of equal peaks the first is always chosen.
_TIE = 1e-6
# Climbs that end further apart than this have found different peaks.
_DISTINCT = 1e-3
# Bounds the restarts of a large model to some seconds. A climb costs about (p + q)^3 max(p, q + 1)^2 nobs of these.
_WORK_PER_FAMILY = 1e9


def highest_peak(surface: Surface, design: Design, start: Floats | None = None) -> Peak:
    """The best of the peaks found. `start` is one more point to climb from."""
    search = _Search(surface, design)
    if start is not None:
        search.climb_from(start)
    if search.may_have_rivals():
        # A brief look settles most long records. If it finds a second peak, there may well be a third.
        if not search.is_short:
            search.restart(thoroughly=False)
        if search.is_short or search.has_rival:
            search.restart(thoroughly=True)
    return search.best


class _Search:
    def __init__(self, surface: Surface, design: Design) -> None:
        _, p, q, nobs = self.surface = surface
        self.design, self.has_rival = design, False
        self.is_short = nobs < _SHORT * max(p + q, 2) * max(min(p, q), 1)
        self.tried: set[bytes] = set()
        self.simpler_peaks: dict[int, Floats] = {}
        guesses = _starts.first_guesses(p, q)
        self.best = climb(surface, guesses[_ranking(surface.objective(guesses))[0] if p + q else 0])

    def climb_from(self, start: Floats) -> None:
        if start.tobytes() in self.tried:
            return
        self.tried.add(start.tobytes())
        peak = climb(self.surface, start)
        self.has_rival = self.has_rival or abs(peak.objective - self.best.objective) > _DISTINCT
        settles_it = peak.converged and not self.best.converged
        if peak.objective < self.best.objective + (_TIE if settles_it else -_TIE):
            self.best = peak

    def may_have_rivals(self) -> bool:
        _, p, q, nobs = self.surface
        if not self.best.converged:
            return True
        if not q and not (p and self.design.gaps):
            return False  # a complete autoregression is nearly least squares, which has one peak
        if self.best.spread > (_FLAT if self.is_short else _VERY_FLAT):
            return True
        coefs = tuned.coefficients(p, self.best.point[:, None])[:, 0]
        ar, ma = _polynomials.inverse_roots(coefs[:p]).tolist(), _polynomials.inverse_roots(-coefs[p:]).tolist()
        # A large positive AR root is mere persistence. Any other marks one sharp feature, and there may be more.
        features = ma + [root for root in ar if root.imag or root.real < 0]
        if any(abs(root) > _NEAR_CIRCLE for root in features):
            return True
        if any(_worth(a, b, nobs) < _CANCELLING * (p + q) for a in ar for b in ma):
            return True
        design, cross = self.design, self.best.sums[1][:, :, 0]
        return p + q > 2 and tuned.misfit(p, design.d, coefs, design.columns, design.times, cross) > _MISFIT

    def restart(self, thoroughly: bool) -> None:
        _, p, q, _ = self.surface
        if thoroughly or not (p and q):
            self.climb_from_best_of(_starts.scattered(p, q, 16 * (p + q)), (p + q) * (3 if thoroughly else 1), np.inf)
        if p and q:
            self.add_real_factor(2 if thoroughly else 1)
        if p > 1 and q > 1:
            self.add_complex_factor(12 if thoroughly else 3)
        if q and (thoroughly or not p):
            self.climb_from_best_of(_starts.with_ma_roots_moved(self.best.point, p), q)

    def add_real_factor(self, climbs_per_feature: int) -> None:
        for starts in _starts.with_real_factor(self.simpler_peak(1), self.surface.p - 1):
            self.climb_from_best_of(starts, climbs_per_feature)

    def add_complex_factor(self, climbs: int) -> None:
        frequencies = min(max(self.surface.nobs // 2, 16), 256)
        starts = _starts.with_complex_factor(self.simpler_peak(2), self.surface.p - 2, frequencies)
        values = self.surface.objective(starts.reshape(-1, starts.shape[-1])).reshape(starts.shape[:-1])
        # Neighbouring frequencies lead to the same peak.
        padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
        self.climb_from_best_of(starts[(values <= padded[:, :-2]) & (values <= padded[:, 2:])], climbs)

    def simpler_peak(self, fewer: int) -> Floats:
        """The best point of the model with `fewer` less AR terms and as many less MA terms."""
        if fewer not in self.simpler_peaks:
            _, p, q, _ = surface = self.surface._replace(p=self.surface.p - fewer, q=self.surface.q - fewer)
            search = _Search(surface, self.design)
            if 1 < p + q < 4 and search.may_have_rivals():
                search.restart(thoroughly=False)
            self.simpler_peaks[fewer] = search.best.point
        return self.simpler_peaks[fewer]

    def climb_from_best_of(self, starts: Floats, climbs: int, within: float = _HOPELESS) -> None:
        if not starts.size:
            return
        _, p, q, nobs = self.surface
        affordable = int(_WORK_PER_FAMILY / ((p + q) ** 3 * max(p, q + 1) ** 2 * nobs))
        values = self.surface.objective(starts)
        for chosen in _ranking(values)[: min(climbs, max(affordable, 1))]:
            if values[chosen] < self.best.objective + within:
                self.climb_from(starts[chosen])


def _ranking(values: Floats) -> list[int]:
    """Best first and NaN last. Values that differ only by rounding keep their order, whatever the data's units."""
    return values.round(6).argsort(kind="stable").tolist()


def _worth(a: complex, b: complex, nobs: int) -> float:
    """Roughly the log-likelihood lost by dropping the factor (1 - b B) / (1 - a B) from a model."""
    return 0.5 * nobs * abs(a - b) ** 2 / max(1 - min(abs(a), abs(b)) ** 2, 1e-12)
