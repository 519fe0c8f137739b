"""TSFP (Georgakakos, 1984): a card deck and a data file in, the printed report out."""

from kalrec.programs.tsfp._program import run_tsfp as run

__all__ = ["run"]
