"""Whether to difference once more. Each test compares two fits by exact likelihoods of the very same values."""

import math

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.record import Record
from kalrec.arima._estimate.design import Design
from kalrec.arima._estimate.engines import tuned_sums
from kalrec.arima._estimate.estimates import unchecked_estimates
from kalrec.arima._predict.prediction import log_densities
from kalrec.arima._select.trial import Trial, tidied
from kalrec.arima._specify.noise_filter import NoiseFilter

# The fit with fewer ARMA terms is the null hypothesis, and each further term must add this much to twice the
# log-likelihood. benchmarks/auto_arima.py measures the error rates that result.
_TO_REJECT_UNIT_ROOT = 3.5
_TO_REJECT_STATIONARITY = 5.0
# A fixed trend, wrongly chosen, is extrapolated for ever with narrow limits: it must pass at about the 1% level.
_TO_PREFER_FIXED_TREND = 6.5
_TO_REJECT_SEASONAL_UNIT_ROOT = 4.0


def evidence_for_difference(without: Trial, differenced: Trial) -> float:
    """Positive if the second fit, which has one more difference, is the better.

    A model is unchanged by one more difference if its MA polynomial gains the factor 1 - B, so both can be judged on
    the differenced data. The regression is integrated out, as in restricted maximum likelihood: estimating a level, a
    trend or the weight of a nonstationary input would make any series look more stationary than it is.
    """
    assert differenced.surface is not None
    design, noise = differenced.surface.design, without.noise
    ma = np.convolve(np.append(1.0, noise.ma), [1.0, -1.0])[1:]
    deviance = _restricted_deviance(design, noise.with_ma(ma))
    gain = deviance - _restricted_deviance(design, differenced.noise)
    fixed_trend = without.model.drift and not without.model.order.d
    return gain - _threshold(without, differenced, _TO_PREFER_FIXED_TREND if fixed_trend else _TO_REJECT_UNIT_ROOT)


def evidence_for_seasonal_difference(without: Trial, differenced: Trial, record: Record) -> float:
    """The same for a seasonal difference, from the one-step predictions at the times that both fits can predict."""
    gain = 2 * float(np.nansum(_log_densities(differenced, record) - _log_densities(without, record)))
    return gain - _threshold(without, differenced, _TO_REJECT_SEASONAL_UNIT_ROOT)


def _log_densities(trial: Trial, record: Record) -> Floats:
    assert trial.surface is not None
    assert trial.maximum is not None
    model = tidied(trial.model)
    return log_densities(model, record, unchecked_estimates(model, trial.surface, trial.maximum).params)


def _threshold(without: Trial, differenced: Trial, to_reject_unit_root: float) -> float:
    extra = len(differenced.model.arma_names) - len(without.model.arma_names)
    return extra * (_TO_REJECT_STATIONARITY if extra > 0 else to_reject_unit_root)


def _restricted_deviance(design: Design, noise: NoiseFilter) -> float:
    """Minus twice the restricted log-likelihood, up to a constant of the design."""
    sumlog, cross = tuned_sums(design, noise.ar_degree, noise.coefs[:, None])
    try:
        *regressors, residual = 2 * np.log(np.linalg.cholesky(cross[:, :, 0]).diagonal())
    except np.linalg.LinAlgError:
        return math.inf
    deviance = float(sumlog[0] + sum(regressors) + (design.nobs - len(regressors)) * residual)
    return math.inf if math.isnan(deviance) else deviance
