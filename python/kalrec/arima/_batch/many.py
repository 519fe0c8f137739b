"""A model, given or chosen, fitted to each of many series."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.parallel import Outcome, collected, for_each, guarded, thread_limit
from kalrec._core.progress import progress as with_progress
from kalrec._core.record import Record, as_pandas, input_columns, one_column, with_indicators
from kalrec._core.types import Executor, Frequency, SeriesLike, TableLike
from kalrec.arima._batch.fits import ArimaFits
from kalrec.arima._batch.members import Member, RecordMaker, flags_by_key, members
from kalrec.arima._batch.panel import Panel, checked_panel, question_if_long
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._fit import Start, single_start_fits
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._select.fitter import checked_fitter
from kalrec.arima._specify.model import Specification

# With fewer observations times states than this, a fit is mostly Python, and threads only contend for its lock.
_LEAST_SIZE_FOR_THREADS = 3_000
_SIZES_SAMPLED = 16  # series, which is enough to tell short from long without reading them all
# Short series share a call of the kernel. With this many its cost is spread thin, and their values stay in the cache.
_SERIES_PER_CALL = 128


def fit_many(
    series: TableLike | Iterable[SeriesLike],
    order: Sequence[int] | None = None,
    *,
    by: Hashable | list[Hashable] | None = None,
    time: Hashable | None = None,
    value: Hashable | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    seasonal_order: Sequence[int] | None = None,
    inputs: TableLike | Callable[[Any], TableLike] | str | Sequence[str] | None = None,
    censored: TableLike | Callable[[Any], TableLike | None] | str | None = None,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    denominators: Mapping[Any, int] | int | None = None,
    drift: bool | None = None,
    outliers: bool = False,
    harmonics: int | Mapping[float | None, int] | None = None,
    freq: Frequency | None = None,
    transform: str | float | None = None,
    measurement_error: bool = False,
    fixed: Mapping[str, float] | None = None,
    start: Start | None = None,
    engine: str = "fast",
    period: float | Sequence[float] | None = None,
    d: int | None = None,
    seasonal_d: int | None = None,
    max_p: int | None = None,
    max_q: int | None = None,
    max_seasonal_p: int | None = None,
    max_seasonal_q: int | None = None,
    criterion: str | None = None,
) -> ArimaFits:
    """Fit each of many series exactly as `fit_arima` would or, with no `order`, as `auto_arima` would.

    A series that fails goes to the result's ``errors``, and the rest are kept. The warnings of each series go to its
    ``warnings``. One `KalrecWarning` says if there are any of either.

    Parameters
    ----------
    series : DataFrame, array_like, mapping, list or groupby
        A DataFrame or a two-dimensional array, with a column per series; a mapping or a list of series, whose times and
        lengths may differ; a pandas groupby of one column; or, with `by`, a long table.
    order : (p, d, q), optional
        The order for every series. By default a model is chosen for each.
    by, time, value : column names, optional
        The long table's column or columns that tell the series apart, its column of times, and the column to model.
        `time` may be left out if only one column has dates, and `value` if only one other has numbers.
    workers : int, optional
        The most threads to use; by default, one for each core. Short series are fitted on one, which is quicker.
    executor : Executor, optional
        A `concurrent.futures` executor or a Dask client, to which the series are sent in batches. It is left open.
    progress : bool, default True
        Show a bar, if standard error is a terminal and the work takes more than half a second.
    seasonal_order : (P, D, Q, s), optional
        The seasonal order for every series, if `order` is given.
    inputs : table, callable, str or sequence of str, optional
        The inputs of every series, or a function from a series' name or position to its own; or the names of columns
        of the long table, whose rows after a series' last value then supply its future inputs.
    censored : table, callable or str, optional
        The non-detects, as `fit_arima` takes them for each series: in a container like `series`, which may leave some
        out, or from a function of the key. For a long table, the name of a column or an entry for each row.
    lags, denominators, drift, outliers, harmonics, freq, transform, measurement_error, fixed, start, engine : optional
        These are as in `fit_arima`, and apply to every series.
    period, d, seasonal_d, max_p, max_q, max_seasonal_p, max_seasonal_q, criterion : optional
        These are as in `auto_arima`, for use without `order`.

    Returns
    -------
    ArimaFits
        A mapping from each series' name or position to its fit, which forecasts and fills into one long table.

    Raises
    ------
    InputError
        Before any fit, if the arguments describe no model.

    Examples
    --------
    >>> import kalrec
    >>> air = kalrec.datasets.load("new_york_ozone")[["ozone_ppb", "temp_f"]]
    >>> table = air.melt(var_name="what", ignore_index=False).reset_index()
    >>> kalrec.fit_many(table, by="what", time="date", value="value", period=1).forecast(3).shape
    (6, 6)
    """
    threads, show = thread_limit(workers, executor), checks.flag("progress", progress)
    checks.choice("engine", engine, ENGINES)
    if freq is not None:
        from kalrec._core.timegrid.spacing import parse_freq

        parse_freq(freq)
    panel, named = _members(series, inputs, censored, by, time, value)
    items = list(named.values())
    names = list(with_indicators(input_columns(items[0].inputs))[0])
    fitter, model = checked_fitter(
        order,
        names,
        seasonal_order=seasonal_order,
        lags=lags,
        denominators=denominators,
        drift=drift,
        outliers=outliers,
        harmonics=harmonics,
        transform=transform,
        measurement_error=measurement_error,
        fixed=fixed,
        start=start,
        engine=engine,
        period=period,
        d=d,
        seasonal_d=seasonal_d,
        criterion=criterion,
        max_p=max_p,
        max_q=max_q,
        max_seasonal_p=max_seasonal_p,
        max_seasonal_q=max_seasonal_q,
    )
    task = _Task(fitter, frozenset(names), RecordMaker(freq))
    one_model, large = order is not None and not outliers, engine == "fast" and _large(model, items)
    if one_model and not large and engine == "fast" and start is None and executor is None:
        outcomes = collected(named, with_progress(task.in_groups(model, items), "Fitting", len(items), show=show))
    else:
        outcomes = for_each(task, named, "Fitting", show, threads if large else 1, executor)
    outcomes.remark()
    return ArimaFits(model if one_model else None, *outcomes, panel)


def _members(
    series: Any, inputs: Any, censored: Any, by: Any, time: Any, value: Any
) -> tuple[Panel | None, dict[Hashable, Member]]:
    columns = [inputs] if isinstance(inputs, str) else inputs if isinstance(inputs, list | tuple) else []
    columns, panel = tuple(columns) if all(isinstance(each, str) for each in columns) else (), None
    if by is not None:
        panel = checked_panel(series, by, time, value, columns, censored)
        censored = panel.flags("the long table", series, censored)
        series, own = panel.split("the long table", series)
        inputs = own.get if columns else inputs
    elif time is not None or value is not None or columns or isinstance(censored, str):
        raise InputError("time, value and other names of columns are for a long table: give `by`, its column of keys")
    else:
        question_if_long(series := as_pandas("series", series))
    if not (named := members(series, inputs)):
        raise InputError("there are no series to fit")
    flags = flags_by_key(censored, named)
    return panel, named | {key: named[key]._replace(censored=own) for key, own in flags.items()}


@dataclass(frozen=True)
class _Task:
    fitter: Callable[[Record], ArimaFit]
    input_names: frozenset[str]
    record_of: RecordMaker

    def __call__(self, member: Member) -> ArimaFit:
        return self.fitter(self._record(member))

    def in_groups(self, model: Specification, items: list[Member]) -> Iterator[Outcome]:
        """The outcome of calling this on each member, where `fitter` is `fit_model` with its defaults."""
        for first in range(0, len(items), _SERIES_PER_CALL):
            group = items[first : first + _SERIES_PER_CALL]
            done, messages = guarded(partial(self._single_starts, model), group)
            if messages or isinstance(done, Exception):  # only one at a time can tell whose it is
                yield from (guarded(self, member) for member in group)
                continue
            for record, fit in done:
                yield guarded(self.fitter, record) if fit is None else (fit, ())

    def _single_starts(self, model: Specification, group: list[Member]) -> Iterator[tuple[Record, ArimaFit | None]]:
        records = list(map(self._record, group))
        return zip(records, single_start_fits(model, records), strict=True)

    def _record(self, member: Member) -> Record:
        record = self.record_of(member)
        if record.inputs.keys() != self.input_names:
            own, first = sorted(record.inputs), sorted(self.input_names)
            same = "the same inputs and categories, or fit it alone" if record.categories else "the same"
            raise InputError(f"its inputs are {own}, and the first series' are {first}: give each {same}")
        return record


def _large(model: Specification, items: list[Member]) -> bool:
    sample, observed = items[:: max(len(items) // _SIZES_SAMPLED, 1)], 0
    for member in sample:
        with suppress(InputError):
            observed += int(np.isfinite(one_column("y", member.values).numeric().values).sum())
    return observed * model.state_size >= _LEAST_SIZE_FOR_THREADS * len(sample)
