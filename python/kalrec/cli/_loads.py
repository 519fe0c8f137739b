"""Estimate loads and flow-normalised trends from water-quality samples and daily flow."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kalrec
from kalrec._core.errors import InputError, held_warnings, warn
from kalrec._core.files.output import check_output
from kalrec._core.files.tables import write_csv
from kalrec.cli._console import note, print_json, recorded_warnings
from kalrec.cli._reading import add_file_arguments, read_sites, remarks
from kalrec.cli._results import add_result_arguments, table_json

if TYPE_CHECKING:
    import pandas as pd

    from kalrec.hydrology import LoadFit, LoadTrend

_PERIODS = ("water-year", "year", "quarter", "month", "all")
_FOR_ONE_SITE = ("daily", "save", "plot")
_SHORT_NAMES = {"flow_weighted_concentration": "fw_conc", "flow_normalized_concentration": "fn_conc"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.set_defaults(censored="keep")
    add = parser.add_argument_group("the data").add_argument
    add("--concentration", required=True, metavar="NAME", help="the column of samples")
    add("--flow", required=True, metavar="NAME", help="the column of daily flows, in FILE or a --join file")
    add("--concentration-unit", metavar="UNIT", help="mg/l, ug/l, ng/l, ... (default: as the file says, or mg/l)")
    add("--flow-unit", metavar="UNIT", help="m3/s, cfs, l/s, Ml/d, mgd, ... (default: as the file says, or m3/s)")
    add("--max-gap", type=int, default=14, metavar="DAYS", help="the longest gap in flow to interpolate (default: 14)")
    results = parser.add_argument_group("results")
    period = results.add_mutually_exclusive_group().add_argument
    period("--total", choices=_PERIODS, metavar="PERIOD", help=f"{', '.join(_PERIODS)} (default: water-year)")
    period("--season", type=int, nargs=2, metavar=("FIRST", "LAST"), help="sum only these months of each year, as 3 7")
    add = results.add_argument
    add("--trend", type=int, nargs=2, metavar=("FIRST", "LAST"), help="the flow-normalised change between two years")
    add("--table", type=Path, metavar="OUT.csv", help="write the table of loads")
    add("--daily", type=Path, metavar="OUT.csv", help="write each day's concentration and load")
    add("--save", type=Path, metavar="FIT.json", help="save the fit, for kalrec.load")
    add("--seed", type=int, default=0, metavar="S", help="for the draws behind the limits (default: 0)")
    add("--workers", type=int, metavar="N", help="with --by, the most threads to use (default: one for each core)")
    add_result_arguments(results)


def run(arguments: argparse.Namespace) -> None:
    _check_request(arguments)
    with recorded_warnings() as warnings:
        table = read_sites(arguments, [arguments.concentration, arguments.flow], censorable=[arguments.concentration])
        _settle_units(arguments, table.aliases)
        if len(table.frames) > 1:
            result, text = _of_many(arguments, table.frames)
        else:
            result, text = _of_one(arguments, *table.frames.values())
    if arguments.json:
        print_json(result | {"warnings": list(dict.fromkeys(warnings))})
    else:
        print(text)


def _check_request(arguments: argparse.Namespace) -> None:
    from kalrec.plot import check_chart

    if arguments.concentration == arguments.flow:
        raise InputError("--concentration and --flow must name different columns")
    if arguments.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {arguments.seed}")
    outputs = [path for path in (arguments.table, arguments.daily, arguments.save, arguments.plot) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs have the same name, so one would be lost: give each its own")
    for path in outputs:
        (check_chart if path is arguments.plot else check_output)(path, inputs=[arguments.file, *arguments.join])


def _settle_units(arguments: argparse.Namespace, aliases: dict[str, list[str]]) -> None:
    """A unit that was not given is the one that the file states, or else the library's default."""
    from kalrec.hydrology import DEFAULT_UNITS, stated_unit

    for role in "flow", "concentration":
        if getattr(arguments, f"{role}_unit") is None:
            stated = stated_unit(role, " ".join(aliases[getattr(arguments, role)]))
            setattr(arguments, f"{role}_unit", stated or getattr(DEFAULT_UNITS, role))


def _of_one(arguments: argparse.Namespace, frame: pd.DataFrame) -> tuple[dict[str, Any], str]:
    from kalrec.plot import save

    fit = kalrec.hydrology.fit_loads(*_series(arguments, frame), **_options(arguments))
    trends = _trends(arguments, fit)
    loads = fit.loads(_period(arguments), arguments.level, arguments.seed)
    if arguments.table:
        write_csv(arguments.table, loads)
    if arguments.daily:
        write_csv(arguments.daily, fit.daily(arguments.level))
    if arguments.save:
        fit.save(arguments.save)
    if arguments.plot:
        save(fit.plot(_period(arguments), level=arguments.level, rng=arguments.seed), arguments.plot)
    for path in filter(None, (arguments.table, arguments.daily, arguments.save, arguments.plot)):
        note(f"Wrote {path}.")
    return _as_json(arguments, fit, loads, trends), _as_text(arguments, fit, loads, trends)


def _of_many(arguments: argparse.Namespace, frames: dict[str, pd.DataFrame]) -> tuple[dict[str, Any], str]:
    for option in _FOR_ONE_SITE:
        if getattr(arguments, option):
            raise InputError(f"--{option} is for one site of the {len(frames):,}: choose it with --site")
    series = {site: _series(arguments, frame) for site, frame in frames.items()}
    samples, flows, flags = ({site: x[k] for site, x in series.items() if x[k] is not None} for k in range(3))
    with held_warnings():  # the library's summary is worded for Python
        fits = kalrec.hydrology.fit_many_loads(samples, flows, flags, **_options(arguments), workers=arguments.workers)
    for site, error in fits.errors.items():
        warn(f"{site} was not fitted: {error}")
    loads = fits.loads(_period(arguments), arguments.level, arguments.seed, workers=arguments.workers)
    results, texts = {}, []
    for site, fit in fits.items():
        for message in fits.warnings.get(site, ()):
            warn(f"{site}: {message}")
        try:
            trends = _trends(arguments, fit)
        except InputError as error:
            warn(f"{site} has no trend: {error}")
            trends = []
        results[site] = _as_json(arguments, fit, loads.loc[site], trends)
        texts.append(f"Site {site}\n{_as_text(arguments, fit, loads.loc[site], trends)}")
    if arguments.table:
        write_csv(arguments.table, loads)
        note(f"Wrote {arguments.table}.")
    return {"sites": results, "errors": {site: str(error) for site, error in fits.errors.items()}}, "\n\n".join(texts)


def _series(arguments: argparse.Namespace, frame: pd.DataFrame) -> tuple[Any, Any, Any]:
    values = frame.reindex(columns=[arguments.concentration, arguments.flow])
    return values[arguments.concentration], values[arguments.flow], remarks(frame, arguments.concentration)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("flow_unit", "concentration_unit", "max_gap")}


def _period(arguments: argparse.Namespace) -> Any:
    return tuple(arguments.season) if arguments.season else arguments.total or "water-year"


def _trends(arguments: argparse.Namespace, fit: LoadFit) -> list[LoadTrend]:
    """Between water years, unless the loads are by calendar year or by season."""
    if not arguments.trend:
        return []
    first, last = arguments.trend
    by = _period(arguments) if arguments.season or arguments.total == "year" else "water-year"
    options: dict[str, Any] = {"rng": arguments.seed, "by": by, "level": arguments.level}
    return [fit.trend(first, last, "load", **options), fit.trend(first, last, "concentration", **options)]


def _as_json(
    arguments: argparse.Namespace, fit: LoadFit, loads: pd.DataFrame, trends: list[LoadTrend]
) -> dict[str, Any]:
    checks = fit.cross_validate(arguments.level)
    changes = [{key: value for key, value in asdict(each).items() if key != "limits"} for each in trends]
    return {
        "loads": table_json(loads, "period"),
        "trend": changes[0] if trends else None,
        "concentration_trend": changes[1] if trends else None,
        "nobs": fit.nobs,
        "n_censored": fit.n_censored,
        "level": arguments.level,
        "flow_unit": arguments.flow_unit,
        "concentration_unit": arguments.concentration_unit,
        "cross_validation": {name: getattr(checks, name) for name in ("rmse", "coverage", "flux_bias")},
        "converged": fit.converged,
    }


def _as_text(arguments: argparse.Namespace, fit: LoadFit, loads: pd.DataFrame, trends: list[LoadTrend]) -> str:
    table = loads.drop(columns=["se", "n_days", "whole"]).rename(columns=_SHORT_NAMES)
    table.index = loads.index.astype(str) + loads["whole"].map({True: "", False: "*"})
    style = "{:,.0f}" if loads["mean"].median() >= 1000 else "{:.4g}"
    formats = dict.fromkeys(table.columns[:4], style.format) | dict.fromkeys(_SHORT_NAMES.values(), "{:.4g}".format)
    rows = table.rename_axis(loads.index.name).reset_index()
    lines = [
        fit.summary(),
        f"\nLoads in kg, with {100 * arguments.level:g}% limits, and flow-weighted and flow-normalised concentrations",
        rows.to_string(index=False, formatters=formats | {"beyond_sampled": "{:.0%}".format}),
        *(() if loads["whole"].all() else ("* The record covers only part of this period.",)),
        *(f"\n{each.summary()}" for each in trends),
    ]
    return "\n".join(lines)
