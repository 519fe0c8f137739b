"""Build an old Fortran program that calls the ported routines by their manuals' calling sequences."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", type=Path, nargs="+", metavar="MAIN.f", help="the main program, and any other files")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PROGRAM", help="the program to write")
    parser.add_argument(
        "--precision",
        choices=["single", "double"],
        help="of the routines' real arguments (default: as in the program's calls)",
    )


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import link

    link(arguments.sources, arguments.output, precision=arguments.precision)
