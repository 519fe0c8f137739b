"""Regression with ARIMA noise, by exact maximum likelihood, with gaps anywhere."""

from kalrec.arima._auto import auto_arima
from kalrec.arima._fit import arima_loglike, fit_arima
from kalrec.arima._fits import ArimaFits
from kalrec.arima._many import fit_many
from kalrec.arima._result import ArimaFit
from kalrec.arima._storage import load

__all__ = ["ArimaFit", "ArimaFits", "arima_loglike", "auto_arima", "fit_arima", "fit_many", "load"]
