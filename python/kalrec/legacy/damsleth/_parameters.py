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
    """A stationary operator in both of its forms, as `stabtra` and `stabtra_inverse` return it.

    Attributes
    ----------
    u : ndarray
        The unrestricted vector.
    a : ndarray
        The coefficients of the operator that it stands for.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> result = damsleth.stabtra([1.0])
    >>> result.u, result.a.round(3)
    (array([1.]), array([0.462]))
    """

    u: Floats
    a: Floats


@dataclass(frozen=True, eq=False)
class SetupResult:
    """The parameters of the noise, packed and by name, as `setup` and `setup_inverse` return them.

    Attributes
    ----------
    nunpar : int
        The number of parameters.
    par : ndarray
        The packed vector.
    fi, tet : ndarray
        The AR and the MA coefficients.
    amy, r2 : float
        The mean and the variance of the measurement error. Each is 0 if it is left out.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> result = damsleth.setup(fi=[0.5], amy=10.0, transformed=False)
    >>> result.nunpar, result.par, result.r2
    (2, array([ 0.5, 10. ]), 0.0)
    """

    nunpar: int
    par: Floats
    fi: Floats
    tet: Floats
    amy: float
    r2: float


def stabtra(u: ArrayLike) -> StabtraResult:
    """STABTRA with IND > 0: turn any vector into the coefficients of a stationary operator.

    Parameters
    ----------
    u : array_like
        The vector. The operator ``1 - a[0] B - ...`` has the partial autocorrelations ``tanh(u / 2)``.

    Returns
    -------
    StabtraResult
        The vector and the coefficients.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.stabtra([1.0, -0.5]).a.round(3)
    array([ 0.575, -0.245])
    """
    u = checks.vector("u", u)
    return StabtraResult(*stoppable(_raw.stabtra, u.size**2)(u, np.zeros_like(u), _UNPACKING))


def stabtra_inverse(a: ArrayLike) -> StabtraResult:
    """STABTRA with IND <= 0: find the unrestricted vector of a stationary operator.

    Parameters
    ----------
    a : array_like
        The coefficients of the operator ``1 - a[0] B - ...``.

    Returns
    -------
    StabtraResult
        The vector and the coefficients.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.stabtra_inverse([0.5, 0.2]).u.round(3)
    array([1.466, 0.405])
    """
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
    """SETUP, packing: put the parameters of the noise at the start of a parameter vector.

    Parameters
    ----------
    fi, tet : array_like, optional
        The AR and the MA coefficients.
    amy, r2 : float, optional
        The mean and the variance of the measurement error. Each is packed only if it is given.
    transformed : bool, default True
        Whether to pack the vector as `fm` takes it, with STABTRA's ``u`` for each operator and the square root of `r2`.
        Otherwise the values are packed as they are, for `fm1`.

    Returns
    -------
    SetupResult
        The parameters, packed and by name.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> damsleth.setup(fi=[0.5], amy=10.0, r2=0.25).par.round(3)
    array([ 1.099, 10.   ,  0.5  ])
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
    """SETUP, unpacking: read the parameters of the noise from the start of a parameter vector.

    Parameters
    ----------
    par : array_like
        The vector. Whatever follows the parameters of the noise is ignored.
    ip, iq : int, default 0
        The AR and the MA order.
    iamy, ir2 : {0, 1}, default 0
        Whether `par` holds a mean, and whether it holds the variance of a measurement error.
    transformed : bool, default True
        Whether the vector is in the transformed form that `fm` takes.

    Returns
    -------
    SetupResult
        The parameters, packed and by name.

    References
    ----------
    Damsleth, E. (1987). *Programs for the analysis of time series with missing observations*. NWRI Contribution 87-131.

    Examples
    --------
    >>> from kalrec.legacy import damsleth
    >>> model = damsleth.setup_inverse([1.0986, 10.0], ip=1, iamy=1)
    >>> model.fi.round(3), model.amy
    (array([0.5]), 10.0)
    """
    par = checks.vector("par", par)
    ip, iq, iamy, ir2 = _arguments.layout(ip, iq, iamy, ir2)
    nunpar = ip + iq + iamy + ir2
    checks.integer("the length of par", par.size, nunpar)
    space = 1 - _arguments.switch("transformed", transformed)
    return SetupResult(*_raw.setup(par[:nunpar], _UNPACKING, space, np.zeros(ip), np.zeros(iq), iamy, 0.0, ir2, 0.0))
