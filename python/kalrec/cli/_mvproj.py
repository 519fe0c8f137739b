"""Run a deck of Beard and Chang's MVPROJ (1975), which projects several variables together."""

import argparse

from kalrec.cli._punching import configure, run_deck

__all__ = ["configure", "run"]


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import mvproj

    run_deck(mvproj, arguments)
