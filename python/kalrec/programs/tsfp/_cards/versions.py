"""What Version 1's deck (Appendix A) lacks, and how it numbers the cards that it shares with Version 2's."""

from kalrec.programs._deck import Deck

# Version 1 has no cards for the plotter and the integrator. These stand in: no chart, equal weights and no lists;
# then TOLINT, SUBS and CFVMX.
_CARDS_6_AND_7 = "     3    1    0\n       1.0E-4        10.0         0.0\n"


def standard_cards() -> Deck:
    return Deck(_CARDS_6_AND_7, "the settings of Version 1")


def card_number(card: int, version: int) -> str:
    """In operations S, F and P, the number that a version gives to Version 2's card."""
    return str(card if version == 2 else card - 2 if card <= 10 else card - 3)
