"""Hold the 1987 dialogue of KALMAN, typed or piped: ARIMA and transfer-function models of series with gaps."""

import argparse

from kalrec.cli._dialogues import add_output_argument, standard_dialogue


def configure(parser: argparse.ArgumentParser) -> None:
    add_output_argument(parser, "ESTRES")


def run(arguments: argparse.Namespace) -> None:
    from kalrec.programs import kalman

    kalman(standard_dialogue(), arguments.output)
