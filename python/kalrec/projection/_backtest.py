"""How often what happened lay outside the scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError, held_warnings
from kalrec._core.record import Record, as_pandas
from kalrec._core.types import Frequency, Rng, SeriesLike, TableLike
from kalrec.projection._model import METHODS, Settings, checked_settings
from kalrec.projection._project import project_record
from kalrec.projection._scale import Scale
from kalrec.projection._scenarios import HIGH, LOW, OUT_OF, RANKS
from kalrec.projection._series import single_record, split_point

if TYPE_CHECKING:
    import pandas as pd

_EXPECTED = 2 * RANKS[0] / OUT_OF


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The outcome of projecting from times in the past, as `backtest` returns it.

    Examples
    --------
    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> result = kalrec.backtest(nile, 25, order=(1, 0, 0), rng=0)
    >>> len(result.trials), round(result.expected, 3)
    (2, 0.077)
    """

    _trials: pd.DataFrame

    @property
    def trials(self) -> pd.DataFrame:
        """A table with a row for each projection that was tried.

        If the method refused to make one, the column ``refusal`` says why.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> result = kalrec.backtest(nile, 25, order=(1, 0, 0), rng=0)
        >>> result.trials[["method", "origin", "end", "actual"]]
          method  origin   end  actual
        0  exact    1921  1946  1040.0
        1   1975    1921  1946  1040.0
        """
        return self._trials.copy()

    @property
    def rates(self) -> pd.DataFrame:
        """A table of how many projections each method made and refused, and of the shares that missed.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> kalrec.backtest(nile, 10, methods=["1975"], order=(1, 0, 0), rng=0).rates
                made  refused  outside  outside_mavericks
        method
        1975       4        0      0.0                0.0
        """
        methods = self._trials.groupby("method", sort=False)
        counts = methods.agg(made=("outside", "count"), refused=("refusal", "count"))
        return counts.join(methods[["outside", "outside_mavericks"]].mean().astype(float))

    @property
    def expected(self) -> float:
        """The share that should lie outside ranks 2 and 50 if the paths are a fair sample of the future, which is 4/52.

        Examples
        --------
        >>> import kalrec
        >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
        >>> result = kalrec.backtest(nile, 25, order=(1, 0, 0), rng=0)
        >>> round(result.expected, 3)
        0.077
        """
        return _EXPECTED

    def __repr__(self) -> str:
        table = self.rates.reset_index().to_string(index=False, float_format="{:.1%}".format, na_rep="")
        return f"How often the last value lay outside ranks 2 and 50 ({_EXPECTED:.1%} is expected)\n{table}"


def backtest(
    records: TableLike | Sequence[SeriesLike],
    steps: int | None = None,
    *,
    every: int | None = None,
    methods: Sequence[str] = METHODS,
    order: Sequence[int] | None = None,
    transform: str | None = "log",
    lower: float | None = 0.0,
    upper: float | None = None,
    n_paths: int = 51,
    rng: Rng | None = None,
    freq: Frequency | None = None,
    difference_uncertainty: bool = False,
    **constants: float | None,
) -> Backtest:
    """Project from times in the past, and count how often the last value lay outside the scenarios.

    Parameters
    ----------
    records : Series, DataFrame, mapping, list or array_like
        One series, or several that are each tested on their own. Those of an array are its columns.
    steps : int, optional
        Project so far ahead from the middle of each record, with only the past to go on. Without it, each record gets
        one split-record test, in which the 1975 method chooses its order from the whole record.
    every : int, optional
        Project again after so many steps. The default is `steps`.
    methods : sequence of str, optional
        One or both of "exact" and "1975". By default both are tested.
    order, transform, lower, upper, n_paths, rng, freq : optional
        These are as in `project`.
    difference_uncertainty : bool, default False
        This is as in `project`, and applies to the exact method.
    **constants : float
        The constants of the 1975 method, as in `project`.

    Returns
    -------
    Backtest
        Each trial, and each method's rate of misses.

    Examples
    --------
    >>> import kalrec
    >>> nile = kalrec.datasets.load("nile_flow")["flow_1e8m3"]
    >>> result = kalrec.backtest(nile, 25, order=(1, 0, 0), rng=0)
    >>> result.rates[["made", "refused"]]
            made  refused
    method
    exact      1        0
    1975       1        0
    """
    import pandas as pd

    generator, scale = checks.generator("rng", rng), Scale.checked(transform, lower, upper)
    methods = [methods] if isinstance(methods, str) else methods
    if not isinstance(methods, list | tuple) or not methods:
        raise InputError(f"methods must be a list of one or both of {METHODS}, not {methods!r:.60}")
    each_method = [
        checked_settings(
            method,
            order,
            n_paths,
            generator,
            {} if method == "exact" and "1975" in methods else constants,
            difference_uncertainty if method == "exact" or "exact" not in methods else False,
        )
        for method in methods
    ]
    if steps is not None:
        steps = checks.integer("steps", steps, 1)
        every = steps if every is None else checks.integer("every", every, 1)
    elif every is not None:
        raise InputError("every needs steps: without steps there is one split-record test")

    rows = [
        {"series": name} | _trial(record, origin, end, steps is None, scale, settings)
        for name, series in _named(records)
        for record in [single_record(series, freq)]
        for origin, end in _windows(record, steps, every)
        for settings in each_method
    ]
    if not rows:
        raise InputError("there is nothing to test: no record has a value that many steps past its middle")
    trials = pd.DataFrame(rows)
    if trials["refusal"].notna().all():
        raise InputError(f"no projection could be made; for the first, {rows[0]['refusal']}")
    last = ["outside", "outside_mavericks", "refusal"]
    trials = trials[[*trials.columns.drop(last), *last]]
    return Backtest(trials.astype({"outside": "boolean", "outside_mavericks": "boolean"}))


def _named(records: Any) -> Iterator[tuple[Any, Any]]:
    records = as_pandas("records", records)
    if isinstance(records, Mapping) or (checks.is_pandas(records) and records.ndim == 2):
        yield from records.items()
    elif isinstance(records, list | tuple) and any(hasattr(item, "__len__") for item in records):
        yield from enumerate(records)
    elif isinstance(records, np.ndarray) and records.ndim == 2:
        yield from enumerate(records.T)
    else:
        yield getattr(records, "name", None) or 0, records


def _windows(record: Record, steps: int | None, every: int | None) -> list[tuple[int, int]]:
    """Where each projection starts and ends. It must end on an observed value."""
    observed, middle = ~np.isnan(record.y), split_point(record)
    if steps is None:
        return [(middle, last + 1) for last in np.flatnonzero(observed)[-1:].tolist() if last >= middle]
    origins = range(middle, len(record) - steps + 1, every or steps)
    return [(origin, origin + steps) for origin in origins if observed[origin + steps - 1]]


def _trial(record: Record, origin: int, end: int, split: bool, scale: Scale, settings: Settings) -> dict[str, Any]:
    actual = float(record.values[end - 1, 0])
    times = record.labels(origin - 1, end)
    row = {"method": settings.method, "origin": times[0], "end": times[-1], "actual": actual}
    try:
        with held_warnings():
            out = project_record(record if split else record.resized(origin), end - origin, split, scale, settings)
    except InputError as error:
        return row | {"refusal": str(error)}
    final = np.asarray(out.scenarios)[-1]
    return row | {
        "order": out.order,
        "rank_50": final[LOW],
        "rank_2": final[HIGH],
        "outside": not final[LOW] <= actual <= final[HIGH],
        "outside_mavericks": not final[-1] <= actual <= final[0],
        "refusal": None,
    }
