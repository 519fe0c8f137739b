"""Let Ctrl-C through while a compiled routine that never looks for it is at work."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

_LEAST_WORK_FOR_A_THREAD = 10**7  # operations: far under a second, and far more than a thread costs
POLL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


def stoppable(routine: Callable[..., Any], work: float) -> Callable[..., Any]:
    """`routine`, for a call of about `work` operations. It must release the GIL, and alter no argument.

    A long call is made on a thread while the caller waits. Ctrl-C ends the wait, and the call's result is dropped.
    """
    if work < _LEAST_WORK_FOR_A_THREAD or threading.current_thread() is not threading.main_thread():
        return routine
    return partial(_on_a_thread, routine)


def _on_a_thread(routine: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    outcome: Future[Any] = Future()

    def call() -> None:
        try:
            outcome.set_result(routine(*arguments, **options))
        except BaseException as failure:
            outcome.set_exception(failure)

    # A daemon, or after Ctrl-C the interpreter would wait for it before it could exit.
    thread = threading.Thread(target=call, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(POLL_SECONDS)
    return outcome.result()
