"""Recompute the published figures that kalrec can be checked against, and exit with 1 on any miss."""

import argparse
from typing import TYPE_CHECKING

from kalrec._core.errors import KalrecError
from kalrec.cli._console import print_json

if TYPE_CHECKING:
    from kalrec._verify import Check


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object in place of the tables")


def run(arguments: argparse.Namespace) -> None:
    from kalrec._verify import NOT_CHECKABLE, SOURCES, checks_of

    results = {source: checks_of(source) for source in SOURCES}
    counted = [check for checks in results.values() for check in checks if not check.known_miss]
    missed = sum(check.failed for check in counted)
    if arguments.json:
        rows = [
            {"source": source, **check._asdict(), "verdict": _verdict(check)}
            for source, checks in results.items()
            for check in checks
        ]
        print_json({"checks": rows, "not_checkable": NOT_CHECKABLE, "missed": missed})
    else:
        for source, checks in results.items():
            print(
                source, f"  {'':40} {'published':>18} {'ours':>18} {'tolerance':>10}", *map(_row, checks), "", sep="\n"
            )
        print("Cannot be checked", *(f"  {what}: {why}." for what, why in NOT_CHECKABLE.items()), "", sep="\n")
        known = sum(map(len, results.values())) - len(counted)
        print(f"{len(counted) - missed} of {len(counted)} figures reproduce, apart from {known} that is known not to.")
    if missed:
        raise KalrecError(f"{missed} of the published figures did not reproduce: this installation cannot be trusted")


def _verdict(check: "Check") -> str:
    return "ok" if check.agrees else "does not reproduce" if check.known_miss else "MISS"


def _row(check: "Check") -> str:
    why = f": {check.known_miss}" if check.known_miss and not check.agrees else ""
    numbers = f"{check.published:18.12g} {check.ours:18.12g} {check.tolerance:10.2g}"
    return f"  {check.figure:40} {numbers}  {_verdict(check)}{why}"
