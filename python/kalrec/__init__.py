"""Time series with gaps, on a Fortran core."""

from kalrec import datasets, legacy
from kalrec._errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec.arima import ArimaFit, arima_loglike, fit_arima

__all__ = [
    "ArimaFit",
    "FaultError",
    "InputError",
    "KalrecError",
    "KalrecWarning",
    "arima_loglike",
    "datasets",
    "fit_arima",
    "legacy",
]
