"""Prompts and their answers, typed or piped, read as Fortran's READ(*,*) reads them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO, TypeVar

from kalrec._core.errors import InputError, warn
from kalrec.programs._formats import read_free

T = TypeVar("T")

_LONGEST_ANSWER = 100_000  # characters


class Answer:
    """The reply to one prompt. It runs on to further lines while it holds too few values."""

    def __init__(self, next_line: Callable[[], str]) -> None:
        self._next_line = next_line
        self.text = next_line()
        self.taken = 0

    def numbers(self, count: int, *, integer: bool = False) -> list[Any]:
        """The first `count` values."""
        while (values := read_free(self.text, count, integer=integer)) is None:
            self.text += " " + self._next_line()
        self.taken = count
        return values

    def real(self) -> float:
        return self.numbers(1)[0]

    def integer(self, name: str, low: int, high: int) -> int:
        return within(name, self.numbers(1, integer=True)[0], low, high)

    def counted(self, name: str, most: int, *, integer: bool = False) -> list[Any]:
        """The values that follow their own count."""
        return self.numbers(1 + self.integer(f"the number of {name}", 0, most), integer=integer)[1:]

    def has_more(self) -> bool:
        """Whether a number follows those taken. Fortran ignores it, but a decimal comma or a wrong count leaves one."""
        with suppress(InputError):
            return self.taken > 0 and read_free(self.text, self.taken + 1) is not None
        return False


def within(name: str, value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {value}")
    return value


class Dialogue:
    """A conversation with a terminal, where a bad answer is asked again, or with a pipe, where it is an error."""

    def __init__(self, answers: TextIO, screen: TextIO) -> None:
        self._answers, self._screen = answers, screen
        self._typed = answers.isatty()
        self._line = 0

    def say(self, *lines: str) -> None:
        self._screen.write("".join(f"{line}\n" for line in lines))

    def ask(self, prompt: str, interpret: Callable[[Answer], T], *, at_end: T | None = None) -> T:
        """What `interpret` makes of the answer, which it refuses by raising InputError.

        If the answers end before this one begins, the result is `at_end`, or without that an error.
        """
        while True:
            self.say(f" {prompt}:")
            answer = None
            try:
                answer = Answer(self._next_line)
                value = interpret(answer)
            except EOFError:
                if answer is None and at_end is not None:
                    return at_end
                raise InputError(f"the answers end at the prompt {prompt!r}, which needs more") from None
            except InputError as error:
                self.refuse(f"the answer to {prompt!r}", error)
                continue
            if answer.has_more():
                warn(f"only {answer.taken} of the values {answer.text[:60]!r} were read in answer to {prompt!r}")
            return value

    def refuse(self, what: str, error: Exception) -> None:
        """Show `error` to someone who can try again, and otherwise raise it."""
        if not self._typed:
            raise InputError(f"{what}, at line {self._line} of the answers: {error}") from None
        self.say(f" *** {error}")

    def _next_line(self) -> str:
        """The next line that is not blank."""
        while True:
            self._screen.write("? ")
            self._screen.flush()
            line = self._answers.readline(_LONGEST_ANSWER + 1)
            self._line += 1
            text = line.strip("\ufeff\x1a").strip()
            if not (line and self._typed):  # a terminal echoes for itself
                self.say(text[:200])
            if not line:
                raise EOFError
            if len(line) > _LONGEST_ANSWER:
                raise InputError(f"the line is longer than {_LONGEST_ANSWER:,} characters")
            if text:
                return text
