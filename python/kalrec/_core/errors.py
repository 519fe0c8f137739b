"""What kalrec raises and warns with."""

import sys
import warnings
from contextvars import ContextVar
from types import FrameType

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class KalrecError(Exception):
    """The base of every error that kalrec raises.

    Examples
    --------
    >>> import kalrec
    >>> issubclass(kalrec.InputError, kalrec.KalrecError), issubclass(kalrec.FaultError, kalrec.KalrecError)
    (True, True)
    """


class InputError(KalrecError, ValueError):
    """The data or an argument cannot be used.

    The message names the cause and the cure. This error is also a `ValueError`.

    Examples
    --------
    >>> import kalrec
    >>> try:
    ...     kalrec.acf([1.0, 3.0, 2.0], lags=10)
    ... except kalrec.InputError as error:
    ...     print(error)
    lags must be at most 2, since the record spans 3 times, not 10
    """


class FaultError(KalrecError):
    """A ported routine returned a fault code.

    Parameters
    ----------
    routine : str
        The name of the routine, which is kept as an attribute.
    code : int
        The fault code, as the manual numbers it. It is kept as an attribute too.
    meaning : str
        What the code means, for the message.

    Examples
    --------
    >>> import kalrec
    >>> try:
    ...     kalrec.legacy.imsl.leqt1f([[1, 1], [1, 1]], [1, 2])
    ... except kalrec.FaultError as fault:
    ...     print(fault.routine, fault.code)
    LEQT1F 129
    """

    def __init__(self, routine: str, code: int, meaning: str) -> None:
        super().__init__(routine, code, meaning)  # all three, so that it survives pickling
        self.routine = routine
        self.code = code

    def __str__(self) -> str:
        return "{} returned fault {}: {}".format(*self.args)


class KalrecWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it.

    Examples
    --------
    A script that runs unattended can make every such doubt an error.

    >>> import warnings
    >>> import kalrec
    >>> short = kalrec.datasets.load("nile_flow")["flow_1e8m3"].head(20)
    >>> with warnings.catch_warnings(action="error", category=kalrec.KalrecWarning):
    ...     try:
    ...         kalrec.project(short, 5)
    ...     except kalrec.KalrecWarning as doubt:
    ...         print(str(doubt).split(",")[0])
    20 values are too few to tell whether the series wanders or returns to a mean
    """


def warn(message: str) -> None:
    """Issue a KalrecWarning that points at the first caller outside the package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "kalrec":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, KalrecWarning, stacklevel=level)


class held_warnings:
    """Collect this thread's KalrecWarnings instead of issuing them. `warnings.catch_warnings` is not thread-safe.

    It is entered for each of many short fits, and a class is quicker than a generator.
    """

    def __enter__(self) -> list[str]:
        messages: list[str] = []
        self._token = _held.set(messages)
        return messages

    def __exit__(self, *exception: object) -> None:
        _held.reset(self._token)
