"""A deck of cards, or any file in fixed columns, read in order. Errors name the card, its line and its columns."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec._core.files.decoding import read_text, split_lines
from kalrec.programs._formats import (
    INTEGER,
    LARGEST_INTEGER,
    MOST_COLUMNS,
    TEXT,
    Layout,
    check_format,
    read_free,
)

LINES_AT_ONCE = 2_000


@dataclass(frozen=True)
class Card:
    """One line. Columns count from 1, and a range includes both ends."""

    source: str
    label: str
    line: int
    image: str

    def error(self, complaint: str, first: int | None = None, last: int | None = None) -> InputError:
        columns = "" if first is None else f", column {first}" if last in (None, first) else f", columns {first}-{last}"
        return InputError(f"{self.source}, {_titled(self.label)}, line {self.line}{columns}: {complaint}")

    def text(self, first: int = 1, last: int | None = None) -> str:
        if first > 1:
            self.check_columns(last)
        return self.image[first - 1 : last].rstrip()

    def integer(self, first: int, last: int, name: str = "", low: int | None = None, high: int | None = None) -> int:
        return self._field(first, f"I{last - first + 1}", name).within(0, low, high)

    def real(self, first: int, last: int, name: str = "", decimals: int = 0) -> float:
        return self._field(first, f"F{last - first + 1}.{decimals}", name)[0]

    def _field(self, first: int, descriptor: str, name: str) -> "Values":
        return Values([self], Layout(f"(T{first},{descriptor})", 1), name)

    def check_columns(self, last: int | None = None) -> None:
        """Refuse a line whose columns, up to `last`, cannot be counted."""
        if (tab := self.image.find("\t", 0, last)) >= 0:
            raise self.error("there is a tab, which has no fixed width: replace it with spaces", tab + 1)
        if len(self.image) > MOST_COLUMNS:
            raise self.error(f"the line is longer than {MOST_COLUMNS:,} columns")


class Values(list[Any]):
    """What one READ gave: an int, a float or a str for each item, as its descriptor says."""

    def __init__(
        self,
        cards: Sequence[Card],
        layout: Layout | None,
        names: str | Sequence[str] | None,
        *,
        allow_nan: bool = False,
    ) -> None:
        self.line = cards[0].line
        self._cards, self._layout, self._names = cards, layout, names
        if layout is None:
            return
        for card in cards:
            card.check_columns()
        images = [card.image for card in cards]
        reading = layout.read(images)
        if reading.status:
            raise self._unreadable(layout.failed_item(images))
        numbers, texts = reading.numbers[0], iter(reading.texts)
        if (bad := _out_of_range(numbers, layout, allow_nan)).any():
            raise self._unreadable(int(bad.argmax()))
        for kind, number in zip(layout.types, numbers.tolist(), strict=True):
            self.append(next(texts) if kind == TEXT else int(number) if kind == INTEGER else number)

    def error(self, index: int, complaint: str) -> InputError:
        """An error about one value. `complaint` is what it must be: "must be 0 or 1"."""
        card, first, last = self._place(index)
        return card.error(f"{self._name(index)} is {self[index]!r}, but {complaint}", first, last)

    def within(self, index: int, low: float | None = None, high: float | None = None) -> Any:
        """One value, if it is from `low` to `high`."""
        if (low is not None and self[index] < low) or (high is not None and self[index] > high):
            limits = (
                f"at least {low}" if high is None else f"at most {high}" if low is None else f"from {low} to {high}"
            )
            raise self.error(index, f"must be {limits}")
        return self[index]

    def array(self) -> Floats:
        for index, value in enumerate(self):
            if isinstance(value, str):
                raise self.error(index, "must be a number: the format reads it as text, with A")
        return np.array(self, dtype=np.float64)

    def _place(self, index: int) -> tuple[Card, int, int]:
        assert self._layout is not None
        line, first, last = self._layout.locate(index % len(self._layout.types))
        return self._cards[line], first, last

    def _name(self, index: int) -> str:
        assert self._layout is not None
        if isinstance(self._names, str | None):
            if len(self._layout.types) == 1:
                return self._names or "the field"
            return f"value {index + 1}" + (f" of {self._names}" if self._names else "")
        return self._names[index]

    def _unreadable(self, index: int) -> InputError:
        assert self._layout is not None
        card, first, last = self._place(index)
        wanted = "a whole number of up to 15 digits" if self._layout.types[index] == INTEGER else "a finite number"
        found = card.image[first - 1 : last].strip()[:60]
        return card.error(f"{self._name(index)} is {found!r}, which is not {wanted}", first, last)


@dataclass(frozen=True)
class Records:
    """Rows of numbers, each from one READ. `lines` has the first line of each."""

    values: Floats
    lines: NDArray[np.int64]
    _deck: "Deck"
    _label: str
    _layout: Layout

    def error(self, row: int, index: int, complaint: str) -> InputError:
        """An error about one value. `complaint` is what it must be: "must be positive"."""
        cards = self._deck.cards_at(self._label, int(self.lines[row]), self._layout.span)
        return Values(cards, self._layout, None, allow_nan=True).error(index, complaint)


class Deck:
    """Lines, handed out in order. `line` is the number of the next."""

    def __init__(self, text: str, name: str = "deck") -> None:
        self.name = name
        self.line = 1
        text = unicodedata.normalize("NFC", text)  # an accent stored apart from its letter would take a column
        self._images = [image.rstrip() for image in split_lines(text.rstrip("\x1a"))]
        if not text.rstrip("\x1a").rpartition("\n")[2].rpartition("\r")[2]:
            self._images.pop()  # what follows the last line end is not a line
        self._last_filled = max((i for i, image in enumerate(self._images, 1) if image), default=0)

    @classmethod
    def open(cls, path: str | Path) -> Self:
        try:
            return cls(read_text(Path(path)), str(path))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @property
    def at_end(self) -> bool:
        """Whether only blank lines are left."""
        return self.line > self._last_filled

    def peek(self) -> str | None:
        return self._images[self.line - 1] if self.line <= len(self._images) else None

    def card(self, label: str) -> Card:
        return self._take(label, 1)[0]

    def read(self, label: str, form: str, count: int, names: str | Sequence[str] | None = None) -> Values:
        """One READ of `count` values, from as many lines as the format needs."""
        if count == 0:
            return Values(self._take(label, 1), None, names)
        with self._blaming(label):
            layout = Layout(form, count)
        return Values(self._take(label, layout.span), layout, names)

    def records(self, label: str, form: str, count: int, rows: int | None = None) -> Records:
        """One READ of `count` numbers for each row. Without `rows`, up to the last line that is not blank."""
        with self._blaming(label):
            layout = Layout(form, count)
            if TEXT in layout.types:
                raise InputError(f"the format {layout.form!r} reads text where a number is needed: skip it with X")
        if rows is None:
            rows = max(0, -((self.line - 1 - self._last_filled) // layout.span))
        self._check_left(label, rows * layout.span)
        lines = self.line + layout.span * np.arange(rows)
        step = max(1, LINES_AT_ONCE // layout.span)
        blocks = [self._block(label, layout, min(step, rows - done)) for done in range(0, rows, step)]
        return Records(np.concatenate([np.empty((0, count)), *blocks]), lines, self, label, layout)

    def free(self, label: str, count: int, *, integer: bool = False) -> list[Any]:
        """A list-directed READ, which goes on to later lines until it has `count` values."""
        card = self.card(label)
        text = card.image
        while True:
            try:
                values = read_free(text, count, integer=integer)
            except InputError as error:
                raise card.error(str(error)) from None
            if values is not None:
                return values
            while not (card := self.card(label)).image:
                pass
            text += " " + card.image

    def format(self, label: str, cards: int = 1) -> str:
        """A FORMAT, from one card or several."""
        taken = self._take(label, cards)
        try:
            return check_format("".join(card.image for card in taken))
        except InputError as error:
            raise taken[0].error(str(error)) from None

    def cards_at(self, label: str, line: int, count: int) -> list[Card]:
        return [Card(self.name, label, i, self._images[i - 1]) for i in range(line, line + count)]

    def _take(self, label: str, count: int) -> list[Card]:
        self._check_left(label, count)
        self.line += count
        return self.cards_at(label, self.line - count, count)

    def _check_left(self, label: str, count: int) -> None:
        left = len(self._images) - self.line + 1
        if left == 0 < count:
            raise InputError(f"{self.name} ends before {_titled(label)}, which should be on line {self.line}")
        if left < count:
            raise InputError(
                f"{self.name} ends within {_titled(label)}, which needs lines {self.line}-{self.line + count - 1}: "
                f"the last is line {len(self._images)}"
            )

    def _block(self, label: str, layout: Layout, rows: int) -> Floats:
        cards = self._take(label, rows * layout.span)
        for card in cards:
            card.check_columns()
        reading = layout.read([card.image for card in cards], rows)
        bad = _out_of_range(reading.numbers, layout, allow_nan=True).any(axis=1)
        bad |= np.arange(rows) >= reading.rows
        if bad.any():
            start = bad.argmax() * layout.span
            Values(cards[start : start + layout.span], layout, None, allow_nan=True)  # raises, with the columns
        return reading.numbers

    @contextmanager
    def _blaming(self, label: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise Card(self.name, label, self.line, "").error(str(error)) from None


def _titled(label: str) -> str:
    return f"card {label}" if len(label) == 1 or label[:1].isdigit() else label


def _out_of_range(numbers: Floats, layout: Layout, allow_nan: bool) -> NDArray[np.bool_]:
    too_large = abs(numbers) >= np.where(layout.types == INTEGER, LARGEST_INTEGER, np.inf)
    return too_large if allow_nan else too_large | (np.isnan(numbers) & (layout.types != TEXT))
