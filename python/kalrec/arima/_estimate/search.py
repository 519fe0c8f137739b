"""The best maximum of the likelihood: one local search, and restarts if there are signs of other local maxima."""

from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import tuned
from kalrec.arima._estimate import starts as _starts
from kalrec.arima._estimate.local_search import LocalMaximum, Stencil, Surface, local_search, ranking
from kalrec.arima._estimate.whittle import Spectrum, suits_whittle
from kalrec.arima._specify.structure import RATIO, Pair, plain_arma

# These limits are empirical, and benchmarks/peaks.py measures how often the search misses with them.

# A start that was built to lie beside a maximum is not worth a search from this far below the best log-likelihood.
_TOO_FAR_BELOW = 15.0
# A new maximum must be higher by more than the searches' tolerance, so that of equal ones the first is always chosen.
_TIE = 1e-6
# Searches that end further apart than this have found different maxima.
_DISTINCT = 1e-3
# A large model gets fewer restarts from each family of starts. A search costs about its coordinates times step_cost.
_WORK_PER_FAMILY = 3e8
# The scattered points that are screened, for each coordinate: a screening costs far less than a search.
_SCATTERED_POINTS = 16
# A complex factor is tried at every Fourier frequency, within these bounds and within what the work allows.
_FEWEST_FREQUENCIES, _MOST_FREQUENCIES, _FREQUENCIES_PER_SEARCH = 16, 256, 32
# A simpler model only supplies starts, so it gets restarts of its own only where they are cheap: up to this size.
_LARGEST_RESTARTED_BASE = 3
# A family may have this many times as many searches of Whittle's approximation, which is used if it cannot afford this
# many exact ones.
_WHITTLE_GAIN, _FEWEST_EXACT_SEARCHES = 2, 8
_FEATURES = 8  # of the periodogram, at each of which a complex factor is tried
# Its maxima are the same one if their objectives are this close.
_SAME_WHITTLE = 0.01
# An exact search seldom gains more than this from one of them.
_WHITTLE_ERROR = 1.0
# It undervalues an MA root on the unit circle, so a start that has one gets an exact search from this far below.
_TOO_FAR_ON_CIRCLE = 4.0


class _Effort(NamedTuple):
    """How many local searches begin from each family of starts."""

    scattered: int  # for each coordinate
    real_factor: int  # for each feature
    complex_factor: int


_BRIEF, _THOROUGH = _Effort(1, 1, 3), _Effort(3, 2, 12)


def best_maximum(surface: Surface, start: Floats | None = None, reached: Stencil | None = None) -> LocalMaximum:
    """The best of the maxima found. `start` is one more point to search from, and `reached` spares the first search."""
    first = reached.maximum(surface) if reached else local_search(surface, _starts.first_guesses(surface.structure))
    if not surface.structure.size or (start is None and not _may_be_multimodal(surface, first)):
        return first
    search = _Multistart(surface, first)
    if start is not None:
        search.search_from(start)
        if not _may_be_multimodal(surface, search.best):
            return search.best
    # Exact searches find more of the narrowest features, so they are kept wherever enough of them are affordable.
    may_approximate = search.affordable_searches() < _FEWEST_EXACT_SEARCHES and search.best.converged
    if may_approximate and suits_whittle(surface) and not (spectrum := Spectrum(surface, search.best)).has_lines:
        search = _WhittleMultistart(surface, search.best, spectrum)
        search.restart(thoroughly=True)
        return search.best
    # A brief look settles most long records. If it finds a second maximum, there may well be a third.
    is_short = tuned.is_short(surface.structure.kernel_orders, surface.structure.size, surface.design.nobs)
    at_once = is_short and search.affordable_searches() > 1
    if not at_once:
        search.restart(thoroughly=False)
    if at_once or search.found_another or not search.best.converged:
        search.restart(thoroughly=True)
    return search.best


def _may_be_multimodal(surface: Surface, maximum: LocalMaximum) -> bool:
    structure, design, _ = surface
    if not (structure.size and maximum.converged):
        return not maximum.converged
    return tuned.may_be_multimodal(
        structure.kernel_orders,
        structure.fixed,
        maximum.point,
        maximum.largest_se,
        *design.for_kernels,
        maximum.sums.cross[:, :, 0],
    )


class _Multistart:
    def __init__(self, surface: Surface, first: LocalMaximum) -> None:
        self.surface, self.best, self.found_another = surface, first, False
        self.tried: set[bytes] = set()
        self.simpler_maxima: dict[tuple[Pair, int], Floats] = {}

    def restart(self, thoroughly: bool) -> None:
        structure, effort = self.surface.structure, _THOROUGH if thoroughly else _BRIEF
        mixed = [pair for pair in structure.pairs if pair.p and pair.q]
        if (thoroughly and self.affordable_searches() > 1) or sum(pair.p + pair.q for pair in mixed) < structure.size:
            scattered = _starts.scattered(structure, _SCATTERED_POINTS * structure.size)
            self.search_from_best_of(scattered, effort.scattered * structure.size, within=np.inf)
        for pair in mixed:
            for starts in _starts.with_real_factor(self.simpler_maximum(pair, 1), pair):
                self.search_from_best_of(starts, effort.real_factor)
            if pair.p > 1 and pair.q > 1:
                self.add_complex_factor(pair, effort.complex_factor)
        for pair in structure.pairs:
            if thoroughly or not pair.p:
                self.move_ma_roots(pair)

    def move_ma_roots(self, pair: Pair) -> None:
        self.search_from_best_of(_starts.with_ma_roots_moved(self.best.point, pair), pair.q)

    def add_complex_factor(self, pair: Pair, searches: int) -> None:
        wanted = max(self.surface.design.nobs // 2, _FEWEST_FREQUENCIES)
        frequencies = min(wanted, _MOST_FREQUENCIES, _FREQUENCIES_PER_SEARCH * self.affordable_searches())
        starts = _starts.with_complex_factor(self.simpler_maximum(pair, 2), pair, frequencies)
        values = np.array([self.surface.objective(feature) for feature in starts])
        # Neighbouring frequencies lead to the same maximum.
        padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
        self.search_from_best_of(starts[(values <= padded[:, :-2]) & (values <= padded[:, 2:])], searches)

    def simpler_maximum(self, pair: Pair, fewer: int) -> Floats:
        """The best point of the model that has `fewer` less terms in both of a pair's polynomials."""
        if (pair, fewer) not in self.simpler_maxima:
            surface = self.surface._replace(structure=self.surface.structure.with_fewer(pair, fewer))
            search = _Multistart(surface, local_search(surface, _starts.first_guesses(surface.structure)))
            if 1 < surface.structure.size <= _LARGEST_RESTARTED_BASE and _may_be_multimodal(surface, search.best):
                search.restart(thoroughly=False)
            self.simpler_maxima[pair, fewer] = search.best.point
        return self.simpler_maxima[pair, fewer]

    def affordable_searches(self) -> int:
        return max(int(_WORK_PER_FAMILY / (self.surface.structure.size * self.surface.step_cost)), 1)

    def search_from_best_of(self, starts: Floats, searches: int, within: float = _TOO_FAR_BELOW) -> None:
        if not starts.size:
            return
        values = self.surface.objective(starts)
        for chosen in ranking(values)[: min(searches, self.affordable_searches())]:
            if values[chosen] < self.best.objective + within:
                self.search_from(starts[chosen])

    def search_from(self, start: Floats) -> None:
        if start.tobytes() in self.tried:
            return
        self.tried.add(start.tobytes())
        maximum = local_search(self.surface, start[None])
        self.found_another = self.found_another or abs(maximum.objective - self.best.objective) > _DISTINCT
        is_first_to_converge = maximum.converged and not self.best.converged
        if maximum.objective < self.best.objective + (_TIE if is_first_to_converge else -_TIE):
            self.best = maximum


class _WhittleMultistart(_Multistart):
    """Each start goes first to a maximum of Whittle's approximation, and only the new and good ones go further."""

    def __init__(self, surface: Surface, first: LocalMaximum, spectrum: Spectrum) -> None:
        super().__init__(surface, first)
        self.spectrum = spectrum
        self.known = [self.spectrum.maximum_from(first.point)[0]]
        self.waiting: list[Floats] = []

    def add_complex_factor(self, pair: Pair, searches: int) -> None:
        """The periodogram shows where the features are, so no frequencies need be screened."""
        base = self.simpler_maximum(pair, 2)
        ar, ma = np.split(plain_arma(pair.p - 2, pair.q - 2).values(base)[:RATIO], [pair.p - 2])
        for start in _starts.with_cancelling_pair(base, pair, self.spectrum.features(ar, ma, _FEATURES)):
            self.scout(start)

    def search_from_best_of(self, starts: Floats, searches: int, within: float = _TOO_FAR_BELOW) -> None:
        values = self.surface.objective(starts)
        for chosen in ranking(values)[: min(searches, _WHITTLE_GAIN * self.affordable_searches())]:
            if values[chosen] < self.best.objective + within:
                self.scout(starts[chosen])

    def scout(self, start: Floats) -> None:
        objective, point = self.spectrum.maximum_from(start)
        if all(abs(objective - known) > _SAME_WHITTLE for known in self.known):
            self.known.append(objective)
            self.waiting.append(start if point is None else point)

    def move_ma_roots(self, pair: Pair) -> None:
        """This is the last family. The best of the waiting points go first, since they may rule out the others."""
        if self.waiting:
            super().search_from_best_of(np.array(self.waiting), len(self.waiting), _WHITTLE_ERROR)
        super().search_from_best_of(_starts.with_ma_roots_moved(self.best.point, pair), pair.q, _TOO_FAR_ON_CIRCLE)
