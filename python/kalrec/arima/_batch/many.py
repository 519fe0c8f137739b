"""One model fitted to each of many series."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from kalrec._core import checks
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.parallel import distribute, thread_limit
from kalrec._core.progress import Progress
from kalrec._core.record import input_columns, one_column, with_indicators
from kalrec._core.types import Executor, Frequency, SeriesLike, TableLike
from kalrec.arima._batch.fits import ArimaFits
from kalrec.arima._batch.members import Member, RecordMaker, members
from kalrec.arima._estimate.engines import ENGINES
from kalrec.arima._fit import Start, fit_model
from kalrec.arima._result.fit import ArimaFit
from kalrec.arima._specify.arguments import checked_model, start_point
from kalrec.arima._specify.model import Specification

# With fewer observations times states than this, a fit is mostly Python, and threads only contend for its lock.
_LEAST_SIZE_FOR_THREADS = 3_000
_SIZES_SAMPLED = 16  # series, which is enough to tell short from long without reading them all

Outcome: TypeAlias = tuple[ArimaFit | Exception, list[str]]


def fit_many(
    series: TableLike | Iterable[SeriesLike],
    order: Sequence[int],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    seasonal_order: Sequence[int] | None = None,
    inputs: TableLike | Callable[[Any], TableLike] | None = None,
    lags: Mapping[Any, int | Iterable[int]] | int | Iterable[int] | None = None,
    drift: bool = False,
    harmonics: int | Mapping[float | None, int] | None = None,
    freq: Frequency | None = None,
    transform: str | float | None = None,
    measurement_error: bool = False,
    fixed: Mapping[str, float] | None = None,
    start: Start | None = None,
    engine: str = "fast",
) -> ArimaFits:
    """Fit the same model to each series, exactly as `fit_arima` would, and map names or positions to the fits.

    A series that fails goes to the result's `errors`, and the rest are kept. The warnings of each go to `warnings`.
    One `KalrecWarning` says if there are any of either. The options that are not described here are `fit_arima`'s.

    Parameters
    ----------
    series
        A DataFrame or a two-dimensional array, with a column per series; a mapping or a list of series, whose times and
        lengths may differ; or a pandas groupby of one column.
    workers
        The most threads to use; by default, one for each core. Short series are fitted on one, which is quicker.
    executor
        A `concurrent.futures` executor or a Dask client, to which the series are sent in batches. It is left open.
    progress
        Show a bar, if standard error is a terminal and the work takes more than half a second.
    inputs
        The inputs of every series, or a function from a series' name or position to its own.

    Raises
    ------
    InputError
        Before any fit, if the arguments describe no model.
    """
    threads, show = thread_limit(workers, executor), checks.flag("progress", progress)
    checks.choice("engine", engine, ENGINES)
    if freq is not None:
        from kalrec._core.timegrid.spacing import parse_freq

        parse_freq(freq)
    named = members(series, inputs)
    if not named:
        raise InputError("there are no series to fit")
    items = list(named.values())
    names = list(with_indicators(input_columns(items[0].inputs))[0])
    model = checked_model(
        order,
        names,
        seasonal_order=seasonal_order,
        lags=lags,
        drift=drift,
        harmonics=harmonics,
        transform=transform,
        measurement_error=measurement_error,
        fixed=fixed,
    )
    if start is not None:
        start_point(start, model)
    if threads > 1 and not (engine == "fast" and _large(model, items)):
        threads = 1
    task = _Task(model, frozenset(names), RecordMaker(freq), engine, start)
    with Progress("Fitting", len(items), show=show) as bar:
        outcomes = distribute(task, items, bar, threads, executor, if_lost=lambda failure: (failure, []))
    return _gathered(model, named, outcomes)


@dataclass(frozen=True)
class _Task:
    model: Specification
    input_names: frozenset[str]
    record_of: RecordMaker
    engine: str
    start: Start | None

    def __call__(self, member: Member) -> Outcome:
        with held_warnings() as messages:
            try:
                record = self.record_of(member)
                if record.inputs.keys() != self.input_names:
                    own, first = sorted(record.inputs), sorted(self.input_names)
                    raise InputError(f"its inputs are {own}, and the first series' are {first}: give each the same")
                return fit_model(self.model, record, self.engine, self.start), messages
            except Exception as failure:  # of any kind, or one odd series would cost all the others
                return failure.with_traceback(None), []


def _large(model: Specification, items: list[Member]) -> bool:
    sample, observed = items[:: max(len(items) // _SIZES_SAMPLED, 1)], 0
    for member in sample:
        with suppress(InputError):
            observed += int(np.isfinite(one_column("y", member.values).numeric().values).sum())
    return observed * model.state_size >= _LEAST_SIZE_FOR_THREADS * len(sample)


def _gathered(model: Specification, names: Iterable[Hashable], outcomes: list[Outcome]) -> ArimaFits:
    fits, errors, warnings = {}, {}, {}
    for name, (result, messages) in zip(names, outcomes, strict=True):
        if isinstance(result, Exception):
            errors[name] = result
        else:
            fits[name] = result
        if messages:
            warnings[name] = messages
    remarks = []
    if errors:
        name, error = next(iter(errors.items()))
        remarks.append(f"{len(errors):,} of {len(outcomes):,} series failed; see .errors. For {name!r}: {error}")
    if warnings:
        name, (message, *_) = next(iter(warnings.items()))
        remarks.append(f"{len(warnings):,} of {len(fits):,} fits have warnings; see .warnings. For {name!r}: {message}")
    if remarks:
        warn(". ".join(remarks))
    return ArimaFits(model, fits, errors, warnings)
