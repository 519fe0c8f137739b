"""One published figure beside ours."""

from decimal import Decimal
from typing import NamedTuple


class Check(NamedTuple):
    figure: str
    published: float
    ours: float
    tolerance: float
    known_miss: str = ""  # why it is not expected to reproduce
    part_of: str = ""  # the figure that it counts under, such as an order for its p

    @property
    def agrees(self) -> bool:
        return bool(abs(self.ours - self.published) <= self.tolerance)

    @property
    def failed(self) -> bool:
        return not (self.agrees or self.known_miss)


def as_printed(figure: str, printed: str, ours: float) -> Check:
    """Held to one unit of the last printed digit."""
    return Check(figure, float(printed), ours, 10.0 ** int(Decimal(printed).as_tuple().exponent))
