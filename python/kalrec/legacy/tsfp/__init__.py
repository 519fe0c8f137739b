"""The routines of TSFP Version 2 (Georgakakos, 1984). The manual prints no listing, so all are reconstructed."""

from kalrec._core.exports import public_dir
from kalrec.legacy.tsfp._contours import cnvl, lntp
from kalrec.legacy.tsfp._filter import posdef, prdupd, qnoise, rnoise, symm, updt
from kalrec.legacy.tsfp._integrator import dver1, dverk
from kalrec.legacy.tsfp._models import flows, flowz, precs, precz
from kalrec.legacy.tsfp._regression import corre, minv, multr, order
from kalrec.legacy.tsfp._statistics import MOST_SERIES as MOST_SERIES
from kalrec.legacy.tsfp._statistics import UNDEFINED as UNDEFINED
from kalrec.legacy.tsfp._statistics import bemmi, coff, ftauto, misr, stvr

__all__ = [
    "bemmi",
    "cnvl",
    "coff",
    "corre",
    "dver1",
    "dverk",
    "flows",
    "flowz",
    "ftauto",
    "lntp",
    "minv",
    "misr",
    "multr",
    "order",
    "posdef",
    "prdupd",
    "precs",
    "precz",
    "qnoise",
    "rnoise",
    "stvr",
    "symm",
    "updt",
]
__dir__ = public_dir(__name__)
