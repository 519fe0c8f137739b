"""Find outliers in turn with the model's coefficients, after Chen and Liu (1993), but by the exact likelihood."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.record import Record
from kalrec.arima._estimate.estimates import Estimates, estimates_at, likelihood_surface
from kalrec.arima._estimate.local_search import local_search
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.arguments import start_point
from kalrec.arima._specify.interventions import PERSISTENCE, Outlier
from kalrec.arima._specify.model import Specification

FALSE_ALARMS = 0.05
# Bonferroni's bound is for known coefficients. Estimating them again for each suspect raises more false alarms, so it
# is applied to this share of them. benchmarks/outliers.py measures the result.
_ALLOWANCE = 0.5
_MOST_OUTLIERS, _VALUES_PER_OUTLIER = 50, 5
_MOST_ROUNDS = 12
_WORTH_A_REFIT = 0.6  # of the critical value
_MOST_REFIT_WORK = 2e7  # length times state size squared, beyond which suspects get no fit of their own
_START_INSIDE = 0.98  # an MA root on the unit circle is a stationary point, which a search would not leave

_EXACT_FIT = "zero residual variance"  # how the estimation's refusals of a series without noise begin


class Found(NamedTuple):
    """A model with outliers, and its estimates."""

    model: Specification
    estimates: Estimates

    @property
    def sizes(self) -> Floats:
        return self.estimates.params[self._places]

    @property
    def statistics(self) -> Floats:
        """t statistics, with the variance corrected for the parameters that were estimated."""
        return self.sizes / self.estimates.bse[self._places] * math.sqrt(self.dof / self.estimates.nobs)

    @property
    def dof(self) -> int:
        return self.estimates.nobs - self.model.n_estimated + 1

    @property
    def _places(self) -> list[int]:
        return [self.model.param_names.index(each.name) for each in self.model.outliers]


def find_outliers(
    model: Specification, record: Record, estimates: Estimates, false_alarms: float = FALSE_ALARMS
) -> Found:
    """`model` with those of its outliers that are significant, and with any more that are."""
    if record.lower is not None:
        raise InputError("outliers cannot be found among censored values: fit without `censored` to look for them")
    search = _Search(record, estimates.nobs, false_alarms)
    found = Found(model, estimates)
    tried = {model.outliers}
    for _ in range(_MOST_ROUNDS):
        if (extended := search.extended(found)) is None:
            warn(
                "no outliers could be judged: without the values that stand out, the series has no noise to measure "
                "them against, as when it is mostly zero or constant"
            )
            return Found(model, estimates)
        found = search.pruned(extended)
        if found.model.outliers in tried:
            break
        tried.add(found.model.outliers)
    if len(found.model.outliers) >= search.most > 1:
        warn(
            f"the search for outliers stopped at {search.most}: so many mean that the noise is not Gaussian, as with a "
            "skewed series that needs a transform"
        )
    return found


class _Search:
    def __init__(self, record: Record, nobs: int, false_alarms: float) -> None:
        self.record, self.most = record, min(_MOST_OUTLIERS, nobs // _VALUES_PER_OUTLIER)
        self.tail = _ALLOWANCE * false_alarms / (2 * len(PERSISTENCE) * nobs)

    def critical(self, dof: int) -> float:
        return float(-special.stdtrit(dof, self.tail)) if dof > 0 else math.inf

    def extended(self, found: Found) -> Found | None:
        """With all that stand out under its coefficients or, if none does, with one that does under its own.

        None if they would leave no noise.
        """
        from kalrec.arima._outliers.scan import Scan  # scipy.signal is slow to import

        model = found.model
        outliers, scan = list(model.outliers), Scan(model, self.record, found.estimates.params)
        while len(outliers) < self.most and scan.squares > 0 and (suspects := scan.suspects()):
            critical = self.critical(found.dof - 1 - len(outliers) + len(model.outliers))
            is_clear = scan.statistic(suspects[0]) > critical
            if len(outliers) == len(model.outliers) and self.record.y.size * model.state_size**2 <= _MOST_REFIT_WORK:
                # The coefficients have adapted to the outlier, which can hide it or disguise its kind.
                likely = [each for each in suspects if scan.statistic(each) > _WORTH_A_REFIT * critical]
                fits = [(own, each) for each in likely if (own := self.refitted(found, [*outliers, each.outlier]))]
                if fits:
                    best, suspects[0] = max(fits, key=lambda pair: round(pair[0].estimates.llf, 3))
                    gain = 2 * (best.estimates.llf - found.estimates.llf) / found.estimates.nobs
                    if not is_clear and best.dof * math.expm1(min(gain, 100.0)) > critical**2:
                        return best
            if not is_clear:
                break
            scan.remove(suspects[0])
            outliers.append(suspects[0].outlier)
        return found if len(outliers) == len(model.outliers) else self.refitted(found, outliers, must=True)

    def pruned(self, found: Found) -> Found:
        """Without those that the others have made needless."""
        while (weakest := np.nan_to_num(abs(found.statistics), nan=np.inf)).size:
            if weakest.min() >= self.critical(found.dof):
                break
            kept = [each for place, each in enumerate(found.model.outliers) if place != weakest.argmin()]
            if (simpler := self.refitted(found, kept)) is None:
                break
            found = simpler
        return found

    def refitted(self, found: Found, outliers: Iterable[Outlier], *, must: bool = False) -> Found | None:
        """None if the model cannot be estimated with them. If it `must`, any cause but an exact fit is raised."""
        model = replace(found.model, outliers=tuple(sorted(each.dated(self.record) for each in outliers)))
        start = start_point(found.estimates.params[: len(model.arma_names)] * _START_INSIDE, model)
        with held_warnings():  # the fit has given them
            try:
                surface = likelihood_surface(model, self.record)
                starts = np.vstack([start, first_guesses(surface.structure)[:-1]])
                return Found(model, estimates_at(model, surface, local_search(surface, starts)))
            except InputError as error:
                if must and _EXACT_FIT not in str(error):
                    names = ", ".join(each.name for each in model.outliers)
                    raise InputError(f"the model cannot be estimated with the outliers {names}: {error}") from None
                return None
