"""A built-in model from a TSFP deck's options and parameters."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._fortran.hydrology import split_parms
from kalrec.hydrology._models.builtin import StationPrecipitation, builtin
from kalrec.hydrology._models.chain import ChainModel


def from_parms(name: str, options: Sequence[int], values: ArrayLike, cfvmx: float = 0.0) -> ChainModel:
    """The model of cards 16 and 17, in the manual's unit of time."""
    has_channel = name != StationPrecipitation._name
    if len(options) != has_channel:
        wanted = "one option, the number of reservoirs" if has_channel else "no options"
        raise InputError(f"the model {name} takes {wanted}, but {len(options)} were given")
    settings: dict[str, Any] = {"reservoirs": options[0], "cfvmx": cfvmx} if has_channel else {"time_unit": 1.0}
    table = builtin(name, **settings)._parameters
    params, more = split_parms(table, sum(options), checks.vector("the parameters", values))
    return builtin(name, params=dict(zip(table, params, strict=True)), **settings, **more)
