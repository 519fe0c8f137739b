"""The routines of TSFP Version 2 (Georgakakos, 1984). The manual prints no listing, so all are reconstructed."""

from kalrec.legacy._tsfp_contours import cnvl, lntp
from kalrec.legacy._tsfp_filter import posdef, prdupd, qnoise, rnoise, symm, updt
from kalrec.legacy._tsfp_integrator import dver1, dverk
from kalrec.legacy._tsfp_models import flows, flowz, precs, precz
from kalrec.legacy._tsfp_regression import corre, minv, multr, order
from kalrec.legacy._tsfp_statistics import bemmi, coff, ftauto, misr, stvr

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
