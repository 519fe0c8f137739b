"""Sharing out work: order, failures and Ctrl-C."""

import _thread
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from kalrec._core.parallel import distribute


class Tally:
    done = 0

    def advance(self, count=1):
        self.done += count


@pytest.fixture(params=["in turn", "threads", "executor"])
def way(request):
    with ThreadPoolExecutor(3) as pool:
        yield {"in turn": (1, None), "threads": (3, None), "executor": (1, pool)}[request.param]


@pytest.fixture
def interruptible():
    """A background job inherits an ignored SIGINT, and Python then leaves it ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("count", [0, 1, 65, 1_000])
def test_outcomes_come_in_order(way, count):
    assert distribute(lambda item: -item, range(count), Tally(), *way) == [-item for item in range(count)]


def test_the_bar_counts_every_item(way):
    distribute(abs, range(130), bar := Tally(), *way)
    assert bar.done == 130


def test_a_tasks_exception_reaches_the_caller(way):
    with pytest.raises(ZeroDivisionError):
        distribute(lambda item: 1 / item, range(-50, 50), Tally(), *way)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("own_threads", [True, False])
def test_ctrl_c_waits_for_no_task_and_starts_no_other(own_threads):
    begun, ended, release = [], [], threading.Event()

    def task(item):
        begun.append(item)
        if item == 0:
            _thread.interrupt_main()
        release.wait(30)
        ended.append(item)

    others = set(threading.enumerate())
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(KeyboardInterrupt):
            distribute(task, range(40), Tally(), 2, None if own_threads else pool)
        assert not ended
        release.set()
    for thread in set(threading.enumerate()) - others:
        thread.join(30)
    assert len(begun) <= 2
