"""KALMAN: the dialogue of Damsleth (1987), Appendix C.1."""

from pathlib import Path

import numpy as np

from kalrec._core import polynomials
from kalrec._core.errors import FaultError, InputError, warn
from kalrec.programs.damsleth._dialogue import Answer, Dialogue, within
from kalrec.programs.damsleth._estimation import Input, TransferModel, estimate
from kalrec.programs.damsleth._files import Report, Study, ask_for_study
from kalrec.programs.damsleth._resout import resout

_MOST_TERMS = 500  # of each kind; a search with this many takes hours


def kalman(dialogue: Dialogue, output: Path) -> None:
    """Hold the dialogue, and write each model's estimates to `output`."""
    study = ask_for_study(dialogue)
    report = Report(output, study)
    while model := _ask_for_model(dialogue, study):
        try:
            estimates = estimate(model, study.y, dialogue.say)
        except (InputError, FaultError) as error:
            dialogue.refuse(f"the model of {study.names[model.indout]}", error)
            continue
        report.add(resout(study, model, estimates, whole=True))
        report.save()
        dialogue.say(*resout(study, model, estimates, whole=False))
        for caution in estimates.cautions:
            warn(f"model {len(report.pages)}, of {study.names[model.indout]}: {caution}")


def _ask_for_model(dialogue: Dialogue, study: Study) -> TransferModel | None:
    """None stops the program."""
    ask, count = dialogue.ask, len(study.names)

    def output_or_stop(answer: Answer) -> int:
        return answer.integer("the index", 1, count) if answer.real() > 0 else 0

    def indexes(answer: Answer) -> list[int]:
        return [within("an index", i, 1, count) for i in answer.counted("inputs", _MOST_TERMS, integer=True)]

    dialogue.say(*study.menu())
    if not (output := ask("OUTPUT SERIES", output_or_stop, at_end=0)):
        return None
    fi = ask("NUMBER OF AR-PARAMETERS, AND THEIR VALUES", lambda answer: _operator(answer, "AR", "stationary"))
    differences = ask("NUMBER OF DIFFERENCES", lambda answer: answer.integer("the number of differences", 0, 2))
    amy = None if differences else ask("CONSTANT", Answer.real)
    tet = ask("NUMBER OF MA-PARAMETERS, AND THEIR VALUES", lambda answer: _operator(answer, "MA", "invertible"))
    inputs = [
        _ask_for_input(dialogue, number, index - 1, len(study.y) - 1)
        for number, index in enumerate(ask("NO. OF INPUTS, INDEXES OF INPUTS", indexes), 1)
    ]
    columns = sorted({output - 1, *(each.column for each in inputs)})
    xmiss = ask("MISSING CODE", lambda answer: study.missing_code(answer, columns))
    return TransferModel(output - 1, fi, differences, amy, tet, inputs, xmiss)


def _ask_for_input(dialogue: Dialogue, number: int, column: int, longest: int) -> Input:
    weights = dialogue.ask(
        f"NO. AND VALUES OF PAR, INPUT {number}", lambda answer: answer.counted("weights", _MOST_TERMS)
    )
    delay = dialogue.ask(f"DELAY FOR INPUT {number}", lambda answer: answer.integer("the delay", -longest, longest))
    return Input(column, weights, delay)


def _operator(answer: Answer, kind: str, quality: str) -> list[float]:
    values = answer.counted(f"{kind} parameters", _MOST_TERMS)
    if not polynomials.is_safely_stationary(np.array(values)):
        raise InputError(f"the {kind} operator must start {quality}: give smaller values, with a sum of sizes below 1")
    return values
