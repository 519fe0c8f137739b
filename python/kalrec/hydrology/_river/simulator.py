"""Quick runs of a chain over a record, by the kernel in fortran/kernels/hydrology."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from importlib import import_module

import numpy as np
from scipy.special import ndtri

from kalrec._core.checks import Floats
from kalrec._fortran.kernels import LEVEL
from kalrec.hydrology._models.links import Chain, Channel, Outset, Runoff, Snow, Soil

_kernel = import_module("kalrec._fortran._river" + ("" if LEVEL == "baseline" else "_avx2")).river

MODELS = {"rainfall-runoff": Soil, "reservoir-cascade": Runoff}  # and the link above the channel

_KINDS = (Snow, Soil, Runoff, Channel)  # in the order of the kernel's numbers
_VECTOR = 4  # lanes come in whole vectors, so that each is computed by the same instructions
_LEAST_SUBSTEPS, _MOST_SUBSTEPS, _MM_PER_SUBSTEP = 4, 40, 3.0

# The ensemble filter. Its errors are round numbers: the regression that follows it learns how far to trust it.
_MEMBERS = 128  # with 32, a dry basin's skill in its few storms depends much on the seed
_NOISE_PERIOD = 251  # steps, after which the noise repeats
_RAIN_ERROR = 0.3  # of the logarithm
_TEMPERATURE_ERROR = 1.5  # K
_STORE_ERRORS = {Snow: 0.02, Soil: 0.05, Runoff: 0.0, Channel: 0.15}  # of the logarithm, in a day
_ROOT_ERROR = (0.01, 0.05)  # of the root of an observed flow: shares of the mean flow's root and of its own


def chain_of(model: str, snow: bool, seconds: float, *, scaled: bool = False) -> Chain:
    """If `scaled`, a factor on what the soil lets out stands for water that crosses the divide or missed the gauges."""
    below = [Runoff()] if scaled and MODELS[model] is Soil else []
    return Chain([*([Snow()] if snow else []), MODELS[model](), *below, Channel()], seconds)


def delayed(weather: Floats, steps: int) -> Floats:
    """The weather so many steps late, after none at all. To delay a chain's weather is to delay its flow."""
    return np.pad(weather, [(steps, 0), (0, 0)])[: len(weather)]


class Simulator:
    """A chain that starts in balance with `first_flow`. Weather has a row a step: rain, pet and temperature."""

    def __init__(self, chain: Chain, first_flow: float) -> None:
        self.chain, self.first_flow = chain, first_flow
        sizes = np.array([(len(link.parameters), len(link.states)) for link in chain.links])
        kinds = [_KINDS.index(type(link)) + 1 for link in chain.links]
        self._links = np.column_stack([kinds, 1 + sizes.cumsum(axis=0) - sizes]).astype(np.int32).T

    def simulate(self, params: Floats, weather: Floats) -> Floats:
        """The flow without updates, with a row for each row of `params`."""
        lanes = _in_whole_vectors(params)
        start = np.array([self._start(row)[0] for row in lanes])
        return _kernel.simulate(self._links, lanes, start, weather.T, _substeps(weather))[: len(params)]

    def assimilate(self, params: Floats, weather: Floats, flow: Floats, mean_flow: float, seed: int) -> Floats:
        """The stores at the start of each step and after the last, as the ensemble filter has them, a column each."""
        start, capacity = self._start(params)
        root = np.nan_to_num(np.sqrt(flow), nan=-1)
        variance = (_ROOT_ERROR[0] * np.sqrt(mean_flow) + _ROOT_ERROR[1] * np.abs(root)) ** 2
        lanes, members = np.tile(params, (_MEMBERS, 1)), np.tile(start, (_MEMBERS, 1))
        states = _kernel.assimilate(
            self._links, lanes, members, weather.T, _substeps(weather), root, variance, self._noise(seed), capacity
        )
        return np.column_stack([start, states])

    def look_ahead(self, params: Floats, weather: Floats, states: Floats, leads: Sequence[int]) -> Floats:
        """For each lead, a row of the flow at each step as forecast from the `states` of so many steps before."""
        lanes = _in_whole_vectors(np.tile(params, (max(leads), 1)))
        return _kernel.look_ahead(self._links, lanes, states[:, : len(weather)], weather.T, _substeps(weather), leads)

    def run_from(self, params: Floats, weather: Floats, state: Floats) -> Floats:
        """The flow without updates, from one state."""
        lanes, start = _in_whole_vectors(params[None]), _in_whole_vectors(state[None])
        return _kernel.simulate(self._links, lanes, start, weather.T, _substeps(weather))[0]

    def flow_of(self, params: Floats, states: Floats) -> Floats:
        """What the last reservoir lets out, for each column of `states`."""
        return params[-2] * states[-1] ** params[-1]

    def _start(self, params: Floats) -> tuple[Floats, Floats]:
        """Each store's contents and capacity."""
        named = dict(zip(self.chain.parameters, params.tolist(), strict=True))
        contents, _, _, capacity = np.array(self.chain.start(Outset(named, self.first_flow))).T
        return contents, capacity

    def _noise(self, seed: int) -> Floats:
        """By member, perturbed quantity and step. A hash draws it, as numpy's streams may change with its release."""
        stores = [
            _STORE_ERRORS[type(link)] * np.sqrt(self.chain.days) for link in self.chain.links for _ in link.states
        ]
        sd = np.array([*stores, _RAIN_ERROR, _TEMPERATURE_ERROR])[:, None]
        shape = _MEMBERS // 2, len(sd), _NOISE_PERIOD
        bits = np.frombuffer(hashlib.shake_128(str(seed).encode()).digest(2 * int(np.prod(shape))), "<u2")
        normal = ndtri((bits.reshape(shape) + 0.5) / 2**16)
        noise = sd * np.concatenate([normal, -normal])
        noise[:, :-1] = np.exp(noise[:, :-1])
        noise[:, :-1] /= noise[:, :-1].mean(axis=0)  # so that noise neither makes water nor takes it
        return noise


def _substeps(weather: Floats) -> Floats:
    """They follow the rain alone, so that the flow is a smooth function of the parameters."""
    return np.minimum(_LEAST_SUBSTEPS + weather[:, 0] / _MM_PER_SUBSTEP, _MOST_SUBSTEPS).astype(np.int32)


def _in_whole_vectors(rows: Floats) -> Floats:
    return rows[np.minimum(np.arange(len(rows) + -len(rows) % _VECTOR), len(rows) - 1)]
