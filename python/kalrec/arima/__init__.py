"""Regression with ARIMA noise, by exact maximum likelihood, with gaps anywhere."""

from kalrec._core.exports import public_dir
from kalrec.arima._batch.fits import ArimaFits
from kalrec.arima._batch.many import fit_many
from kalrec.arima._combine.combination import ArimaCombination
from kalrec.arima._combine.combine import combine_arima
from kalrec.arima._combine.rolling import cross_validate
from kalrec.arima._combine.scores import CrossValidation
from kalrec.arima._fit import arima_loglike, fit_arima
from kalrec.arima._load import combination_from_document as combination_from_document
from kalrec.arima._load import from_document as from_document
from kalrec.arima._load import load
from kalrec.arima._predict.future_inputs import AbsentInputError as AbsentInputError
from kalrec.arima._result.cross_check import comparison_table as comparison_table
from kalrec.arima._result.cross_check import cross_check as cross_check
from kalrec.arima._result.diagnostics import Diagnostics as Diagnostics
from kalrec.arima._result.diagnostics import diagnose as diagnose
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.auto import auto_arima

__all__ = [
    "ArimaCombination",
    "ArimaFit",
    "ArimaFits",
    "CrossValidation",
    "arima_loglike",
    "auto_arima",
    "combine_arima",
    "cross_validate",
    "fit_arima",
    "fit_many",
    "load",
]
__dir__ = public_dir(__name__)
