"""Time series with gaps, on a Fortran core."""

from kalrec import datasets, legacy
from kalrec._errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec.arima import ArimaFit, arima_loglike, fit_arima
from kalrec.stats import Description, Regression, Skill, describe, regress, skill

__all__ = [
    "ArimaFit",
    "Description",
    "FaultError",
    "InputError",
    "KalrecError",
    "KalrecWarning",
    "Regression",
    "Skill",
    "arima_loglike",
    "datasets",
    "describe",
    "fit_arima",
    "legacy",
    "regress",
    "skill",
]
