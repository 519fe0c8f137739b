"""A record with later data added."""

from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core.errors import InputError
from kalrec._core.record import Record, Track, one_column, source_names, with_shared_labels
from kalrec.arima._predict.future_inputs import later_track, matched_to_model


def appended(record: Record, y: Any, inputs: Any) -> Record:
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
    whole = _merged("y", Track(0, record.y), later, record).values
    for name in tracks.keys() - given.keys():
        if tracks[name].stop <= record.y.size < whole.size:
            (source,) = source_names([name], record.categories)
            raise InputError(f"the model has the input {source!r}: give its values at the new times in `inputs`")
    return replace(record.resized(whole.size), y=whole, inputs=tracks)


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
