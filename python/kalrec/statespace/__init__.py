"""Filter, forecast and calibrate nonlinear state-space models, by the methods of TSFP (Georgakakos, 1984)."""

from kalrec._fortran.callbacks import C_FUNCTION
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.fit import ModelFit
from kalrec.statespace._nonlinear.forecast import Forecast
from kalrec.statespace._nonlinear.model import Model
from kalrec.statespace._nonlinear.options import Hamming, InputNoise, OutputNoise
from kalrec.statespace._nonlinear.run import Run, Smoothed
from kalrec.statespace._nonlinear.search import Search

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
