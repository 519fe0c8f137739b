"""Regression with ARIMA noise, by exact maximum likelihood, with gaps anywhere."""

from kalrec.arima._fit import arima_loglike, fit_arima
from kalrec.arima._result import ArimaFit

__all__ = ["ArimaFit", "arima_loglike", "fit_arima"]
