"""Operation T: multivariate statistics and multiple regression (the manual's sections 3.1 and 3.3)."""

import math
import re
import textwrap
from dataclasses import dataclass

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec.programs._deck import Deck, Values
from kalrec.programs.tsfp._cards.common import Fields, Label, Opening, integer_list, integers, labels, real_list, text
from kalrec.programs.tsfp._files import Files
from kalrec.programs.tsfp._periods import Steps, select_steps
from kalrec.programs.tsfp._records import read_records
from kalrec.programs.tsfp._report import Report, TimeAxis, cell, table
from kalrec.programs.tsfp._statistics import complete_analysis
from kalrec.stats import Regression, regress


@dataclass(frozen=True)
class AnalysisCards:
    """Cards 6 to 13. Those that the switches leave out are None."""

    options: Fields
    lagged: bool
    cvunt: Floats
    series: list[Label]
    output: Fields | None
    isqno: Values | None
    given: Floats | None  # the intercept first
    axis_title: str
    heading: str


def read_analysis_cards(deck: Deck, opening: Opening) -> AnalysisCards:
    count = opening.sizes["MTSNO"]
    options = _options(deck, opening.version)
    lagged = opening.version == 2 and options["IMUL"] == 2
    specified = opening.version == 2 and options.on("IMRPR")
    options.within("NDTEND", 1)
    if regression := options.within("LREGAN", 0, 1):
        options.within("MTOT", 2, count + lagged)  # a lagged series may explain itself, and so be listed twice
    elif options.within("MTOT", 1, count) and specified:
        raise options.error("IMRPR", "must be 0, since LREGAN asks for no regression")
    elif lagged:
        warn("IMUL is ignored, since LREGAN asks for no regression")
    cvunt = real_list(deck, "7", "CVUNT", count).array()
    series = labels(deck, "8", count, "TS")
    output = integers(deck, "9", "IPRD ISV") if regression else None
    isqno = integer_list(deck, "10", "ISQNO", options["MTOT"]) if regression else None
    for place, number in enumerate(isqno or []):
        assert isqno is not None
        isqno.within(place, 1, count)
        if number in isqno[:place] and not (lagged and place == len(isqno) - 1):
            raise isqno.error(place, "that series is already listed")
    given = np.roll(real_list(deck, "11", "X", options["MTOT"]).array(), 1) if specified else None
    cvunt[cvunt == 0] = 1
    axis_title, heading = (text(deck, str(card + opening.version)) for card in (10, 11))
    return AnalysisCards(options, lagged, cvunt, series, output, isqno, given, axis_title, heading)


def _options(deck: Deck, version: int) -> Fields:
    """Card 6. Version 1's ZABSNT lies where Version 2 has IMUL and IMRPR, so either could pass for the other."""
    image = deck.peek() or ""
    beyond = bool(image[29:39].strip() and re.fullmatch(r"[ \d]{10}[ \d.+E-]*", image[21:39]))
    if version == 1:
        options = Fields(deck, "6", "(1X,4I5,F8.0)", "NU LREGAN MTOT NDTEND ZABSNT")
        if beyond:
            raise options.error("ZABSNT", "more numbers follow it, and it must be the card's last")
        return options
    options = Fields(deck, "6", "(1X,6I5,F8.0)", "NU LREGAN MTOT NDTEND IMUL IMRPR ZABSNT")
    if options["LREGAN"] or not beyond:
        options.within("IMUL", 0, 2)
    return options


def analyse(opening: Opening, cards: AnalysisCards, files: Files, report: Report) -> None:
    count = len(cards.series)
    records = read_records(files.data, files.data_format, count, cards.options["ZABSNT"], opening.version)
    if records.names and len(records.names) != count:
        raise opening.sizes.error("MTSNO", f"must be {len(records.names)} for {records.title}")
    steps = select_steps(records, opening, cards.options)
    values = steps.values * cards.cvunt
    used = range(cards.options["MTOT"]) if cards.isqno is None else sorted({number - 1 for number in cards.isqno})
    report.page(
        "TIME SERIES",
        table(
            ["NO.", "DESCRIPTION", "UNITS", "SYMBOL", "CONVERSION"],
            [[j + 1, *label[:3], cards.cvunt[j]] for j, label in enumerate(cards.series)],
        ),
        steps.describe(),
        table(["PERIOD", "FROM", "TO", "STEPS"], steps.spans()),
        *(_gaps(cards.series[j].symbol, values[:, j]) for j in used),
    )
    if cards.isqno is None:
        named = [(cards.series[j].symbol, values[:, j]) for j in used]
        report.page(cards.heading or "TIME SERIES MULTIVARIATE STATISTICS", complete_analysis(named, steps.period))
    else:
        _regression(cards, steps, values, files, report)


def _gaps(symbol: str, values: Floats) -> list[str]:
    if not (gaps := np.flatnonzero(np.isnan(values)) + 1).size:
        return []
    return textwrap.wrap(f"{symbol} HAS {gaps.size} MISSING VALUES, AT TIME STEPS {' '.join(map(str, gaps))}", 120)


def _regression(cards: AnalysisCards, steps: Steps, values: Floats, files: Files, report: Report) -> None:
    assert cards.isqno is not None
    assert cards.output is not None
    *explanatory, dependent = (number - 1 for number in cards.isqno)
    y, x, lagged = values[:, dependent], values[:, explanatory], cards.lagged
    if lagged:
        x = np.where(steps.opens_period[:, None], np.nan, np.roll(x, 1, axis=0))
    try:
        fit = regress(y, {f"series {j + 1}": x[:, i] for i, j in enumerate(explanatory)}, params=cards.given)
    except InputError as error:
        raise cards.isqno.error(len(explanatory), f"that series cannot be regressed on the others: {error}") from None

    label, saved = cards.series[dependent], []
    if cards.output.on("ISV"):
        predicted = np.where(np.isnan(fit.predicted), cards.options["ZABSNT"], fit.predicted)
        lines = [f" {date}{value:18.9E}" for date, value in zip(steps.dates, predicted, strict=True)]
        saved = [f"THE PREDICTIONS ARE IN {files.save_unit(cards.output['ISV'], lines)}"]
    names = ["CONSTANT", *(cards.series[j].symbol + "(T-1)" * lagged for j in explanatory)]
    counts = [f"DEPENDENT SERIES: {label.symbol}, {label.caption}", f"TIME STEPS USED: {fit.nobs} OF {y.size}"]
    if cards.given is None:
        report.page("MULTIPLE LINEAR REGRESSION", counts, *_estimates(names, fit), saved)
    else:
        parameters = table(["TERM", "PARAMETER"], list(zip(names, fit.params, strict=True)))
        report.page("PREDICTION WITH SPECIFIED PARAMETERS", counts, parameters, saved)
        report.page("RESIDUALS STATISTICS", complete_analysis([(f"RES {label.symbol}", fit.resid)], steps.period))
    if cards.output.on("IPRD"):
        times = [f"{step:5d} {date}" for step, date in enumerate(steps.dates, 1)]
        axis = TimeAxis(cards.axis_title, " STEP YYMM DDHH", times, detailed=True)
        plot = axis.plots({"OBSERVED": y, "PREDICTED": fit.predicted}, "OP")
        report.page(f"OBSERVED AND PREDICTED {label.caption}", plot)


def _estimates(names: list[str], fit: Regression) -> list[list[str]]:
    sources = [("REGRESSION", fit.ss_model, fit.df_model), ("RESIDUALS", fit.ss_resid, fit.df_resid)]
    return [
        table(
            ["TERM", "ESTIMATE", "STANDARD ERROR", "T STATISTIC"],
            list(zip(names, fit.params, fit.bse, fit.tvalues, strict=True)),
        ),
        [
            f"STANDARD DEVIATION OF THE RESIDUALS   {cell(fit.resid_sd)}",
            f"MULTIPLE CORRELATION COEFFICIENT      {cell(math.sqrt(max(fit.rsquared, 0)))}",
            f"F STATISTIC                           {cell(fit.fvalue)}",
        ],
        table(
            ["SOURCE", "SUM OF SQUARES", "DEGREES OF FREEDOM", "MEAN SQUARE"],
            [[name, squares, freedom, squares / freedom] for name, squares, freedom in sources],
        ),
    ]
