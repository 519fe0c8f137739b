"""A state-space model, and the five things that can be done with one."""

import copy
from collections.abc import Collection, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran.callbacks import FUNCTION_NAMES, compiled_address
from kalrec.statespace._nonlinear import fit as _fit
from kalrec.statespace._nonlinear import forecast as _forecast
from kalrec.statespace._nonlinear import parameters
from kalrec.statespace._nonlinear import search as _search
from kalrec.statespace._nonlinear.kernel import Mode
from kalrec.statespace._nonlinear.objective import Objective
from kalrec.statespace._nonlinear.options import RunOptions
from kalrec.statespace._nonlinear.problem import Problem
from kalrec.statespace._nonlinear.record import MOST_ROWS
from kalrec.statespace._nonlinear.run import Run


class Model:
    """``dx/dt = drift(t, x, u, p) + w`` between rows, and ``z = observe(t, x, u, p) + v`` at each row.

    Every function is ``f(t, x, u, p)`` in Python, or is compiled (see `C_FUNCTION`). `u` holds the inputs, constant
    over a step, and `p` the values of `params` in order, followed by `constants`. A Jacobian that is not given is found
    by differences. `quantities` gives anything else to record. With `statistical`, the functions also get the state's
    covariance, and return mean values and slopes. `bounds` maps parameters to (lower, upper) for `fit`; `state_bounds`
    is (lower, upper), each a number, a vector or None.

    All runs take these options:

    - `x0`, `p0`: the state and its covariance one step before the first row.
    - `q`: the spectral density of w. `r`: the covariance of v. Each is a number, a vector of variances, a matrix, or
      one of those for each row; or an `InputNoise` or `OutputNoise`.
    - `input_sd`: the standard deviations of the inputs. It and the four above may be functions of `p`.
    - `dt`: the step before each row, a number (1) or a vector. `freq`: the spacing of labelled rows, if not inferred.
    - `params`: values that replace the model's.
    - `input_weight`: the share of a row's own inputs, against the last row's, in the step before it (1).
    - `periods`: pairs (first, last) of rows or labels. Each period starts afresh from `x0` and `p0`.
    - `average`: run on the means of this many rows at a time.
    - `tol`: the integrator's relative tolerance (1e-6). `integrator`: `Hamming()` for TSFP's own.
    """

    _default_tol = 1e-6

    def __init__(
        self,
        drift: Any,
        observe: Any,
        params: Mapping[str, float] | None = None,
        drift_jacobian: Any = None,
        observe_jacobian: Any = None,
        *,
        drift_input_jacobian: Any = None,
        observe_input_jacobian: Any = None,
        quantities: Any = None,
        statistical: bool = False,
        constants: ArrayLike = (),
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        state_bounds: tuple[Any, Any] | None = None,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        quantity_names: Sequence[str] | None = None,
        name: str | None = None,
    ) -> None:
        given = drift, observe, drift_jacobian, observe_jacobian, drift_input_jacobian, observe_input_jacobian
        pairs = zip(FUNCTION_NAMES, (*given, quantities), strict=True)
        self._functions = {role: f for role, f in pairs if f is not None or role in ("drift", "observe")}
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
        """The parameters by name, in the order of `p`."""
        return MappingProxyType(self._params)

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The bounds that `fit` keeps to unless it is given others."""
        return MappingProxyType(self._bounds)

    def with_params(self, params: Mapping[str, float] | None = None, /, **more: float) -> Self:
        """A copy with other values for some parameters."""
        changes = parameters.values("params", params) | parameters.values("params", more)
        parameters.check_known("params", changes, self._params)
        model = copy.copy(self)
        model._params = self._params | changes
        return model

    def filter(self, z: Any, inputs: Any = None, **options: Unpack[RunOptions]) -> Run:
        """Run the extended Kalman filter over the observations `z`, in which NaN is missing."""
        problem = Problem(self, _required(z), inputs, options)
        return Run(problem, problem.cases(problem.p, Mode.FILTER), Mode.FILTER)

    def simulate(
        self,
        z: Any = None,
        inputs: Any = None,
        *,
        steps: int | None = None,
        covariance: bool | None = None,
        **options: Unpack[RunOptions],
    ) -> Run:
        """Run without updates, for the rows of `z` or `inputs`, or for `steps` rows. `z` serves only to compare.

        The covariance is propagated too if `covariance` is true or, by default, if `p0`, `q` or `input_sd` is given.
        """
        if covariance is None:
            covariance = any(options.get(name) is not None for name in ("p0", "q", "input_sd"))
        mode = Mode.COVARIANCE if checks.flag("covariance", covariance) else Mode.DETERMINISTIC
        steps = None if steps is None else checks.integer("steps", steps, 1, MOST_ROWS)
        problem = Problem(self, z, inputs, options, steps=steps)
        return Run(problem, problem.cases(problem.p, mode), mode)

    def forecast(
        self,
        z: Any,
        inputs: Any = None,
        *,
        steps: int = 1,
        level: float = 0.95,
        update: bool = True,
        **options: Unpack[RunOptions],
    ) -> _forecast.Forecast:
        """Forecast 1 to `steps` rows ahead from every row, and on past the end of `z` as far as `inputs` allow.

        The inputs of the rows ahead are taken as known. Without `update`, the run is open loop and has no bands.
        """
        steps = checks.integer("steps", steps, 1, MOST_ROWS)
        beyond = steps * checks.integer("average", options.get("average", 1), 1)
        if beyond > MOST_ROWS:
            raise InputError(f"cannot forecast {beyond:,} rows ahead: lower steps or average")
        problem = Problem(self, _required(z), inputs, options, beyond=beyond)
        return _forecast.Forecast(problem, steps, level, _mode(update))

    def fit(
        self,
        z: Any,
        inputs: Any = None,
        *,
        method: str = "likelihood",
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        fixed: Collection[str] | Mapping[str, float] = (),
        noise: Collection[str] = (),
        warmup: int = 0,
        starts: int = 1,
        rng: Any = None,
        max_evaluations: int | None = None,
        progress: bool = True,
        **options: Unpack[RunOptions],
    ) -> _fit.ModelFit:
        """Estimate the parameters, by the filter's "likelihood" or by "least_squares" on the open-loop run.

        `fixed` names parameters to hold, or maps them to values. `noise` may hold "q" and "r", to estimate their levels
        too. The first `warmup` rows of each period are not scored. The first of the `starts` is the model's own values,
        and the rest are drawn by `rng`. `max_evaluations` limits the runs from each start.
        """
        problem = Problem(self, _required(z), inputs, options)
        objective = Objective(problem, method, bounds, fixed, noise, warmup)
        return _fit.fit(objective, starts, rng, max_evaluations, checks.flag("progress", progress))

    def search(
        self,
        z: Any,
        inputs: Any = None,
        *,
        grid: Mapping[str, ArrayLike],
        update: bool = True,
        warmup: int = 0,
        workers: int | None = None,
        executor: Any = None,
        progress: bool = True,
        **options: Unpack[RunOptions],
    ) -> _search.Search:
        """Compute TSFP's indices of fit on a `grid`, which maps two parameters to their values.

        Runs go to `workers` threads (one a core for a compiled model), or to a `concurrent.futures` executor or a Dask
        client. Without `update` they are open loop.
        """
        problem = Problem(self, _required(z), inputs, options)
        return _search.search(
            problem, grid, _mode(update), warmup, workers, executor, checks.flag("progress", progress)
        )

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


def _required(z: Any) -> Any:
    if z is None:
        raise InputError("give the observations z, or use simulate to run without them")
    return z


def _mode(update: bool) -> Mode:
    return Mode.FILTER if checks.flag("update", update) else Mode.DETERMINISTIC
