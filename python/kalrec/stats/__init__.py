"""Statistics of series with gaps."""

from kalrec._core.exports import public_dir
from kalrec.arima import Diagnostics
from kalrec.stats._correlations import acf, ccf, pacf
from kalrec.stats._correlogram import Correlogram
from kalrec.stats._correlogram import mirrored as mirrored
from kalrec.stats._correlogram import plot_correlograms as plot_correlograms
from kalrec.stats._describe import Description, describe
from kalrec.stats._regress import Regression, regress
from kalrec.stats._skill import Skill, skill

__all__ = [
    "Correlogram",
    "Description",
    "Diagnostics",
    "Regression",
    "Skill",
    "acf",
    "ccf",
    "describe",
    "pacf",
    "regress",
    "skill",
]
__dir__ = public_dir(__name__)
