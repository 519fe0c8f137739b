"""The kinds of card that the deck is made of, and cards 1 to 5, which begin every deck."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from kalrec._core.errors import InputError, warn
from kalrec.legacy.tsfp import MOST_SERIES
from kalrec.programs._deck import Deck, Values


class Fields:
    """The values on a card, by the manual's names for them."""

    def __init__(self, deck: Deck, label: str, form: str, names: str) -> None:
        self._names = names.split()
        self._values = _read(deck, label, form, len(self._names), self._names)

    def __getitem__(self, name: str) -> Any:
        return self._values[self._names.index(name)]

    def on(self, switch: str) -> bool:
        return self[switch] > 0

    def within(self, name: str, low: float | None = None, high: float | None = None) -> Any:
        return self._values.within(self._names.index(name), low, high)

    def positive(self, name: str) -> Any:
        if self[name] <= 0:
            raise self.error(name, "must be positive")
        return self[name]

    def error(self, name: str, complaint: str) -> InputError:
        return self._values.error(self._names.index(name), complaint)


class Label(NamedTuple):
    """What the report calls a series, a parameter or a state."""

    description: str
    units: str
    symbol: str
    kind: str = ""

    @property
    def caption(self) -> str:
        return self.description + f" ({self.units})" * bool(self.units)


@dataclass(frozen=True)
class Opening:
    """Cards 1 to 5."""

    title: str
    sizes: Fields
    periods: list[Fields]
    operation: str
    version: int


def read_opening(deck: Deck, version: int) -> Opening:
    title = deck.card("1").text(1, 72).strip()
    sizes = integers(deck, "2", "MTSNO IENDC IAVER")
    sizes.within("MTSNO", 1, MOST_SERIES)
    sizes.within("IENDC", 0)
    sizes.within("IAVER", 0)
    count = integers(deck, "3", "NOPER").within("NOPER", 1)
    periods = [integers(deck, "4", "IPER(1) IPER(2) IPER(3) IPER(4)") for _ in range(count)]
    return Opening(title, sizes, periods, "TSFP"[integers(deck, "5", "IOPER").within("IOPER", 1, 4) - 1], version)


def integers(deck: Deck, label: str, names: str) -> Fields:
    return Fields(deck, label, "(1X,10I5)", names)


def reals(deck: Deck, label: str, names: str) -> Fields:
    return Fields(deck, label, "(1X,5E12.5)", names)


def integer_list(deck: Deck, label: str, name: str, count: int) -> Values:
    return _read(deck, label, "(1X,10I5)", count, name)


def real_list(deck: Deck, label: str, name: str, count: int) -> Values:
    return _read(deck, label, "(1X,5E12.5)", count, name)


def magnitudes(deck: Deck, label: str, name: str, count: int) -> Values:
    """Reals that are not negative, and can be squared."""
    values = real_list(deck, label, name, count)
    for index in range(count):
        values.within(index, 0, 1e150)
    return values


def labels(deck: Deck, label: str, count: int, stem: str) -> list[Label]:
    """`count` cards of a description, units, a symbol and a type. A blank symbol is `stem` and a number."""
    found = []
    for number in range(1, count + 1):
        card = deck.card(label)
        description, units, symbol, kind = (
            card.text(*columns).strip() for columns in ((2, 26), (28, 47), (49, 54), (56, 67))
        )
        symbol = symbol or f"{stem}{number}"
        found.append(Label(description or symbol, units, symbol, kind))
    return found


def text(deck: Deck, label: str) -> str:
    """A whole line: some of the manual's own headings overflow its formats."""
    return deck.card(label).text().strip()


def _read(deck: Deck, label: str, form: str, count: int, names: str | list[str]) -> Values:
    values = deck.read(label, form, count, names)
    for card in deck.cards_at(label, values.line, deck.line - values.line):
        if card.image.startswith(tuple("0123456789-.")):
            warn(str(card.error(f"{card.image[0]!r} is skipped, since the first field begins in column 2", 1)))
    return values
