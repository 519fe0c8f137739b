"""What kalrec raises and warns with."""

import sys
import warnings
from contextvars import ContextVar
from types import FrameType

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class KalrecError(Exception):
    """The base of every error that kalrec raises."""


class InputError(KalrecError, ValueError):
    """The data or an argument cannot be used. The message names the cause and the cure."""


class FaultError(KalrecError):
    """A ported routine returned a fault code."""

    def __init__(self, routine: str, code: int, meaning: str) -> None:
        super().__init__(routine, code, meaning)  # all three, so that it survives pickling
        self.routine = routine
        self.code = code

    def __str__(self) -> str:
        return "{} returned fault {}: {}".format(*self.args)


class KalrecWarning(UserWarning):
    """A result was returned, but there is a reason to doubt it."""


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
