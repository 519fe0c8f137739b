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
    """The scores of forecasts at one lead, as `skill` returns them.

    Each coefficient is 1 at best, and NaN where it is not defined.

    Attributes
    ----------
    lead : int
        How many steps ahead the forecasts were made.
    nobs : int
        The number of times with both an observation and a forecast.
    efficiency : float
        Nash and Sutcliffe's efficiency: the share of the mean's squared error that the forecasts remove.
    determination : float
        The same after the best linear correction, which is the squared correlation.
    persistence : float
        The share that they remove of the squared error of the latest observation, taken as a forecast.
    extrapolation : float
        The same for the line through the latest two observations.
    kge : float
        Kling and Gupta's efficiency, in its form of 2009.
    slope, intercept : float
        The least-squares line of observed on predicted.
    slope_se, intercept_se : float
        Their standard errors.
    residual_mean, residual_sd : float
        The mean and the standard deviation of observed less predicted.

    Examples
    --------
    >>> import kalrec
    >>> scores = kalrec.skill([1, 3, 6, 4, 2], [1, 2, 5, 5, 2])
    >>> print(f"{scores.efficiency:.2f} {scores.kge:.2f}")
    0.80 0.88
    """

    lead: int
    nobs: int
    efficiency: float
    determination: float
    persistence: float
    extrapolation: float
    kge: float
    slope: float
    intercept: float
    slope_se: float
    intercept_se: float
    residual_mean: float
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
    """Score forecasts against what was observed.

    Parameters
    ----------
    observed : array_like or Series
        The observations, in which NaN is missing.
    predicted : array_like or Series
        The forecast of each observed value. Series are joined by their labels and put on a regular grid.
    lead : int, default 1
        How many steps before each observation its forecast was made.
    periods : array_like or Series, optional
        A label for each row's period of record. Persistence and extrapolation never look back from one period into
        another.
    freq : str, int or timedelta, optional
        The spacing of the times, such as "D" or "MS". By default it is inferred.

    Returns
    -------
    Skill
        The coefficients, and the line of observed on predicted.

    References
    ----------
    Nash, J. E. and Sutcliffe, J. V. (1970). River flow forecasting through conceptual models, part I. *Journal of
    Hydrology* 10, 282-290.

    Gupta, H. V., Kling, H., Yilmaz, K. K. and Martinez, G. F. (2009). Decomposition of the mean squared error and NSE
    performance criteria. *Journal of Hydrology* 377, 80-91.

    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    >>> import kalrec
    >>> kalrec.skill([1, 3, 6, 4, 2], [1, 2, 5, 5, 2])
    Skill at lead 1, over 5 times
      efficiency       0.7973
      determination    0.8156
      persistence      0.8571
      extrapolation    0.9231
      kge              0.8815
      residuals: mean 0.2, sd 0.8367
      observed on predicted: slope 0.9286 (se 0.255), intercept 0.4143 (se 0.876)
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
