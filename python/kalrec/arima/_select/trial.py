"""A quick fit, for comparing many models: one local search, from a neighbouring model's maximum."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record
from kalrec.arima._estimate.criteria import criteria
from kalrec.arima._estimate.design import Design
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._estimate.local_search import UNUSABLE, LocalMaximum, Surface, local_search
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.model import MOST_SHARED, Order, Specification, varied
from kalrec.arima._specify.noise_filter import NoiseFilter


class Trial(NamedTuple):
    """A model at its maximum or, if `maximum` is None, the reason why it has none."""

    model: Specification
    notes: list[str]
    surface: Surface | None = None
    maximum: LocalMaximum | None = None
    is_regular: bool = False  # converged, with a Hessian that can be inverted
    scores: Mapping[str, float] = MappingProxyType({})  # nobs, llf and the criteria; none of them for a failure

    @property
    def arma(self) -> dict[str, float]:
        """The coefficients, by name."""
        return dict(zip(self.model.arma_names, self.model.structure.values(self._point).tolist(), strict=False))

    @property
    def noise(self) -> NoiseFilter:
        """The noise model, multiplied out as the filters take them."""
        assert self.surface is not None
        structure = self.surface.structure
        return NoiseFilter(structure.ar_degree, structure.coefficients(self._point[None])[:, 0], self.model.delta)

    @property
    def _point(self) -> Floats:
        assert self.maximum is not None
        return self.maximum.point


# The prepared data of one record and the warnings that they gave, by the part of a model that is not its ARMA terms.
Designs: TypeAlias = dict[Specification, tuple[Design, list[str]]]


def attempt(model: Specification, record: Record, near: Trial | None, designs: Designs | None = None) -> Trial:
    """Neither raises nor warns: the notes hold what would have been said. It adds to `designs`."""
    (fitted, regression), designs = _parts(model), {} if designs is None else designs
    design, notes = designs.get(regression, (None, []))
    with held_warnings() as said:
        try:
            surface = likelihood_surface(fitted, record, design=design)
        except InputError as error:
            return Trial(model, [str(error)])
    if design is None:
        design, notes = designs[regression] = surface.design, said
    starts = first_guesses(surface.structure)
    if near and near.maximum and surface.structure.size:
        starts = np.concatenate([_resized(near.maximum.point, near.model, model), starts])
    maximum = local_search(surface, starts)
    if not abs(maximum.objective) < UNUSABLE:
        return Trial(model, ["the likelihood cannot be computed"])
    faults = ["stopped short of a maximum"] * (not maximum.converged) + ["singular Hessian"] * maximum.singular
    llf = design.loglike(maximum.objective)
    scores = {"nobs": design.nobs, "llf": llf, **criteria(llf, design.nobs, model.n_estimated)}
    return Trial(model, faults + notes, surface, maximum, not faults, scores)


def tidied(model: Specification) -> Specification:
    """A searched model keeps its period even with no seasonal terms. A fitted one does not."""
    return model if any(model.seasonal[:3]) or not model.seasonal.period else varied(model, seasonal=Order())


@lru_cache(maxsize=MOST_SHARED)
def _parts(model: Specification) -> tuple[Specification, Specification]:
    """The model as it is fitted, and the same without ARMA terms."""
    regression = varied(model, order=Order(d=model.order.d), seasonal=model.seasonal._replace(p=0, q=0))
    return tidied(model), tidied(regression)


def _resized(point: Floats, source: Specification, target: Specification) -> Floats:
    """As a row, with zeros for the new terms, which leaves the likelihood as it was, and without those that go."""
    values, resized = point.tolist(), []
    for old, new in zip(source.structure.polynomials, target.structure.polynomials, strict=True):
        resized += (values[old] + [0.0] * new.stop)[: new.stop - new.start]
    return np.array([resized + values[len(source.arma_names) :]])
