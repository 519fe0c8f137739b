"""The stand-ins for IMSL, in the form that the Fortran calls: fortran/ports/projection/imsl.f90."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import FaultError
from kalrec.legacy import imsl

_Results: TypeAlias = tuple[float | Floats, ...]
_RETURN_AT_ONCE = -1


class StandIns:
    """The procedure arguments of one call. Leaving its `with` block raises what they raised.

    numpy's state does not fit into SEED, which only counts the draws: at 0 they take a generator from `restart`.
    """

    def __init__(self, restart: Callable[[], np.random.Generator] = np.random.default_rng) -> None:
        self._restart = restart
        self._raised: list[BaseException] = []

    def __enter__(self) -> dict[str, Callable[..., _Results]]:
        routines = _ftrdif, _ftauto, _ftarps, _ftmaps, _mdch, _ftcast, self._student, self._ftgen1
        return {routine.__name__.lstrip("_"): partial(self._call, routine) for routine in routines}

    def __exit__(self, *exception: object) -> None:
        if self._raised:
            raise self._raised.pop()

    def _call(self, routine: Callable[..., _Results], *arguments: float | Floats) -> _Results:
        """IER, and then the routine's results if it has any."""
        try:
            # The arrays are the Fortran's memory, which a traceback would outlive.
            return 0, *routine(*(value.copy() if isinstance(value, np.ndarray) else value for value in arguments))
        except FaultError as fault:
            return (fault.code,)
        except BaseException as error:  # it would jump over the Fortran, which must be left to return
            self._raised.append(error)
            return (_RETURN_AT_ONCE,)

    def _generator(self, seed: float) -> np.random.Generator:
        if seed == 0:
            self._rng = self._restart()
        return self._rng

    def _student(self, seed: float, df: float, n: int) -> _Results:
        return seed + 1, self._generator(seed).standard_t(df, n)

    def _ftgen1(
        self, arps: Floats, pmas: Floats, pmac: Floats, start: Floats, wnv: float, seed: float, lw: int, past: Floats
    ) -> _Results:
        given = past if past.size else None
        return seed + 1, imsl.ftgen1(arps, pmas, pmac, start, wnv, self._generator(seed), lw, past=given).w


def _ftrdif(z: Floats, id: int) -> _Results:
    return (imsl.ftrdif(id, 0, 1, 0, z).z,)


def _ftauto(w: Floats, k: int) -> _Results:
    moments = imsl.ftauto(w, k)
    return moments.amean, np.append(moments.var, moments.acv)


def _ftarps(ip: int, iq: int, acv: Floats, wbar: float) -> _Results:
    return (imsl.ftarps(acv, wbar, ip, iq).arps,)


def _ftmaps(iq: int, acv: Floats, arps: Floats) -> _Results:
    return (imsl.ftmaps(acv, arps, iq).pmas,)


def _mdch(cs: float, df: float) -> _Results:
    return (imsl.mdch(cs, df).p,)


def _ftcast(z: Floats, arps: Floats, pmas: Floats, pmac: float, alpha: float, id: int, lv: int) -> _Results:
    cast = imsl.ftcast(z, arps, pmas, pmac, alpha, id, lv)
    return np.append(-1.0, cast.darps), cast.fcst, cast.wnv, cast.a
