"""Time series with gaps, on a Fortran core."""

from kalrec import datasets, legacy, statespace
from kalrec._errors import FaultError, InputError, KalrecError, KalrecWarning
from kalrec.arima import ArimaFit, ArimaFits, arima_loglike, auto_arima, fit_arima, fit_many, load
from kalrec.io import read_table
from kalrec.projection import Backtest, JointProjection, Projection, backtest, expected_value, project, project_joint
from kalrec.stats import Correlogram, Description, Regression, Skill, acf, ccf, describe, pacf, regress, skill

__all__ = [
    "ArimaFit",
    "ArimaFits",
    "Backtest",
    "Correlogram",
    "Description",
    "FaultError",
    "InputError",
    "JointProjection",
    "KalrecError",
    "KalrecWarning",
    "Projection",
    "Regression",
    "Skill",
    "acf",
    "arima_loglike",
    "auto_arima",
    "backtest",
    "ccf",
    "datasets",
    "describe",
    "expected_value",
    "fit_arima",
    "fit_many",
    "legacy",
    "load",
    "pacf",
    "project",
    "project_joint",
    "read_table",
    "regress",
    "skill",
    "statespace",
]
