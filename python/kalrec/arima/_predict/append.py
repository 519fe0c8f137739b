"""A record with later data added."""

from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.record import (
    Column,
    Record,
    Track,
    censoring_columns,
    one_column,
    source_names,
    with_limits,
    with_shared_labels,
)
from kalrec.arima._predict.future_inputs import later_track, matched_to_model


def appended(record: Record, y: Any, inputs: Any, censored: Any = None) -> Record:
    """Dated rows go to their dates, and others follow the record's last time. What is known may not be changed."""
    output = one_column("y", y).numeric()
    if not output.values.size:
        raise InputError("there is nothing to append: y is empty")
    given = matched_to_model(inputs, record)
    if not output.bare and {column.values.size for column in given.values()} == {output.values.size}:
        output = with_shared_labels([output, *given.values()])[0]  # a table's column takes the table's dates
    later = later_track("y", output, record, output.values.size)
    if later.first < 0:
        raise InputError(
            f"y begins at {record.when(later.first)}, before the record does: fit the whole series instead"
        )
    tracks = dict(record.inputs)
    for name in tracks.keys() & given.keys():
        column = given[name]
        if column.labels is None or record.grid is None:
            if column.values.size != output.values.size:
                raise InputError(f"input {name!r} has {column.values.size} rows and y has {output.values.size}")
            column = column._replace(labels=output.labels)
        track = later_track(f"input {name!r}", column, record, output.values.size)
        tracks[name] = _merged(f"input {name!r}", tracks[name], track, record)
    longer = record.resized(max(len(record), later.stop))
    if censored is not None:
        added = _with_censoring(record, output, later.window(0, len(longer)), censored)
        longer, later = _with_limits_of(added, longer), Track(0, added.y)
    whole = _merged("y", Track(0, record.y), later, record).values
    for name in tracks.keys() - given.keys():
        if tracks[name].stop <= record.y.size < whole.size:
            (source,) = source_names([name], record.categories)
            raise InputError(f"the model has the input {source!r}: give its values at the new times in `inputs`")
    return replace(longer, y=whole, inputs=tracks)


def _with_censoring(record: Record, output: Column, values: Floats, censored: Any) -> Record:
    """The added `values` alone, with their limits, on the record's grid."""
    columns = censoring_columns(censored, [output.name])
    if output.labels is None:
        columns = [column._replace(labels=None) for column in columns]
    columns = with_shared_labels([output, *columns])[1:]
    tracks = [later_track("censored", column, record, output.values.size) for column in columns]
    if any(track.first >= values.size or track.stop <= 0 for track in tracks):
        raise InputError("censored has no time in common with y: give them one index")
    return with_limits(replace(record, y=values, lower=None, upper=None), [t.window(0, values.size) for t in tracks])


def _with_limits_of(added: Record, record: Record) -> Record:
    old, new = record.limits, added.limits
    differs = ~((old == new) | (np.isnan(old) & np.isnan(new))).all(axis=0) & ~np.isnan(record.y + added.y)
    if differs.any():
        raise InputError(
            f"y at {record.when(int(differs.argmax()))} is censored differently in the record: append only new values, "
            "or fit the corrected series"
        )
    lower, upper = np.where(np.isnan(old), new, old)
    return record if added.lower is None else replace(record, lower=lower, upper=upper)


def _merged(name: str, old: Track, new: Track, record: Record) -> Track:
    first, stop = min(old.first, new.first), max(old.stop, new.stop)
    before, after = old.window(first, stop), new.window(first, stop)
    if (infinite := np.flatnonzero(np.isinf(after))).size:
        raise InputError(f"infinite value in {name} at {record.when(first + infinite[0])}")
    if (changed := np.flatnonzero((before < after) | (before > after))).size:
        at = changed[0]
        raise InputError(
            f"{name} is {after[at]:g} at {record.when(first + at)}, where the record already has {before[at]:g}: "
            "append only new values, or fit the corrected series"
        )
    return Track(first, np.where(np.isnan(after), before, after))
