"""A quick fit, for comparing many models: one local search, from a neighbouring model's maximum."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record
from kalrec.arima._estimate.criteria import criteria
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._estimate.local_search import UNUSABLE, LocalMaximum, Surface, local_search
from kalrec.arima._estimate.starts import first_guesses
from kalrec.arima._specify.model import Order, Specification
from kalrec.arima._specify.noise_filter import NoiseFilter


class Trial(NamedTuple):
    """A model at its maximum or, if `maximum` is None, the reason why it has none."""

    model: Specification
    notes: list[str]
    surface: Surface | None = None
    maximum: LocalMaximum | None = None
    is_regular: bool = False  # converged, with a Hessian that can be inverted

    @property
    def scores(self) -> dict[str, float]:
        """nobs, llf and the criteria; none of them for a failure."""
        if self.surface is None or self.maximum is None:
            return {}
        design = self.surface.design
        llf = design.loglike(self.maximum.objective)
        return {"nobs": design.nobs, "llf": llf, **criteria(llf, design.nobs, self.model.n_estimated)}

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


def attempt(model: Specification, record: Record, near: Trial | None) -> Trial:
    """Neither raises nor warns: the notes hold what would have been said."""
    with held_warnings() as notes:
        try:
            surface = likelihood_surface(tidied(model), record)
        except InputError as error:
            return Trial(model, [str(error)])
    starts = first_guesses(surface.structure)
    if near and near.maximum and surface.structure.size:
        starts = np.vstack([_resized(near.maximum.point, near.model, model), starts])
    maximum = local_search(surface, starts)
    if not abs(maximum.objective) < UNUSABLE:
        return Trial(model, ["the likelihood cannot be computed"])
    faults = ["stopped short of a maximum"] * (not maximum.converged) + ["singular Hessian"] * maximum.singular
    return Trial(model, faults + notes, surface, maximum, not faults)


def tidied(model: Specification) -> Specification:
    """A searched model keeps its period even with no seasonal terms. A fitted one does not."""
    return model if any(model.seasonal[:3]) or not model.seasonal.period else replace(model, seasonal=Order())


def _resized(point: Floats, source: Specification, target: Specification) -> Floats:
    """With zeros for the new terms, which leaves the likelihood as it was, and without those that go."""
    parts = []
    for old, new in zip(source.structure.polynomials, target.structure.polynomials, strict=True):
        parts.append(np.append(point[old], np.zeros(new.stop - new.start))[: new.stop - new.start])
    return np.concatenate([*parts, point[len(source.arma_names) :]])
