"""The highest peak of the likelihood: one climb if the fit is easy, and more the more it looks like having rivals."""

import numpy as np

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate import starts as _starts
from kalrec.arima._estimate.climb import Peak, Surface, climb, ranking
from kalrec.arima._specify.structure import Pair

# A start that was built to lie beside a peak is not worth a climb from this far below the best log-likelihood.
_HOPELESS = 15.0
# A rival must be higher by more than the climbs' tolerance, so that of equal peaks the first is always chosen.
_TIE = 1e-6
# Climbs that end further apart than this have found different peaks.
_DISTINCT = 1e-3
# A large model gets fewer restarts from each family of starts. A climb costs about its coordinates times step_cost.
_WORK_PER_FAMILY = 3e8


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
    is_short = tuned.is_short(surface.structure.kernel_orders, surface.structure.size, surface.design.nobs)
    at_once = is_short and search.affordable_climbs() > 1
    if not at_once:
        search.restart(thoroughly=False)
    if at_once or search.has_rival or not search.best.converged:
        search.restart(thoroughly=True)
    return search.best


def _may_have_rivals(surface: Surface, peak: Peak) -> bool:
    structure, design, _ = surface
    if not (structure.size and peak.converged):
        return not peak.converged
    return tuned.may_have_rivals(
        structure.kernel_orders, structure.fixed, peak.point, peak.spread, *design.for_kernels, peak.sums[1][:, :, 0]
    )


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
