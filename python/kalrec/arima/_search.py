"""The highest peak of the likelihood: one climb if the fit is easy, and more the more it looks like having rivals."""

import numpy as np

from kalrec import _polynomials
from kalrec._checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima import _starts
from kalrec.arima._climb import Peak, Surface, climb, ranking
from kalrec.arima._structure import Pair

# The signs of rival peaks. benchmarks/peaks.py measures how often they and the restarts miss.
_FLAT, _VERY_FLAT = 0.15, 0.33  # the largest standard error of a coordinate, in a short record and in any
_SHORT = 60  # observations per coefficient; twice as many if the AR and MA polynomials could share complex roots
_CANCELLING = 4.0  # the log-likelihood, per coefficient, that the closest AR and MA roots are worth
_NEAR_CIRCLE = 0.85  # the modulus of an inverse root
_MISFIT = 3.0  # the autocorrelation left in the residuals, as a normal deviate

# A start that was built to lie beside a peak is not worth a climb from this far below the best log-likelihood.
_HOPELESS = 15.0
# A rival must be higher by more than the climbs' tolerance, so that of equal peaks the first is always chosen.
_TIE = 1e-6
# Climbs that end further apart than this have found different peaks.
_DISTINCT = 1e-3
# A large model gets fewer restarts from each family of starts. A climb costs about its coordinates times step_cost.
_WORK_PER_FAMILY = 6e7


def highest_peak(surface: Surface, start: Floats | None = None) -> Peak:
    """The best of the peaks found. `start` is one more point to climb from."""
    first = climb(surface, _starts.first_guesses(surface.structure))
    if not surface.structure.size or (start is None and not _may_have_rivals(surface, first)):
        return first
    search = _Search(surface, first)
    if start is not None:
        search.climb_from(start)
        if not _may_have_rivals(surface, search.best):
            return search.best
    # A brief look settles most long records. If it finds a second peak, there may well be a third.
    at_once = _is_short(surface) and search.affordable_climbs() > 1
    if not at_once:
        search.restart(thoroughly=False)
    if at_once or search.has_rival or not search.best.converged:
        search.restart(thoroughly=True)
    return search.best


def _is_short(surface: Surface) -> bool:
    p, q, seasonal_p, seasonal_q, _ = surface.structure.orders
    shares_a_pair = min(p, q) > 1 or min(seasonal_p, seasonal_q) > 1
    return surface.design.nobs < _SHORT * max(surface.structure.size, 2) * (2 if shares_a_pair else 1)


def _may_have_rivals(surface: Surface, peak: Peak) -> bool:
    structure, design, _ = surface
    if not (structure.size and peak.converged):
        return not peak.converged
    if not (structure.ma_degree or design.gaps or structure.free[-1]):
        return False  # a complete autoregression is nearly least squares, which has one peak
    if peak.spread > _VERY_FLAT or (peak.spread > _FLAT and _is_short(surface)):
        return True
    values, least_worth = structure.values(peak.point).tolist(), _CANCELLING * structure.size / (0.5 * design.nobs)
    for ar, ma in structure.operators:
        if _roots_are_suspect(values[ar], values[ma], least_worth):
            return True
    if structure.size < 3:
        return False
    coefs, cross = structure.coefficients(peak.point[None])[:, 0], peak.sums[1][:, :, 0]
    misfit = tuned.misfit(structure.ar_degree, structure.size, coefs, design.delta, design.columns, design.times, cross)
    return misfit > _MISFIT


def _roots_are_suspect(ar: list[float], ma: list[float], least_worth: float) -> bool:
    ma_roots = _polynomials.inverse_roots([-value for value in ma])
    for b in ma_roots:
        if abs(b) > _NEAR_CIRCLE:
            return True
    for a in _polynomials.inverse_roots(ar):
        # A large positive AR root is mere persistence. Any other marks one sharp feature, and there may be more.
        if abs(a) > _NEAR_CIRCLE and (a.imag or a.real < 0):
            return True
        for b in ma_roots:
            # Dropping the factor (1 - b B) / (1 - a B) would raise the variance by about this share.
            if abs(a - b) ** 2 / (1 - min(abs(a), abs(b)) ** 2) < least_worth:
                return True
    return False


class _Search:
    def __init__(self, surface: Surface, first: Peak) -> None:
        self.surface, self.best, self.has_rival = surface, first, False
        self.tried: set[bytes] = set()
        self.simpler_peaks: dict[tuple[Pair, int], Floats] = {}

    def restart(self, thoroughly: bool) -> None:
        structure = self.surface.structure
        mixed = [pair for pair in structure.pairs if pair.p and pair.q]
        if (thoroughly and self.affordable_climbs() > 1) or sum(pair.p + pair.q for pair in mixed) < structure.size:
            climbs = structure.size * (3 if thoroughly else 1)
            self.climb_from_best_of(_starts.scattered(structure, 16 * structure.size), climbs, within=np.inf)
        for pair in mixed:
            for starts in _starts.with_real_factor(self.simpler_peak(pair, 1), pair):
                self.climb_from_best_of(starts, 2 if thoroughly else 1)
            if pair.p > 1 and pair.q > 1:
                self.add_complex_factor(pair, 12 if thoroughly else 3)
        for pair in structure.pairs:
            if thoroughly or not pair.p:
                self.climb_from_best_of(_starts.with_ma_roots_moved(self.best.point, pair), pair.q)

    def add_complex_factor(self, pair: Pair, climbs: int) -> None:
        frequencies = min(max(self.surface.design.nobs // 2, 16), 256, 32 * self.affordable_climbs())
        starts = _starts.with_complex_factor(self.simpler_peak(pair, 2), pair, frequencies)
        values = np.array([self.surface.objective(feature) for feature in starts])
        # Neighbouring frequencies lead to the same peak.
        padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
        self.climb_from_best_of(starts[(values <= padded[:, :-2]) & (values <= padded[:, 2:])], climbs)

    def simpler_peak(self, pair: Pair, fewer: int) -> Floats:
        """The best point of the model that has `fewer` less terms in both of a pair's polynomials."""
        if (pair, fewer) not in self.simpler_peaks:
            surface = self.surface._replace(structure=self.surface.structure.with_fewer(pair, fewer))
            search = _Search(surface, climb(surface, _starts.first_guesses(surface.structure)))
            if 1 < surface.structure.size < 4 and _may_have_rivals(surface, search.best):
                search.restart(thoroughly=False)
            self.simpler_peaks[pair, fewer] = search.best.point
        return self.simpler_peaks[pair, fewer]

    def affordable_climbs(self) -> int:
        return max(int(_WORK_PER_FAMILY / (self.surface.structure.size * self.surface.step_cost)), 1)

    def climb_from_best_of(self, starts: Floats, climbs: int, within: float = _HOPELESS) -> None:
        if not starts.size:
            return
        values = self.surface.objective(starts)
        for chosen in ranking(values)[: min(climbs, self.affordable_climbs())]:
            if values[chosen] < self.best.objective + within:
                self.climb_from(starts[chosen])

    def climb_from(self, start: Floats) -> None:
        if start.tobytes() in self.tried:
            return
        self.tried.add(start.tobytes())
        peak = climb(self.surface, start[None])
        self.has_rival = self.has_rival or abs(peak.objective - self.best.objective) > _DISTINCT
        settles_it = peak.converged and not self.best.converged
        if peak.objective < self.best.objective + (_TIE if settles_it else -_TIE):
            self.best = peak
