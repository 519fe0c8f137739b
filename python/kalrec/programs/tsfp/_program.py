"""The program's control (CONTR): read the cards, read the data, run the operation."""

from os import PathLike

from kalrec._core.errors import InputError, warn
from kalrec._core.files.paths import file_path
from kalrec.programs._deck import Deck
from kalrec.programs.tsfp._analysis import analyse, read_analysis_cards
from kalrec.programs.tsfp._cards import read_opening
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._forecasting import forecast
from kalrec.programs.tsfp._model_cards import read_model_cards
from kalrec.programs.tsfp._modeling import simulate
from kalrec.programs.tsfp._models import default_name
from kalrec.programs.tsfp._problem import Problem
from kalrec.programs.tsfp._report import Report
from kalrec.programs.tsfp._search import search

_OPERATIONS = {"T": "TIME SERIES ANALYSIS", "S": "STATE SPACE MODELING", "F": "FORECASTING", "P": "PARAMETER SEARCH"}


def run_tsfp(
    deck: str | PathLike[str],
    data: str | PathLike[str],
    *,
    model: str | PathLike[str] | None = None,
    format: str | None = None,
    folder: str | PathLike[str] = ".",
) -> str:
    """Run the file `deck` on the file `data`, and return the report.

    `model` is the name of a built-in model or a Python file. `format` is "sp", "ih", "ih1", "free" or a Fortran FORMAT.
    Files that the cards ask for, by ISV or IOPFC, are written in `folder`.
    """
    if not isinstance(format, str | None):
        raise InputError(f"format must be text, not {format!r:.60}")
    source = file_path("model", model) if str(model).lower().endswith(".py") else None
    files = Files(file_path("deck", deck), file_path("data", data), format, source, file_path("folder", folder))
    cards = Deck.open(files.deck)
    opening = read_opening(cards)
    report = Report(opening.title)
    report.page(
        "T S F P",
        [f"{letter}: {name}" for letter, name in _OPERATIONS.items()],
        [f"ACTIVE OPERATION: {_OPERATIONS[opening.operation]}"],
    )
    if opening.operation == "T":
        analysis_cards = read_analysis_cards(cards, opening)
        _check_end(cards)
        analyse(opening, analysis_cards, files, report)
    else:
        model_cards = read_model_cards(cards, opening)
        _check_end(cards)
        problem = Problem.of(opening, model_cards, source or str(model or default_name(model_cards)), files)
        problem.introduce(report)
        {"S": simulate, "F": forecast, "P": search}[opening.operation](problem, files, report)
    report.page("END OF TSFP")
    return str(report)


def _check_end(cards: Deck) -> None:
    if not cards.at_end:
        warn(f"{cards.name} goes on after its last card, from line {cards.line}: a card before may be one too many")
