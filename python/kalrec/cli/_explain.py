"""Show a routine of the manuals: where it is printed, what became of it, and our source."""

import argparse
from itertools import groupby

from kalrec._core.errors import InputError
from kalrec.cli._console import note


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("routine", nargs="?", metavar="ROUTINE", help="such as KARMA or TSFP.FTAUTO; none lists all")
    parser.add_argument("--trace", action="store_true", help="step through a tiny example of KARMA, KALREC or DVER1")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.legacy import MANUALS, TRACES, find, routines, source_text

    found = [] if arguments.routine is None else find(arguments.routine)
    if arguments.trace and not (found and found[0].name in TRACES):
        raise InputError(f"--trace needs one of these routines: {', '.join(TRACES)}")
    if not found:
        for program, members in groupby(routines(), lambda routine: routine.program):
            print(f"{program}: {MANUALS[program]}")
            print("".join(f"  {member.name:9}{member.status:15}{member.does}\n" for member in members))
    if len(found) > 1:
        choices = " or ".join(f"{routine.program}.{routine.name}" for routine in found)
        note(f"{len(found)} programs have a routine of this name. For one alone, ask for {choices}.")
    for routine in found:
        entry = {
            "Manual": [MANUALS[routine.program]],
            "Where": [routine.printed],
            "Legible": [routine.legible],
            "Status": [routine.status],
            "Python": routine.python,
            "Source": routine.sources,
        }
        print(f"{routine.name} ({routine.program}): {routine.does}")
        print("".join(f"  {label:9}{value}\n" for label, values in entry.items() for value in values))
        if arguments.trace:
            print("\n".join(TRACES[routine.name]()))
        else:
            for source in routine.sources:
                print(f"==> {source} <==\n{source_text(source)}")
