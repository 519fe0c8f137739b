"""`LinearModel`, and its fit."""

from __future__ import annotations

import copy
import math
import pickle
from collections.abc import Callable, Collection, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.levels import Level
from kalrec._core.optimiser import Optimum, Options
from kalrec._core.text import Summary
from kalrec._core.types import Frequency, Rng, TableLike
from kalrec.statespace._linear.data import Data
from kalrec.statespace._linear.fit import maximised, searched_parameters
from kalrec.statespace._linear.matrices import Matrices, Parameters, evaluated
from kalrec.statespace._linear.run import LinearRun, summary_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Matrix: TypeAlias = ArrayLike | Callable[[Parameters], ArrayLike]


class LinearModel:
    """A linear Gaussian model in discrete time, with an exact diffuse start.

    ``x[t+1] = T x[t] + c + w`` and ``z[t] = Z x[t] + v``, where x[0] is the state at the first time of the record. Any
    of the first four arguments may have a leading axis of times. Any array may be a function of the parameters, which
    it gets as one array `p` that takes names too: ``p[0]`` or ``p["level"]``.

    Parameters
    ----------
    transition, design : array_like or callable
        T, of shape (states, states), and Z, of shape (series, states).
    state_cov, obs_cov : array_like or callable
        The covariances of w and v, which may be singular. A number or a vector stands for a diagonal.
    params : mapping of str to float, optional
        The parameters, at which `filter` runs and from which `fit` starts.
    state_intercept : array_like or callable, optional
        The constant c, of shape (states,) or (times, states).
    initial_state, initial_cov : array_like or callable, optional
        The mean and covariance of x[0]. Without `initial_cov`, states that are not diffuse start as stationary.
    diffuse : bool or sequence of bool, optional
        Which states are wholly unknown at first. By default all are, unless `initial_cov` is given.
    state_names : sequence of str, optional
        The states' columns in labelled results: by default x0, x1, ...

    References
    ----------
    Durbin and Koopman (2012), Time Series Analysis by State Space Methods, 2nd edition, chapters 4 to 7.

    Examples
    --------
    >>> import kalrec
    >>> from kalrec.statespace import LinearModel
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> round(LinearModel(transition=1, design=1, state_cov=1469.1, obs_cov=15099).filter(nile).llf, 2)
    -632.55
    """

    def __init__(
        self,
        transition: Matrix,
        design: Matrix,
        state_cov: Matrix,
        obs_cov: Matrix,
        *,
        params: Mapping[str, float] | None = None,
        state_intercept: Matrix | None = None,
        initial_state: Matrix | None = None,
        initial_cov: Matrix | None = None,
        diffuse: bool | Sequence[bool] | None = None,
        state_names: Sequence[str] | None = None,
    ) -> None:
        given = {"transition": transition, "design": design, "state_cov": state_cov, "obs_cov": obs_cov}
        rest = {"state_intercept": state_intercept, "initial_state": initial_state, "initial_cov": initial_cov}
        self._given: dict[str, Any] = {
            name: each if callable(each) else copy.deepcopy(each)
            for name, each in {**given, **rest, "diffuse": diffuse}.items()
        }
        self._params = _checked_params({} if params is None else params)
        self._matrices = evaluated(self._given, self._params)
        m = self._matrices.n_states
        names = [f"x{i}" for i in range(m)] if state_names is None else state_names
        if not isinstance(names, list | tuple) or len(names) != m or len(set(map(str, names))) != m:
            raise InputError(f"state_names must list {m} different names")
        self.state_names = tuple(map(str, names))

    @property
    def params(self) -> dict[str, float]:
        """A copy of the parameters.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, lambda p: p["q"], 1, params={"q": 2}).params
        {'q': 2.0}
        """
        return dict(self._params)

    def with_params(self, params: Mapping[str, float] | None = None, **changes: float) -> LinearModel:
        """The same model with some parameters changed.

        Parameters
        ----------
        params : mapping of str to float, optional
            The new values by name.
        **changes : float
            New values as keywords.

        Returns
        -------
        LinearModel
            The copy. This model is not changed.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, lambda p: p["q"], 1, params={"q": 1}).with_params(q=2).params
        {'q': 2.0}
        """
        changes = _checked_params({} if params is None else params) | _checked_params(changes)
        for name in changes:
            checks.choice("a parameter's name", name, self._params)
        model = copy.copy(self)
        model._params = self._params | changes
        model._matrices = self._at(model._params)
        return model

    def filter(
        self,
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        censored: TableLike | None = None,
        freq: Frequency | None = None,
    ) -> LinearRun:
        """Run the Kalman filter over a record.

        Parameters
        ----------
        z : array_like or table
            A column for each series, with NaN wherever a value is missing. Dated data are put on a regular grid.
        inputs : array_like or table, optional
            Regression columns. Each series gets an unknown constant weight on each, which is integrated out. A time
            that lacks one is a gap. They may reach beyond `z`, for forecasts.
        censored : array_like or table, optional
            Flags or limits, as in `kalrec.fit_arima`, with a column for each series.
        freq : str or int, optional
            The grid's spacing. By default it is inferred.

        Returns
        -------
        LinearRun
            The predictions, the states and the log-likelihood.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> LinearModel(1, 1, 0, 1).filter([1.0, 3.0, 5.0]).filtered_state.ravel().round(6)
        array([1., 2., 3.])
        """
        return LinearRun(self._matrices, Data.of(z, inputs, censored, freq, self._matrices.n_series), self.state_names)

    def forecast(
        self,
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        steps: int = 1,
        level: Level = 0.95,
        censored: TableLike | None = None,
        freq: Frequency | None = None,
    ) -> pd.DataFrame:
        """Filter a record, and forecast from its end.

        Parameters
        ----------
        z, inputs : array_like or table
            The record and any regression columns, as in `filter`.
        steps : int
            The number of times to forecast.
        level : float or sequence of float, default 0.95
            The probability that the limits hold. With several, there is a pair of limits for each.
        censored, freq : optional
            The censored values and the grid's spacing, as in `filter`.

        Returns
        -------
        pandas.DataFrame
            `mean`, `se`, `lower` and `upper`. With several series, these are under each one's name.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> trend = LinearModel([[1, 1], [0, 1]], [1, 0], 0, 1)
        >>> trend.forecast([1.0, 2.0, 3.0], steps=2)["mean"].round(6).tolist()
        [4.0, 5.0]
        """
        return self.filter(z, inputs, censored=censored, freq=freq).forecast(steps, level=level)

    def fit(
        self,
        z: TableLike,
        inputs: TableLike | None = None,
        *,
        censored: TableLike | None = None,
        freq: Frequency | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        fixed: Collection[str] = (),
        starts: int = 3,
        rng: Rng | None = 0,
        max_evaluations: int | None = None,
        progress: bool = True,
    ) -> LinearFit:
        """Estimate the parameters by maximum likelihood. Variances need no bounds, and only rough starting values.

        Parameters
        ----------
        z, inputs, censored, freq : array_like, table or str
            The record, as in `filter`. Only `z` is required.
        bounds : mapping of str to (float, float), optional
            Limits by name, with None for an open side.
        fixed : collection of str
            The parameters to hold at their present values.
        starts : int
            The number of starting points. The first is the model's own, and `rng` draws the rest.
        rng : int or numpy.random.Generator, optional
            The seed or the generator that draws the further starts.
        max_evaluations : int, optional
            The most runs of the filter from each start.
        progress : bool
            Show a bar, if standard error is a terminal and the search is slow.

        Returns
        -------
        LinearFit
            The estimates with their standard errors, and the model and its run at those estimates.

        Examples
        --------
        >>> import kalrec
        >>> from kalrec.statespace import LinearModel
        >>> level = LinearModel(1, 1, lambda p: p["level"], lambda p: p["noise"], params={"level": 1, "noise": 1})
        >>> fit = level.fit(kalrec.datasets.load("nile_flow")["flow_1e8m3"])
        >>> round(fit.params["level"]), round(fit.params["noise"], -1)
        (1469, 15100.0)
        """
        data = Data.of(z, inputs, censored, freq, self._matrices.n_series)
        parameters = searched_parameters(self._at, self._params, bounds, fixed)
        data.check_censoring(self._matrices)
        label = "Fitting" if checks.flag("progress", progress) else None
        options = Options(starts=starts, rng=rng, max_evaluations=max_evaluations, progress=label)
        best = maximised(self._at, data, parameters, options)
        best.warn_if_unreliable()
        model, held = self.with_params(best.params), {name for name, p in parameters.items() if p.lower == p.upper}
        return LinearFit(model, LinearRun(model._matrices, data, self.state_names), best, held)

    def __repr__(self) -> str:
        return f"<LinearModel: {self._matrices.n_states} states, {self._matrices.n_series} series, {self._params}>"

    def _at(self, params: Mapping[str, float]) -> Matrices:
        matrices = evaluated(self._given, params)
        if matrices.design.shape[1:] != self._matrices.design.shape[1:]:
            raise InputError("the numbers of states and series may not change with the parameters")
        return matrices

    def _as_numbers(self) -> LinearModel:
        """With each function replaced by its value, and so without parameters."""
        model, values = copy.copy(self), Parameters.of(self._params)
        model._given = {name: np.array(each(values)) if callable(each) else each for name, each in self._given.items()}
        model._params = {}
        return model


class LinearFit:
    """The estimates of a linear model's parameters, as `LinearModel.fit` returns them.

    A fit always pickles. If the model has a function that does not, such as a lambda, the copy's model has that
    function's values.

    Attributes
    ----------
    params, bse : dict of str to float
        The estimates and their standard errors, which are NaN if fixed, on a bound or not determined.
    cov : numpy.ndarray
        Their covariance, in the same order.
    model : LinearModel
        The model at the estimates.
    run : LinearRun
        Its run over the data, which smooths, forecasts and draws paths.
    llf, aic, bic : float
        The criteria count the estimated parameters. They compare only models with the same diffuse states and inputs.
    nobs : int
        The number of values in the likelihood.
    converged : bool
        Whether the search ended at a maximum.
    start_llfs : list of float
        The log-likelihood that was reached from each start.

    Examples
    --------
    >>> from kalrec.statespace import LinearModel
    >>> fit = LinearModel(1, 1, lambda p: p["q"], 0, params={"q": 1}).fit([0.0, 2.0, 0.0])
    >>> round(fit.params["q"], 2), fit.converged
    (4.0, True)
    """

    def __init__(self, model: LinearModel, run: LinearRun, best: Optimum, fixed: Collection[str]) -> None:
        self.model, self.run, self._fixed = model, run, fixed
        self.params, self.bse = best.params, best.bse
        self.cov: Floats = best.cov
        self.llf, self.nobs, self.converged, self.start_llfs = run.llf, run.nobs, best.converged, best.start_llfs
        estimated = len(self.params) - len(fixed)
        self.aic, self.bic = (penalty * estimated - 2 * self.llf for penalty in (2, math.log(self.nobs)))

    def summary(self) -> Summary:
        """The estimates with their standard errors, and the criteria.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> fit = LinearModel(1, 1, lambda p: p["q"], 0, params={"q": 1}).fit([0.0, 2.0, 0.0])
        >>> fit.summary().splitlines()[-1]
        'log-likelihood -4.224   AIC 10.448   BIC 9.141'
        """
        errors = {name: "fixed" if name in self._fixed else f"{error:.4g}" for name, error in self.bse.items()}
        text = "\n".join(summary_lines(self.run, {name: (value, errors[name]) for name, value in self.params.items()}))
        text += f"   AIC {self.aic:.3f}   BIC {self.bic:.3f}"
        return Summary(text if self.converged else f"{text}\nThe search stopped short of a maximum.")

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """The chart of the run at the estimates.

        Parameters
        ----------
        path : str or path, optional
            A PNG, SVG or PDF file to write.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import LinearModel
        >>> figure = LinearModel(1, 1, lambda p: p["q"], 0, params={"q": 1}).fit([0.0, 2.0, 0.0]).plot()
        """
        return self.run.plot(path)

    def __repr__(self) -> str:
        return self.summary()

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self.model)
        except (pickle.PicklingError, AttributeError, TypeError):
            return vars(self) | {"model": self.model._as_numbers()}
        return vars(self)


def _checked_params(params: Any) -> dict[str, float]:
    if not isinstance(params, Mapping) or not all(isinstance(name, str) for name in params):
        raise InputError('params must map names to numbers, as in {"level": 1.0}')
    return {name: checks.real(f"parameter {name!r:.60}", value) for name, value in params.items()}
