"""The files that CORRCAL and KALMAN share: a description, its data, and the report (Damsleth, 1987, section 2)."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._core.files.output import check_output, write
from kalrec.programs._deck import Deck
from kalrec.programs.damsleth._dialogue import Answer, Dialogue

_MENU_COLUMNS = 5


class _Description(NamedTuple):
    path: Path
    title: str
    names: list[str]
    form: str


@dataclass(frozen=True, eq=False)
class Study:
    """`y` has a row per time and a column for each of `names`. `sources` are the files that it came from."""

    title: str
    names: list[str]
    y: Floats
    sources: tuple[Path, Path]

    def menu(self) -> list[str]:
        width = max(8, *map(len, self.names))
        items = [f"{number:3d}: {name:{width}}" for number, name in enumerate(self.names, 1)]
        return ["", *(" ".join(items[i : i + _MENU_COLUMNS]).rstrip() for i in range(0, len(items), _MENU_COLUMNS))]

    def missing_code(self, answer: Answer, columns: Iterable[int]) -> float:
        """The code in `answer`, with a warning for each of `columns` in which it hides what look like readings."""
        code = answer.real()
        if not (self.y > code).any():
            raise InputError(f"all values up to the code are missing, and none is above {code:g}: give a lower code")
        for column in columns:
            hidden = self.y[self.y[:, column] <= code, column]
            if np.unique(hidden).size > 1:
                warn(
                    f"{self.names[column]} has {hidden.size} values from {hidden.min():g} to {hidden.max():g}, and all "
                    f"count as missing: if some are readings, the code must be below them"
                )
        return code


class Report:
    """A file that holds every finished result. An earlier run's is replaced only once there is one."""

    def __init__(self, path: Path, study: Study) -> None:
        check_output(path, inputs=study.sources)
        self._path, self._sources = path, study.sources
        self.pages: list[str] = []

    def add(self, lines: Iterable[str]) -> None:
        self.pages.append("".join(f"{line.rstrip()}\n" for line in lines))

    def save(self) -> None:
        if self.pages:
            write(self._path, "\n\n".join(self.pages).encode(), inputs=self._sources)


def ask_for_study(dialogue: Dialogue) -> Study:
    """The opening of both dialogues."""
    description = dialogue.ask("DESCRIPTION FILE NAME", lambda answer: _read_description(_path(answer)))
    study = dialogue.ask("DATA FILE NAME", lambda answer: _read_data(_path(answer), description))
    dialogue.say(f" NUMBER OF DATARECORDS READ: {len(study.y)}")
    return study


def _path(answer: Answer) -> Path:
    name = answer.text
    if not name.isprintable():
        raise InputError(f"{name[:60]!r} is not a file name")
    return Path(name[1:-1] if name[0] in "'\"" and name[0] == name[-1] else name)


def _read_description(path: Path) -> _Description:
    deck = Deck.open(path)
    title = deck.card("the heading").text().strip()
    (count,) = deck.free("the number of series", 1, integer=True)
    if count < 1:
        raise InputError(f"{path}, line {deck.line - 1}: the number of series must be at least 1, not {count}")
    names = [deck.card(f"the name of series {number}").text().strip() for number in range(1, count + 1)]
    return _Description(path, title, names, deck.format(f"the format, after {count} names"))


def _read_data(path: Path, description: _Description) -> Study:
    deck = Deck.open(path)
    records = deck.records("the data", description.form, len(description.names))
    if not len(records.values):
        raise InputError(f"{path} has no records")
    zeros = records.lines[~records.values.any(axis=1)].tolist()
    if blank := [line for line in zeros if not deck.cards_at("the data", line, 1)[0].image]:
        warn(f"{path} has {len(blank)} blank records, the first at line {blank[0]}: they count as zeros, not as gaps")
    return Study(description.title, description.names, np.asfortranarray(records.values), (description.path, path))
