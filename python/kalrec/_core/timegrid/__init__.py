"""Put labelled rows on a regular grid of times. This imports pandas."""

from kalrec._core.timegrid.grid import TimeGrid

__all__ = ["TimeGrid"]
