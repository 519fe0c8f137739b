"""A record with later data added."""

from dataclasses import replace
from typing import Any

import numpy as np

from kalrec._core.errors import InputError
from kalrec.arima._predict.future_inputs import later_track, matched_to_model
from kalrec.arima._specify.record import Column, Record, Track, output_column


def appended(record: Record, y: Any, inputs: Any) -> Record:
    """Dated rows go to their dates, and others follow the record's last time. What is known may not be changed."""
    output = output_column(np.atleast_1d(y) if np.isscalar(y) else y)
    if not output.values.size:
        raise InputError("there is nothing to append: y is empty")
    later = later_track("y", output, record, output.values.size)
    if later.first < 0:
        raise InputError(
            f"y begins at {record.when(later.first)}, before the record does: fit the whole series instead"
        )
    given = matched_to_model(inputs, list(record.inputs))
    tracks = dict(record.inputs)
    for name in tracks.keys() & given.keys():
        column = given[name]
        if column.labels is None or record.grid is None:
            if column.values.size != output.values.size:
                raise InputError(f"input {name!r} has {column.values.size} rows and y has {output.values.size}")
            column = Column(column.values, output.labels)
        track = later_track(f"input {name!r}", column, record, output.values.size)
        tracks[name] = _merged(f"input {name!r}", tracks[name], track, record)
    whole = _merged("y", Track(0, record.y), later, record).values
    for name in tracks.keys() - given.keys():
        if tracks[name].stop <= record.y.size < whole.size:
            raise InputError(f"the model has the input {name!r}: give its values at the new times in `inputs`")
    return replace(record, y=whole, inputs=tracks)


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
