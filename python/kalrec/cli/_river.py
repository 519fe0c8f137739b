"""`kalrec forecast` for a saved river: append what was observed, and forecast from the weather that follows it."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kalrec._core.errors import InputError
from kalrec._core.files.output import check_output
from kalrec.cli import _basin
from kalrec.cli._console import note, print_json
from kalrec.plot import save

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.hydrology import River

_OPTIONS = (*_basin.ROLES, "members", "observed_until", "quantiles", "threshold", "save")


def add_arguments(group: argparse._ActionsContainer) -> None:
    _basin.add_column_arguments(group, required=False)
    add = group.add_argument
    add("--members", nargs="+", metavar="NAME", help="the columns of an ensemble forecast of the rain")
    add("--observed-until", metavar="DATE", help="the last row whose weather is no forecast (default: the last flow)")
    add("--quantiles", nargs="+", type=float, metavar="P", help="probabilities, for a column each")
    add("--threshold", type=float, metavar="FLOW", help="give the chance of a higher flow")
    add("--save", type=Path, metavar="RIVER.json", help="save the river with the observed rows; it may be MODEL.json")


def refuse_arguments(arguments: argparse.Namespace) -> None:
    for name in _OPTIONS:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} is for a river, but {arguments.model} holds an ARIMA model")


def forecast(river: River, arguments: argparse.Namespace, sources: list[Path]) -> None:
    if not arguments.file:
        raise InputError("a river needs a FILE with the new flows and weather, and then the weather to come")
    if arguments.save:
        check_output(arguments.save, inputs=[arguments.file])
        if arguments.plot and arguments.plot.resolve() == arguments.save.resolve():
            raise InputError("--plot and --save must name different files")
    with _basin.in_the_commands_words():
        river, weather = _advanced(river, _read(river, arguments), arguments)
        options = {"level": arguments.level, "threshold": arguments.threshold}
        table = river.forecast(**weather, **options, quantiles=arguments.quantiles or ()) if weather else None
    if table is None and (arguments.plot or not arguments.save):
        raise InputError("there is nothing to forecast: add rows with the weather to come, and leave their flow empty")
    if arguments.plot:
        save(river.plot(**weather, **options), arguments.plot, inputs=sources)
        note(f"Wrote {arguments.plot}.")
    if arguments.save:
        river.save(arguments.save)
        note(f"Wrote {arguments.save}, with the record up to {_basin.times(river.record.index[-1:])[0]}.")
    if arguments.json:
        empty: dict[str, Any] = {name: [] for name in ("time", "mean", "lower", "upper", "open_loop")}
        print_json(
            {"forecast": empty if table is None else {"time": _basin.times(table.index), **table.to_dict("list")}}
        )
    elif table is not None:
        print(f"{river.title}\n\n{_basin.flows_text('Forecast', table, river.flow_unit, arguments.level)}")


def _read(river: River, arguments: argparse.Namespace) -> dict[str, pd.DataFrame]:
    """The file may lack the flow and the pet, unless an option names them, and the rain if it has members."""
    named = _basin.named_columns(arguments)
    named |= {
        role: names
        for role, names in [("flow", arguments.series and [arguments.series]), ("members", arguments.members)]
        if names
    }
    columns = river.columns | named
    for role in "precip", "temperature":
        if columns.get(role) == []:
            raise InputError(f"the river was calibrated on series without names: give --{role}, and the other columns")
    columns = {role: names for role, names in columns.items() if names}
    optional = [
        role for role in ("pet", "flow", "precip")[: 2 + ("members" in named)] if role in columns and role not in named
    ]
    return _basin.read_columns(arguments, columns, optional)


def _advanced(
    river: River, series: dict[str, pd.DataFrame], arguments: argparse.Namespace
) -> tuple[River, dict[str, Any]]:
    """The river with the observed rows, and the weather of the later ones."""
    members = series.pop("members", None)
    rain = series["precip"] if members is None else members
    if "flow" not in series:
        note("The file has no column of flows, so none is appended.")
    if "precip" in series:
        flow = series.pop("flow", series["precip"] * float("nan"))
        rows = _observed_rows(flow, arguments.observed_until)
        river = (
            river.append(flow.iloc[:rows], **{role: each.iloc[:rows] for role, each in series.items()})
            if rows
            else river
        )
    elif "flow" in series and series.pop("flow").notna().any(axis=None):
        raise InputError("the file has flows, so it needs the rain that fell too: name its column with --precip")
    else:
        rows = 0
    stop = len(rain.loc[: rain.last_valid_index()]) if rain.notna().any(axis=None) else 0
    if arguments.steps:
        if stop < rows + arguments.steps:
            raise InputError(f"--steps is {arguments.steps}, but the file has the weather for {max(stop - rows, 0)}")
        stop = rows + arguments.steps
    return river, {role: each.iloc[rows:stop] for role, each in (series | {"precip": rain}).items() if stop > rows}


def _observed_rows(flow: pd.DataFrame, until: str | None) -> int:
    last = flow.last_valid_index()
    with_flows = 0 if last is None else len(flow.loc[:last])
    if until is None:
        return with_flows
    try:
        if flow.index.dtype.kind != "i" and not until[:4].isdecimal():
            raise ValueError
        rows = len(flow.loc[: int(until) if flow.index.dtype.kind == "i" else until])
    except (ValueError, TypeError, KeyError):
        raise InputError(
            f"--observed-until must be a time as the rows have, with the year first, not {until!r}"
        ) from None
    if rows < with_flows:
        raise InputError(f"the file has flows after --observed-until {until}: give a later time, or leave them out")
    return rows
