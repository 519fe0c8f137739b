"""Operation F: forecasts at every lead up to NXFORC, and their least-squares indices."""

from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._problem import Problem
from kalrec.programs.tsfp._report import Report, matrix

# The scores in the order of their headings, cards 33 to 40.
_SCORES = (
    "efficiency",
    "determination",
    "slope",
    "intercept",
    "slope_se",
    "intercept_se",
    "persistence",
    "extrapolation",
)
_OTHERS = {
    "MEAN OF THE RESIDUALS": "residual_mean",
    "ST. DEVIATION OF THE RESIDUALS": "residual_sd",
    "FORECASTS SCORED": "nobs",
}


def forecast(problem: Problem, files: Files, report: Report) -> None:
    cards, observed, axis = problem.cards, problem.observed, problem.time_axis()
    leads = range(1, cards.sizes["NXFORC"] + 1)
    with problem.dating_failures():
        forecasts = problem.model.forecast(observed, steps=len(leads), update=problem.filtered, **problem.arguments())
    chart = files.save_chart(cards.output["IOPFC"], forecasts)

    names = [f"LEAD {lead}" for lead in leads]
    headings = [heading or score.upper() for heading, score in zip(cards.headings.values(), _SCORES, strict=True)]
    for j, label in enumerate(cards.output_labels):
        skills = [forecasts.skill(lead, j) for lead in leads]
        rows = [[getattr(skill, score) for skill in skills] for score in (*_SCORES, *_OTHERS.values())]
        times = [lead * problem.displayed_step for lead in leads]
        scores = matrix("", [f"LEAD TIME {cards.time_unit}", *headings, *_OTHERS], names, [times, *rows])
        report.page(f"EXTENDED FORECASTS OF {label.caption}", scores, chart)

        by_lead = dict(zip(names, forecasts.mean[:, :, j].T, strict=True))
        if axis.detailed:
            report.page(
                f"DETAILED PRINTOUT OF {label.caption}", axis.values([("OBSERVED", observed[:, j]), *by_lead.items()])
            )
        if cards.displays.on("IRSDPD"):
            plots = axis.plots({"OBSERVED": observed[:, j], **by_lead}, "O123456789")
            report.page(f"OBSERVED AND FORECAST {label.caption}", plots)
        if cards.displays.on("IRSDPL"):
            plots = axis.plots({name: observed[:, j] - values for name, values in by_lead.items()})
            report.page(f"RESIDUALS OF {label.caption}", plots)
