"""Time series with gaps, on a Fortran core."""

from kalrec import datasets, legacy, statespace
from kalrec._errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec.arima import ArimaFit, ArimaFits, arima_loglike, fit_arima, fit_many
from kalrec.io import read_table
from kalrec.stats import Correlogram, Description, Regression, Skill, acf, ccf, describe, pacf, regress, skill

__all__ = [
    "ArimaFit",
    "ArimaFits",
    "Correlogram",
    "Description",
    "FaultError",
    "InputError",
    "KalrecError",
    "KalrecWarning",
    "Regression",
    "Skill",
    "acf",
    "arima_loglike",
    "ccf",
    "datasets",
    "describe",
    "fit_arima",
    "fit_many",
    "legacy",
    "pacf",
    "read_table",
    "regress",
    "skill",
    "statespace",
]
