"""STABTRA and SETUP: between a model's parameters and the vector that an optimiser sees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks, polynomials
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.stoppable import stoppable
from kalrec._fortran._damsleth import damsleth as _raw
from kalrec.legacy.damsleth import _arguments

_PACKING, _UNPACKING = 0, 1


@dataclass(frozen=True, eq=False)
class StabtraResult:
    """The unrestricted vector `u`, and the coefficients `a` of the stationary operator that it stands for."""

    u: Floats
    a: Floats


@dataclass(frozen=True, eq=False)
class SetupResult:
    """The noise's `nunpar` parameters, packed in `par` and by name. `amy` and `r2` are 0 if they are left out."""

    nunpar: int
    par: Floats
    fi: Floats
    tet: Floats
    amy: float
    r2: float


def stabtra(u: ArrayLike) -> StabtraResult:
    """STABTRA with IND > 0: the operator ``1 - a[0] B - ...`` whose partial autocorrelations are ``tanh(u / 2)``."""
    u = checks.vector("u", u)
    return StabtraResult(*stoppable(_raw.stabtra, u.size**2)(u, np.zeros_like(u), _UNPACKING))


def stabtra_inverse(a: ArrayLike) -> StabtraResult:
    """STABTRA with IND <= 0: the `u` of a stationary operator."""
    a = checks.vector("a", a)
    polynomials.require_stationary("a", a)
    return StabtraResult(*stoppable(_raw.stabtra, a.size**2)(np.zeros_like(a), a, _PACKING))


def setup(
    fi: ArrayLike = (),
    tet: ArrayLike = (),
    *,
    amy: float | None = None,
    r2: float | None = None,
    transformed: bool = True,
) -> SetupResult:
    """SETUP, packing: `fi`, `tet`, and `amy` and `r2` where given, as the start of a parameter vector.

    Transformed, as `fm` takes it, the vector holds STABTRA's `u` for each operator and the square root of `r2`.
    """
    fi, tet = checks.vector("fi", fi), checks.vector("tet", tet)
    iamy, ir2 = int(amy is not None), int(r2 is not None)
    amy = 0.0 if amy is None else checks.real("amy", amy)
    r2 = 0.0 if r2 is None else _arguments.error_variance(r2)
    if _arguments.switch("transformed", transformed):
        polynomials.require_stationary("fi", fi)
        if polynomials.partial_autocorrelations(tet) is None:
            raise InputError("tet is not invertible: to be transformed, its roots must lie outside the unit circle")
    par = np.zeros(fi.size + tet.size + iamy + ir2)
    return SetupResult(*_raw.setup(par, _PACKING, not transformed, fi, tet, iamy, amy, ir2, r2))


def setup_inverse(
    par: ArrayLike, *, ip: int = 0, iq: int = 0, iamy: int = 0, ir2: int = 0, transformed: bool = True
) -> SetupResult:
    """SETUP, unpacking: the noise's parameters, from the start of `par`. What follows them is ignored."""
    par = checks.vector("par", par)
    ip, iq, iamy, ir2 = _arguments.layout(ip, iq, iamy, ir2)
    nunpar = ip + iq + iamy + ir2
    checks.integer("the length of par", par.size, nunpar)
    space = 1 - _arguments.switch("transformed", transformed)
    return SetupResult(*_raw.setup(par[:nunpar], _UNPACKING, space, np.zeros(ip), np.zeros(iq), iamy, 0.0, ir2, 0.0))
