import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import kalrec
from kalrec._core import progress
from kalrec.arima._estimate import local_search


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_is_drawn_only_on_a_terminal_and_wiped(terminal, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setattr(progress, "_FIRST_DELAY", 0)
    assert list(progress.progress("abcd", "Work")) == list("abcd")
    drawn = capsys.readouterr().err
    if terminal:
        assert "Work [######..................] 1/4" in drawn
        assert drawn.split("\r")[-2].isspace()
    else:
        assert drawn == ""


@pytest.fixture
def slow_searches(capsys, monkeypatch):
    """Returns a function that gives what a call draws, when its first search lasts for several ticks of the clock."""
    count_search = local_search.count_search
    monkeypatch.setattr(progress, "_TICK", 0.01)

    def drawn(call, terminal=True):
        waits = [0.3]

        def wait():
            count_search()
            time.sleep(waits.pop() if waits else 0)

        monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
        monkeypatch.setattr(local_search, "count_search", wait)
        call(np.random.default_rng(0).standard_normal(200).cumsum())
        assert not waits
        return capsys.readouterr().err

    return drawn


def fit(y):
    return kalrec.fit_arima(y, (1, 0, 0), start=[0.5])


@pytest.mark.parametrize(("call", "label"), [(fit, "Fitting"), (kalrec.auto_arima, "Choosing a model")])
def test_a_long_fit_or_search_shows_a_clock_and_wipes_it(slow_searches, call, label):
    drawn = slow_searches(call)
    assert f"{label}: 0 s, local search 1" in drawn
    assert drawn.split("\r")[-2].isspace()


def test_no_clock_is_shown_off_a_terminal_in_a_worker_or_under_a_hidden_bar(slow_searches):
    assert slow_searches(fit, terminal=False) == ""
    with ThreadPoolExecutor(1) as pool:
        assert slow_searches(lambda y: pool.submit(fit, y).result()) == ""
    with progress.Progress("Many", show=False):
        assert slow_searches(fit) == ""
