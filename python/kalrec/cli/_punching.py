"""The arguments and the run that SVPROJ and MVPROJ have in common."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from kalrec._core.errors import InputError
from kalrec.cli._console import note
from kalrec.cli._project import seed_number

if TYPE_CHECKING:
    from kalrec.programs import Deck, Output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK", help="the cards, a line each")
    parser.add_argument("--punch", type=Path, default=Path("PUNCH"), metavar="FILE", help="for cards (default PUNCH)")
    parser.add_argument("--seed", type=seed_number, default=0, metavar="S", help="of the simulations (default 0)")


def run_deck(program: "Callable[[Deck, int], Output]", arguments: argparse.Namespace) -> None:
    from kalrec._core.files.output import write
    from kalrec.programs import Deck

    try:
        output = program(Deck.open(arguments.deck), arguments.seed)
    except InputError as error:
        raise InputError(_for_a_deck(str(error))) from None
    try:
        if output.punched:
            write(arguments.punch, "".join(f"{card}\n" for card in output.punched).encode(), inputs=[arguments.deck])
            note(f"Punched {len(output.punched)} cards into {arguments.punch}.")
    finally:  # neither a closed pipe nor a file that cannot be written loses the other output
        print(*(_for_a_deck(line).rstrip() for line in output.printed), sep="\n")
    if output.failures:
        raise InputError(_for_a_deck("; ".join(output.failures)))


def _for_a_deck(message: str) -> str:
    """A deck cannot choose the method, but another command can."""
    return message.replace('method="exact"', "kalrec project")
