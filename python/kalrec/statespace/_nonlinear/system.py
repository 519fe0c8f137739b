"""A model's equations, parameters and names, without the operations that run it."""

import copy
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran.callbacks import FUNCTION_NAMES, ModelFunction, compiled_address
from kalrec.statespace._nonlinear import parameters


class System:
    """What a run needs of a `Model`, which describes the arguments.

    A built-in model overrides `_defaults` and `_derive_inputs`, and touches no other private name.
    """

    def __init__(
        self,
        drift: ModelFunction,
        observe: ModelFunction,
        params: Mapping[str, float] | None = None,
        drift_jacobian: ModelFunction | None = None,
        observe_jacobian: ModelFunction | None = None,
        *,
        drift_input_jacobian: ModelFunction | None = None,
        observe_input_jacobian: ModelFunction | None = None,
        quantities: ModelFunction | None = None,
        statistical: bool = False,
        constants: ArrayLike = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        state_bounds: tuple[ArrayLike | None, ArrayLike | None] | None = None,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        quantity_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        given = drift, observe, drift_jacobian, observe_jacobian, drift_input_jacobian, observe_input_jacobian
        pairs = zip(FUNCTION_NAMES, (*given, quantities), strict=True)
        self._functions: dict[str, Any] = {
            role: f for role, f in pairs if f is not None or role in ("drift", "observe")
        }
        addresses = [compiled_address(role, f) for role, f in self._functions.items()]
        self._compiled = all(addresses)
        self._checked_sizes: set[tuple[int, ...]] = set()  # that the compiled functions are known to fit
        self._statistical = checks.flag("statistical", statistical)
        self._params = parameters.values("params", params)
        self._bounds = parameters.bounds(bounds, self._params)
        self._constants = checks.vector("constants", constants).copy()
        self._state_bounds = parameters.state_bounds(state_bounds)
        self.state_names = parameters.names("state_names", state_names)
        self.input_names = parameters.names("input_names", input_names)
        self.output_names = parameters.names("output_names", output_names)
        self.quantity_names = parameters.names("quantity_names", quantity_names)
        self.name = name

    @property
    def params(self) -> Mapping[str, float]:
        """The parameters by name, in the order that they have in ``p``.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> dict(model.params)
        {'rate': 0.2}
        """
        return MappingProxyType(self._params)

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The bounds that `fit` keeps to unless it is given others.

        Examples
        --------
        >>> from kalrec.hydrology import ReservoirCascade
        >>> ReservoirCascade().bounds["runoff"]
        (0.0, 2.0)
        """
        return MappingProxyType(self._bounds)

    @property
    def state_bounds(self) -> Floats:
        """The least and the greatest value of each state, in a row each, or in one row that serves for all.

        Examples
        --------
        >>> from kalrec.hydrology import ReservoirCascade
        >>> ReservoirCascade().state_bounds
        array([[ 0., inf]])
        """
        return self._state_bounds.copy()

    @property
    def functions(self) -> Mapping[str, object]:
        """The functions that the model was given, by the names of their arguments.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> list(model.functions)
        ['drift', 'observe']
        """
        return MappingProxyType(self._functions)

    @property
    def statistical(self) -> bool:
        """Whether the functions also take the state's covariance.

        Examples
        --------
        >>> from kalrec.hydrology import ReservoirCascade
        >>> ReservoirCascade().statistical, ReservoirCascade(cfvmx=0.5).statistical
        (False, True)
        """
        return self._statistical

    def with_params(self, params: Mapping[str, float] | None = None, /, **more: float) -> Self:
        """Make a copy of the model with other values for some parameters.

        Parameters
        ----------
        params : mapping of str to float, optional
            The new values by name.
        **more : float
            New values as keywords.

        Returns
        -------
        Model
            The copy. This model is not changed.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> model.with_params(rate=0.5)
        <Model: rate=0.5>
        """
        changes = parameters.values("params", params) | parameters.values("params", more)
        parameters.check_known("params", changes, self._params)
        model = copy.copy(self)
        model._params = self._params | changes
        return model

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self._params.items())
        return f"<{self.name or type(self).__name__}{': ' * bool(values)}{values}>"

    def _defaults(self, z: Floats, u: Floats, p: Floats) -> dict[str, Any]:
        """A built-in model's x0, p0, q, r and input_sd for one period."""
        return {}

    def _derive_inputs(self, u: Floats, p: Floats) -> Floats:
        """A built-in model may add columns that are costly functions of the inputs, for its compiled functions."""
        return u

    def _bounds_for(self, x0: Floats) -> Floats:
        """The states' bounds in two columns, once `x0` is known to fit the model."""
        n = x0.size
        if self.state_names is not None and len(self.state_names) != n:
            raise InputError(f"x0 has {n} values, but the model's states are: {', '.join(self.state_names)}")
        if len(self._state_bounds) not in (1, n):
            raise InputError(f"x0 has {n} values, but state_bounds has {len(self._state_bounds)}")
        bounds = np.broadcast_to(self._state_bounds, (n, 2))
        outside = (x0 < bounds[:, 0]) | (x0 > bounds[:, 1])
        if outside.any():
            raise InputError(f"x0[{outside.argmax()}] is {x0[outside.argmax()]:g}, which is outside state_bounds")
        return bounds
