"""The fields that the two decks have in common."""

from typing import NamedTuple

import pandas as pd

from kalrec._core.errors import warn
from kalrec.programs._deck import Deck, Values
from kalrec.projection import LONGEST_RECORD

INTEGERS = "(16I5)"


class Outputs(NamedTuple):
    """NPRINT, NPUNCH and NPLOT."""

    table: bool
    punch: bool
    plots: int


def read_outputs(card: Values, first: int) -> Outputs:
    return Outputs(switch(card, first), switch(card, first + 1), card.within(first + 2, 0, 3))


def switch(card: Values, index: int) -> bool:
    return bool(card.within(index, 0, 1))


def read_years(card: Values, first: int) -> pd.Index:
    """The years of the record, from IYRB and IYRE."""
    begin = card[first]
    return pd.RangeIndex(begin, card.within(first + 1, begin + 1, begin + LONGEST_RECORD - 1) + 1, name="year")


def read_steps(card: Values, index: int, split: bool) -> int | None:
    """The years from IYRE, which stands before it, to IYRP. A split-record test does not use IYRP."""
    if split:
        return None
    if card[index] <= card[index - 1]:
        raise card.error(index, f"must be after IYRE, {card[index - 1]}, unless ISPLIT is 1")
    return card[index] - card[index - 1]


def check_end(deck: Deck, reason: str) -> None:
    if not deck.at_end:
        warn(f"{deck.name} was not read from line {deck.line} on, because {reason}")
