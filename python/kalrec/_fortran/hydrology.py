"""What the hydrological models' Fortran takes: their parameters, their constants and the limits on their inputs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError

MOST_RESERVOIRS = 100
SNOW_BELOW = 274.5
HOUR, SIX_HOURS, DAY = 3600.0, 21600.0, 86400.0
_POSITIVE = math.ulp(0.0)


class Parameter(NamedTuple):
    """`usual` is the range that a fit searches. A rate's default and usual range are per day."""

    default: float
    usual: tuple[float, float]
    unit: str = ""
    least: float = _POSITIVE
    most: float = math.inf
    is_rate: bool = False


# The defaults are Georgakakos's values of 1986.
CLOUD = {
    "eps1": Parameter(1.65e-3, (2e-4, 1e-2), least=0),
    "eps2": Parameter(5e4, (2.5e4, 8e4), "Pa", least=2e4, most=1.1e5),
    "eps3": Parameter(1.0, (0, 10), "s/m", least=0),
    "eps4": Parameter(5.5e-5, (1e-5, 3e-4), "m"),
    "gamma": Parameter(1.0, (1, 4)),
    "beta": Parameter(1.0, (0, 2), least=0),
    "size_exponent": Parameter(0.0, (0, 1), least=0),
}
# The defaults are round numbers for a humid basin, fitted to none.
SOIL = {
    "uztwm": Parameter(50.0, (5, 300), "mm"),
    "uzfwm": Parameter(40.0, (5, 150), "mm"),
    "lztwm": Parameter(150.0, (10, 500), "mm"),
    "lzfpm": Parameter(100.0, (10, 1000), "mm"),
    "lzfsm": Parameter(50.0, (5, 400), "mm"),
    "uzk": Parameter(0.3, (0.05, 1.5), least=0, is_rate=True),
    "lzpk": Parameter(0.01, (5e-4, 0.05), is_rate=True),
    "lzsk": Parameter(0.1, (0.01, 0.5), is_rate=True),
    "zperc": Parameter(50.0, (1, 350), least=0),
    "rexp": Parameter(2.0, (1, 5), least=1),  # below 1 the Jacobian is infinite in a full soil
    "pfree": Parameter(0.2, (0, 0.8), least=0, most=1),
    "side": Parameter(0.1, (0, 2), least=0),
    "adimp": Parameter(0.1, (0, 0.4), least=0, most=1),
    "pctim": Parameter(0.01, (0, 0.1), least=0, most=1),
}
SNOW = {
    "spread": Parameter(4.0, (0, 8), "K", least=0),
    "melt": Parameter(3.0, (0.5, 10), "mm/K", least=0, is_rate=True),
    "thaw": Parameter(1.0, (-3, 6), "C", least=-math.inf),
}
RUNOFF = {"runoff": Parameter(1.0, (0, 2), least=0)}
CHANNEL = {"a": Parameter(1.0, (0.02, 20), is_rate=True), "m": Parameter(1.0, (0.5, 2))}

# Unit, least and most.
INPUTS = {
    "temperature": ("K", 180.0, 340.0),
    "pressure": ("Pa", 5e4, 1.1e5),
    "dew_point": ("K", 150.0, 340.0),
    "precipitation": ("mm", 0.0, math.inf),
    "pet": ("mm", 0.0, math.inf),
}
WEATHER = ("temperature", "pressure", "dew_point")


def check_parameters(table: Mapping[str, Parameter], values: Sequence[float] | Floats) -> None:
    given = dict(zip(table, values, strict=False))
    for name, value in given.items():
        least, most = table[name].least, table[name].most
        if not least <= value <= most:
            limit = f"at most {most:g}" if value > most else "positive" if least == _POSITIVE else f"at least {least:g}"
            raise InputError(f"{name} must be {limit}, not {value:g}")
    if given.get("adimp", 0) + given.get("pctim", 0) > 1:
        raise InputError("adimp and pctim are shares of the basin, so their sum must be at most 1")


def check_inputs(names: Sequence[str], rows: Floats) -> None:
    if rows.shape[1] != len(names):
        raise InputError(f"the model needs {len(names)} inputs ({', '.join(names)}), not {rows.shape[1]}")
    for name, column in zip(names, rows.T, strict=True):
        unit, least, most = INPUTS[name]
        if (bad := (column < least) | (column > most)).any():
            limit = "cannot be negative" if least == 0 else f"must be in {unit}, from {least:g} to {most:g}"
            raise InputError(f"{name} {limit}, but it is {column[bad.argmax()]:g} in row {bad.argmax()}")


def constants(
    reservoirs: int,
    *,
    cfvmx: float = 0.0,
    rain_factor: float = 1.0,
    exponents: ArrayLike = (8, 8, 8),
    shares: ArrayLike | None = None,
    ratios: ArrayLike | None = None,
) -> Floats:
    """What follows the parameters in the Fortran's p."""
    if (cfvmx := checks.real("cfvmx", cfvmx)) < 0:
        raise InputError(f"cfvmx cannot be negative, but it is {cfvmx:g}")
    exponents = checks.vector("exponents", exponents, size=3)
    shares = np.eye(1, reservoirs)[0] if shares is None else checks.vector("shares", shares, size=reservoirs)
    ratios = np.ones(reservoirs) if ratios is None else checks.vector("ratios", ratios, size=reservoirs)
    if (exponents < 1).any():
        raise InputError(f"the soil's exponents must be at least 1, not {exponents.tolist()}")
    # Loosely, since a card gives a third as 0.33333; the division then keeps the water balance exact.
    if reservoirs and ((shares < 0).any() or abs(shares.sum() - 1) > 1e-3):
        raise InputError(f"the shares of the inflow must sum to 1, with none negative, but they are {shares.tolist()}")
    if (ratios <= 0).any():
        raise InputError(f"the ratios of the reservoirs' coefficients must be positive, not {ratios.tolist()}")
    return np.concatenate([[reservoirs, cfvmx, rain_factor], exponents, shares / (shares.sum() or 1), ratios])


def split_parms(table: Mapping[str, Parameter], reservoirs: int, values: Floats) -> tuple[Floats, dict[str, Any]]:
    """A deck's values as the parameters, and as the arguments of `constants` that may follow them."""
    count = len(table)
    sizes = {"exponents": 3 * ("uztwm" in table), "shares": reservoirs, "ratios": reservoirs}
    extra = sum(sizes.values())
    if len(values) not in (count, count + extra):
        more = f", or {count + extra} with the {', '.join(name for name in sizes if sizes[name])}" if extra else ""
        raise InputError(f"the model takes {count} parameters ({', '.join(table)}){more}, not {len(values)}")
    check_parameters(table, values)
    parts = np.split(values[count:], np.cumsum(list(sizes.values()))[:-1])
    return values[:count], {name: part for name, part in zip(sizes, parts, strict=True) if part.size}
