"""Recompute the published figures that kalrec can be checked against, and exit with 1 on any miss."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.errors import KalrecError
from kalrec.cli._console import print_json

if TYPE_CHECKING:
    from kalrec._verify import Check, Report


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="also check the series that kalrec may not ship")
    parser.add_argument("--json", action="store_true", help="print one JSON object in place of the tables")


def run(arguments: argparse.Namespace) -> None:
    from kalrec._verify import KINDS, NOT_CHECKABLE, verify

    report = verify(arguments.data)
    counts = {kind: report.tally(kind) for kind in KINDS}
    missed = sum(count.missed for count in counts.values())
    if arguments.json:
        print_json(
            {
                "checks": [
                    {"source": source.title, "kind": source.kind, **check._asdict(), "verdict": _verdict(check)}
                    for source, checks in report.results.items()
                    for check in checks
                ],
                "counts": {kind: count._asdict() for kind, count in counts.items()},
                "needs_data": {source.title: source.file for source in report.lacking},
                "not_checkable": NOT_CHECKABLE,
                "missed": missed,
            }
        )
    else:
        _print_tables(report)
        for kind, count in counts.items():
            known = f" Known misses: {count.known_misses}." if count.known_misses else ""
            print(f"{count.reproduced} of {sum(count)} {KINDS[kind][0]} reproduce.{known}")
    if missed:
        suspect = "this installation cannot be trusted" + (", or the data differ" if arguments.data else "")
        raise KalrecError(f"{missed} of the figures did not reproduce: {suspect}")


def _print_tables(report: "Report") -> None:
    from kalrec._verify import KINDS, NOT_CHECKABLE

    for source, checks in report.results.items():
        heading = f"  {'':40} {KINDS[source.kind][1]:>18} {'ours':>18} {'tolerance':>10}"
        print(source.title, heading, *map(_row, checks), "", sep="\n")
    if report.lacking:
        wanted = (f"  {source.title}: {source.file}" for source in report.lacking)
        print("Not run, for want of these files in --data FOLDER", *wanted, "", sep="\n")
    print("Cannot be checked", *(f"  {what}: {why}." for what, why in NOT_CHECKABLE.items()), "", sep="\n")


def _verdict(check: "Check") -> str:
    return "ok" if check.agrees else "does not reproduce" if check.known_miss else "MISS"


def _row(check: "Check") -> str:
    why = f": {check.known_miss}" if check.known_miss and not check.agrees else ""
    numbers = f"{check.published:18.12g} {check.ours:18.12g} {check.tolerance:10.2g}"
    return f"  {check.figure:40} {numbers}  {_verdict(check)}{why}"
