"""The transforms of section 8, which take a bounded variable on to the whole line."""

import math
import sys
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import Record

_SMALLEST, _LARGEST = 1e-140, 1e140  # variances stay in range


@dataclass(frozen=True)
class Scale:
    """z = log(x - lower), log(upper - x) or log log((upper - lower) / (x - lower)); or x, if there is no bound."""

    lower: float | None
    upper: float | None

    @classmethod
    def checked(cls, transform: Any, lower: Any, upper: Any) -> Self:
        checks.choice("transform", transform, ["log", None])
        lower = None if lower is None else checks.real("lower", lower)
        upper = None if upper is None else checks.real("upper", upper)
        if transform is None:
            if lower or upper is not None:
                raise InputError('bounds are kept by transform="log": use that, or give no bounds')
            return cls(None, None)
        if lower is None and upper is None:
            raise InputError("a logarithm needs a lower or an upper bound: for a series with neither, transform=None")
        if lower is not None and upper is not None and not 0 < upper - lower < math.inf:
            raise InputError(f"the upper bound, {upper:g}, must be above the lower bound, {lower:g}")
        return cls(lower, upper)

    @property
    def direction(self) -> int:
        """1 if z rises with x, and -1 if it falls."""
        return 1 if self.upper is None else -1

    def forward(self, record: Record, column: int) -> Floats:
        x = record.values[:, column]
        with np.errstate(all="ignore"):
            if self.lower is not None:
                _refuse(record, column, x <= self.lower, f"at or below the lower bound, {self.lower:g}", _BELOW)
            if self.upper is not None:
                _refuse(record, column, x >= self.upper, f"at or above the upper bound, {self.upper:g}", _ABOVE)
            if self.upper is None:
                z = x if self.lower is None else np.log(x - self.lower)
            else:
                z = np.log(self.upper - x if self.lower is None else np.log1p((self.upper - x) / (x - self.lower)))
        size = np.nanmax(np.abs(z), initial=0.0)
        if size and not _SMALLEST < size < _LARGEST:
            raise InputError(f"{record.names[column]} lies outside 1e-140 to 1e140 in size: rescale it")
        return z

    def back(self, z: Floats) -> Floats:
        """Overwrite `z` with x. Where x would round to a bound, or overflow, it is the last number before that."""
        with np.errstate(over="ignore", under="ignore"):
            if self.lower is not None and self.upper is not None:
                np.exp(np.negative(np.exp(z, out=z), out=z), out=z)
                z *= self.upper - self.lower
                z += self.lower
            elif self.lower is not None:
                np.add(self.lower, np.exp(z, out=z), out=z)
            elif self.upper is not None:
                np.subtract(self.upper, np.exp(z, out=z), out=z)
        low = -sys.float_info.max if self.lower is None else _beside(self.lower, 1)
        high = sys.float_info.max if self.upper is None else _beside(self.upper, -1)
        return np.clip(z, low, high, out=z)

    def formula(self, name: Any) -> str:
        """The transformed variable, in words."""
        above = f"{name} {'-' if self.lower > 0 else '+'} {abs(self.lower):g}" if self.lower else f"{name}"
        if self.upper is None:
            return above if self.lower is None else f"log({above})"
        if self.lower is None:
            return f"log({self.upper:g} - {name})"
        return f"log log({self.upper - self.lower:g} / {f'({above})' if self.lower else above})"


_BELOW = "give a lower bound below every value, or use transform=None for a series without bounds"
_ABOVE = "give an upper bound above every value"


def _beside(bound: float, side: int) -> float:
    """The next number, but not a subnormal one, which spreadsheets do not read."""
    return math.nextafter(bound, side * math.inf) if bound else side * sys.float_info.min


def _refuse(record: Record, column: int, outside: Any, where: str, cure: str) -> None:
    if (rows := np.flatnonzero(outside)).size:
        more = f", as are {rows.size - 1} more values" if rows.size > 1 else ""
        raise InputError(
            f"{record.names[column]} is {record.values[rows[0], column]:g} at {record.when(rows[0])}, which is "
            f"{where}{more}: {cure}"
        )
