"""Names that have moved to `kalrec._core.record`."""

from kalrec._core.record import Record, build_record, has_row_numbers

__all__ = ["Record", "build_record", "has_row_numbers"]
