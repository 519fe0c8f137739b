"""Run one function on many items: in turn, on threads, or in batches on the user's executor."""

import math
import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from kalrec._core import checks
from kalrec._core.errors import InputError
from kalrec._core.progress import Progress
from kalrec._core.stoppable import POLL_SECONDS

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 1024  # beyond any machine's cores, so more is a mistake
# Each batch carries a copy of the task and its data, so there are few. A lost one is done again, so they are short.
_BATCHES, _LONGEST_BATCH = 64, 250


def thread_limit(workers: Any, executor: Any) -> int:
    """Check the two arguments, and return `workers`, or the number of cores that this process may use."""
    if executor is not None and (workers is not None or isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError("executor must be a concurrent.futures executor or a Dask client, and excludes workers")
    if workers is not None:
        return checks.integer("workers", workers, 1, _MOST_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def distribute(
    task: Callable[[Item], Outcome],
    items: Sequence[Item],
    bar: Progress,
    threads: int,
    executor: Any = None,
    if_lost: Callable[[Exception], Outcome] | None = None,
) -> list[Outcome]:
    """``[task(item) for item in items]``. An exception, or Ctrl-C, abandons the work that has not begun.

    With `if_lost`, a batch that the executor fails to return does not raise: that gives the outcome of its items.
    """
    if executor is not None:
        return _in_batches(task, items, bar, executor, if_lost)
    if min(threads, len(items)) > 1:
        return _on_threads(task, items, bar, min(threads, len(items)))
    outcomes = []
    for item in items:
        outcomes.append(task(item))
        bar.advance()
    return outcomes


def _on_threads(task: Callable[[Item], Outcome], items: Sequence[Item], bar: Progress, count: int) -> list[Outcome]:
    waiting = deque(enumerate(items))
    outcomes: dict[int, Outcome] = {}
    failures: list[BaseException] = []

    def work() -> None:
        while True:
            try:
                place, item = waiting.popleft()
            except IndexError:
                return
            try:
                outcomes[place] = task(item)
            except BaseException as failure:
                failures.append(failure)
                waiting.clear()

    # Not a ThreadPoolExecutor: after Ctrl-C the interpreter would wait for its threads before it could exit.
    threads = [threading.Thread(target=work, daemon=True) for _ in range(count)]
    shown = 0
    try:
        for thread in threads:
            thread.start()
        while threads:
            threads[0].join(POLL_SECONDS)
            threads = [thread for thread in threads if thread.is_alive()]
            done = len(outcomes)
            bar.advance(done - shown)
            shown = done
    finally:
        waiting.clear()
    if failures:
        raise failures[0]
    return [outcomes[place] for place in range(len(items))]


def _in_batches(
    task: Callable[[Item], Outcome],
    items: Sequence[Item],
    bar: Progress,
    executor: Any,
    if_lost: Callable[[Exception], Outcome] | None,
) -> list[Outcome]:
    # A Dask client need not hash the data for a key. Its `get_executor` view will not serve: that drops a result whose
    # worker dies just after sending it.
    submit = partial(executor.submit, pure=False) if hasattr(executor, "get_executor") else executor.submit
    size = min(max(math.ceil(len(items) / _BATCHES), 1), _LONGEST_BATCH)
    outcomes: list[Any] = [None] * len(items)
    pending: dict[Any, slice] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        for start in range(0, len(items), size):
            part = slice(start, start + size)
            # Bound first, because Dask would search arguments, item by item, for tasks of its own.
            future = submit(partial(_batch, task, items[part]))
            pending[future] = part
            future.add_done_callback(finished.put)
        while pending:
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            part = pending.pop(future)
            try:
                outcomes[part] = future.result()
            except Exception as failure:
                if if_lost is None:
                    raise
                outcomes[part] = [if_lost(failure)] * len(items[part])
            bar.advance(len(items[part]))
    finally:
        for future in pending:
            future.cancel()
    return outcomes


def _batch(task: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    return [task(item) for item in items]
