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
    """A state-space model that moves in continuous time and is observed at intervals.

    Between rows, ``dx/dt = drift(t, x, u, p) + w``. At each row, ``z = observe(t, x, u, p) + v``. Here ``x`` holds the
    states and ``u`` the inputs, which are constant over a step. ``p`` holds the values of `params` in order, followed
    by `constants`. Every function is ``f(t, x, u, p)`` in Python, or is compiled with the signature of ``C_FUNCTION``.

    Parameters
    ----------
    drift : callable
        The rate of change of each state.
    observe : callable
        The value of each output.
    params : mapping of str to float, optional
        The parameters by name.
    drift_jacobian, observe_jacobian : callable, optional
        The derivatives of the two functions by the states. One that is not given is found by differences.
    drift_input_jacobian, observe_input_jacobian : callable, optional
        Their derivatives by the inputs, which are used only with ``input_sd``. They too are otherwise found by
        differences.
    quantities : callable, optional
        Anything else to record at each predicted state, such as a flux.
    statistical : bool, default False
        Linearise statistically. The functions then also get the state's covariance, and return mean values and slopes.
    constants : array_like, optional
        Values that follow the parameters in ``p``, and are never estimated.
    bounds : mapping of str to (lower, upper), optional
        The bounds that `fit` keeps each parameter within.
    state_bounds : (lower, upper), optional
        The bounds of the states. Each is a number, a vector or None.
    state_names, input_names, output_names, quantity_names : sequence of str, optional
        Labels for the results. A table's columns are matched to them by name if all are there, and otherwise in order.
    name : str, optional
        The name that heads summaries and charts.

    See Also
    --------
    LinearModel : A linear model in discrete time, which may have a diffuse start.

    Notes
    -----
    Every run takes these options.

    - ``x0`` and ``p0`` are the state and its covariance one step before the first row.
    - ``q`` is the spectral density of w, and ``r`` is the covariance of v. Each is a number, a vector of variances, a
      matrix, or one of those for each row. ``q`` may also be an `InputNoise`, and ``r`` an `OutputNoise`.
    - ``input_sd`` holds the standard deviations of the inputs. It and the four options above may be functions of ``p``.
    - ``dt`` is the step before each row, as a number or a vector. The default is 1.
    - ``freq`` is the spacing of labelled rows, if it is not to be inferred.
    - ``params`` holds values that replace the model's.
    - ``input_weight`` is the share of a row's own inputs, against the last row's, in the step before it. The default is
      1.
    - ``periods`` holds pairs (first, last) of rows or of labels. Each period starts afresh from ``x0`` and ``p0``.
    - ``average`` runs the model on the means of so many rows at a time.
    - ``tol`` is the integrator's relative tolerance, by default 1e-6. ``integrator=Hamming()`` selects TSFP's own rule.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

    Examples
    --------
    A reservoir drains at a fixed rate, and its third reading is missing.

    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> model.filter(flow, **options).filtered_state[:, 0].round(2)
    array([8.29, 6.58, 5.39, 4.56, 3.57])
    """

    def filter(self, z: TableLike, inputs: TableLike | None = None, **options: Unpack[RunOptions]) -> Run:
        """Run the extended Kalman filter over the observations.

        Parameters
        ----------
        z : array_like, Series or DataFrame
            The observations, with a row for each time and a column for each output. NaN is missing.
        inputs : array_like, Series or DataFrame, optional
            The inputs, which act unchanged over the step before their row. None may be missing.
        **options : optional
            The start, the noise and the other options of every run, which `Model` lists in its notes.

        Returns
        -------
        Run
            The predictions, the states and the log-likelihood.

        Raises
        ------
        RunError
            If the state blows up, the model is too stiff, or the covariance of an innovation is singular.

        References
        ----------
        Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> run = model.filter(flow, **options)
        >>> run.predicted.round(2), round(run.llf, 2)
        (array([8.19, 6.79, 5.39, 4.41, 3.73]), -1.38)
        """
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
        """Run the model without updates.

        Parameters
        ----------
        z : array_like, Series or DataFrame, optional
            Observations, which serve only to set the rows and to compare with.
        inputs : array_like, Series or DataFrame, optional
            The inputs, which act unchanged over the step before their row.
        steps : int, optional
            The number of rows, when there are neither observations nor inputs.
        covariance : bool, optional
            Whether to propagate the covariance too. By default it is propagated if ``p0``, ``q`` or ``input_sd`` is
            given.
        **options : optional
            The start, the noise and the other options of every run, which `Model` lists in its notes.

        Returns
        -------
        Run
            The predictions and the states.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> model.simulate(steps=3, x0=[10.0]).predicted_state[:, 0].round(2)
        array([8.19, 6.7 , 5.49])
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
        """Forecast from every row, and on past the end of the observations as far as the inputs allow.

        The inputs of the rows ahead are taken as known.

        Parameters
        ----------
        z : array_like, Series or DataFrame
            The observations, with a row for each time and a column for each output. NaN is missing.
        inputs : array_like, Series or DataFrame, optional
            The inputs, which act unchanged over the step before their row. None may be missing.
        steps : int, default 1
            The longest lead. Every lead from 1 to this one is forecast.
        level : float, default 0.95
            The probability that the limits hold.
        update : bool, default True
            Whether the filter updates the state. Without updates the run is open loop and has no limits.
        **options : optional
            The start, the noise and the other options of every run, which `Model` lists in its notes.

        Returns
        -------
        Forecast
            The forecasts at each lead from each row.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> model.forecast(flow, steps=2, **options).future().round(2)
           mean    se  lower  upper
        5  2.92  0.38   2.18   3.66
        6  2.39  0.44   1.53   3.25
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
        """Estimate the parameters.

        Parameters
        ----------
        z : array_like, Series or DataFrame
            The observations, with a row for each time and a column for each output. NaN is missing.
        inputs : array_like, Series or DataFrame, optional
            The inputs, which act unchanged over the step before their row. None may be missing.
        method : {"likelihood", "least_squares"}, default "likelihood"
            Maximise the filter's likelihood, or minimise the squared errors of the open-loop run.
        bounds : mapping of str to (lower, upper), optional
            Bounds on the parameters, in place of the model's.
        fixed : collection of str or mapping, optional
            The names of parameters to hold, or a mapping from those names to values.
        noise : collection of str, optional
            It may hold "q" and "r", to estimate their levels too.
        warmup : int, default 0
            The number of rows at the start of each period that are run but not scored.
        starts : int, default 1
            The number of searches. The first starts from the model's own values, and the others from random ones.
        rng : int or numpy.random.Generator, optional
            The seed or the generator that draws those starts.
        max_evaluations : int, optional
            The most runs to make from each start.
        progress : bool, default True
            Whether to show a bar on a terminal.
        **options : optional
            The start, the noise and the other options of every run, which `Model` lists in its notes.

        Returns
        -------
        ModelFit
            The estimates with their standard errors, and the fitted model.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: -p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> round(model.fit(flow, **options).params["rate"], 3)
        0.212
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
        """Compute TSFP's indices of fit on a grid of two parameters.

        Parameters
        ----------
        z : array_like, Series or DataFrame
            The observations, with a row for each time and a column for each output. NaN is missing.
        inputs : array_like, Series or DataFrame, optional
            The inputs, which act unchanged over the step before their row. None may be missing.
        grid : mapping of str to array_like
            The two parameters, each with the values to try.
        update : bool, default True
            Whether the filter updates the state. Without updates the runs are open loop.
        warmup : int, default 0
            The number of rows at the start of each period that are run but not scored.
        workers : int, optional
            The number of threads. By default a compiled model gets one for each core.
        executor : Executor, optional
            A `concurrent.futures` executor or a Dask client, to use in place of the threads.
        progress : bool, default True
            Whether to show a bar on a terminal.
        **options : optional
            The start, the noise and the other options of every run, which `Model` lists in its notes.

        Returns
        -------
        Search
            Every index at every point of the grid.

        References
        ----------
        Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: p[1] - p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2, "inflow": 0.0})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> search = model.search(flow, grid={"rate": [0.1, 0.2, 0.3], "inflow": [0.0, 1.0]}, **options)
        >>> search.best()
        {'rate': 0.2, 'inflow': 0.0}
        """
        problem = Problem(self, _required(z), inputs, options)
        return search(problem, grid, _mode(update), warmup, workers, executor, checks.flag("progress", progress))


def _required(z: TableLike | None) -> TableLike:
    if z is None:
        raise InputError("give the observations z, or use simulate to run without them")
    return z


def _mode(update: bool) -> Mode:
    return Mode.FILTER if checks.flag("update", update) else Mode.DETERMINISTIC
