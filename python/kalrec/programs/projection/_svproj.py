"""SVPROJ: one variable at a time, for any number of jobs (Appendix A)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from kalrec._core.errors import InputError, warn
from kalrec.programs._deck import Deck, Values
from kalrec.programs.projection._cards import INTEGERS, Outputs, check_end, read_outputs, read_steps, read_years, switch
from kalrec.programs.projection._output import Output, span
from kalrec.projection import MOST_TERMS, Order, Scale, project

_MOST_JOBS = 1_000


class _Job(NamedTuple):
    label: str
    z: pd.Series
    steps: int | None
    order: Order | None
    scale: Scale
    wanted: Outputs


def svproj(deck: Deck, seed: int) -> Output:
    """Read every card, then run every job. A job whose model fails does not stop the rest."""
    nv = deck.read("A", INTEGERS, 1, "NV").within(0, 1, _MOST_JOBS)
    jobs = [_read_job(deck, number) for number in range(1, nv + 1)]
    check_end(deck, f"card A has NV = {nv}")
    output = Output(["SVPROJ: SINGLE-VARIABLE STOCHASTIC PROJECTIONS"])
    for number, job in enumerate(jobs, 1):
        output.printed += ["", "", f"JOB {number}: {job.label}", span(job.z.index, job.steps)]
        output.printed.append(f"MODELLED: {job.scale.formula('x').upper()}")
        try:
            _run(job, seed, output)
        except InputError as error:
            output.printed += ["", f"NO PROJECTIONS: {error}"]
            output.failures.append(f"job {number} ({job.label}): {error}")
    return output


def _run(job: _Job, seed: int, output: Output) -> None:
    out = project(
        job.z,
        job.steps,
        order=job.order,
        transform=None if job.scale.lower is None else "log",
        lower=job.scale.lower,
        upper=job.scale.upper,
        split=job.steps is None,
        method="1975",
        rng=seed,
    )
    output.add_model(out.order, out.alpha, out.params, out.candidates)
    output.add_projections(job.label, out.to_frame(), job.wanted, falling=job.scale.direction < 0)


def _read_job(deck: Deck, number: int) -> _Job:
    label = deck.card("B").text(1, 80).strip() or f"VARIABLE {number}"
    dates = deck.read("C", INTEGERS, 3, ["IYRB", "IYRE", "IYRP"])
    years = read_years(dates, 0)
    data = deck.read("E", deck.format("D"), len(years), [f"the value for {year}" for year in years])
    z = data.array()
    controls = deck.read("F", INTEGERS, 7, ["ISPLIT", "LOGX", "ISPY", "IBOND", "NPRINT", "NPUNCH", "NPLOT"])
    split, logx, ispy = (switch(controls, index) for index in range(3))
    ibond, wanted = controls.within(3, -1, 2), read_outputs(controls, 4)
    steps = read_steps(dates, 2, split)
    order = None if ispy else _read_order(deck)
    if ibond and not logx:
        warn(str(controls.error(3, "has no effect when LOGX is 0")))
    scale = _read_bounds(deck, ibond) if logx else Scale(None, None)
    _check_bounds(data, z, scale)
    return _Job(label, pd.Series(z, years, name=label), steps, order, scale, wanted)


def _read_order(deck: Deck) -> Order:
    card = deck.read("G", INTEGERS, 3, ["IP", "ID", "IQ"])
    return card.within(0, 0, MOST_TERMS), card.within(1, 0, 2), card.within(2, 0, MOST_TERMS)


def _read_bounds(deck: Deck, ibond: int) -> Scale:
    if ibond == 0:
        return Scale(0.0, None)
    card = deck.read("H", "(2F20.4)", 2, ["ZUP", "ZLO"])
    lower = 0.0 if ibond == 1 else card[1]
    if ibond > 0 and card[0] <= lower:
        raise card.error(0, f"must be above the lower bound, {lower:g}")
    return Scale(lower, card[0] if ibond > 0 else None)


def _check_bounds(data: Values, z: np.ndarray, scale: Scale) -> None:
    if scale.lower is not None and (z <= scale.lower).any():
        complaint = f"must be above the lower bound, {scale.lower:g}, for a logarithm (a blank field is 0)"
        raise data.error(int(np.argmax(z <= scale.lower)), complaint)
    if scale.upper is not None and (z >= scale.upper).any():
        complaint = f"must be below ZUP, which card H gives as {scale.upper:g} (without a point, it has 4 decimals)"
        raise data.error(int(np.argmax(z >= scale.upper)), complaint)
