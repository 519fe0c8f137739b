"""The address of scipy's DGESV, by which Fortran calls it without the GIL and without linking a LAPACK."""

import ctypes
import functools
import re

from kalrec._core.errors import KalrecError

_SIGNATURE = "void (int *, int *, double *, int *, int *, double *, int *, int *)"

# Prototypes of our own: the attributes of ctypes.pythonapi are shared with every other package.
_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@functools.cache
def dgesv_address() -> int:
    from scipy.linalg import cython_lapack  # slow to import, and most of kalrec does without it

    return _checked_address(cython_lapack.__pyx_capi__["dgesv"])


def _checked_address(capsule: object) -> int:
    name = _capsule_name(capsule)
    signature = re.sub(r"__pyx_t_\w+_d\b", "double", name.decode())
    if signature != _SIGNATURE:
        raise KalrecError(f"scipy's dgesv is {signature}, not {_SIGNATURE}: install a scipy with 32-bit LAPACK indices")
    return _capsule_pointer(capsule, name)
