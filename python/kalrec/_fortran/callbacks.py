"""Hand users' functions, compiled or in Python, to the Fortran. The other half is fortran/bridge/bridge.c."""

import ctypes
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

_DOUBLES = ctypes.POINTER(ctypes.c_double)

#: The type of a compiled model function: void f(double t, const double *x, *u, *p, double *out).
C_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.c_double, _DOUBLES, _DOUBLES, _DOUBLES, _DOUBLES)
_BY_ADDRESS = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 4)

#: f(t, x, u, p) in Python, which returns its values, or a ctypes function or numba cfunc, which writes them.
ModelFunction: TypeAlias = Callable[..., ArrayLike | None]

# In the order of fortran/bridge/user_model.f90.
FUNCTION_NAMES = (
    "drift",
    "observe",
    "drift_jacobian",
    "observe_jacobian",
    "drift_input_jacobian",
    "observe_input_jacobian",
    "quantities",
)

_MARGIN = 2048  # doubles after each argument of a trial call
_UNWRITTEN = -1.2345678987654321e-290


def compiled_address(name: str, function: Any) -> int:
    """The address of a ctypes function or a numba cfunc, or 0 for a Python function."""
    pointer = getattr(function, "ctypes", function)
    if not isinstance(pointer, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        if not callable(function):
            raise InputError(f"{name} must be a function, not {function!r:.60}")
        return 0
    types = pointer.argtypes
    if types is not None and (
        len(types) != 5 or types[0] is not ctypes.c_double or not set(types[1:]) <= {_DOUBLES, ctypes.c_void_p}
    ):
        raise InputError(f"the compiled {name} must be void f(double t, double *x, double *u, double *p, double *out)")
    address = ctypes.cast(pointer, ctypes.c_void_p).value
    if not address:
        raise InputError(f"the compiled {name} is a null pointer")
    return address


def padded(values: Floats) -> Floats:
    """`values`, with one element if the last axis has none: f2py cannot pass an empty array."""
    return values if values.shape[-1] else np.zeros((*values.shape[:-1], 1))


class Callbacks:
    """The Python functions of one call to the Fortran. Leaving its `with` block raises what they raised."""

    def __init__(self) -> None:
        self._raised: list[BaseException] = []
        self._alive: list[tuple[Any, ...]] = []

    def __enter__(self) -> "Callbacks":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._raised:
            raise self._raised.pop()

    @property
    def raised(self) -> int:
        """The address of the list that receives an exception."""
        return id(self._raised)

    def add(self, name: str, function: Any, p: Floats | None = None, statistical: bool = False) -> int:
        """The address of a callback to function(t, x, u, p)."""
        self._alive.append((function, p, statistical, partial(_coerce, name)))
        return id(self._alive[-1])

    def link(
        self, functions: Mapping[str, Any], sizes: tuple[int, int, int, int], p: Floats, statistical: bool = False
    ) -> Any:
        """The `links` of a model. `sizes` counts its states, outputs, inputs and quantities."""
        frozen = p.copy()
        frozen.flags.writeable = False
        addresses, callbacks = [], []
        for name in FUNCTION_NAMES:
            address = compiled_address(name, functions[name]) if name in functions else None
            addresses.append(address or 0)
            callbacks.append(self.add(name, functions[name], frozen, statistical) if address == 0 else 0)
        return np.array([*sizes, statistical, self.raised, *addresses, *callbacks], dtype=np.int64)


def _coerce(name: str, value: Any, rows: int, columns: int) -> Floats:
    """What a function returned, as the array that was wanted. A row or column may be a plain vector or a number."""
    array = _returned(name, value)
    shape = (rows, columns) if columns else (rows,)
    if [size for size in array.shape if size != 1] != [size for size in shape if size != 1]:
        raise InputError(f"{name} must return an array of shape {shape}, but it returned one of shape {array.shape}")
    return np.array(array.reshape(shape), order="C")


def _returned(name: str, value: Any) -> Floats:
    if value is None:
        raise InputError(f"{name} returned None: does it lack a return statement?")
    return checks.real_array(f"the result of {name}", value)


def count_values(name: str, function: Any, t: float, x: Floats, u: Floats, p: Floats, statistical: bool) -> int:
    """How many values a function gives, found by calling it."""
    covariance = np.zeros((x.size, x.size) if statistical else 0)
    address = compiled_address(name, function)
    if not address:
        return _returned(name, function(t, x.copy(), u.copy(), p.copy(), *[covariance] * statistical)).size

    # Compiled code cannot tell its sizes. It gets wide margins, filled differently on two calls.
    results = []
    for filler in 1.0, 2.0:
        margin = np.full(_MARGIN, filler)
        out = np.full(_MARGIN + (x.size + u.size) ** 2, _UNWRITTEN)
        arguments = [np.concatenate([*parts, margin]) for parts in ((x, covariance.ravel()), (u,), (p,))]
        _BY_ADDRESS(address)(t, *[array.ctypes.data for array in (*arguments, out)])
        results.append(out)
    if results[0].tobytes() != results[1].tobytes():
        raise InputError(
            f"the compiled {name} reads beyond the {x.size} states, {u.size} inputs and {p.size} parameters that it "
            "is given: check x0, inputs and params"
        )
    written = np.flatnonzero(out != _UNWRITTEN)
    return int(written[-1]) + 1 if written.size else 0


def check_compiled(
    functions: Mapping[str, Any], sizes: tuple[int, ...], t: float, x: Floats, u: Floats, p: Floats, statistical: bool
) -> None:
    """Refuse compiled functions that would write out of bounds, or leave a vector unfinished."""
    n, m, k, nq = sizes
    for name, wanted in zip(FUNCTION_NAMES, (n, m, n * n, m * n, n * k, m * k, nq), strict=True):
        if name in functions and wanted and compiled_address(name, functions[name]):
            count = count_values(name, functions[name], t, x, u, p, statistical)
            if count > wanted or (count < wanted and "jacobian" not in name):
                raise InputError(
                    f"the compiled {name} writes {count} values, but {n} states, {m} outputs and {k} inputs call for "
                    f"{wanted}: check x0, z and inputs"
                )
