"""The kalrec command.

A subcommand is a module, `_NAME`, listed in _COMMANDS. Its docstring is its help, `configure(parser)` declares its
arguments and `run(arguments)` does the work. It imports pandas and matplotlib in `run`, so that --help is quick.
"""

import argparse
import io
import os
import re
import sys
import textwrap
import warnings
from collections.abc import Sequence
from importlib import import_module, metadata

from kalrec._core.errors import InputError, KalrecError, KalrecWarning
from kalrec.cli._console import complain, warning_printer

__all__ = ["main"]

_COMMANDS = {
    "daily work": ["fit", "forecast", "corr", "loads", "filter", "project"],
    "trying kalrec": ["demo", "verify"],
    "the historical programs": ["corrcal", "kalman", "tsfp", "svproj", "mvproj", "link", "explain"],
}
_HELP_WIDTH = 76

# Before Python 3.14, argparse takes -1e-3 for an option, and has no public way to be told otherwise.
_NEGATIVE_NUMBER = re.compile(r"-\.?\d")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command of the ``kalrec`` program.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments that follow the program's name. By default they are those of the command line.

    Returns
    -------
    int
        The exit status: 0 for success, 2 for bad input, and 1 for any other failure.

    Examples
    --------
    >>> import kalrec
    >>> from kalrec.cli import main
    >>> main(["corr", str(kalrec.datasets.path("nile_flow")), "--series", "flow_1e8m3", "--lags", "1"])
    Autocorrelations of flow_1e8m3
    Standard estimates; a lag is 1 year; * is outside the 95% band.
    <BLANKLINE>
    lag       r    band    pairs  -1             0              1
      0   1.000*  0.196      100                 |###############
      1   0.498*  0.196       99                 |#######
    <BLANKLINE>
    Partial autocorrelations of flow_1e8m3
    Standard estimates; a lag is 1 year; * is outside the 95% band.
    <BLANKLINE>
    lag       r    band    pairs  -1             0              1
      1   0.498*  0.196       99                 |#######
    0
    """
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # its encoding may lack a letter of a user's name or title
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", KalrecWarning)
            warnings.showwarning = warning_printer()
            arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 1
    except (KalrecError, OSError) as error:
        complain("error", error)
        return 2 if isinstance(error, InputError | OSError) else 1
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kalrec",
        usage="kalrec [-h] [--version] COMMAND ...",
        description="Time series with gaps.",
        epilog="kalrec COMMAND --help describes the options of a command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"kalrec {metadata.version('kalrec')}")
    commands = parser.add_subparsers(prog="kalrec", metavar="COMMAND", required=True, help=argparse.SUPPRESS)
    for title, names in _COMMANDS.items():
        entries = []
        for name in names:
            module = import_module(f"{__name__}._{name}")
            entries.append(textwrap.fill(f"{name:11} {module.__doc__}", _HELP_WIDTH, subsequent_indent=" " * 12))
            command = commands.add_parser(name, description=module.__doc__, allow_abbrev=False)
            command._negative_number_matcher = _NEGATIVE_NUMBER  # noqa: SLF001 - argparse has no public setting
            module.configure(command)
            command.set_defaults(run=module.run)
        parser.add_argument_group(title, "\n".join(entries))  # argparse itself lists subcommands under one heading
    return parser
