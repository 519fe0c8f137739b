"""Show a routine of the manuals: where it is printed, what became of it, and our source."""

import argparse
from itertools import groupby
from typing import Any

from kalrec._core.errors import InputError
from kalrec._core.record import on_grid, one_column
from kalrec.cli._console import note
from kalrec.cli._reading import add_file_arguments, read_frame


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("routine", nargs="?", metavar="ROUTINE", help="such as KARMA or TSFP.FTAUTO; none lists all")
    parser.add_argument(
        "--trace", action="store_true", help="step through STARMA, KARMA, INCLU2, INIT, KALREC, STABTRA or DVER1"
    )
    own = parser.add_argument_group("your own example, for --trace", "Put blanks between the numbers.")
    own.add_argument("--phi", nargs="+", metavar="N", help="the AR coefficients")
    own.add_argument("--theta", nargs="+", metavar="N", help="the MA coefficients, in the sign of the routine's manual")
    own.add_argument("--d", type=int, metavar="N", help="the number of differences, for INIT and KALREC")
    own.add_argument("--data", nargs="+", metavar="N", help="the series, with nan at a gap; or give FILE after ROUTINE")
    own.add_argument("--series", metavar="NAME", help="its column, if FILE has several")
    own.add_argument("--x", nargs="+", action="append", metavar="N", help="a regressor for INCLU2; repeat it for more")
    own.add_argument("--u", nargs="+", metavar="N", help="the unrestricted numbers, for STABTRA")
    own.add_argument("--step", type=float, metavar="H", help="the first step, for DVER1")
    own.add_argument("--bound", type=float, metavar="E", help="the error bound, for DVER1")
    add_file_arguments(parser, optional=True)


def run(arguments: argparse.Namespace) -> None:
    from kalrec.legacy import MANUALS, TRACES, find, installed, routines, source_text, trace

    found = [] if arguments.routine is None else find(arguments.routine)
    if arguments.trace and not (found and found[0].name in TRACES):
        raise InputError(f"--trace needs one of these routines: {', '.join(TRACES)}")
    if arguments.file and not arguments.trace:
        raise InputError(f"give one routine, or add --trace if {arguments.file} is a file of data")
    example = _example(arguments)
    if example and not arguments.trace:
        raise InputError(f"--{next(iter(example))} belongs to --trace: add it")
    steps = trace(found[0].name, **example) if arguments.trace else ""
    if not found:
        for program, members in groupby(routines(), lambda routine: routine.program):
            print(f"{program}: {MANUALS[program]}")
            print("".join(f"  {member.name:9}{member.status:15}{member.does}\n" for member in members))
    if len(found) > 1:
        choices = " or ".join(f"{routine.program}.{routine.name}" for routine in found)
        note(f"{len(found)} programs have a routine of this name. For one alone, ask for {choices}.")
    for routine in found:
        entry = {
            "Call": [routine.call or "none is legible in the manual"] * (routine.name != routine.program),
            "Manual": [MANUALS[routine.program]],
            "Where": [routine.printed],
            "Legible": [routine.legible],
            "Status": [routine.status],
            "Python": routine.python,
            "Source": [installed(source) for source in routine.sources],
        }
        print(f"{routine.name} ({routine.program}): {routine.does}")
        print("".join(f"  {label:9}{value}\n" for label, values in entry.items() for value in values))
        if arguments.trace:
            print(steps)
        else:
            for source in routine.sources:
                print(f"==> {installed(source)} <==\n{source_text(source)}")


def _example(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values that were given for a trace."""
    given = {name: value for name in ("d", "step", "bound") if (value := getattr(arguments, name)) is not None}
    given |= {name: _numbers(name, words) for name in ("phi", "theta", "u") if (words := getattr(arguments, name))}
    if arguments.x:
        given["x"] = [_numbers("x", words) for words in arguments.x]
    if arguments.file and arguments.data:
        raise InputError("give the series in FILE or by --data, not both")
    if arguments.file:
        given["data"] = _column(arguments)
    elif arguments.series:
        raise InputError("--series names a column of a file: give FILE after the routine's name")
    elif arguments.data:
        given["data"] = _numbers("data", arguments.data)
    return given


def _numbers(option: str, words: list[str]) -> list[float]:
    try:
        return [float(word.removesuffix(",")) for word in words]  # a comma inside a word may be a decimal one
    except ValueError:
        problem = f"--{option} takes numbers with blanks between, as in 0.5 0.2, not {' '.join(words)!r:.60}"
        raise InputError(problem + ". A file goes after the routine's name" * (option == "data")) from None


def _column(arguments: argparse.Namespace) -> list[float]:
    table = read_frame(arguments, [arguments.series] if arguments.series else []).select_dtypes("number")
    if table.shape[1] != 1:
        raise InputError(f"choose a column of numbers in {arguments.file} with --series: it has {list(table.columns)}")
    return on_grid([one_column("--data", table.iloc[:, 0], "").numeric()], {}, None).y.tolist()  # absent rows are gaps
