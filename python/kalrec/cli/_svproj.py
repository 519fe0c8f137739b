"""Run a deck of Beard and Chang's SVPROJ (1975), which projects one variable at a time."""

import argparse

from kalrec.cli._punching import configure, run_deck

__all__ = ["configure", "run"]


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import svproj

    run_deck(svproj, arguments)
