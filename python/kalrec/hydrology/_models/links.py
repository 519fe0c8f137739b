"""The components that water passes through. A model is a chain of them, and is whatever its links bring together."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._fortran import hydrology as parms

_TIME_UNITS = {1.0: "s", parms.HOUR: "h", parms.SIX_HOURS: "6 h", parms.DAY: "day"}
_NO_NOISE = 1e-10  # mm2 per day


class Store(NamedTuple):
    """A store at the start of a run. The standard deviation is as wide as such a store commonly varies."""

    mean: float
    sd: float
    noise: float = _NO_NOISE  # the spectral density, in mm2 per day
    capacity: float = np.inf


class Outset(NamedTuple):
    """What is known at the start of a run."""

    params: Mapping[str, float]
    flow: float
    ratios: Floats | None = None  # of each reservoir's coefficient to `a`
    steady_cloud: float = 0.0


class Link:
    """Its parameters and stores, the inputs that it needs, and what it lets a run observe and report."""

    parameters: ClassVar[Mapping[str, parms.Parameter]]
    states: tuple[str, ...] = ()
    inputs: ClassVar[tuple[str, ...]] = ()
    outputs: ClassVar[tuple[str, ...]] = ()
    quantities: ClassVar[tuple[str, ...]] = ()

    def start(self, outset: Outset) -> list[Store]:
        """A guess at each store, for a filter or a warm-up to correct."""
        return [Store(0.0, 0.0) for _ in self.states]


class Cloud(Link):
    parameters = parms.CLOUD
    states = ("cloud_water",)
    inputs, outputs, quantities = parms.WEATHER, ("precipitation",), ("condensation", "cloud_loss")

    def start(self, outset: Outset) -> list[Store]:
        return [Store(outset.steady_cloud, max(outset.steady_cloud, 1.0), noise=864.0)]


class Snow(Link):
    parameters = parms.SNOW
    states = tuple(f"snow_{band}" for band in range(1, 6))
    inputs = ("precipitation", "temperature")


class Soil(Link):
    parameters = parms.SOIL
    states = ("uztwc", "uzfwc", "lztwc", "lzfpc", "lzfsc", "adimc")
    inputs = ("precipitation", "pet")
    quantities = ("channel_inflow", "evapotranspiration", "deep_loss", "percolation")

    def start(self, outset: Outset) -> list[Store]:
        """Tension water half full, and as much primary ground water as would keep up the first flow."""
        p = outset.params
        capacities = [p[name] for name in ("uztwm", "uzfwm", "lztwm", "lzfpm", "lzfsm", "lztwm")]
        fullness = [0.5, 0.0, 0.5, min(1.0, outset.flow * (1 + p["side"]) / (p["lzpk"] * p["lzfpm"])), 0.0, 0.5]
        errors = [0.25, 0.05, 0.25, 0.1, 0.05, 0.25]  # free water drains, so it is better known
        stores = zip(capacities, fullness, errors, strict=True)
        return [Store(size * full, size * error, capacity=size) for size, full, error in stores]


class Runoff(Link):
    parameters = parms.RUNOFF
    inputs = ("precipitation",)


class Channel(Link):
    parameters = parms.CHANNEL
    outputs, quantities = ("flow",), ("storage",)

    def __init__(self, reservoirs: int = 3) -> None:
        count = checks.integer("reservoirs", reservoirs, 1, parms.MOST_RESERVOIRS)
        self.states = tuple(f"channel_{i + 1}" for i in range(count))

    def start(self, outset: Outset) -> list[Store]:
        """As much as would keep up the first flow."""
        ratios = np.ones(len(self.states)) if outset.ratios is None else outset.ratios
        stored = [(outset.flow / (outset.params["a"] * ratio)) ** (1 / outset.params["m"]) for ratio in ratios]
        return [Store(s, 0.3 * s + 0.1, _NO_NOISE if i else 0.01) for i, s in enumerate(stored)]


class Chain:
    """Links from the top down, with rates in a unit of time of so many `seconds`."""

    def __init__(self, links: Sequence[Link], seconds: float) -> None:
        self.links, self.seconds, self.days = tuple(links), seconds, seconds / parms.DAY
        self.parameters = {name: each for link in links for name, each in link.parameters.items()}
        self.states = tuple(name for link in links for name in link.states)
        self.outputs = tuple(name for link in links for name in link.outputs)
        needed = dict.fromkeys(name for link in links for name in link.inputs)
        self.inputs = tuple(name for name in needed if name not in self.outputs)
        # A chain that ends in a river reports the water balance of the ground.
        reporting = [link for link in links if len(links) == 1 or not isinstance(link, Cloud)]
        self.quantities = tuple(name for link in reporting for name in link.quantities)

        self.defaults: dict[str, float] = {}
        self.bounds: dict[str, tuple[float, float]] = {}
        for name, parameter in self.parameters.items():
            scale = self.days if parameter.is_rate else 1.0
            self.defaults[name] = parameter.default * scale
            self.bounds[name] = parameter.usual[0] * scale, parameter.usual[1] * scale
        if self.has(Channel):  # short steps suggest a small, quick basin
            self.bounds["a"] = self.bounds["a"][0], max(self.bounds["a"][1], 5.0)

    def has(self, kind: type[Link]) -> bool:
        return any(isinstance(link, kind) for link in self.links)

    def start(self, outset: Outset) -> list[Store]:
        return [store for link in self.links for store in link.start(outset)]

    @property
    def time_unit(self) -> str:
        return _TIME_UNITS.get(self.seconds, f"{self.seconds:g} s")

    @property
    def units(self) -> dict[str, str]:
        """Of the parameters."""
        per = self.time_unit
        units = {name: f"{p.unit or 1}/{per}" if p.is_rate else p.unit for name, p in self.parameters.items()}
        return units | ({"a": f"mm^(1-m)/{per}"} if self.has(Channel) else {})
