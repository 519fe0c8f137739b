"""A model in Fortran, as section 6 has users write it. The other half is fortran/ports/f77/tsfp/section6.f90."""

import ctypes
from pathlib import Path
from typing import Any

import numpy as np

from kalrec._core.checks import Floats
from kalrec._core.errors import InputError, warn
from kalrec._fortran.callbacks import C_FUNCTION, FUNCTION_NAMES
from kalrec.programs.f77 import load_shared
from kalrec.programs.tsfp._cards.model import ModelCards
from kalrec.statespace import Model

SUFFIXES = (".f", ".for", ".ftn", ".f77", ".f90", ".f95")

_PAIRS = {"precs": "precz", "flows": "flowz"}
_MATRICES = {"lins": (20, 20), "sysns": (20, 20), "linz": (5, 20), "obsns": (5, 5)}
_DUMMY_BYTES = 16  # a routine that only returns is no longer than this on any processor
_FAULTS = {
    1: "{rates} must set DY for each of the N states",
    2: "IPRCV is on, so {rates} must set the N*N rates of the covariance, by columns, in DY after those of the states",
    3: "the covariance's rates in {rates} are not A P + P A' + Q for any covariance Q (the manual's equation 6.7)",
    4: "{residuals} must set RES for each of the M outputs",
    5: "RRR is not a covariance: check {residuals}, and the cards that give R",
}


class Subroutines:
    """The user's file, compiled and set up for one deck."""

    def __init__(self, path: Path, cards: ModelCards) -> None:
        quantities = _check_sizes(cards)
        self._path = path
        self._library, defined = load_shared(path, "f77_section6")
        sizes = {name: symbol.size for name, symbol in defined.items()}
        self._rates = _choose(path, sizes, cards.sizes["N"])
        _check_blocks(path, sizes, cards)
        if "rdt1" in defined:
            warn(f"RDT1 in {path} is not called: give the data's FORMAT instead")
        self._configure(cards, quantities)

        # Without IPRCV the routines need not give their slopes, which the filter then finds by differences.
        names = [
            name for name in FUNCTION_NAMES if "jacobian" not in name or (cards.r if "observe" in name else cards.q)
        ]
        functions: dict[str, Any] = {
            name: C_FUNCTION((f"kalrec_{name}", self._library)) for name in names if quantities or name != "quantities"
        }
        self.model = Model(params=cards.named_parms, statistical=True, **functions)

    def _configure(self, cards: ModelCards, quantities: int) -> None:
        m = cards.sizes["M"]
        counts = [cards.displays["IPRCV"], *(cards.sizes[name] for name in ("ICOR", "NU", "N", "M", "INPT"))]
        counts += [cards.counts["NMPARM"], quantities, cards.r.indrp if cards.r else 0]
        noise = np.zeros((m + 1, m))
        if cards.r:
            noise[0], noise[1:] = cards.r.sd, 0.0 if cards.r.weights is None else cards.r.weights.T
        self._library.kalrec_configure(
            *(self._library[f"{name}_"] for name in (self._rates, _PAIRS[self._rates])),
            (ctypes.c_int * len(counts))(*counts),
            *(ctypes.c_double(cards.timing[name]) for name in ("DT1", "PORZ")),
            noise.ctypes,
        )

    def check(self) -> None:
        """Raise if the routines have broken one of section 6's rules."""
        if fault := self._library.kalrec_first_fault():
            names = {"rates": self._rates.upper(), "residuals": _PAIRS[self._rates].upper()}
            raise InputError(f"{self._path}: {_FAULTS[fault].format(**names)}")


def through_inputs(first: Floats, last: Floats, z: Floats, q: Floats) -> Floats:
    """What the routines need at each step, as inputs: XINPS, Z, which of Z are present, and Q's diagonal."""
    xinps = np.stack([first, last], axis=2).reshape(len(z), -1)
    return np.hstack([xinps, np.nan_to_num(z), ~np.isnan(z), np.broadcast_to(q, (len(z), q.shape[-1]))])


def _check_sizes(cards: ModelCards) -> int:
    """Refuse what the COMMON blocks cannot hold, and return the number of physical quantities."""
    for card, name, most in (
        (cards.sizes, "N", 20),
        (cards.sizes, "INPT", 15),
        (cards.sizes, "M", 5),
        (cards.counts, "NMPARM", 100),
        (cards.displays, "NOUTPM", 20),
        (cards.analyses, "NLTPM", 20),
    ):
        if card[name] > most:
            raise card.error(name, f"the COMMON blocks of a Fortran model hold at most {most}")
    return max(cards.displays["NOUTPM"], cards.analyses["NLTPM"], 0)


def _check_blocks(path: Path, sizes: dict[str, int], cards: ModelCards) -> None:
    for block, (rows, columns) in _MATRICES.items():
        if sizes.get(block) not in (None, 0, 8 * rows * columns):
            raise InputError(f"{path}: COMMON /{block.upper()}/ must hold one real array of ({rows},{columns})")
    if cards.r and "linz" not in sizes:
        raise InputError(f"{path}: ICOR is on, so the observations' gradient must be set in COMMON /LINZ/ H(5,20)")
    if (cards.displays.on("NOUTPM") or cards.analyses.on("NLTPM")) and "outs" not in sizes:
        raise InputError(f"{path}: the deck asks for physical quantities, so set them in COMMON /OUTS/ OUTPM(20)")


def _choose(path: Path, sizes: dict[str, int], states: int) -> str:
    """PRECS for one state and FLOWS for several, unless that one is absent or a dummy."""
    whole = [rates for rates, residuals in _PAIRS.items() if {rates, residuals} <= sizes.keys()]
    if not whole:
        raise InputError(f"{path} must define the subroutines FLOWS and FLOWZ, or PRECS and PRECZ")
    suggested = "precs" if states == 1 else "flows"
    return min(whole, key=lambda rates: (0 < sizes[_PAIRS[rates]] <= _DUMMY_BYTES, rates != suggested))
