"""State-space models: linear ones in discrete time, and nonlinear ones by the methods of TSFP (Georgakakos, 1984)."""

from typing import TYPE_CHECKING

from kalrec._core.exports import deferred, public_dir
from kalrec._fortran.callbacks import C_FUNCTION
from kalrec.statespace._linear.model import LinearFit, LinearModel
from kalrec.statespace._linear.run import LinearRun
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.fit import ModelFit
from kalrec.statespace._nonlinear.forecast import Forecast
from kalrec.statespace._nonlinear.indices import INDICES as INDICES
from kalrec.statespace._nonlinear.model import Model
from kalrec.statespace._nonlinear.options import Hamming, InputNoise, OutputNoise
from kalrec.statespace._nonlinear.options import Hamming1984 as Hamming1984
from kalrec.statespace._nonlinear.run import Run, Smoothed
from kalrec.statespace._nonlinear.search import Search

if TYPE_CHECKING:
    from kalrec.statespace import models as models  # it imports hydrology, which needs this package
else:
    __getattr__ = deferred(__name__)

__all__ = [
    "C_FUNCTION",
    "Forecast",
    "Hamming",
    "InputNoise",
    "LinearFit",
    "LinearModel",
    "LinearRun",
    "Model",
    "ModelFit",
    "OutputNoise",
    "Run",
    "RunError",
    "Search",
    "Smoothed",
]
__dir__ = public_dir(__name__)
