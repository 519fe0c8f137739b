"""The one table of the ports' fault codes."""

from kalrec._errors import FaultError

_MEANINGS = {
    ("STARMA", 1): "IP is negative",
    ("STARMA", 2): "IQ is negative",
    ("STARMA", 3): "IP and IQ are negative",
    ("STARMA", 4): "IP and IQ are both zero",
    ("STARMA", 5): "IR is not max(IP, IQ + 1)",
    ("STARMA", 6): "NP is not IR (IR + 1) / 2",
    ("STARMA", 7): "NRBAR is not NP (NP - 1) / 2",
    ("STARMA", 8): "the state has a single element, as for AR(1) or white noise",
    ("INCLU2", 1): "the weight is not positive",
}


def raise_on_fault(routine: str, code: int) -> None:
    """Raise the FaultError for a non-zero `code`."""
    if code:
        raise FaultError(routine, code, _MEANINGS[routine, code])
