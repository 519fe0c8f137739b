"""FINDD, GTSIMP and IDENTN, called by an old main that brings its own IMSL."""

import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kalrec import InputError, datasets
from kalrec.legacy import projection
from kalrec.programs.f77 import link
from locations import ROOT

Z = np.log(datasets.load("us_unemployment")["unemployment_pct"].to_numpy())
MAIN = """\
      DIMENSION Z(82), IND(3), ARF(5), IPARM(5,3), IPDQ(7), ALPHA(2)
      DIMENSION DARPS(5), PMAS(5), FCST(3,9), SIM(20,2), WK(1)
      DOUBLE PRECISION SEED
      DATA IND /82, 410, 5/, IPDQ /1, 82, 0, 2, 1, 9, 2/
      DATA SEED /.5D0/, ALPHA /.01, .05/, EPSON /.4/, DISCON /.3/
      READ *, Z
      RLIMIT = 200
      CALL FINDD(Z, 82, 24, NDD, EPSON)
      CALL IDENTN(Z, IND, RLIMIT, DISCON, ARF, IPARM, 1, 0)
      CALL GTSIMP(Z, IPDQ, SEED, ALPHA, DARPS, PMAS, PMAC, WNV, FCST,
     1 SIM, 20, WK, IER)
      PRINT *, NDD, IPARM, ARF, IER, ALPHA(1), PMAS(1), PMAS(2), PMAC
      PRINT *, WNV, (FCST(2,J), J = 1, 9)
      END
"""


@pytest.mark.parametrize(
    ("heading", "kind", "tolerance"),
    [("", 4, 1e-4), ("      IMPLICIT DOUBLE PRECISION (A-H, O-Z)\n", 8, 1e-7)],  # DISCON's DATA is REAL
    ids=["real", "double"],
)
def test_an_old_main_gets_figure_60_as_python_does(tmp_path, heading, kind, tolerance):
    imsl = "".join((ROOT / "tests" / "fortran" / name).read_text() for name in ("imsl.f90", "ftauto.f90"))
    imsl = imsl.replace("use f77_kind, only: wp", f"use, intrinsic :: iso_fortran_env, only: wp => real{8 * kind}")
    (tmp_path / "imsl.f90").write_text(imsl)
    (tmp_path / "main.f").write_text(heading + MAIN)
    program = link([tmp_path / "main.f", tmp_path / "imsl.f90"], tmp_path / "main")
    printed = subprocess.check_output([program], input="\n".join(map(str, Z)), text=True)
    best, fit = projection.identn(Z, 410, 5, 200), projection.gtsimp(Z, 0, 2, 1, 9)
    wanted = [1, *best.iparm.T.ravel(), *best.arf, 0, fit.alpha, *fit.pmas, fit.pmac, fit.wnv, *fit.fcst[1]]
    assert_allclose(np.array(printed.split(), float), wanted, rtol=tolerance)


@pytest.mark.parametrize(
    ("main", "message"),
    [
        (MAIN, "defines FTARPS, FTAUTO, FTCAST, FTGEN1, FTMAPS, FTRDIF, GGNOR, MDCH: add"),
        (MAIN.replace("DOUBLE PRECISION SEED", "REAL SEED"), "SEED must be DOUBLE PRECISION"),
    ],
    ids=["no IMSL", "a REAL seed"],
)
def test_what_a_main_lacks_is_named(tmp_path, main, message):
    (tmp_path / "main.f").write_text(main)
    with pytest.raises(InputError, match=message):
        link(tmp_path / "main.f", tmp_path / "main")
