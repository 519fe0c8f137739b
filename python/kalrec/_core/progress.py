"""Progress of long work. It is drawn only on a terminal, only after a moment, and wiped at the end."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from functools import wraps
from typing import ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_WIDTH = 24  # characters, which leaves room for a label and a note in 80 columns
_FIRST_DELAY = 0.5  # seconds: for quicker work a bar would only flicker
_REDRAW_DELAY = 0.1  # seconds: writing to a terminal more often would slow the work
_TICK = 1.0  # seconds between a clock's readings

_open: list["Progress"] = []  # outermost first. A clock stays silent inside another, even one that is hidden.
_line = threading.RLock()  # held to draw on the terminal, and to start or end the thread that keeps the clock
_ticker: threading.Thread | None = None


class Progress:
    """Use as `with Progress("Fitting", total) as bar: bar.advance()`. Without a total it shows a count."""

    def __init__(self, label: str, total: int | None = None, *, show: bool = True) -> None:
        self._label = label
        self._total = total
        self._done = 0
        self._drawn = 0  # characters on the line
        self._shown = show and _on_a_terminal()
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
        with _line:
            clock = [each for each in _open[:1] if isinstance(each, _Clock)]  # whose reading may be on the line
            width = max(each._drawn for each in (self, *clock))
            print(f"\r{line:<{width}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)

    def __enter__(self) -> Self:
        _open.append(self)
        return self

    def __exit__(self, *exception: object) -> None:
        with _line:
            _open.remove(self)
            if self._drawn:
                self._draw("")


class _Clock(Progress):
    """For work of unknown length that may stay in a kernel for minutes. Another thread draws it."""

    def __enter__(self) -> Self:
        global _ticker
        self._began = time.monotonic()
        with _line:
            # The thread serves every call until it finds none at work, so that a loop of short fits starts only one.
            if _ticker is None or not _ticker.is_alive():
                _ticker = threading.Thread(target=_keep_time, daemon=True)
                _ticker.start()
            return super().__enter__()

    def tick(self) -> None:
        if (elapsed := time.monotonic() - self._began) >= _TICK and not any(bar._drawn for bar in _open[1:]):
            self._draw(f"{self._label}: {elapsed:.0f} s" + f", local search {self._done}" * (self._done > 0))


def _keep_time() -> None:
    global _ticker
    while True:
        time.sleep(_TICK)
        with _line:
            if not (_open and isinstance(clock := _open[0], _Clock)):
                _ticker = None
                return
            clock.tick()


def _on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def clocked(label: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A decorator: while a long call lasts, show its seconds and its count of searches, unless it is in a worker."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def call(*arguments: P.args, **options: P.kwargs) -> T:
            if _open or not _on_a_terminal() or _is_a_worker():
                return function(*arguments, **options)
            with _Clock(label):
                return function(*arguments, **options)

        return call

    return decorate


def _is_a_worker() -> bool:
    import multiprocessing  # only a terminal needs it

    return threading.current_thread() is not threading.main_thread() or multiprocessing.parent_process() is not None


def count_search() -> None:
    """Tell the clock, if one is running, that another local search has begun."""
    for clock in _open[:1]:
        if isinstance(clock, _Clock):
            clock._done += 1


def progress(items: Iterable[T], label: str, total: int | None = None, *, show: bool = True) -> Iterator[T]:
    """Yield `items`, moving a bar along."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with Progress(label, total, show=show) as bar:
        for item in items:
            yield item
            bar.advance()
