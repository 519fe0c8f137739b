"""Operation S: one run of the model, and the displays and statistics that cards 10, 10a and 13 ask for."""

from itertools import combinations, islice

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import warn
from kalrec.legacy import tsfp
from kalrec.programs.tsfp._cards.common import Fields
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._problem import Problem
from kalrec.programs.tsfp._report import Report, cell, matrix
from kalrec.programs.tsfp._statistics import Named, complete_analysis, distribution, histogram, moments
from kalrec.statespace import Run

_INDICES = ("efficiency", "determination", "persistence", "extrapolation")

# Card 13's switches: the card with the heading, and the groups of series that are analysed together.
_ANALYSES = {
    "IIOCPL": (39, ["input", "output"]),
    "IISCPL": (40, ["input", "predictions"]),
    "IIRCPL": (41, ["input", "residuals"]),
    "IOSCPL": (42, ["output", "predictions"]),
    "IORCPL": (43, ["output", "residuals"]),
    "IRESCP": (44, ["residuals"]),
    "INCPL": (45, ["normalized residuals"]),
    "NLTPM": (46, ["physical quantities"]),
}


def simulate(problem: Problem, files: Files, report: Report) -> None:
    model, cards = problem.model, problem.cards
    with problem.dating_failures():
        if problem.filtered:
            run = model.filter(problem.observed, **problem.arguments())
        else:
            run = model.simulate(problem.observed, covariance=cards.q is not None, **problem.arguments())
    pages = _Pages(problem, run, report)
    pages.performance(files.save_chart(cards.output["IOPFC"], run))
    pages.outputs()
    pages.states()
    pages.filter()
    pages.system()
    pages.distributions()
    pages.analyses()


class _Pages:
    def __init__(self, problem: Problem, run: Run, report: Report) -> None:
        self.problem, self.cards, self.run, self.page = problem, problem.cards, run, report.page
        self.axis = problem.time_axis(self.cards.headings[33])
        self.series = {
            "input": self._named("", problem.observed_inputs, inputs=True),
            "output": self._named("", problem.observed),
            "predictions": self._named("PRED ", run.predicted),
            "residuals": self._named("RES ", run.resid),
            "normalized residuals": self._named("NRES ", run.normalized_resid) if problem.filtered else [],
            "physical quantities": self._quantities(self.cards.analyses, "NLTPM"),
        }

    def performance(self, chart: list[str]) -> None:
        sections = [moments(self.series["residuals"])]
        if self.cards.analyses.on("NCOEFF"):
            symbols = [label.symbol for label in self.cards.output_labels]
            skills = [self.run.skill(j) for j in range(len(symbols))]
            values = [[getattr(skill, index) for skill in skills] for index in _INDICES]
            names = [f"COEFFICIENT OF {index.upper()}" for index in _INDICES]
            sections.append(matrix("LEAST SQUARES INDICES, ONE STEP AHEAD", names, symbols, values))
        if self.problem.asked(self.cards.analyses, "IMXLK"):
            sections.append([f"LOG-LIKELIHOOD   {cell(self.run.llf)}"])
        self.page("PERFORMANCE", *sections, chart)
        if self.axis.detailed:
            states = self.run.filtered_state if self.problem.filtered else self.run.predicted_state
            columns = [each for group in ("input", "output", "predictions", "residuals") for each in self.series[group]]
            columns += zip([label.symbol for label in self.cards.state_labels], states.T, strict=True)
            self.page("DETAILED PRINTOUT", self.axis.values(columns))

    def outputs(self) -> None:
        displays, run, plots = self.cards.displays, self.run, self.axis.plots
        normalized = self.problem.asked(displays, "INMES")
        for j, label in enumerate(self.cards.output_labels):
            if displays.on("IRSDPD"):
                curves = {"OBSERVED": run.observed[:, j], "PREDICTED": run.predicted[:, j]}
                self.page(f"OBSERVED AND PREDICTED {label.caption}", plots(curves, "OP"))
            if displays.on("IRSDPL"):
                self.page(f"RESIDUALS OF {label.caption}", plots({"OBSERVED - PREDICTED": run.resid[:, j]}, "R"))
            if normalized:
                curves = {"RESIDUAL / ITS STANDARD DEVIATION": run.normalized_resid[:, j]}
                self.page(f"NORMALIZED RESIDUALS OF {label.description}", plots(curves, "N"))
        for name, values in self._quantities(displays, "NOUTPM"):
            self.page(f"PHYSICAL QUANTITY {name}", plots({name: values}, "Q"))

    def states(self) -> None:
        displays, run, labels = self.cards.displays, self.run, self.cards.state_labels
        if displays.on("NCORX") and self.cards.q is None:
            warn(f"NCORX is ignored, since IPRCV on card {self.cards.number(10)} propagates no covariance")
        for switch, kind, mean, cov in (
            ("NSTPRD", "PREDICTED", run.predicted_state, run.predicted_state_cov),
            ("NSTEST", "ESTIMATED", run.filtered_state, run.filtered_state_cov),
        ):
            if not self.problem.asked(displays, switch):
                continue
            sd = None if cov is None else _deviations(cov)
            for i, label in enumerate(labels):
                curves = {"MEAN": mean[:, i]} | ({} if sd is None else {"STANDARD DEVIATION": sd[:, i]})
                self.page(f"{kind} STATE {label.caption}", self.axis.plots(curves, "MS"))
            if sd is not None and displays.on("NCORX"):
                known = np.where(sd > 0, sd, np.nan)
                curves = {
                    f"{labels[i].symbol} ({i + 1}) WITH {labels[j].symbol} ({j + 1})": cov[:, i, j]
                    / known[:, i]
                    / known[:, j]
                    for i, j in islice(combinations(range(len(labels)), 2), displays["NCORX"])
                }
                self.page(f"{self._heading(34, 'STATE CORRELATIONS')}, {kind}", self.axis.plots(curves))

    def filter(self) -> None:
        if not self.problem.asked(self.cards.displays, "NFLTR"):
            return
        outputs = self.cards.output_labels
        for label, gains in zip(self.cards.state_labels, self.run.kalman_gain.transpose(1, 2, 0), strict=True):
            curves = {f"FROM {each.symbol} ({j + 1})": gains[j] for j, each in enumerate(outputs)}
            self.page(f"{self._heading(35, 'FILTER GAINS FOR THE STATE')} {label.description}", self.axis.plots(curves))
        for label, sd in zip(outputs, _deviations(self.run.innovation_cov).T, strict=True):
            heading = f"{self._heading(36, 'FILTER INNOVATIONS ST. DEVIATION OF')} {label.caption}"
            self.page(heading, self.axis.plots({"STANDARD DEVIATION": sd}, "S"))

    def system(self) -> None:
        if not self.cards.displays.on("NLINE"):
            return
        eigenvalues = np.sort_complex(np.linalg.eigvals(self.run.drift_jacobians()))[:, ::-1]
        parts = {"REAL PART": eigenvalues.real} | (
            {"IMAGINARY PART": eigenvalues.imag} if eigenvalues.imag.any() else {}
        )
        plots = [
            self.axis.plots({f"{name} {i + 1}": values for i, values in enumerate(part.T)})
            for name, part in parts.items()
        ]
        self.page(self._heading(37, "EIGENVALUES OF THE LINEARIZED SYSTEM"), *plots)

    def distributions(self) -> None:
        switches, run = self.cards.distributions, self.run
        if switches.on("IPDPL"):
            for name, values in [*self.series["residuals"], *self.series["normalized residuals"]]:
                self.page(f"PROBABILITY DISTRIBUTION OF {name}", distribution(values))
        if switches.on("IHSPL"):
            for label, observed, predicted in zip(
                self.cards.output_labels, run.observed.T, run.predicted.T, strict=True
            ):
                relative = (observed - predicted) / np.where(predicted == 0, np.nan, predicted)
                self.page(
                    f"HISTOGRAMS OF {label.caption}",
                    histogram({"RESIDUAL / PREDICTION": relative}),
                    histogram({"OBSERVED": observed, "PREDICTED": predicted[~np.isnan(observed)]}),
                )
        if switches.on("ISTVR"):
            named = [*self.series["input"], *self.series["output"]]
            curves = {f"{name} ({j + 1})": tsfp.stvr(values).x for j, (name, values) in enumerate(named)}
            self.page(self._heading(38, "STANDARDIZED TIME SERIES"), self.axis.plots(curves))

    def analyses(self) -> None:
        for switch, (card, groups) in _ANALYSES.items():
            if self.problem.asked(self.cards.analyses, switch):
                series = [each for group in groups for each in self.series[group]]
                heading = self._heading(card, f"{'-'.join(groups).upper()} STATISTICS")
                self.page(heading, complete_analysis(series, self.problem.period))

    def _heading(self, card: int, default: str) -> str:
        return self.cards.headings[card] or default

    def _named(self, prefix: str, values: Floats, *, inputs: bool = False) -> Named:
        labels = self.cards.input_labels if inputs else self.cards.output_labels
        return [(prefix + label.symbol, column) for label, column in zip(labels, values.T, strict=True)]

    def _quantities(self, card: Fields, switch: str) -> Named:
        values = self.run.quantities.T
        return list(zip(self.problem.quantity_names(card, switch, len(values)), values, strict=False))


def _deviations(cov: Floats) -> Floats:
    return np.sqrt(np.diagonal(cov, axis1=1, axis2=2).clip(0))
