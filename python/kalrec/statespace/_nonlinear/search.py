"""Indices of fit on a grid of two parameters: TSFP's operation P."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from kalrec._core import checks
from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, KalrecError, warn
from kalrec._core.parallel import distribute, thread_limit
from kalrec._core.progress import Progress
from kalrec._core.text import Summary
from kalrec.statespace._nonlinear import parameters
from kalrec.statespace._nonlinear.failure import RunError
from kalrec.statespace._nonlinear.indices import INDICES, compute_indices
from kalrec.statespace._nonlinear.kernel import Mode
from kalrec.statespace._nonlinear.problem import Problem, numbered
from kalrec.statespace._nonlinear.run import column_of, table_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 10**6

Outcome: TypeAlias = dict[str, Floats] | KalrecError


@dataclass(frozen=True, eq=False, repr=False)
class Search:
    """Indices of fit on a grid of two parameters, as `Model.search` returns them.

    Attributes
    ----------
    grid : dict
        The two parameters, each with its values.
    indices : dict
        An array for the name of each index. Its axes are the first parameter, the second parameter, and the output or
        quantity. It is NaN where a run failed, and wherever the index does not apply.
    errors : dict
        For each pair of values whose run failed, the reason.

    Examples
    --------
    >>> from kalrec.statespace import Model
    >>> model = Model(lambda t, x, u, p: p[1] - p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2, "inflow": 0.0})
    >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
    >>> search = model.search(flow, grid={"rate": [0.1, 0.2, 0.3], "inflow": [0.0, 1.0]}, **options)
    >>> search.indices["llf"][:, :, 0].round(1)
    array([[ -8.7, -48.4],
           [ -1.4, -20.7],
           [ -5.7,  -5.3]])
    """

    grid: dict[str, Floats]
    indices: dict[str, Floats]
    errors: dict[tuple[float, ...], KalrecError]
    _output_names: tuple[Any, ...]
    _quantity_names: tuple[str, ...]

    def best(self, index: str = "llf", column: int | str = 0) -> dict[str, float]:
        """Find the point of the grid at which an index is best.

        Parameters
        ----------
        index : str, default "llf"
            The name of the index, as in `indices`.
        column : int or str, default 0
            The position or the name of the output or quantity.

        Returns
        -------
        dict
            The values of the two parameters.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: p[1] - p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2, "inflow": 0.0})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> search = model.search(flow, grid={"rate": [0.1, 0.2, 0.3], "inflow": [0.0, 1.0]}, **options)
        >>> search.best("standard_error")
        {'rate': 0.1, 'inflow': 0.0}
        """
        place = self._best_place(index, column)
        return {name: float(values[i]) for (name, values), i in zip(self.grid.items(), place, strict=True)}

    def summary(self) -> str:
        """Show where each index is best, as text.

        Returns
        -------
        str
            The text, which prints as it is in a console or a notebook.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: p[1] - p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2, "inflow": 0.0})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> search = model.search(flow, grid={"rate": [0.1, 0.2, 0.3], "inflow": [0.0, 1.0]}, **options)
        >>> print(search.summary().splitlines()[0])
        Search over a 3 x 2 grid
        """
        rows = []
        for index, column, label in self._surfaces():
            value = self.indices[index][(*self._best_place(index, column), column)]
            rows.append([f"{index} {label}".strip(), float(value), *self.best(index, column).values()])
        size = " x ".join(str(len(values)) for values in self.grid.values())
        title = f"Search over a {size} grid" + f"; {len(self.errors)} runs failed" * bool(self.errors)
        return Summary("\n".join([title, "", *table_lines(["index", "best", *self.grid], rows)]))

    def plot(self, path: str | PathLike[str] | None = None, indices: Sequence[str] | None = None) -> "Figure":
        """Draw the contours of the indices.

        Parameters
        ----------
        path : str or path, optional
            A file to save the chart in, ending in .png, .svg or .pdf.
        indices : sequence of str, optional
            The indices to draw. By default, all that apply are drawn.

        Returns
        -------
        matplotlib.figure.Figure
            The chart. Drawing needs the ``plot`` extra.

        Examples
        --------
        >>> from kalrec.statespace import Model
        >>> model = Model(lambda t, x, u, p: p[1] - p[0] * x, lambda t, x, u, p: x, params={"rate": 0.2, "inflow": 0.0})
        >>> flow, options = [8.3, 6.5, None, 4.6, 3.5], {"x0": [10.0], "p0": 1.0, "q": 0.1, "r": 0.04}
        >>> search = model.search(flow, grid={"rate": [0.1, 0.2, 0.3], "inflow": [0.0, 1.0]}, **options)
        >>> figure = search.plot(indices=["llf"])
        """
        from kalrec.plot import Surface, search_chart

        surfaces = [
            Surface(
                INDICES[index].title + f": {label}" * bool(label),
                self.indices[index][..., column],
                INDICES[index].ideal,
                None if "quantity" in index else self.best(index, column),
            )
            for index, column, label in self._surfaces(parameters.names("indices", indices))
        ]
        return search_chart(self.grid, surfaces, path)

    def __repr__(self) -> str:
        return str(self.summary())

    def _column_names(self, index: str) -> tuple[Any, ...]:
        checks.choice("index", index, INDICES)
        return ("",) if index == "llf" else self._quantity_names if "quantity" in index else self._output_names

    def _surfaces(self, indices: Sequence[str] | None = None) -> list[tuple[str, int, str]]:
        """Each index and column that has a value somewhere, with the column's name if that tells anything."""
        return [
            (index, column, str(name) if len(self._output_names) > 1 or "quantity" in index else "")
            for index in indices or INDICES
            for column, name in enumerate(self._column_names(index))
            if not np.isnan(self.indices[index][..., column]).all()
        ]

    def _best_place(self, index: str, column: int | str) -> tuple[Any, ...]:
        names = self._column_names(index)
        if not names or np.isnan(surface := self.indices[index][..., column_of(column, names)]).all():
            raise InputError(f"{index} has no value in this search: choose another, such as 'standard_error'")
        ideal = INDICES[index].ideal
        distance = -np.sign(ideal) * surface if math.isinf(ideal) else abs(surface - ideal)
        return np.unravel_index(np.nanargmin(distance), surface.shape)


def search(problem: Problem, grid: Any, mode: Mode, warmup: int, workers: Any, executor: Any, show: bool) -> Search:
    """`Model.search`."""
    axes = _axes(grid, problem)
    points = list(itertools.product(*[values.tolist() for values in axes.values()]))
    positions = [list(problem.model.params).index(name) for name in axes]
    task = partial(_score, problem, mode, problem.counted(warmup), positions)
    threads = thread_limit(workers, executor)
    if workers is None and not problem.model._compiled:
        threads = 1  # Python functions would only queue for the GIL
    with Progress("Searching", len(points), show=show) as bar:
        outcomes = distribute(task, points, bar, threads, executor)

    errors = {point: fault for point, fault in zip(points, outcomes, strict=True) if isinstance(fault, KalrecError)}
    sample = next((outcome for outcome in outcomes if isinstance(outcome, dict)), None)
    if sample is None:
        raise errors[points[0]]
    if errors:
        point, fault = next(iter(errors.items()))
        warn(f"{len(errors)} of {len(points)} runs failed, and their indices are NaN; see .errors. At {point}, {fault}")
    shape = [len(values) for values in axes.values()]
    indices = {}
    for name, example in sample.items():
        rows = [outcome[name] if isinstance(outcome, dict) else np.nan * example for outcome in outcomes]
        indices[name] = np.array(rows).reshape(*shape, example.size)
    nq = sample["quantity_mean"].size
    return Search(axes, indices, errors, problem.output_names, (problem.model.quantity_names or numbered("y", nq))[:nq])


def _axes(grid: Any, problem: Problem) -> dict[str, Floats]:
    given = parameters.by_name("grid", grid)
    parameters.check_known("grid", given, problem.model.params)
    if len(given) != 2:
        raise InputError(f"grid must map exactly two parameters to their values, not {len(given)}")
    axes = {name: checks.nonempty_vector(f"the grid of {name}", values).copy() for name, values in given.items()}
    if math.prod(map(len, axes.values())) > _MOST_POINTS:
        raise InputError(f"the grid has more than {_MOST_POINTS:,} points: make it coarser")
    return axes


def _score(problem: Problem, mode: Mode, counted: Any, positions: list[int], point: tuple[float, ...]) -> Outcome:
    p = problem.p
    p[positions] = point
    try:
        cases = problem.cases(p, mode)
        track = problem.run(cases, mode)
    except (RunError, InputError) as fault:  # InputError: these values make q negative, say
        return fault.with_traceback(None)
    return compute_indices(problem.z, track, mode, counted, problem.period, cases[0].sizes.quantities)
