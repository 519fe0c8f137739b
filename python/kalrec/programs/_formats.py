"""Fortran's formatted and list-directed READ and WRITE, done by the Fortran runtime.

Nothing here interprets a FORMAT. What one means (each item's type and columns, the lines that a READ takes) is found
by letting the runtime read made-up lines with it.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._fortran._records import records

MOST_COLUMNS = 10_000
MOST_FORMAT_LENGTH = 800  # ten cards
MOST_GROUP_REPEATS = 2_000
MOST_VALUES = 100_000  # in one READ; also its most lines
MOST_TYPE_CHANGES = 4_000
MOST_BYTES = 2**27  # in one READ, with every line as long as the longest
LARGEST_INTEGER = 2**53  # integers come back as reals

REAL, INTEGER, TEXT = range(3)
OUT_OF_LINES = -1
ENCODING = "cp1252"  # one byte for each column

# The runtime would read B, O and Z fields as raw bits, run off the end of a short H field, and call a null pointer
# for DT, so only the descriptors for decimal numbers, text and position reach it.
_SUPPORTED = re.compile(r"(B[NZ]|T[LR]|E[NS]|D(?!T)|[AIFEGXTPS\d(),./:+-])*")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")


def check_format(text: str) -> str:
    """The FORMAT in `text`, up to its closing parenthesis, if it is safe to hand to the runtime."""
    text = text.strip()
    if not text:
        raise InputError("the format is blank: give one such as (5F10.2)")
    text = text if text.startswith("(") else f"({text})"
    bare = _QUOTED.sub(lambda quoted: "," * len(quoted[0]), text[:MOST_FORMAT_LENGTH])
    repeats = [1]
    for bracket in re.finditer(r"([\d ]*)\(|\)", bare):
        if bracket[0] == ")":
            repeats.pop()
        else:
            repeats.append(repeats[-1] * max(1, int(bracket[1].replace(" ", "") or 1)))
        if len(repeats) == 1:
            text, bare = text[: bracket.end()], bare[: bracket.end()].replace(" ", "").upper()
            break
        if repeats[-1] > MOST_GROUP_REPEATS:
            raise _bad_format(text, f"it repeats a group more than {MOST_GROUP_REPEATS:,} times")
    else:
        raise _bad_format(text, f"it has no closing parenthesis within {MOST_FORMAT_LENGTH} characters")
    if not (text.isascii() and text.isprintable()):
        raise _bad_format(text, "it holds a tab or a character that is not ASCII")
    if rest := _SUPPORTED.sub("", bare, count=1):
        raise _bad_format(text, f"{rest[:12]!r} does not start with a known descriptor. Use I, F, E, G, A, X, T or /")
    if any(int(number) > MOST_COLUMNS for number in re.findall(r"\d+", bare)):
        raise _bad_format(text, f"it holds a number above {MOST_COLUMNS:,}")
    return text


def _bad_format(text: str, reason: str) -> InputError:
    return InputError(f"the format {text[:80]!r} cannot be used: {reason}")


def _first_line(message: bytes) -> str:
    line = message.decode(ENCODING, "replace").partition("\n")[0].strip()
    return line[:1].lower() + line[1:]


@dataclass(frozen=True)
class Reading:
    """What READs gave. If `rows` is fewer than were asked for, the next row has NaN from the item that failed."""

    numbers: Floats
    texts: list[str]
    rows: int
    status: int
    message: str


def _read(form: str, lines: Sequence[str], types: NDArray[np.int32], rows: int = 1) -> Reading:
    # The runtime does not count columns past the end of a line, so TL would step back from the wrong place.
    width = MOST_COLUMNS if "TL" in form.upper().replace(" ", "") else max(1, *map(len, lines))
    length = width if TEXT in types else 1
    if max(width * len(lines), length * len(types)) > MOST_BYTES:
        raise _bad_format(form, f"one READ would take more than {MOST_BYTES >> 20} MB")
    page = "".join(line.ljust(width) for line in lines).encode(ENCODING, "replace")
    numbers, letters, done, status, message = records.read_fixed(
        form, width, len(lines) // rows, rows, np.frombuffer(page, np.int8), types, length
    )
    text = letters.tobytes().decode(ENCODING, "replace")
    texts = [text[i * length : (i + 1) * length].rstrip() for i in np.flatnonzero(types == TEXT)]
    return Reading(numbers.T, texts, done, status, _first_line(message))


class Layout:
    """A FORMAT applied to `count` items: their `types`, and the `span` of lines that one READ takes."""

    def __init__(self, form: str, count: int) -> None:
        if not 1 <= count <= MOST_VALUES:
            raise InputError(f"one READ can take from 1 to {MOST_VALUES:,} values, not {count:,}")
        self.form = check_format(form)
        self.types = np.full(count, REAL, dtype=np.int32)
        enough = self._find_types()
        self.span = bisect_left(range(enough), True, lo=1, key=lambda n: not self.read([""] * n).status)

    def _find_types(self) -> int:
        """Read blank lines until no item is of the wrong type. Return a number of lines that is enough."""
        lines, last_failure = 1, None
        for _ in range(MOST_TYPE_CHANGES):
            reading = self.read([""] * lines)
            values = reading.numbers[0]
            if not reading.status:
                self.types[values != 0] = TEXT  # a blank number is 0, but A copies the blanks' own bits
                return lines
            failure = int(np.isnan(values).argmax())
            if reading.status == OUT_OF_LINES:
                if lines > MOST_VALUES:
                    raise _bad_format(self.form, f"one READ would take more than {MOST_VALUES:,} lines")
                lines *= 2
            elif failure == last_failure:
                raise _bad_format(self.form, reading.message)
            else:
                # Neighbours mostly share a type. But G would take an integer without complaint, and must be real.
                end = failure + 1 if "G" in self.form.upper() else None
                self.types[failure:end] = INTEGER if self.types[failure] == REAL else REAL
                last_failure = failure
        raise _bad_format(self.form, f"one READ would change between I and F more than {MOST_TYPE_CHANGES:,} times")

    def read(self, lines: Sequence[str], rows: int = 1) -> Reading:
        """`rows` READs, which share `lines` equally."""
        return _read(self.form, lines, self.types, rows)

    def failed_item(self, lines: Sequence[str]) -> int:
        """The item at which a READ of `lines` fails."""
        items = range(len(self.types))
        return bisect_left(items, True, key=lambda i: bool(_read(self.form, lines, self.types[: i + 1]).status))

    def locate(self, item: int) -> tuple[int, int, int]:
        """An item's line, counted from 0, and its first and last columns."""
        types = self.types[: item + 1]
        as_numbers = np.where(types == TEXT, REAL, types)

        def on_blanks(lines: int) -> float:
            return _read(self.form, [""] * lines, as_numbers).numbers[0, -1]

        line = bisect_left(range(self.span), True, key=lambda i: not np.isnan(on_blanks(i + 1)))

        def covers(first: int, last: int) -> bool:
            """Whether the item's field has any of these columns."""
            reading = _read(self.form, [""] * line + [" " * (first - 1) + "1" * (last - first + 1)], types)
            return bool(reading.texts[-1] if types[-1] == TEXT else reading.numbers[0, -1])

        columns = range(1, MOST_COLUMNS + 1)
        last = bisect_left(columns, True, key=lambda n: not covers(n, MOST_COLUMNS))
        first = bisect_left(columns[:last], True, key=lambda n: covers(1, n)) + 1
        return line, first, last


def read_free(text: str, count: int, *, integer: bool = False) -> list[Any] | None:
    """The first `count` values in `text`, as READ(*,*) takes them, or None if that would go on to another line."""
    if not 0 <= count <= MOST_VALUES:
        raise InputError(f"one READ can take up to {MOST_VALUES:,} values, not {count:,}")
    if count == 0:
        return []
    line = re.sub(r"[^ -~]", "?", re.sub(r"\s", " ", text)) + " "
    numbers, status = records.read_free(line, count, INTEGER if integer else REAL)
    if status == OUT_OF_LINES:
        return None
    if status or not (abs(numbers) < (LARGEST_INTEGER if integer else np.inf)).all():
        noun = "whole number" if integer else "number"
        wanted = f"a {noun}" if count == 1 else f"{count} {noun}s, separated by commas or blanks"
        raise InputError(f"expected {wanted}, but found {text.strip()[:60]!r}")
    return (numbers.astype(np.int64) if integer else numbers).tolist()


def write(form: str, values: Iterable[float]) -> list[str]:
    """The lines that WRITE makes of `values`: integers for I descriptors, reals for the others."""
    form, values = check_format(form), list(values)
    types = np.array([INTEGER if isinstance(value, Integral) else REAL for value in values], dtype=np.int32)
    integers = [value if isinstance(value, Integral) else 0 for value in values]
    if any(abs(value) > np.iinfo(np.int64).max for value in integers):
        raise InputError("an integer is too large to write")
    arrays = types, np.array(values, dtype=np.float64), np.array(integers, dtype=np.int64)
    width, lines = 160, 1
    while width * lines <= MOST_BYTES:
        page, status, message = records.write_fixed(form, *arrays, width, lines)
        if not status:
            text = page.tobytes().rstrip(b"\0").decode(ENCODING, "replace")
            return [text[i : i + width].rstrip("\0 ") for i in range(0, len(text), width)] or [""]
        if status == OUT_OF_LINES:
            lines *= 2
        elif width < MOST_COLUMNS:
            width *= 8
        else:
            break
    raise _bad_format(form, _first_line(message))


def field(descriptor: str, value: float, *, leading_zero: bool = True) -> str:
    """One value under an edit descriptor. Without `leading_zero` it is .9687E+00, as many old compilers wrote it."""
    number = int(value) if descriptor[:1] in "Ii" else float(value)
    text = write(f"({descriptor},'|')", [number])[0][:-1]  # the bar keeps the blanks that G leaves at the end
    return text if leading_zero else re.sub(r"^( *)([-+]?)0\.(?=\d)", r" \1\2.", text)


def fields(descriptor: str, values: Iterable[float], *, leading_zero: bool = True) -> str:
    """Several values, side by side, under the same edit descriptor."""
    return "".join(field(descriptor, value, leading_zero=leading_zero) for value in values)
