"""A progress bar for long work. It is drawn only on a terminal, only after half a second, and wiped at the end."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import Self, TypeVar

T = TypeVar("T")

_WIDTH = 24  # characters, which leaves room for a label and a note in 80 columns
_FIRST_DELAY = 0.5  # seconds: for quicker work a bar would only flicker
_REDRAW_DELAY = 0.1  # seconds: writing to a terminal more often would slow the work


class Progress:
    """Use as `with Progress("Fitting", total) as bar: bar.advance()`. Without a total it shows a count."""

    def __init__(self, label: str, total: int | None = None, *, show: bool = True) -> None:
        self._label = label
        self._total = total
        self._done = 0
        self._drawn = 0  # characters on the line
        self._shown = show and sys.stderr is not None and sys.stderr.isatty()
        self._due = time.monotonic() + _FIRST_DELAY

    def advance(self, count: int = 1, note: str = "") -> None:
        """Count `count` more items as done, and put `note` after the bar."""
        self._done += count
        if not self._shown or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + _REDRAW_DELAY
        if self._total:
            filled = _WIDTH * min(self._done, self._total) // self._total
            self._draw(f"{self._label} [{'#' * filled:.<{_WIDTH}}] {self._done}/{self._total} {note}")
        else:
            self._draw(f"{self._label} {self._done} {note}")

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{self._drawn}}\r", end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._drawn:
            self._draw("")


def progress(items: Iterable[T], label: str, total: int | None = None, *, show: bool = True) -> Iterator[T]:
    """Yield `items`, moving a bar along."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with Progress(label, total, show=show) as bar:
        for item in items:
            yield item
            bar.advance()
