"""What the built-in models share. Each is a stretch of one chain: cloud, soil, channel."""

from collections.abc import Mapping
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
from kalrec.statespace import C_FUNCTION, Model, OutputNoise

_SOIL_STATES = ("uztwc", "uzfwc", "lztwc", "lzfpc", "lzfsc", "adimc")
_TIME_UNITS = {1.0: "s", parms.HOUR: "h", parms.SIX_HOURS: "6 h", parms.DAY: "day"}

# A standard deviation is a constant, in mm per day, plus a share of the value.
_RAIN_ERROR, _PET_ERROR, _FLOW_ERROR = (0.1, 0.3), (0.0, 0.2), (0.02, 0.1)
# Spectral densities in mm2 per day.
_CLOUD_NOISE, _CHANNEL_NOISE, _OTHER_NOISE = 864.0, 0.01, 1e-10
_STATION_RAIN_ERROR = 24.0  # mm per day
_FASTEST_CHANNEL = 5.0  # per unit of time
# The start is a guess that the filter corrects. Its standard deviations are as wide as the stores commonly vary.
_LEAST_CLOUD_SD = 1.0  # mm
_CHANNEL_START_ERROR = (0.1, 0.3)  # mm, plus a share of the store that the first flow implies
_SOIL_START_ERRORS = (0.25, 0.05, 0.25, 0.1, 0.05, 0.25)  # of each capacity: free water drains, so it is better known


class ChainModel(Model):
    """A built-in model. `units` maps each parameter, state, input, output and quantity to its unit."""

    _name: ClassVar[str]
    _number: ClassVar[int]  # its column in the Fortran's table of addresses
    _parameters: ClassVar[dict[str, parms.Parameter]]
    _inputs: ClassVar[tuple[str, ...]]
    _outputs: ClassVar[tuple[str, ...]]
    _quantities: ClassVar[tuple[str, ...]]

    def __init__(self, params: Mapping[str, float] | None, time_unit: float, **options: Any) -> None:
        self._options = {"time_unit": time_unit, **options}
        self._time_unit = checks.positive("time_unit", time_unit)
        self._days = self._time_unit / parms.DAY
        self._snow_below = checks.real("snow_below", options.pop("snow_below", 0.0))
        self._has_cloud, self._has_soil = "eps1" in self._parameters, "uztwm" in self._parameters
        self._reservoirs = 0
        if "a" in self._parameters:
            self._reservoirs = checks.integer("reservoirs", options.pop("reservoirs"), 1, parms.MOST_RESERVOIRS)
        self._rain_factor = 1.0 if self._reservoirs else parms.HOUR / self._time_unit
        constants = parms.constants(self._reservoirs, rain_factor=self._rain_factor, **options)
        self._ratios = constants[len(constants) - self._reservoirs :]

        scale = {name: self._days if parameter.is_rate else 1.0 for name, parameter in self._parameters.items()}
        values = {name: parameter.default * scale[name] for name, parameter in self._parameters.items()}
        bounds = {name: (p.usual[0] * scale[name], p.usual[1] * scale[name]) for name, p in self._parameters.items()}
        if self._reservoirs:  # short steps suggest a small, quick basin
            bounds["a"] = bounds["a"][0], max(bounds["a"][1], _FASTEST_CHANNEL)
        states = ["cloud_water"] * self._has_cloud + list(_SOIL_STATES) * self._has_soil
        states += [f"channel_{i + 1}" for i in range(self._reservoirs)]
        addresses = hydro.function_addresses()[:, self._number].tolist()
        functions: dict[str, Any] = dict(zip(FUNCTION_NAMES, map(C_FUNCTION, addresses), strict=True))
        super().__init__(
            **functions,
            params=values | self._checked(params),
            statistical=options.get("cfvmx", 0) > 0,
            constants=constants,
            bounds=bounds,
            state_bounds=(0.0, None),
            state_names=states,
            input_names=self._inputs,
            output_names=self._outputs,
            quantity_names=self._quantities,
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
        per = _TIME_UNITS.get(self._time_unit, f"{self._time_unit:g} s")
        flux = f"mm/{per}" if self._reservoirs else "mm/h"
        units = dict.fromkeys((*self._inputs, *self._outputs, *self._quantities), flux)
        units |= {name: parms.INPUTS[name][0] for name in parms.WEATHER if name in units}
        units |= {name: f"1/{per}" if p.is_rate else p.unit for name, p in self._parameters.items()}
        units |= dict.fromkeys(self.state_names or (), "mm")
        return MappingProxyType(units | ({"a": f"mm^(1-m)/{per}", "storage": "mm"} if self._reservoirs else {}))

    def _derive_inputs(self, u: Floats, p: Floats) -> Floats:
        parms.check_parameters(self._parameters, p)
        parms.check_inputs(self._inputs, u)
        if not self._has_cloud:
            return u
        return np.hstack([u, hydro.cloud_table(u[:, :3].T, p[:7], self._time_unit, self._snow_below).T])

    def _defaults(self, z: Floats, u: Floats, p: Floats) -> dict[str, Any]:
        rates = self._derive_inputs(u[:1], p)[0, len(self._inputs) :]
        params = dict(zip(self._parameters, p, strict=False))
        flows = z[:, -1][z[:, -1] >= 0] if z.size else z
        flow = flows[0] if flows.size else 0.0

        parts = []  # for each state: its start, the start's standard deviation, and its noise
        if self._has_cloud:
            steady = rates[0] / rates[1]
            parts.append((steady, max(steady, _LEAST_CLOUD_SD), _CLOUD_NOISE))
        if self._has_soil:
            parts += _soil_start(params, flow)
        for i, ratio in enumerate(self._ratios):
            stored = (flow / (params["a"] * ratio)) ** (1 / params["m"])
            least, fraction = _CHANNEL_START_ERROR
            parts.append((stored, fraction * stored + least, _OTHER_NOISE if i else _CHANNEL_NOISE))
        x0, sd, q = np.array(parts).T

        output_errors = [(_STATION_RAIN_ERROR * self._rain_factor, 0.0)] * self._has_cloud
        constant, share = np.array(output_errors + [_FLOW_ERROR] * bool(self._reservoirs)).T
        input_errors = [{"precipitation": _RAIN_ERROR, "pet": _PET_ERROR}.get(name, (0, 0)) for name in self._inputs]
        input_constant, input_share = np.array(input_errors).T
        return {
            "x0": x0,
            "p0": sd**2,
            "q": q * self._days,
            "r": OutputNoise(constant * self._days, share),
            "input_sd": input_constant * self._days + input_share * u,
        }


def _soil_start(params: Mapping[str, float], flow: float) -> list[tuple[float, float, float]]:
    """Tension water half full, and as much primary ground water as would keep up the first flow."""
    capacities = [params[name] for name in ("uztwm", "uzfwm", "lztwm", "lzfpm", "lzfsm", "lztwm")]
    fullness = [0.5, 0.0, 0.5, min(1.0, flow * (1 + params["side"]) / (params["lzpk"] * params["lzfpm"])), 0.0, 0.5]
    stores = zip(capacities, fullness, _SOIL_START_ERRORS, strict=True)
    return [(size * full, size * sd, _OTHER_NOISE) for size, full, sd in stores]
