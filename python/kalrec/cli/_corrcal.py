"""Hold the 1987 dialogue of CORRCAL, typed or piped: correlations of series with gaps."""

import argparse

from kalrec.cli._dialogues import add_output_argument, standard_dialogue


def configure(parser: argparse.ArgumentParser) -> None:
    add_output_argument(parser, "CORRES")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import corrcal

    corrcal(standard_dialogue(), arguments.output)
