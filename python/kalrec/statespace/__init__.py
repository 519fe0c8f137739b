"""Filter, forecast and calibrate nonlinear state-space models, by the methods of TSFP (Georgakakos, 1984)."""

from kalrec._fortran.callbacks import C_FUNCTION
from kalrec.statespace._failure import RunError
from kalrec.statespace._fit import ModelFit
from kalrec.statespace._forecast import Forecast
from kalrec.statespace._model import Model
from kalrec.statespace._options import Hamming, InputNoise, OutputNoise
from kalrec.statespace._run import Run, Smoothed
from kalrec.statespace._search import Search

__all__ = [
    "C_FUNCTION",
    "Forecast",
    "Hamming",
    "InputNoise",
    "Model",
    "ModelFit",
    "OutputNoise",
    "Run",
    "RunError",
    "Search",
    "Smoothed",
]
