"""A chain of links as a state-space model, whose functions are the compiled ones of TSFP."""

from collections.abc import Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, ClassVar

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran import hydrology as parms
from kalrec._fortran._hydro import hydro
from kalrec._fortran.callbacks import FUNCTION_NAMES
from kalrec.hydrology._models.links import Chain, Channel, Cloud, Link, Outset
from kalrec.statespace import C_FUNCTION, Model, OutputNoise

# A standard deviation is a constant, in mm per day, plus a share of the value.
_INPUT_ERRORS = {"precipitation": (0.1, 0.3), "pet": (0.0, 0.2)}
_OUTPUT_ERRORS = {"precipitation": (24.0, 0.0), "flow": (0.02, 0.1)}


class ChainModel(Model):
    """A built-in model. `units` maps each parameter, state, input, output and quantity to its unit."""

    _name: ClassVar[str]
    _number: ClassVar[int]  # its column in the Fortran's table of addresses

    def __init__(
        self, links: Sequence[Link], params: Mapping[str, float] | None, time_unit: float, **options: Any
    ) -> None:
        self._options = {"time_unit": time_unit, **options}
        self._chain = chain = Chain(links, checks.positive("time_unit", time_unit))
        self._parameters = chain.parameters
        self._snow_below = checks.real("snow_below", options.pop("snow_below", 0.0))
        reservoirs = int(options.pop("reservoirs", 0))
        self._rain_factor = 1.0 if reservoirs else parms.HOUR / chain.seconds
        constants = parms.constants(reservoirs, rain_factor=self._rain_factor, **options)
        self._ratios = constants[len(constants) - reservoirs :]
        addresses = hydro.function_addresses()[:, self._number].tolist()
        functions: dict[str, Any] = dict(zip(FUNCTION_NAMES, map(C_FUNCTION, addresses), strict=True))
        super().__init__(
            **functions,
            params=chain.defaults | self._checked(params),
            statistical=options.get("cfvmx", 0) > 0,
            constants=constants,
            bounds=chain.bounds,
            state_bounds=(0.0, None),
            state_names=chain.states,
            input_names=chain.inputs,
            output_names=chain.outputs,
            quantity_names=chain.quantities,
            name=self._name,
        )
        parms.check_parameters(self._parameters, list(self.params.values()))

    def _checked(self, params: Mapping[str, float] | None) -> dict[str, float]:
        if not isinstance(params, Mapping | None):
            raise InputError(f"params must map names to values, not be {params!r:.60}")
        for name in params or {}:
            checks.choice("a parameter's name", name, self._parameters)
        return dict(params or {})

    def __reduce__(self) -> tuple[Any, ...]:
        # Addresses mean nothing in another process.
        return partial(type(self), params=dict(self.params), **self._options), ()

    def __copy__(self) -> "ChainModel":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each parameter, state, input, output and quantity, by name.

        Examples
        --------
        >>> from kalrec.hydrology import RainfallRunoff
        >>> RainfallRunoff().units["flow"]
        'mm/day'
        """
        chain = self._chain
        flux = f"mm/{chain.time_unit}" if chain.has(Channel) else "mm/h"
        units = dict.fromkeys((*chain.inputs, *chain.outputs, *chain.quantities), flux)
        units |= {name: parms.INPUTS[name][0] for name in parms.WEATHER if name in units}
        units |= chain.units | dict.fromkeys(chain.states, "mm")
        return MappingProxyType(units | ({"storage": "mm"} if chain.has(Channel) else {}))

    def _derive_inputs(self, u: Floats, p: Floats) -> Floats:
        parms.check_parameters(self._parameters, p)
        parms.check_inputs(self._chain.inputs, u)
        if not self._chain.has(Cloud):
            return u
        return np.hstack([u, hydro.cloud_table(u[:, :3].T, p[:7], self._chain.seconds, self._snow_below).T])

    def _defaults(self, z: Floats, u: Floats, p: Floats) -> dict[str, Any]:
        chain = self._chain
        rates = self._derive_inputs(u[:1], p)[0, len(chain.inputs) :]
        flows = z[:, -1][z[:, -1] >= 0] if z.size else z
        outset = Outset(
            params=dict(zip(chain.parameters, p, strict=False)),
            flow=flows[0] if flows.size else 0.0,
            ratios=self._ratios,
            steady_cloud=rates[0] / rates[1] if rates.size else 0.0,
        )
        x0, sd, q, _ = np.array(chain.start(outset)).T
        constant, share = np.array([_OUTPUT_ERRORS[name] for name in chain.outputs]).T
        input_constant, input_share = np.array([_INPUT_ERRORS.get(name, (0, 0)) for name in chain.inputs]).T
        return {
            "x0": x0,
            "p0": sd**2,
            "q": q * chain.days,
            "r": OutputNoise(constant * self._rain_factor * chain.days, share),
            "input_sd": input_constant * chain.days + input_share * u,
        }
