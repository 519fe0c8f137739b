"""The program's control (CONTR): read the cards, read the data, run the operation."""

from os import PathLike
from pathlib import Path

from kalrec._core import checks
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.files.paths import file_path
from kalrec.programs._deck import Deck
from kalrec.programs.tsfp._analysis import AnalysisCards, analyse, read_analysis_cards
from kalrec.programs.tsfp._cards.common import Opening, read_opening
from kalrec.programs.tsfp._cards.ignored import note_ignored
from kalrec.programs.tsfp._cards.model import ModelCards, read_model_cards
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._forecasting import forecast
from kalrec.programs.tsfp._modeling import simulate
from kalrec.programs.tsfp._models import default_name
from kalrec.programs.tsfp._problem import Problem
from kalrec.programs.tsfp._report import Report
from kalrec.programs.tsfp._search import search
from kalrec.programs.tsfp._subroutines import SUFFIXES

_OPERATIONS = {"T": "TIME SERIES ANALYSIS", "S": "STATE SPACE MODELING", "F": "FORECASTING", "P": "PARAMETER SEARCH"}


def run_tsfp(
    deck: str | PathLike[str],
    data: str | PathLike[str],
    *,
    model: str | PathLike[str] | None = None,
    format: str | None = None,
    folder: str | PathLike[str] = ".",
    deck_version: int = 2,
) -> str:
    r"""Run a card deck of TSFP on a file of dated records.

    Parameters
    ----------
    deck, data : str or path
        The file of cards, and the file of records.
    model : str or path, optional
        The name of a built-in model, a Python file, or a Fortran file with FLOWS and FLOWZ or with PRECS and PRECZ.
    format : str, optional
        The layout of the records: "sp", "ih", "ih1", "free" or a Fortran FORMAT.
    folder : str or path, default "."
        Where to write the files that the cards ask for, by ISV or IOPFC.
    deck_version : {2, 1}, default 2
        The version of TSFP that the deck was written for.

    Returns
    -------
    str
        The printed report.

    References
    ----------
    Georgakakos, K. P. (1984). *TSFP Version 2 User's Manual*. Hydro Technical Note 3, National Weather Service. Its
    Appendix A specifies Version 1.

    Examples
    --------
    This deck asks for the statistics of four hourly flows.

    >>> import pathlib, tempfile
    >>> from kalrec.programs import tsfp
    >>> cards = ["FOUR HOURS", "     1    4    1", "     1", "  7305  100 7305  400", "     1"]
    >>> cards += ["     6    0    1    4    0    0    -99.", "          1.0", " FLOW", " HOUR", " STATISTICS"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     deck, data = pathlib.Path(folder, "t.deck"), pathlib.Path(folder, "flow.dat")
    ...     _ = deck.write_text("\n".join(cards))
    ...     _ = data.write_text("7305 100 4\n7305 200 6\n7305 300 9\n7305 400 5\n")
    ...     report = tsfp.run(deck, data, format="free")
    >>> print(*report[report.index("SERIES   VALUES") :].splitlines()[:2], sep="\n")
    SERIES   VALUES   MEAN   ST. DEVIATION   COEF. OF VARIATION    SKEWNESS   EXCESS KURTOSIS
    TS1           4      6        2.160247            0.3600411   0.6872432                -1
    """
    if not isinstance(format, str | None):
        raise InputError(f"format must be text, not {format!r:.60}")
    version = checks.integer("deck_version", deck_version, 1, 2)
    source = file_path("model", model) if str(model).lower().endswith((".py", *SUFFIXES)) else None
    files = Files(file_path("deck", deck), file_path("data", data), format, source, file_path("folder", folder))
    opening, cards = _read_deck(files.deck, version)
    report = Report(opening.title)
    report.page(
        "T S F P",
        [f"{letter}: {name}" for letter, name in _OPERATIONS.items()],
        [f"ACTIVE OPERATION: {_OPERATIONS[opening.operation]}"],
    )
    if isinstance(cards, AnalysisCards):
        if model is not None:
            warn("the model is ignored by operation T")
        analyse(opening, cards, files, report)
    else:
        note_ignored(opening.operation, cards)
        problem = Problem.of(opening, cards, source or str(model or default_name(cards)), files)
        problem.introduce(report)
        try:
            {"S": simulate, "F": forecast, "P": search}[opening.operation](problem, files, report)
        finally:
            if problem.subroutines:  # its fault is the cause of whatever the run has raised
                problem.subroutines.check()
    report.page("END OF TSFP")
    return str(report)


def _read_deck(path: Path, version: int) -> tuple[Opening, AnalysisCards | ModelCards]:
    deck = Deck.open(path)
    try:
        with held_warnings() as cautions:
            opening, cards = _read_cards(deck, version)
    except InputError as error:
        other, again = 3 - version, Deck.open(path)
        advice = f"give --deck-version {other} (deck_version={other} in Python)"
        try:
            with held_warnings():
                _read_cards(again, other)
        except InputError:
            if again.line > deck.line + 2:  # further than the two cards that one version lacks
                raise InputError(f"{error}. It may be a deck of Version {other}: if so, {advice}") from None
        else:
            if again.at_end:
                raise InputError(
                    f"{path} is a deck of TSFP Version {other}: {advice}. As Version {version}: {error}"
                ) from None
        raise error from None
    for caution in cautions:
        warn(caution)
    if not deck.at_end:
        warn(f"{deck.name} goes on after its last card, from line {deck.line}: a card before may be one too many")
    return opening, cards


def _read_cards(deck: Deck, version: int) -> tuple[Opening, AnalysisCards | ModelCards]:
    opening = read_opening(deck, version)
    return opening, (read_analysis_cards if opening.operation == "T" else read_model_cards)(deck, opening)
