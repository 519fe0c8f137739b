"""Calibrate a river model on rain and flow, and forecast the flow with error bands."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kalrec._core.checks import integer
from kalrec._core.errors import InputError, warn
from kalrec._core.files.output import check_output
from kalrec.cli import _basin
from kalrec.cli._console import note, print_json
from kalrec.cli._reading import add_file_arguments
from kalrec.cli._results import add_result_arguments
from kalrec.plot import check_chart, save

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.hydrology import River

MOST_LEAD = 100
LEADS_SCORED = 7


def configure(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    models = ["rainfall-runoff", "reservoir-cascade"]
    model.add_argument("--model", choices=models, default=models[0], help="default: %(default)s")
    _basin.add_column_arguments(model, required=True)
    model.add_argument("--latitude", type=float, metavar="DEG", help="with --temperature, in place of --pet")
    model.add_argument("--snow", action=argparse.BooleanOptionalAction, help="default: if the record needs it")
    model.add_argument("--calibrate-until", metavar="DATE", help="calibrate up to this date, and score what follows")
    model.add_argument("--warmup", type=int, metavar="N", help="steps left out at first (default: 200 days)")
    model.add_argument("--lead", type=int, default=1, metavar="N", help="forecast N steps ahead (default: 1)")
    units = parser.add_argument_group("units")
    depths = ["mm", "in"]
    units.add_argument("--precip-unit", type=str.lower, choices=depths, default="mm", help="of --pet too (default: mm)")
    flows = "mm (the default) or in, in each step; with --area, m3/s, cfs, l/s, Ml/d, mgd, ..."
    units.add_argument("--flow-unit", type=str.lower, default="mm", metavar="UNIT", help=flows)
    units.add_argument("--area", type=float, metavar="KM2", help="the basin's area, for a flow given as a discharge")
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--output", type=Path, metavar="OUT.csv", help="write every step's forecast and band")
    output.add_argument("--save", type=Path, metavar="RIVER.json", help="save the river, for kalrec forecast")
    add_result_arguments(output)


def run(arguments: argparse.Namespace) -> None:
    from kalrec.hydrology import calibrate

    _check(arguments)
    series: dict[str, Any] = _basin.read_columns(arguments, _basin.named_columns(arguments))
    options = ("latitude", "warmup", "flow_unit", "area", "precip_unit", "snow", "model", "freq")
    with _basin.in_the_commands_words():
        river = calibrate(
            **series, until=arguments.calibrate_until, **{key: getattr(arguments, key) for key in options}
        )
    table = _table(river, arguments.lead, arguments.level)
    if arguments.calibrate_until is not None and "validation" not in table["period"].to_numpy():
        warn(f"there are no flows after {arguments.calibrate_until}, so the scores are those of the calibration period")
    _write_files(arguments, river, table)

    leads = sorted({*range(1, LEADS_SCORED + 1), arguments.lead})
    if arguments.json:
        print_json(_as_json(river, arguments.lead, river.scores(leads, arguments.level), _future(table)))
        return
    print(river.summary(leads, arguments.level))
    if len(future := _future(table)):
        heading = "\nAfter the last flow"
        print(_basin.flows_text(heading, future, river.flow_unit, arguments.level, _basin.MOST_ROWS_PRINTED))


def _check(arguments: argparse.Namespace) -> None:
    integer("--lead", arguments.lead, 1, MOST_LEAD)
    if arguments.plot:
        check_chart(arguments.plot, inputs=[arguments.file])
    outputs = [path for path in (arguments.output, arguments.plot, arguments.save) if path]
    for path in outputs:
        check_output(path, inputs=[arguments.file])
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--output, --plot and --save must name different files")


def _table(river: River, lead: int, level: float) -> pd.DataFrame:
    """Every step, with flows in the file's own unit."""
    table, record = river.hindcast(lead, level), river.record
    if lead > 1 and len(future := _future(table)):  # past the last flow, a forecast should start from that flow
        table.loc[future.index] = river.hindcast(1, level).loc[future.index]
    table.insert(0, "precip_mm", record["precip_mm"])
    return table.rename(columns={"mean": "forecast"}).assign(period=record["period"]).rename_axis("time")


def _future(table: pd.DataFrame) -> pd.DataFrame:
    """The rows after the last flow."""
    return table.loc[table["observed"].last_valid_index() :].iloc[1:].filter(["forecast", "lower", "upper"])


def _write_files(arguments: argparse.Namespace, river: River, table: pd.DataFrame) -> None:
    from kalrec._core.files.tables import write_csv

    if arguments.output:
        write_csv(arguments.output, table, inputs=[arguments.file])
        note(f"Wrote {arguments.output}.")
    if arguments.plot:
        save(river.plot(lead=arguments.lead, level=arguments.level), arguments.plot, inputs=[arguments.file])
        note(f"Wrote {arguments.plot}.")
    if arguments.save:
        river.up_to().save(arguments.save)  # the weather after the last flow is only a forecast
        note(f"Wrote {arguments.save}.")


def _as_json(river: River, lead: int, scores: pd.DataFrame, future: pd.DataFrame) -> dict[str, Any]:
    import pandas as pd

    scores = scores.assign(**{end: _basin.times(pd.Index(scores[end])) for end in ("first", "last")})
    rows, period = scores.to_dict("index"), scores.index[-1][0]
    return {
        "model": river.model,
        "snow": river.snow,
        "params": river.params,
        "delay": river.delay,
        "converged": river.converged,
        "lead": lead,
        "scored_on": period,
        **rows[period, lead],
        "calibration": rows["calibration", lead],
        "leads": [{"lead": each, **row} for (scored_on, each), row in rows.items() if scored_on == period],
        "future": {"time": _basin.times(future.index), **future.to_dict("list")},
    }
