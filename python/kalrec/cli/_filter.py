"""Calibrate a river model on rain and flow, and forecast the flow with error bands."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import kalrec
from kalrec._core.errors import InputError, warn
from kalrec.cli._basin import (
    DAY,
    M3S_PER_FLOW_UNIT,
    MM_PER_DEPTH_UNIT,
    Basin,
    check_water_balance,
    read_basin,
    steps_until,
)
from kalrec.cli._console import note, print_json
from kalrec.cli._reading import add_file_arguments

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.hydrology import Calibration

WARMUP_DAYS = 200
MOST_LEAD = 100
MOST_ROWS_PRINTED = 20
SCORES = ("efficiency", "persistence", "kge", "coverage", "open_loop_efficiency")


def configure(parser: argparse.ArgumentParser) -> None:
    model = parser.add_argument_group("the model")
    models = ["rainfall-runoff", "reservoir-cascade"]
    model.add_argument("--model", choices=models, default=models[0], help="default: %(default)s")
    model.add_argument("--precip", required=True, metavar="NAME", help="the column of rain in each step")
    model.add_argument("--pet", metavar="NAME", help="the column of potential evapotranspiration in each step")
    model.add_argument("--flow", required=True, metavar="NAME", help="the column of flow, which may have gaps")
    model.add_argument("--calibrate-until", metavar="DATE", help="calibrate up to this date, and score what follows")
    model.add_argument("--warmup", type=int, metavar="N", help=f"steps left out at first (default: {WARMUP_DAYS} days)")
    model.add_argument("--lead", type=int, default=1, metavar="N", help="forecast N steps ahead (default: 1)")
    units = parser.add_argument_group("units")
    depths = list(MM_PER_DEPTH_UNIT)
    units.add_argument("--precip-unit", type=str.lower, choices=depths, default="mm", help="of --pet too (default: mm)")
    flows = [*depths, *M3S_PER_FLOW_UNIT]
    units.add_argument("--flow-unit", type=str.lower, choices=flows, default="mm", help="default: mm in each step")
    units.add_argument("--area", type=float, metavar="KM2", help="the basin's area, for a flow given as a discharge")
    add_file_arguments(parser)
    output = parser.add_argument_group("results")
    output.add_argument("--output", type=Path, metavar="OUT.csv", help="write every step's forecast and band")
    output.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the forecasts, as PNG, SVG or PDF")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.hydrology import builtin, calibrate

    _check(arguments)
    basin = read_basin(arguments, [arguments.precip, *filter(None, [arguments.pet])])
    steps = steps_until(basin, arguments.calibrate_until)
    warmup = min(round(WARMUP_DAYS * DAY / basin.seconds), steps // 4) if arguments.warmup is None else arguments.warmup
    check_water_balance(basin, steps)
    model = builtin(arguments.model, time_unit=basin.seconds)
    flow, forcing = basin.flow.to_numpy(), basin.forcing.to_numpy()
    result = calibrate(model, flow, forcing, steps=steps, warmup=warmup, lead=arguments.lead)

    table = _table(basin, result, warmup, steps)
    scores = {
        period: _scores(table, period, arguments.lead)
        for period in ("calibration", "validation")
        if table["observed"][table["period"] == period].count()
    }
    if arguments.calibrate_until is not None and "validation" not in scores:
        warn(f"there are no flows after {arguments.calibrate_until}, so the scores are those of the calibration period")
    _write_files(arguments, basin, table, scores)
    if arguments.json:
        print_json(_as_json(arguments, result, table, scores))
    else:
        print(_summary(arguments, basin, result, table, scores))


def _check(arguments: argparse.Namespace) -> None:
    from kalrec._core.checks import integer
    from kalrec._core.files.output import check_output
    from kalrec.plot import check_chart

    if arguments.model == "rainfall-runoff" and not arguments.pet:
        raise InputError("the rainfall-runoff model needs --pet. Without that column, use --model reservoir-cascade")
    if arguments.model == "reservoir-cascade" and arguments.pet:
        raise InputError("the reservoir-cascade model has no evapotranspiration: leave out --pet")
    integer("--lead", arguments.lead, 1, MOST_LEAD)
    integer("--warmup", arguments.warmup or 0, 0)
    if arguments.plot:
        check_chart(arguments.plot, inputs=[arguments.file])
    if arguments.output:
        check_output(arguments.output, inputs=[arguments.file])
        if arguments.plot and arguments.plot.resolve() == arguments.output.resolve():
            raise InputError("--output and --plot must name different files")


def _table(basin: Basin, result: "Calibration", warmup: int, steps: int) -> "pd.DataFrame":
    """Every step, with flows in the file's own unit."""
    import pandas as pd

    flows = {"forecast": result.mean, "lower": result.lower, "upper": result.upper, "open_loop": result.open_loop}
    table = pd.DataFrame({"observed": basin.flow, **flows}) / basin.mm_per_unit
    table.insert(0, "precip_mm", basin.forcing.iloc[:, 0])
    table["period"] = np.repeat(["warm-up", "calibration", "validation"], [warmup, steps - warmup, len(table) - steps])
    return table.rename_axis("time")


def _scores(table: "pd.DataFrame", period: str, lead: int) -> dict[str, Any]:
    inside = table["period"] == period
    # The earlier flows stay, since persistence compares with the flow at the time of the forecast.
    skill = kalrec.skill(table["observed"].to_numpy(), table["forecast"].where(inside).to_numpy(), lead)
    open_loop = kalrec.skill(table["observed"].to_numpy(), table["open_loop"].where(inside).to_numpy())
    rows = table[inside].dropna()
    coverage = rows["observed"].between(rows["lower"], rows["upper"]).mean()
    values = skill.efficiency, skill.persistence, skill.kge, coverage, open_loop.efficiency
    first, last = _times(table.index[inside][[0, -1]])
    return {"first": first, "last": last, "nobs": len(rows), **dict(zip(SCORES, map(float, values), strict=True))}


def _times(index: "pd.Index") -> list[Any]:
    return index.tolist() if index.dtype.kind == "i" else index.astype(str).str.replace(" ", "T").tolist()


def _future(table: "pd.DataFrame") -> "pd.DataFrame":
    """The rows after the last flow."""
    return table.loc[table["observed"].last_valid_index() :, ["forecast", "lower", "upper"]].iloc[1:]


def _ahead(lead: int, basin: Basin) -> str:
    return f"{basin.spacing} ahead" if lead == 1 else f"{lead} steps of {basin.spacing} ahead"


def _write_files(arguments: argparse.Namespace, basin: Basin, table: "pd.DataFrame", scores: dict[str, Any]) -> None:
    from kalrec._core.files.tables import write_csv
    from kalrec.plot import hydrograph, save

    if arguments.output:
        write_csv(arguments.output, table, inputs=[arguments.file])
        note(f"Wrote {arguments.output}.")
    if arguments.plot:
        period, latest = list(scores.items())[-1]
        figure = hydrograph(
            table,
            title=f"{arguments.flow}: {arguments.model} model. In {period}, efficiency {latest['efficiency']:.2f} and "
            f"persistence {latest['persistence']:.2f}",
            label=f"Flow, {arguments.flow_unit}",
            forecast_label=f"Forecast {_ahead(arguments.lead, basin)}",
        )
        save(figure, arguments.plot, inputs=[arguments.file])
        note(f"Wrote {arguments.plot}.")


def _as_json(
    arguments: argparse.Namespace, result: "Calibration", table: "pd.DataFrame", scores: dict[str, Any]
) -> dict[str, Any]:
    period, latest = list(scores.items())[-1]
    future = _future(table)
    return {
        "model": arguments.model,
        "params": dict(result.model.params),
        "converged": bool(result.converged),
        "lead": arguments.lead,
        "scored_on": period,
        **latest,
        "calibration": scores["calibration"],
        "future": {"time": _times(future.index), **future.to_dict("list")},
    }


def _summary(
    arguments: argparse.Namespace, basin: Basin, result: "Calibration", table: "pd.DataFrame", scores: dict[str, Any]
) -> str:
    import pandas as pd

    model = result.model
    lines = [f"The {arguments.model} model of {arguments.flow}, calibrated by least squares", ""]
    for name, value in model.params.items():
        low, high = model.bounds[name]
        at_bound = "(at a bound)" if min(value - low, high - value) < 1e-3 * (value if low else high) else ""
        lines.append(f"{name:<8}{round(value, 8):>10.4g}  {model.units[name]:<14}{at_bound}".rstrip())
    rows = {"from": "first", "to": "last", "flows": "nobs", "efficiency": "efficiency", "persistence": "persistence"}
    rows |= {"Kling-Gupta": "kge", "share in the 95% band": "coverage", "efficiency without updating": SCORES[-1]}
    cells = {period: [_cell(values[key]) for key in rows.values()] for period, values in scores.items()}
    lines += ["", f"Forecasts {_ahead(arguments.lead, basin)}, given the rain that fell"]
    lines.append(pd.DataFrame(cells, list(rows)).to_string(col_space=13))
    if len(future := _future(table)):
        lines += ["", f"After the last flow, in {arguments.flow_unit}, with 95% limits"]
        lines.append(
            future.reset_index().to_string(index=False, max_rows=MOST_ROWS_PRINTED, float_format="{:.4g}".format)
        )
    return "\n".join(lines)


def _cell(value: Any) -> str:
    return str(value) if not isinstance(value, float) else f"{value:.3f}" if math.isfinite(value) else "undefined"
