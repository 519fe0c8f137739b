"""Time series with gaps, on a Fortran core."""

from kalrec import datasets
from kalrec._errors import FaultError, InputError, KalrecError, KalrecWarning

__all__ = ["FaultError", "InputError", "KalrecError", "KalrecWarning", "datasets"]
