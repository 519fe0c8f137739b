"""What an old fixed-form file may hold that gfortran refuses, or passes over in silence."""

import re
from pathlib import Path

from kalrec._core.errors import warn

_LAST_COLUMN = 72
_CARD_WIDTH = 80
_END_OF_FILE = "\x1a"  # CP/M and DOS end a text with it
_STANDARD_UNITS = {("5", "INPUT"), ("6", "OUTPUT")}


def has_directives(text: str) -> bool:
    """Whether it needs the C preprocessor, which would take a /* or a final backslash in a comment for its own."""
    return re.search(r"(?m)^#[ \t]*(if|define|include)", text) is not None


def acceptable(source: Path, text: str) -> str:
    """The text without a DOS end mark or the files of a CDC PROGRAM card. Each line keeps its number."""
    lines = text.partition(_END_OF_FILE)[0].split("\n")
    cards = {number: card for number, line in enumerate(lines) if (card := _card(line))}
    if cut := [number + 1 for number, card in cards.items() if _is_cut(card)]:
        warn(
            f"{source}, line {cut[0]}{f' and {len(cut) - 1} more' * (len(cut) > 1)}: the statement runs past column "
            f"{_LAST_COLUMN}, and the rest is ignored. Continue it on the next line, with a mark in column 6"
        )
    for numbers in _statements(cards):
        statement = "".join(cards[number][6:_LAST_COLUMN] for number in numbers).replace(" ", "").upper()
        if found := re.fullmatch(r"PROGRAM(\w+)\(([^()]*)\)", statement):
            _check_units(source, found[2])
            for number in numbers:
                lines[number] = ""
            lines[numbers[0]] = f"      PROGRAM {found[1]}"
    return "\n".join(lines)


def _card(line: str) -> str:
    """A line in its columns, or nothing if it holds no Fortran. A tab leads to column 7, or to 6 before a digit."""
    if tab := re.match(r"([ \d]{0,5})\t([1-9]?)", line):
        line = f"{tab[1]:5}{tab[2]:1}{line[tab.end() :]}"
    card = line[:6] + re.sub(r"""^((?:[^'"!]|'[^']*'|"[^"]*")*)!.*""", r"\1", line[6:])
    return card.rstrip() if re.match(r"[ \d]{5}", card) and card[5:_LAST_COLUMN].strip() else ""


def _is_cut(card: str) -> bool:
    """A sequence number is a name and a count. It has no operators, and abuts a statement only on a full card."""
    abuts = card[_LAST_COLUMN - 1 : _LAST_COLUMN + 1].replace(".", "0").isalnum()
    rest = card[_LAST_COLUMN:]
    return bool(re.search(r"[+*/(),=]|^ *-", rest) or (rest and abuts and len(card) < _CARD_WIDTH))


def _statements(cards: dict[int, str]) -> list[list[int]]:
    """The lines of each statement."""
    statements: list[list[int]] = []
    for number, card in cards.items():
        if card[5] in " 0" or not statements:
            statements.append([])
        statements[-1].append(number)
    return statements


def _check_units(source: Path, files: str) -> None:
    for unit, name in re.findall(r"TAPE(\d+)=([A-Z]\w*)", files):
        if (unit, name) not in _STANDARD_UNITS:
            warn(
                f"{source}: TAPE{unit}={name} on the PROGRAM card has no effect. Unit 5 is standard input, "
                "unit 6 is standard output, and any other unit N is the file fort.N"
            )
