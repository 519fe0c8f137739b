"""Published exact maximum-likelihood fits: R's examples, and TSP's and Gauss's benchmarks on Box and Jenkins's series.

MA coefficients are in this library's sign. Coefficients are held to 2e-4 and levels to 0.1%, because several of the
published searches stopped short of the optimum; a log-likelihood is held to one unit of its last printed digit.
"""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec
from kalrec._verify.check import as_printed
from kalrec._verify.fits import R_FITS, r_examples
from locations import external

ENGINES = ["fast", "damsleth", "as154"]

# name, order, ARMA coefficients, intercept, log-likelihood
BENCHMARKS = [
    ("series_a", (1, 0, 1), [0.908685, -0.575841], 1.55832, "-50.7451"),
    ("series_a", (1, 0, 1), [0.90865841, -0.57577387], 1.55876992, "-50.745092"),
    ("series_a", (0, 1, 1), [-0.699384], None, "-53.5087"),
    ("series_a", (0, 1, 1), [-0.69936608], None, "-53.508690"),
    ("series_e", (2, 0, 0), [1.40757, -0.712806], 14.7098, "-414.617"),
    ("series_e", (3, 0, 0), [1.55312, -1.00175, 0.206338], None, None),
]


@pytest.mark.parametrize(
    ("engine", "published"),
    [(engine, row) for engine in ENGINES for row in R_FITS if (engine, row.sample) != ("as154", "presidents")],
)
def test_fits_and_forecasts_of_r(engine, published):
    checks = list(r_examples(engine, [published]))
    assert len(checks) >= 6
    assert [check for check in checks if not check.agrees] == []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "order", "coefficients", "intercept", "llf"), BENCHMARKS)
def test_benchmarks_of_tsp_and_gauss(engine, name, order, coefficients, intercept, llf):
    y = pd.read_csv(external(f"box_jenkins/{name}.csv")).iloc[:, -1].to_numpy()
    fit = kalrec.fit_arima(y, order, engine=engine)
    assert_allclose([*fit.ar, *fit.ma], coefficients, atol=2e-4)
    if intercept:
        assert fit.mean * (1 - fit.ar.sum()) == pytest.approx(intercept, rel=1e-3)
    if llf:
        assert as_printed("llf", llf, fit.llf).agrees
