"""CORRCAL: the dialogue of Damsleth (1987), Appendix B.1, and the tables of Appendix B.2."""

from itertools import product
from pathlib import Path

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError
from kalrec.legacy.damsleth import CcorrResult, ccorr
from kalrec.programs._formats import field
from kalrec.programs.damsleth._dialogue import Answer, Dialogue, within
from kalrec.programs.damsleth._files import Report, Study, ask_for_study

_HALVES = ("ALL VALUES", "VALUES ABOVE 0 ONLY")


def corrcal(dialogue: Dialogue, output: Path) -> None:
    """Hold the dialogue, and write the tables to `output`."""
    study = ask_for_study(dialogue)
    report, count = Report(output, study), len(study.names)
    xmiss = dialogue.ask("MISSING VALUE CODE", lambda answer: study.missing_code(answer, range(count)))
    nac = dialogue.ask("NO. OF CORRELATIONS", lambda answer: answer.integer("the longest lag", 0, len(study.y) - 1))
    while firsts := _ask_for_firsts(dialogue, study):
        seconds = dialogue.ask("INDEX RANGE FOR SECOND VARIABLE", lambda answer: _columns(answer, count))
        try:
            for first, second in product(firsts, seconds):
                dialogue.say(f" PROCESSING VARIABLE {first + 1} VERSUS {second + 1}")
                report.add(_page(study, first, second, xmiss, nac))
        finally:
            report.save()


def _ask_for_firsts(dialogue: Dialogue, study: Study) -> range:
    """An empty range stops the program."""

    def columns_or_stop(answer: Answer) -> range:
        if answer.real() > 0:
            return _columns(answer, len(study.names))
        answer.taken = 0  # the second zero may be left out
        return range(0)

    dialogue.say(*study.menu())
    return dialogue.ask("INDEX RANGE FOR FIRST VARIABLE (0,0 TO STOP)", columns_or_stop, at_end=range(0))


def _columns(answer: Answer, count: int) -> range:
    low, high = (within("an index", index, 1, count) for index in answer.numbers(2, integer=True))
    if low > high:
        raise InputError(f"the lower index comes first: give {high},{low}")
    return range(low - 1, high)


def _page(study: Study, first: int, second: int, xmiss: float, nac: int) -> list[str]:
    codes = xmiss, max(xmiss, 0.0)
    auto = first == second
    lines = [f" {study.title}", "", *_moments(study, [first] if auto else [first, second], codes), ""]
    if auto:
        heading = f"{'LAG':>4}{'ACF':>9}{'MEAN':>9}{'VAR.':>9}{'NOBS':>8}{'':5}"
    else:
        heading = f"{' LAG ON S.1':11}{'CCF':>7}{'MEAN-1':>9}{'VAR.-1':>9}{'MEAN-2':>9}{'VAR.-2':>9}{'NOBS':>8}{'':2}"
    lines += ["".join(half.center(len(heading)) for half in _HALVES), 2 * heading, ""]
    for k in range(1 if auto else -nac, nac + 1):
        halves = [_at_lag(study.y[:, first], study.y[:, second], k, code) for code in codes]
        lines.append("".join(_row(k, pairs, auto).ljust(len(heading)) for pairs in halves))
    return lines


def _moments(study: Study, columns: list[int], codes: tuple[float, float]) -> list[str]:
    width = max(8, *(len(study.names[column]) for column in columns))
    heading = f"{'MEAN':>12}{'VARIANCE':>12}{'NO. OF OBS.':>13}"
    lines = [
        " " * (width + 15) + "".join(half.center(len(heading)) for half in _HALVES),
        f" {'VARIABLE':{width + 10}}{2 * heading}",
        "",
    ]
    for number, column in enumerate(columns, 1):
        halves = [ccorr(study.y[:, column], study.y[:, column], xmiss=code) for code in codes]
        figures = "".join(f"{_in_units(half.xm, 12)}{_in_units(half.xv, 12)}{half.np:9d}    " for half in halves)
        lines.append(f" SERIES {number}: {study.names[column]:{width}}{figures}")
    return lines


def _at_lag(x: Floats, y: Floats, k: int, xmiss: float) -> CcorrResult:
    """The pairs of x(t) with y(t + k)."""
    n = x.size
    return ccorr(x[max(-k, 0) : n - max(k, 0)], y[max(k, 0) : n + min(k, 0)], xmiss=xmiss)


def _row(k: int, pairs: CcorrResult, auto: bool) -> str:
    moments = (pairs.xm, pairs.xv) if auto else (pairs.xm, pairs.xv, pairs.ym, pairs.yv)
    figures = field("F9.3", pairs.corr, leading_zero=False) + "".join(_in_units(value, 9) for value in moments)
    return f"{k:{4 if auto else 9}d}{figures}{pairs.np:8d}"


def _in_units(value: float, width: int) -> str:
    """With three decimals, unless they would overflow the field or hide a small value."""
    if not 0 < abs(value) < 0.01:
        for decimals in 3, 2, 1, 0:
            if (text := field(f"F{width}.{decimals}", value, leading_zero=False))[0] == " ":
                return text
    digits = width - 6 - (value < 0)
    return " " + field(f"E{width + 1}.{digits}", value, leading_zero=False).strip().rjust(width - 1)
