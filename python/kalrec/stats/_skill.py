"""How good forecasts are."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Column, Rows, as_pandas, one_column
from kalrec._core.types import Frequency, SeriesLike
from kalrec.legacy import tsfp
from kalrec.stats._scaling import binary_scale


@dataclass(frozen=True, repr=False)
class Skill:
    """The scores of forecasts at one lead. Each coefficient is 1 at best, and NaN where it is not defined."""

    lead: int
    nobs: int  #: times with both an observation and a forecast
    efficiency: float  #: Nash and Sutcliffe's: the share of the mean's squared error that the forecasts remove
    determination: float  #: the same after the best linear correction: the squared correlation
    persistence: float  #: the share of the squared error of the latest observation
    extrapolation: float  #: that of the line through the latest two observations
    kge: float  #: Kling and Gupta's efficiency of 2009
    slope: float  #: of the least-squares line of observed on predicted
    intercept: float
    slope_se: float
    intercept_se: float
    residual_mean: float  #: of observed less predicted
    residual_sd: float

    def __repr__(self) -> str:
        coefficients = ("efficiency", "determination", "persistence", "extrapolation", "kge")
        return "\n".join(
            [
                f"Skill at lead {self.lead}, over {self.nobs} times",
                *(f"  {name:14}{getattr(self, name):z9.4f}" for name in coefficients),
                f"  residuals: mean {self.residual_mean:.4g}, sd {self.residual_sd:.4g}",
                f"  observed on predicted: slope {self.slope:.4g} (se {self.slope_se:.3g}), "
                f"intercept {self.intercept:.4g} (se {self.intercept_se:.3g})",
            ]
        )


def skill(
    observed: SeriesLike,
    predicted: SeriesLike,
    lead: int = 1,
    *,
    periods: SeriesLike | None = None,
    freq: Frequency | None = None,
) -> Skill:
    """Score `predicted`, the forecast of each observed value made `lead` steps before it. NaN is missing.

    Series are joined by their labels and put on a regular grid, whose spacing `freq` can set. `periods` labels each
    row's period of record: persistence and extrapolation never look back from one into another.
    """
    lead = checks.integer("lead", lead, 1)
    columns = [one_column("observed", observed), one_column("predicted", predicted)]
    table = Rows.joined(columns if periods is None else [*columns, _numbered(periods)])
    spread = table.on_grid(freq, "coefficients of persistence and extrapolation")
    rows = table.values if spread is None else spread
    period = None if periods is None else np.nan_to_num(rows[:, 2], nan=-1)

    unit = float(binary_scale(rows[:, :1])[0])
    obs, pred = rows[:, :2].T / unit
    scores = tsfp.coff(len(rows) if spread is None else lead, obs, pred, period=period)
    scored = ~np.isnan(obs + pred)
    obs, pred = obs[scored], pred[scored]
    errors = tsfp.ftauto(obs - pred if obs.size else [np.nan], 0)
    (slope, intercept), (slope_se, intercept_se) = scores.prm.tolist(), scores.stprm.tolist()
    return Skill(
        lead=lead,
        nobs=obs.size,
        efficiency=scores.coe1,
        determination=scores.coe2,
        persistence=scores.coe3,
        extrapolation=scores.coe4,
        kge=_kling_gupta(obs, pred, slope),
        slope=slope,
        intercept=intercept * unit,
        slope_se=slope_se,
        intercept_se=intercept_se * unit,
        residual_mean=errors.aver * unit,
        residual_sd=math.sqrt(errors.var * obs.size / (obs.size - 1)) * unit if obs.size > 1 else math.nan,
    )


def _numbered(periods: SeriesLike) -> Column:
    """A number in place of each label."""
    labelled = checks.is_pandas(as_pandas("periods", periods))
    column = one_column("periods", periods) if labelled else Column("periods", periods)
    labels = np.asarray(column.values, dtype=object)
    if labels.ndim != 1:
        raise InputError(f"periods must have one label per row, but its shape is {labels.shape}")
    return column._replace(values=np.unique(labels.astype(str), return_inverse=True)[1])


def _kling_gupta(obs: Floats, pred: Floats, slope: float) -> float:
    if math.isnan(slope) or np.ptp(obs) == 0 or obs.mean() == 0:
        return math.nan
    variability = pred.std() / obs.std()
    return 1 - math.hypot(slope * variability - 1, variability - 1, pred.mean() / obs.mean() - 1)
