"""MVPROJ: several variables together, through their principal components (Appendix B)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kalrec._core.checks import Floats
from kalrec.legacy import imsl
from kalrec.programs._deck import Deck
from kalrec.programs.projection._cards import INTEGERS, Outputs, check_end, read_outputs, read_steps, read_years, switch
from kalrec.programs.projection._output import Output, span
from kalrec.projection import project_joint

_MOST_VARIABLES = 99  # card E has two columns for it
_TAPE = 7
_LABEL_COLUMNS = range(7, 77, 10)  # where each label's number begins; its name follows 4 columns on


class _Job(NamedTuple):
    code: str
    x: pd.DataFrame
    logx: bool
    steps: int | None
    weights: Floats
    names: list[str]  # BMD01M's, of six characters
    labels: list[str]
    wanted: Outputs


def mvproj(deck: Deck, seed: int) -> Output:
    """Read every card, then project."""
    job = _read_job(deck)
    transform, split = "log" if job.logx else None, job.steps is None
    out = project_joint(
        job.x, job.steps, rank_weights=job.weights, transform=transform, split=split, method="1975", rng=seed
    )
    output = Output(
        ["MVPROJ: MULTIVARIATE STOCHASTIC PROJECTIONS", "", f"JOB {job.code}", span(job.x.index, job.steps)]
    )
    for name, weight, label in zip(job.names, job.weights, job.labels, strict=True):
        output.printed.append(f"{name:6}  WEIGHT {weight:<8G}  {label}")
    _add_components(job, output)
    for number, candidates in out.candidates.groupby("component"):
        output.printed += ["", "", f"PRINCIPAL COMPONENT {number}"]
        model = out.order[number - 1], out.alpha[number - 1], out.params[number - 1]
        output.add_model(*model, candidates.drop(columns="component"))
    tables = out.to_frame()
    for variable, label in zip(job.x, job.labels, strict=True):
        output.add_projections(label, tables.loc[variable], job.wanted)
    return output


def _add_components(job: _Job, output: Output) -> None:
    z = np.log10(job.x.to_numpy()) if job.logx else job.x.to_numpy()
    found = imsl.bmd01m(z)
    numbers = [str(number) for number in range(1, len(job.names) + 1)]
    years = job.x.index.astype(str).tolist()
    data = "LOG10 OF THE DATA" if job.logx else "DATA"
    output.add_matrix(data, np.array([found.xmean, found.sdv]), ["MEAN", "STANDARD DEVIATION"], job.names)
    output.add_matrix(f"NORMALIZED {data}", (z - found.xmean) / found.sdv, years, job.names)
    output.add_matrix("CORRELATION COEFFICIENT MATRIX", found.correlation, job.names, job.names)
    spectrum = np.array([found.eigenvalues, np.cumsum(found.eigenvalues) / len(numbers)])
    output.add_matrix("EIGENVALUES", spectrum, ["EIGENVALUE", "CUMULATIVE SHARE"], numbers)
    output.add_matrix("EIGENVECTORS", found.eigenvectors, job.names, numbers)


def _read_job(deck: Deck) -> _Job:
    fields = ["NV", "IYRB", "IYRE", "IYRP", "LOGX", "ISPLIT", "NPRINT", "NPUNCH", "NPLOT"]
    controls = deck.read("A", INTEGERS, len(fields), fields)
    nv, years = controls.within(0, 2, _MOST_VARIABLES), read_years(controls, 1)
    logx = controls.within(4, 0, 2) == 1  # the listing switches it off with 0, and the text with 2
    steps, wanted = read_steps(controls, 3, switch(controls, 5)), read_outputs(controls, 6)
    weights = deck.read("B", "(12F5.0)", nv, "WT")
    if not any(weights):
        raise weights.error(0, "some variable must have a weight")
    x = _read_data(deck, years, nv, logx)
    code, labelled, formats = _read_job_card(deck, nv, len(years), steps is None)
    names = _read_names(deck, nv, labelled)
    deck.format("G", formats)  # that of the scratch tape by which BMD01M got the data
    labels = [deck.card("H").text(1, 80).strip() or name for name in names]
    check_end(deck, f"there is one card H for each of the {nv} variables")
    return _Job(code, x, logx, steps, weights.array(), names, labels, wanted)


def _read_data(deck: Deck, years: pd.Index, nv: int, logx: bool) -> pd.DataFrame:
    data = deck.records("D", deck.format("C"), nv, len(years))
    for row, column in np.argwhere(np.isnan(data.values))[:1].tolist():
        raise data.error(row, column, "must be a number: MVPROJ takes no gaps, though kalrec project does")
    for row, column in np.argwhere(data.values <= 0)[:1].tolist() if logx else []:
        raise data.error(row, column, "must be positive when LOGX is 1 (a blank field is 0)")
    return pd.DataFrame(data.values, years, [f"variable {number}" for number in range(1, nv + 1)])


def _read_job_card(deck: Deck, nv: int, n: int, split: bool) -> tuple[str, int, int]:
    """BMD01M's job code, and how many labels and format cards follow."""
    card = deck.card("E")
    if card.text(1, 6).upper() not in ("PROBLM", "PROBLE"):
        raise card.error(f"PROBLM should follow the {n} years of data, but there is {card.text(1, 6)!r}", 1, 6)
    if (count := card.integer(13, 14, "the number of variables")) != nv:
        raise card.error(f"the number of variables is {count}, but card A has NV = {nv}", 13, 14)
    if (length := card.integer(15, 17, "the length")) not in (min(n, 999), n // 2 + 1 if split else n):
        raise card.error(f"the length is {length}, but card A gives {n} years", 15, 17)
    if (answer := card.text(21, 23)).strip().upper() not in ("YES", "NO", ""):
        raise card.error(f"there should be YES, not {answer!r}", 21, 23)
    labelled = card.integer(29, 30, "the number of labels", 0, nv)
    if (tape := card.integer(68, 70, "the tape")) not in (0, _TAPE):
        raise card.error(f"the tape is {tape}, but must be {_TAPE}", 68, 70)
    return card.text(7, 12).strip(), labelled, card.integer(71, 72, "K, the number of format cards,", 1, 10)


def _read_names(deck: Deck, nv: int, labelled: int) -> list[str]:
    names: dict[int, str] = {}
    while len(names) < labelled:
        card = deck.card("F")
        if card.text(1, 6).upper() != "LABELS":
            raise card.error(f"there should be LABELS: card E promises {labelled}, and {len(names)} have come", 1, 6)
        for first in (first for first in _LABEL_COLUMNS if card.text(first, first + 9).strip(" .")):
            number = card.integer(first, first + 3, "the variable's number", 1, nv)
            if number in names or len(names) == labelled:
                excess = f"variable {number} has a label already" if number in names else f"card E promises {labelled}"
                raise card.error(f"this label is one too many: {excess}", first, first + 9)
            names[number] = card.text(first + 4, first + 9).strip()
    return [names.get(number) or f"X{number}" for number in range(1, nv + 1)]
