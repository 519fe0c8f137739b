"""Models written as section 6 of TSFP's manual asks, against their twins in Python."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kalrec import InputError
from kalrec.programs import tsfp
from kalrec.statespace import Hamming, Model
from locations import ROOT
from tsfp_decks import Cards, data, numbers, pages, plotted

EXAMPLES = ROOT / "examples" / "tsfp"
FORTRAN = (EXAMPLES / "reservoirs.f").read_text()
TABLE = np.random.default_rng(3).gamma(4, size=(14, 2)).round(2)
TABLE[5, 1] = np.nan
BASE = {
    **{"MTSNO": 2, "periods": [(0, 6), (7, 13)], "NDTEND": 14, "N": 2, "INPT": 1, "M": 1, "ICOR": 1, "IPRCV": 1},
    **{"TOLINT": 1e-8, "SUBS": 8, "DT1": 0.5, "PORZ": 0.25, "PARM": [0.6, 0.3], "IPLOP": 1, "IRSDPD": 1},
    **{"x0": [3, 10], "x0_sd": [1, 2], "q_sd": [0.5, 0.0], "r_sd": [0.7]},
}
DISPLAYS = dict.fromkeys(["NSTPRD", "NSTEST", "NCORX", "NFLTR", "NLINE", "IMXLK", "NCOEFF"], 1)
VARYING = {"INDIN": 1, "QPOR": 0.5, "q_W": [0.1, 0.2], "INDOB": 1, "r_INDRP": 1, "r_W": [0.1]}

# One nonlinear store whose rain is uncertain, in the dynamics (6.8) and in the output (6.12).
SCALAR = """
      SUBROUTINE PRECS (T, Y, DY)
      DIMENSION Y(1), DY(1)
      COMMON /INPUS/ XINPS(30) /PARAS/ PARMS(100) /OUTS/ OUTPM(20)
      COMMON /INDXS/ IPRCV, ICOR, NU, N, M, DT /SYSNS/ Q(20,20)
      CALL GMPRD(Y, Y, OUTPM, 1, 1, 1)
      DY(1) = XINPS(2) - PARMS(2) * OUTPM(1)
      Q(1,1) = Q(1,1) + DT * PARMS(1)**2
      DY(2) = -4.0 * PARMS(2) * Y(1) * Y(2) + Q(1,1)
      END
      SUBROUTINE PRECZ (X1, Z, RES, PARZ, IDMSTA, IDMOBS)
      DIMENSION X1(IDMSTA), Z(IDMOBS), RES(IDMOBS)
      COMMON /INPUS/ XINPS(30) /PARAS/ PARMS(100)
      COMMON /LINZ/ H(5,20) /OBSNS/ RRR(5,5)
      RES(1) = Z(1) - ALOG(X1(1)) - 0.1 * XINPS(2)
      H(1,1) = 1.0 / X1(1)
      RRR(1,1) = RRR(1,1) + (0.1 * PARMS(1))**2
      END
"""


@pytest.fixture
def run(tmp_path):
    def run(model, operation="S", **fields):
        (tmp_path / "deck").write_text(Cards(**BASE | fields).modelling(operation))
        (tmp_path / "data").write_text(data(TABLE))
        if isinstance(model, str):
            (tmp_path / "a model.f").write_text(model)
            model = tmp_path / "a model.f"
        return tsfp.run(tmp_path / "deck", tmp_path / "data", model=model)

    return run


@pytest.mark.parametrize(
    ("operation", "fields"),
    [
        ("S", DISPLAYS | VARYING),
        ("S", {"ICOR": 0, "IPRCV": 0, "NSTPRD": 1}),
        ("S", {"ICOR": 0, "NSTPRD": 1}),
        ("F", {"NXFORC": 2}),
        ("P", {"NP1": 3, "NP2": 3, "ILP1": 1, "ILP2": 2, "limits": [0.2, 0.9, 0.1, 0.7], "IMXLK": 1, "IRSDPD": 0}),
    ],
)
def test_the_example_gives_its_python_twins_report(run, operation, fields):
    assert run(FORTRAN, operation, **fields) == run(EXAMPLES / "reservoirs.py", operation, **fields)


def test_a_scalar_model_adds_its_inputs_uncertainty_and_need_not_set_a(run):
    fields = {"N": 1, "x0": [3], "x0_sd": [1], "q_sd": [0.5], "PORZ": 1, "periods": [(0, 13)]}
    report = pages(run(SCALAR, IMXLK=1, NOUTPM=1, **fields))
    twin = Model(lambda t, x, u, p: u - 0.3 * x**2, lambda t, x, u, p: np.log(x) + 0.1 * u)
    wanted = twin.filter(
        TABLE[1:, 1], TABLE[1:, 0], x0=[3], p0=1, q=0.25, r=0.49, input_sd=0.6, dt=0.5, tol=1e-9, integrator=Hamming()
    )
    (predictions,) = (page for heading, page in report.items() if "PREDICTED" in heading)
    assert_allclose(plotted(predictions)[:, 1], np.ravel(wanted.predicted), rtol=1e-4)  # plots list five digits
    (line,) = (line for page in report.values() for line in page.splitlines() if line.startswith("LOG-LIKELIHOOD "))
    assert numbers(line)[0] == pytest.approx(wanted.llf, rel=1e-5)
    assert any("OUTPM1" in page for page in report.values())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FLOWZ", "OTHER", "PRECS must set DY"),
        ("SUBROUTINE ", "SUBROUTINE X", "must define the subroutines FLOWS and FLOWZ, or"),
        ("IF (IPRCV .LE. 0) RETURN", "RETURN", "must set the N.N rates of the covariance"),
        ("+ Y(N*K + I) * A(J,K)", "", "equation 6.7"),
        ("RES(1) = Z(1)", "Z(1) = Z(1)", "FLOWZ must set RES"),
        ("H(5,20)", "H(2,13)", r"/LINZ/ must hold one real array of \(5,20\)"),
        ("RATE = PARMS(2)", "RATE = ABSENT(2)", "(?i)absent"),
    ],
)
def test_a_model_that_breaks_a_rule_is_refused(run, old, new, message):
    with pytest.raises(InputError, match=message):
        run(FORTRAN.replace(old, new))


def test_a_stop_in_the_model_is_a_failure_and_keeps_what_the_model_printed(tmp_path):
    stop = "      IF (T .GT. 1.0) WRITE (NU, '(8H DRY BED)')\n      IF (T .GT. 1.0) STOP\n      RATE ="
    (tmp_path / "MODEL.FTN").write_text(FORTRAN.replace("      RATE =", stop))
    (tmp_path / "deck").write_text(Cards(**BASE).modelling("S"))
    (tmp_path / "data").write_text(data(TABLE))
    command = [sys.executable, "-m", "kalrec", "tsfp", "deck", "data", "--model", "MODEL.FTN"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.strip()) == (1, "DRY BED")
    assert "the Fortran model stopped at T = 1.0" in done.stderr
