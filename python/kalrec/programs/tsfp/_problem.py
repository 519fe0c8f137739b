"""What operations S, F and P share: the cards and the data as arguments for the library, and the first pages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, KalrecError, warn
from kalrec.legacy import tsfp
from kalrec.programs.tsfp._cards.common import Fields, Opening
from kalrec.programs.tsfp._cards.model import ModelCards, Noise
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._models import load_model, own_record
from kalrec.programs.tsfp._periods import Steps, select_steps
from kalrec.programs.tsfp._records import Records, read_records
from kalrec.programs.tsfp._report import Report, TimeAxis, cell, matrix, table
from kalrec.programs.tsfp._subroutines import SUFFIXES, Subroutines, through_inputs
from kalrec.statespace import Hamming1984, Model, OutputNoise, RunError

# RDT1's series as a model takes them: the inputs first and the outputs last.
_MODEL_ORDER = ("pressure", "temperature", "dew_point", "wet_bulb", "pet", "precipitation", "flow")
_NEEDS_FILTER = {"INMES", "NSTEST", "NFLTR", "INCPL", "IMXLK"}


@dataclass(frozen=True)
class Problem:
    """A model and its data. The first step of each period is the initial condition; the others are predicted."""

    cards: ModelCards
    model: Model
    first_param: int  # the place in PARMS of the model's first parameter
    steps: Steps
    inputs: list[int]  # columns of the data
    outputs: list[int]
    subroutines: Subroutines | None  # behind a model in Fortran

    @classmethod
    def of(cls, opening: Opening, cards: ModelCards, source: str | Path, files: Files) -> "Problem":
        subroutines = None
        if isinstance(source, Path) and source.suffix.lower() in SUFFIXES:
            subroutines = Subroutines(source, cards)
        model, first_param = (subroutines.model, 0) if subroutines else load_model(source, cards)
        form = files.data_format or own_record(source, opening.version)
        records = read_records(files.data, form, opening.sizes["MTSNO"], cards.timing["ZABSNT"], opening.version)
        steps = select_steps(records, opening, cards.sizes)
        if (lengths := np.bincount(steps.period)).min() < 2:
            raise opening.periods[lengths.argmin()].error("IPER(4)", "a period needs a step after its initial one")
        return cls(cards, model, first_param, steps, *_columns(model, records, opening, cards), subroutines)

    @property
    def filtered(self) -> bool:
        return self.cards.r is not None

    @property
    def predicted_steps(self) -> NDArray[np.int64]:
        return np.flatnonzero(~self.steps.opens_period)

    @property
    def period(self) -> NDArray[np.int64]:
        return self.steps.period[self.predicted_steps]

    @property
    def observed(self) -> Floats:
        return self.steps.values[self.predicted_steps][:, self.outputs]

    @property
    def observed_inputs(self) -> Floats:
        return self.steps.values[self.predicted_steps][:, self.inputs]

    @property
    def displayed_step(self) -> float:
        """The time step in the unit of card 26."""
        return self.cards.timing["DT1"] * (self.cards.timing["CNV1"] or 1)

    def asked(self, card: Fields, switch: str) -> bool:
        """Whether a switch is on, and the run computes what it shows."""
        if card.on(switch) and switch in _NEEDS_FILTER and not self.filtered:
            warn(f"{switch} is ignored, since ICOR on card {self.cards.number(8)} turns the filter off")
            return False
        return card.on(switch)

    def quantity_names(self, card: Fields, switch: str, available: int) -> list[str]:
        """Of as many physical quantities as a switch asks for."""
        if card[switch] > available:
            raise card.error(switch, f"the model defines {available} physical quantities")
        return [*(self.model.quantity_names or (f"OUTPM{i + 1}" for i in range(available)))][: max(card[switch], 0)]

    def arguments(self) -> dict[str, Any]:
        """For any of the model's runs."""
        cards, ends = self.cards, np.cumsum(lengths := np.bincount(self.period))
        arguments = {
            "inputs": self._interpolated(cards.timing["PORZ"]) if self.inputs else None,
            "dt": cards.timing["DT1"],
            "x0": cards.x0.array(),
            "periods": list(zip((ends - lengths).tolist(), (ends - 1).tolist(), strict=True)),
            "tol": cards.accuracy["TOLINT"],
            "integrator": Hamming1984(cards.accuracy["SUBS"], cards.error_weights),
        }
        if cards.q and cards.x0_sd is not None:
            arguments |= {"p0": cards.x0_sd**2, "q": self._system_noise(cards.q), "input_sd": 0.0}
        if cards.r:
            weights = 0.0 if cards.r.weights is None else cards.r.weights
            arguments["r"] = OutputNoise(cards.r.sd, weights, inverse=cards.r.indrp < 0)
        return arguments | self._through_common(arguments.get("q")) if self.subroutines else arguments

    def _through_common(self, q: Floats | None) -> dict[str, Any]:
        """A Fortran model takes the inputs at both ends of a step, and gives the whole of Q and R itself."""
        ends = (self.steps.values[self.predicted_steps - back][:, self.inputs] for back in (1, 0))
        first, last = (np.nan_to_num(values, nan=self.cards.timing["ZABSNT"]) for values in ends)
        q = np.zeros(self.cards.sizes["N"]) if q is None else q if q.ndim == 1 else q.diagonal(axis1=1, axis2=2)
        inputs = through_inputs(first, last, self.observed, q)
        noises = {"q": 0.0, "input_sd": 1.0} if self.cards.q else {}
        return {"inputs": inputs, **noises, **({"r": 0.0} if self.cards.r else {})}

    @contextmanager
    def dating_failures(self) -> Iterator[None]:
        """Name the step of a failed run as the report would."""
        try:
            yield
        except RunError as error:
            raise KalrecError(f"the run failed at {self._when(error.step)}: {error.args[2]}") from error

    def time_axis(self, title: str = "") -> TimeAxis:
        dates, steps = self.steps.dates, self.predicted_steps
        elapsed = steps - np.flatnonzero(self.steps.opens_period)[self.period]
        times = elapsed * self.displayed_step
        labels = [f"{step + 1:5d} {dates[step]} {time:8.5G}" for step, time in zip(steps, times, strict=True)]
        heading = f" STEP YYMM DDHH {self.cards.time_unit[:8] or 'TIME':>8}"
        return TimeAxis(title or "TIME STEP NUMBER", heading, labels, self.cards.output.on("IPLOP"))

    def introduce(self, report: Report) -> None:
        """The pages of section 3.4 that all three operations print."""
        cards, model = self.cards, self.model
        series = [
            [role, *label, name]
            for role, labels, names in (
                ("INPUT", cards.input_labels, model.input_names),
                ("OUTPUT", cards.output_labels, model.output_names),
            )
            for label, name in zip(labels, names or [""] * len(labels), strict=True)
        ]
        report.page(
            "TIME SERIES AND PERIODS OF RECORD",
            table(["", "DESCRIPTION", "UNITS", "SYMBOL", "TYPE", "IN THE MODEL" * bool(model.output_names)], series),
            [f"LOCATION: {cards.location}", *self.steps.describe()],
            table(
                ["PERIOD", "FROM", "TO", "STEPS", "COMMENTS"],
                [[*span, comment] for span, comment in zip(self.steps.spans(), cards.period_comments, strict=True)],
            ),
        )
        settings = [(name, cards.timing[name]) for name in ("DT1", "CNV1", "ZABSNT", "PORZ")]
        settings += [(name, cards.accuracy[name]) for name in ("TOLINT", "SUBS", "CFVMX")]
        mode = "EXTENDED KALMAN FILTER" if cards.r else "COVARIANCE PROPAGATION" if cards.q else "DETERMINISTIC"
        parms = zip(cards.parameter_labels, [*cards.options, *cards.parameters], strict=True)
        states = zip(cards.state_labels, cards.x0, strict=True)
        report.page(
            f"{cards.model_title} MODEL".strip(),
            [f"RUN: {mode}", "   ".join(f"{name} {cell(value)}" for name, value in settings)],
            table(["PARAMETER", "UNITS", "SYMBOL", "VALUE"], [[*label[:3], value] for label, value in parms]),
            table(["STATE", "UNITS", "SYMBOL", "INITIAL VALUE"], [[*label[:3], value] for label, value in states]),
            *self._covariances(),
        )

    def _covariances(self) -> Iterator[list[str]]:
        cards = self.cards
        states, inputs, outputs = (
            [label.symbol for label in labels]
            for labels in (cards.state_labels, cards.input_labels, cards.output_labels)
        )
        if cards.x0_sd is not None:
            yield ["INITIAL STATE COVARIANCE", *matrix("", states, states, np.diag(cards.x0_sd**2))]
        for noise, title, own, sources, rule in (
            (cards.q, "MODEL ERROR SPECTRAL DENSITY", states, inputs, "EACH VARIANCE GAINS {}SUM(W U)"),
            (cards.r, "OBSERVATION ERROR COVARIANCE", outputs, outputs, "EACH STANDARD DEVIATION GAINS {}SUM(W Z)"),
        ):
            if noise:
                yield [title, *matrix("", own, own, np.diag(noise.sd**2))]
            if noise and noise.weights is not None:
                yield [rule.format("1/" * (noise.indrp < 0)), *matrix("W", sources, own, noise.weights)]

    def _interpolated(self, current: float) -> Floats:
        """The inputs at the fraction `current` of each step."""
        blend = np.zeros((self.predicted_steps.size, len(self.inputs)))
        for share, steps in ((1 - current, self.predicted_steps - 1), (current, self.predicted_steps)):
            if share:
                values = self.steps.values[steps][:, self.inputs]
                for row, j in np.argwhere(np.isnan(values))[:1]:
                    complaint = "an input cannot be missing: fill it in, or leave the record out of the periods"
                    raise self.steps.records.error(self.steps.rows[steps[row], 0], self.inputs[j] + 2, complaint)
                blend += share * values
        return blend

    def _system_noise(self, noise: Noise) -> Floats:
        if noise.weights is None:
            return noise.sd**2
        densities = []
        for row, inputs in enumerate(self._interpolated(noise.qpor)):
            try:
                densities.append(tsfp.qnoise(inputs, noise.sd, noise.weights, noise.indrp).q)
            except KalrecError as error:
                raise InputError(f"cards 20.1 and 20.2 give no Q at {self._when(row)}: {error}") from None
        return np.array(densities)

    def _when(self, row: int) -> str:
        step = self.predicted_steps[row]
        return f"time step {step + 1}, dated {self.steps.dates[step]}"


def _columns(model: Model, records: Records, opening: Opening, cards: ModelCards) -> tuple[list[int], list[int]]:
    k, m = cards.sizes["INPT"], cards.sizes["M"]
    if records.names is None:
        if opening.sizes["MTSNO"] < k + m:
            raise opening.sizes.error("MTSNO", f"must be at least {k + m}, card {cards.number(8)}'s INPT + M")
        return list(range(k)), list(range(k, k + m))
    names = [*(model.input_names or ()), *(model.output_names or ())]
    if len(names) != k + m or not set(names) <= set(records.names):
        if k + m > len(records.names):
            raise cards.sizes.error("INPT", f"the inputs and outputs must be among the {len(records.names)} series")
        ordered = [name for name in _MODEL_ORDER if name in records.names]
        names = ordered[:k] + ordered[-m:]
    columns = [records.names.index(name) for name in names]
    return columns[:k], columns[k:]
