"""The one table of the ports' fault codes."""

from kalrec._core.errors import FaultError

_UNIT_ROOT = "the equations for the autocovariances are singular: an AR root is on, or too near, the unit circle"
_LOST_VARIANCE = "rounding or overflow left a prediction variance that is not positive"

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
    ("INIT", 129): _UNIT_ROOT,
    ("FM", 2): _LOST_VARIANCE,
    ("FM", 129): _UNIT_ROOT,
    ("FM1", 2): _LOST_VARIANCE,
    ("FM1", 129): _UNIT_ROOT,
    ("LEQT1F", 129): "the matrix is singular to working precision",
    ("FTARPS", 129): "the equations for the AR coefficients are singular",
    ("FTMAPS", 129): "no real MA coefficients give these autocovariances",
    ("GTSIMP", -1): "the moment equations of the AR part are singular",
    ("GTSIMP", -2): "the AR part is not stationary",
    ("GTSIMP", -3): "the moment equations of the MA part have no real solution",
    ("GTSIMP", -4): "the MA part is not invertible",
    ("GTSIMP", -5): "the residuals are not white noise: alpha is below its minimum",
    ("IDENTN", -6): "the simulations range too far",
    ("DVER1", 11): "the error bound was not met after 10 halvings of the first step",
    ("DVER1", 12): "the first step or the interval is zero",
    ("DVER1", 13): "the first step points away from the end of the interval",
    ("UPDT", 1): "the covariance of the innovations is not positive definite",
    ("PRDUPD", 2): "the predicted state or output is not finite",
    ("QNOISE", 1): "a weighted sum of the inputs is negative, or zero and inverted",
    ("RNOISE", 1): "a standard deviation is negative, or the inverse of zero",
}


def meaning(routine: str, code: int) -> str:
    """What a fault code says, in words."""
    return _MEANINGS[routine, code]


def raise_on_fault(routine: str, code: int) -> None:
    """Raise the FaultError for a non-zero `code`."""
    if code:
        raise FaultError(routine, code, meaning(routine, code))
