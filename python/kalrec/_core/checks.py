"""Checks on arguments. f2py accepts nearly anything, so everything bound for Fortran passes through here."""

import math
import numbers
import operator
import re
import sys
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from kalrec._core.errors import InputError

Floats: TypeAlias = NDArray[np.float64]

FORTRAN_INT_MAX = 2**31 - 1
_LIMIT = re.compile(r"\s*[<>]=?\s*[-+.\d]")


def real_array(name: str, value: Any) -> Floats:
    """`value` as a float64 array of any shape, with NaN for whatever is masked, None or NA. It may share memory."""
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, real_array(name, value.data))
    if is_pandas(value) and value.ndim == 1 and isinstance(value.dtype, np.dtype):
        value = value.values  # numpy's probing of a Series for array interfaces is slow
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be an array of numbers, but its rows differ in length") from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind == "c":
        raise InputError(f"{name} must be real, not complex")
    if array.dtype.kind in "mM":
        raise InputError(f"{name} must hold numbers, not dates or durations")
    items = array.ravel().tolist()
    if texts := [item for item in items if isinstance(item, str)]:
        raise InputError(f"{name} must hold numbers, with NaN for a missing one, but it holds {_worst_text(texts)}")
    return np.array([_real_or_missing(name, item) for item in items]).reshape(array.shape)


def _worst_text(texts: list[str]) -> str:
    """One non-detect or word makes text of a whole column, so this finds that entry, and names the cure."""
    if limit := next((text for text in texts if _LIMIT.match(text)), None):
        return (
            f'{limit!r:.60}: give each limit as a number and its "<" or ">" in `censored`, as '
            'kalrec.read_table(path, censored="keep") returns them'
        )
    for text in texts:
        try:
            float(text)
        except ValueError:
            return f"{text!r:.60}"
    return f"the text {texts[0]!r:.60}: convert it to numbers"


def _real_or_missing(name: str, item: Any) -> float:
    if item is None or type(item).__name__ == "NAType":  # pandas.NA, without importing pandas
        return math.nan
    if not isinstance(item, str | bytes | complex):
        try:
            return float(item)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"{name} must hold numbers, with NaN for a missing one, but it holds {item!r:.60}")


def vector(name: str, value: Any, *, size: int | None = None, allow_nan: bool = False) -> Floats:
    """A one-dimensional float64 array without infinities. A scalar counts as one element."""
    array = np.atleast_1d(real_array(name, value))
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but its shape is {array.shape}")
    if size is not None and array.size != size:
        raise InputError(f"{name} must have length {size}, not {array.size}")
    return _without_nonfinite(name, array, allow_nan)


def nonempty_vector(name: str, value: Any, *, allow_nan: bool = False) -> Floats:
    """A vector with at least one element."""
    array = vector(name, value, allow_nan=allow_nan)
    if not array.size:
        raise InputError(f"{name} is empty")
    return array


def matrix(name: str, value: Any, *, shape: tuple[int, int] | None = None, allow_nan: bool = False) -> Floats:
    """A two-dimensional float64 array without infinities."""
    array = real_array(name, value)
    if array.ndim != 2 or (shape is not None and array.shape != shape):
        wanted = f"have shape {shape}" if shape else "be two-dimensional"
        raise InputError(f"{name} must {wanted}, but its shape is {array.shape}")
    return _without_nonfinite(name, array, allow_nan)


def _without_nonfinite(name: str, array: Floats, allow_nan: bool) -> Floats:
    bad = np.isinf(array) if allow_nan else ~np.isfinite(array)
    if bad.any():
        place = np.argwhere(bad)[0]
        what = "a missing value (NaN)" if np.isnan(array[tuple(place)]) else "an infinite value"
        raise InputError(f"{name} has {what} at position {', '.join(map(str, place))}")
    return array


def real(name: str, value: Any) -> float:
    """A finite real number."""
    if not isinstance(value, numbers.Real) or not abs(float(value)) < math.inf:
        raise InputError(f"{name} must be a finite number, not {value!r:.60}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    number = real(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def integer(name: str, value: Any, low: int = -FORTRAN_INT_MAX, high: int = FORTRAN_INT_MAX) -> int:
    """A whole number from `low` to `high`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r:.60}") from None
    if number < low:
        raise InputError(f"{name} must be at least {low}, not {number}")
    if number > high:
        raise InputError(f"{name} must be at most {high}, not {number}")
    return number


def choice(name: str, value: Any, options: Collection[str | None]) -> None:
    """Refuse a `value` that is not one of `options`."""
    if not (value is None or isinstance(value, str)) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r:.60}")


def flag(name: str, value: Any) -> bool:
    """True or False, and not merely something that has a truth value."""
    if not isinstance(value, (bool, np.bool_)):
        raise InputError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def generator(name: str, value: Any) -> "np.random.Generator":
    """The generator for a seed, for None, or for a generator, which is used as it is."""
    try:
        return np.random.default_rng(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a seed from 0 up or a numpy.random.Generator, not {value!r:.60}") from None


def is_pandas(value: Any) -> bool:
    """Whether `value` is a Series or a DataFrame, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))
