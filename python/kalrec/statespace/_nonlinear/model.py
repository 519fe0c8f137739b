"""A state-space model, and the five things that can be done with one."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Self, Unpack

from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.types import Executor, Rng, TableLike
from kalrec.statespace._nonlinear.fit import ModelFit, fit
from kalrec.statespace._nonlinear.forecast import Forecast
from kalrec.statespace._nonlinear.kernel import Mode
from kalrec.statespace._nonlinear.objective import Objective
from kalrec.statespace._nonlinear.options import RunOptions
from kalrec.statespace._nonlinear.periods import MOST_ROWS
from kalrec.statespace._nonlinear.problem import Problem
from kalrec.statespace._nonlinear.run import Run
from kalrec.statespace._nonlinear.search import Search, search
from kalrec.statespace._nonlinear.system import System


class Model(System):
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

    def filter(self, z: TableLike, inputs: TableLike | None = None, **options: Unpack[RunOptions]) -> Run:
        """Run the extended Kalman filter over the observations `z`, in which NaN is missing."""
        problem = Problem(self, _required(z), inputs, options)
        return Run(problem, problem.cases(problem.p, Mode.FILTER), Mode.FILTER)

    def simulate(
        self,
        z: TableLike | None = None,
        inputs: TableLike | None = None,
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
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        steps: int = 1,
        level: float = 0.95,
        update: bool = True,
        **options: Unpack[RunOptions],
    ) -> Forecast:
        """Forecast 1 to `steps` rows ahead from every row, and on past the end of `z` as far as `inputs` allow.

        The inputs of the rows ahead are taken as known. Without `update`, the run is open loop and has no bands.
        """
        steps = checks.integer("steps", steps, 1, MOST_ROWS)
        beyond = steps * checks.integer("average", options.get("average", 1), 1)
        if beyond > MOST_ROWS:
            raise InputError(f"cannot forecast {beyond:,} rows ahead: lower steps or average")
        problem = Problem(self, _required(z), inputs, options, beyond=beyond)
        return Forecast(problem, steps, level, _mode(update))

    def fit(
        self,
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        method: str = "likelihood",
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        fixed: Collection[str] | Mapping[str, float] = (),
        noise: Collection[str] = (),
        warmup: int = 0,
        starts: int = 1,
        rng: Rng | None = None,
        max_evaluations: int | None = None,
        progress: bool = True,
        **options: Unpack[RunOptions],
    ) -> ModelFit[Self]:
        """Estimate the parameters, by the filter's "likelihood" or by "least_squares" on the open-loop run.

        `fixed` names parameters to hold, or maps them to values. `noise` may hold "q" and "r", to estimate their levels
        too. The first `warmup` rows of each period are not scored. The first of the `starts` is the model's own values,
        and the rest are drawn by `rng`. `max_evaluations` limits the runs from each start.
        """
        problem = Problem(self, _required(z), inputs, options)
        objective = Objective(problem, method, bounds, fixed, noise, warmup)
        label = "Fitting" if checks.flag("progress", progress) else None
        return fit(
            self, objective, {"starts": starts, "rng": rng, "max_evaluations": max_evaluations, "progress": label}
        )

    def search(
        self,
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        grid: Mapping[str, ArrayLike],
        update: bool = True,
        warmup: int = 0,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
        **options: Unpack[RunOptions],
    ) -> Search:
        """Compute TSFP's indices of fit on a `grid`, which maps two parameters to their values.

        Runs go to `workers` threads (one a core for a compiled model), or to a `concurrent.futures` executor or a Dask
        client. Without `update` they are open loop.
        """
        problem = Problem(self, _required(z), inputs, options)
        return search(problem, grid, _mode(update), warmup, workers, executor, checks.flag("progress", progress))


def _required(z: TableLike | None) -> TableLike:
    if z is None:
        raise InputError("give the observations z, or use simulate to run without them")
    return z


def _mode(update: bool) -> Mode:
    return Mode.FILTER if checks.flag("update", update) else Mode.DETERMINISTIC
