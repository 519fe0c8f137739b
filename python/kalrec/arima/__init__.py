"""Regression with ARIMA noise, by exact maximum likelihood, with gaps anywhere."""

from kalrec.arima._batch.fits import ArimaFits
from kalrec.arima._batch.many import fit_many
from kalrec.arima._fit import arima_loglike, fit_arima
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._result.storage import load
from kalrec.arima._select.auto import auto_arima

__all__ = ["ArimaFit", "ArimaFits", "arima_loglike", "auto_arima", "fit_arima", "fit_many", "load"]
