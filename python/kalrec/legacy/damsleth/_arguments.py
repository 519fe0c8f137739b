"""Checks that several of KALMAN's wrappers share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

# The covariance takes 8 MB at this size, and a step of the filter a few milliseconds.
LARGEST_STATE = 1000

TOO_FEW_VALUES = 1  # the Fortran's fault code


def differences(id: int) -> int:
    return checks.integer("id, the number of differences,", id, 0, 2)


def state_size(ip: int, id: int, iq: int) -> int:
    return checks.integer("the state size max(p + d, q + 1)", max(ip + id, iq + 1), high=LARGEST_STATE)


def switch(name: str, value: Any) -> int:
    return checks.integer(name, bool(value) if isinstance(value, np.bool_) else value, 0, 1)


def layout(ip: int, iq: int, iamy: int, ir2: int) -> tuple[int, int, int, int]:
    """How many places fi, tet, amy and r2 take in a parameter vector."""
    return (
        checks.integer("ip", ip, 0, LARGEST_STATE),
        checks.integer("iq", iq, 0, LARGEST_STATE),
        switch("iamy", iamy),
        switch("ir2", ir2),
    )


def refuse_differenced_mean(name: str, value: float, id: int) -> None:
    if value and id:
        raise InputError(f"{name} must be 0 when id > 0, since differencing removes the mean")


def error_variance(r2: float) -> float:
    r2 = checks.real("r2", r2)
    if r2 < 0:
        raise InputError(f"r2 is a variance, so it must not be negative, but it is {r2}")
    return r2


def covariance(p: ArrayLike, m: int) -> Floats:
    """The symmetric m x m matrix that has the upper triangle of `p`, which is all that KALMAN reads."""
    p = checks.matrix("p", p, shape=(m, m))
    return np.triu(p) + np.triu(p, 1).T


def require_values(ifault: int, needed: int) -> None:
    if ifault == TOO_FEW_VALUES:
        raise InputError(
            f"the noise has too few observed values: it needs at least {needed}; "
            "supply more data, or use fewer differences or lags"
        )
