"""Build old Fortran programs against the ported routines."""

from kalrec._core.exports import public_dir
from kalrec.programs.f77._link import link
from kalrec.programs.f77._link import load_shared as load_shared

__all__ = ["link"]
__dir__ = public_dir(__name__)
