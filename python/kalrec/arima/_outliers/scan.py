"""The t statistic of an outlier of each kind at every time, with the noise's coefficients held.

Let S be the covariance of the observed noise, X the regressors, and P = S^-1 - S^-1 X (X' S^-1 X)^-1 X' S^-1. An effect
x takes (x' P y)^2 / x' P x from the sum of squares y' P y. One backward recursion gives x' P y for every time at which
x may begin. The divisor is the variance of that numerator, so a few simulated series estimate it for every time too.
That only ranks the candidates: the best are then worked out exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec.arima._predict.prediction import decompose
from kalrec.arima._predict.smoothing import smooth
from kalrec.arima._specify.interventions import PERSISTENCE, Outlier
from kalrec.arima._specify.model import Specification
from kalrec.arima._specify.regressors import regressor_columns

_SIMULATED = 48  # which gives each statistic to about a tenth
_SHORTLIST = 4  # of each kind
# Smoothing with a measurement variance h leaves the residuals h S^-1 y, so the noise is given at least this much.
_NUGGET = 1e-5
_SPANNED = 1e-6  # an effect with less than this share of itself outside the regression cannot be estimated
_MEDIAN_DEVIATION = 0.6745  # of a standard normal


class Suspect(NamedTuple):
    """An outlier, and what it would take from the sum of squares."""

    outlier: Outlier
    decrease: float
    weighted: Floats  # P x, scaled so that x' P x is 1
    effect: Floats  # x, on the same scale


class Scan:
    """The residuals of a fit, from which outliers are taken one by one."""

    def __init__(self, model: Specification, record: Record, params: Floats) -> None:
        self._record, n = record, record.y.size
        noise_filter, noise = model.noise_filter(params), decompose(model, record, params)[1]
        self._ratio = max(float(noise_filter.variance_ratio), _NUGGET)
        self._filter = noise_filter._replace(coefs=np.append(noise_filter.coefs[:-2], [self._ratio, 0.0]))
        self._observed = np.isfinite(noise)
        free = [name not in dict(model.fixed) for name in model.regressor_names]
        regressors = regressor_columns(model, record, n)[:, free]
        columns = np.where(self._observed[:, None], np.column_stack([noise, self._simulated(n), regressors]), 0.0)
        weighted, split = self._weighted(columns), 1 + _SIMULATED
        # The regressors, and S^-1 times them, combined so that X' S^-1 X is the identity.
        cross = columns[:, split:].T @ weighted[:, split:]
        scale = 1 / np.sqrt(cross.diagonal())
        sizes, axes = np.linalg.eigh(cross * np.outer(scale, scale))
        whitening = scale[:, None] * axes / np.sqrt(sizes.clip(np.finfo(float).eps))
        self._basis, self._weighted_basis = columns[:, split:] @ whitening, weighted[:, split:] @ whitening
        self._residuals = self._projected(weighted[:, :split])
        self._numerators = _by_kind(self._residuals)
        self.squares = float(columns[:, 0] @ self._residuals[:, 0])
        self.dof = int(self._observed.sum()) - model.delta.size - regressors.shape[1]

    def suspects(self) -> list[Suspect]:
        """The strongest of each kind, the strongest of them first."""
        ranks = np.nan_to_num(abs(self._approximate()))
        times = np.flatnonzero(self._observed)
        shortlist = [
            Outlier(int(time), kind, "")
            for kind, row in zip(PERSISTENCE, ranks, strict=True)
            for time in times[np.argsort(-row)[:_SHORTLIST]]
        ]
        effects = np.column_stack([each.effect(self._observed.size) * self._observed for each in shortlist])
        whole = self._weighted(effects)
        weighted = self._projected(whole)
        norms = (effects * weighted).sum(axis=0)
        best: dict[str, Suspect] = {}
        for place in np.flatnonzero(norms > _SPANNED * ((effects * whole).sum(axis=0) + 1)):
            effect, own = (each[:, place] / math.sqrt(norms[place]) for each in (effects, weighted))
            suspect = Suspect(shortlist[place], float(effect @ self._residuals[:, 0]) ** 2, own, effect)
            if (kind := suspect.outlier.kind) not in best or suspect.decrease > best[kind].decrease:
                best[kind] = suspect
        # At the last time the kinds are the same but for rounding, which must not choose between them.
        return sorted(best.values(), key=lambda each: -round(each.decrease / self.squares, 6))

    def statistic(self, suspect: Suspect) -> float:
        """The size of its t statistic. Other outliers may inflate the variance, so a robust one may stand in."""
        variance = (self.squares - suspect.decrease) / (self.dof - 1)
        if (robust := (np.nanmedian(abs(self._approximate()[0])) / _MEDIAN_DEVIATION) ** 2) > 0:
            variance = min(variance, (1 + 6 / math.sqrt(self.dof)) * robust)  # 2.5 of its standard errors above it
        return math.sqrt(suspect.decrease / variance) if variance > 0 else math.inf

    def remove(self, suspect: Suspect) -> None:
        """Add its effect to the regression."""
        shares = suspect.effect @ self._residuals
        self._residuals -= np.outer(suspect.weighted, shares)
        self._numerators -= _by_kind(suspect.weighted[:, None]) * shares
        effect = suspect.effect - self._basis @ (self._weighted_basis.T @ suspect.effect)
        self._basis = np.column_stack([self._basis, effect])
        self._weighted_basis = np.column_stack([self._weighted_basis, suspect.weighted])
        self.squares, self.dof = self.squares - suspect.decrease, self.dof - 1

    def _approximate(self) -> Floats:
        """The statistics times the innovations' standard deviation: a row for each kind, at the observed times."""
        simulated = self._numerators[..., 1:]
        variances = np.einsum("kts,kts->kt", simulated, simulated)[:, self._observed] / _SIMULATED
        return self._numerators[:, self._observed, 0] / np.sqrt(np.where(variances > _SPANNED, variances, np.nan))

    def _weighted(self, columns: Floats) -> Floats:
        """S^-1 times `columns`, with zeros at the gaps."""
        gapped = np.where(self._observed[:, None], columns, np.nan)
        return np.nan_to_num(gapped - smooth(self._filter, gapped).mean) / self._ratio

    def _projected(self, weighted: Floats) -> Floats:
        return weighted - self._weighted_basis @ (self._basis.T @ weighted)

    def _simulated(self, n: int) -> Floats:
        """Always from the same seed, so that a record always has the same outliers."""
        shocks, errors = np.random.default_rng(0).standard_normal((2, n, _SIMULATED))
        ar = np.convolve(np.append(1.0, -self._filter.ar), np.append(1.0, -self._filter.delta))
        return lfilter(np.append(1.0, self._filter.ma), ar, shocks, axis=0) + math.sqrt(self._ratio) * errors


def _by_kind(weighted: Floats) -> Floats:
    """x' times each column, for the effect x of each kind from each time."""
    return np.array([lfilter([1.0], [1.0, -share], weighted[::-1], axis=0)[::-1] for share in PERSISTENCE.values()])
