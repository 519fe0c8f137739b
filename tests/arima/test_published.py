"""Published exact maximum-likelihood fits: R's examples, and TSP's and Gauss's benchmarks on Box and Jenkins's series.

MA coefficients are in this library's sign. Coefficients are held to 2e-4 and levels to 0.1%, because several of the
published searches stopped short of the optimum; a log-likelihood is held to one unit of its last printed digit.
"""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import kalrec
from locations import external

ENGINES = ["fast", "damsleth", "as154"]

# name, order, estimates and standard errors (AR, MA, mean, slope), variance, log-likelihood
R_FITS = [
    ("lh", (1, 0, 0), [0.5739, 2.4133], [0.1161, 0.1466], "0.1975", "-29.38"),
    ("lh", (3, 0, 0), [0.6448, -0.0634, -0.2198, 2.3931], [0.1394, 0.1668, 0.1421, 0.0963], "0.1787", "-27.09"),
    ("lh", (1, 0, 1), [0.4522, 0.1982, 2.4101], [0.1769, 0.1705, 0.1358], "0.1923", "-28.76"),
    (
        "lake_huron",
        (2, 0, 0),
        [1.0048, -0.2913, 579.0993, -0.0216],
        [0.0976, 0.1004, 0.237, 0.0081],
        "0.4566",
        "-101.2",
    ),
    ("presidents", (1, 0, 0), [0.8242, 56.1505], [0.0555, 4.6434], "85.47", "-416.89"),
    ("presidents", (3, 0, 0), [0.7496, 0.2523, -0.189, 56.2223], [0.0936, 0.114, 0.0946, 4.2845], "81.12", "-414.08"),
]

# name, order, ARMA coefficients, intercept, log-likelihood
BENCHMARKS = [
    ("series_a", (1, 0, 1), [0.908685, -0.575841], 1.55832, "-50.7451"),
    ("series_a", (1, 0, 1), [0.90865841, -0.57577387], 1.55876992, "-50.745092"),
    ("series_a", (0, 1, 1), [-0.699384], None, "-53.5087"),
    ("series_a", (0, 1, 1), [-0.69936608], None, "-53.508690"),
    ("series_e", (2, 0, 0), [1.40757, -0.712806], 14.7098, "-414.617"),
    ("series_e", (3, 0, 0), [1.55312, -1.00175, 0.206338], None, None),
]


def as_printed(text):
    return pytest.approx(float(text), abs=10.0 ** Decimal(text).as_tuple().exponent)


def sample(name):
    return kalrec.datasets.load(name).iloc[:, -1]


@pytest.mark.parametrize(
    ("engine", "published"),
    [(engine, row) for engine in ENGINES for row in R_FITS if (engine, row[0]) != ("as154", "presidents")],
)
def test_fits_of_r(engine, published):
    name, order, estimates, errors, sigma2, llf = published
    inputs = np.arange(1875, 1973) - 1920 if name == "lake_huron" else None
    fit = kalrec.fit_arima(sample(name).to_numpy(), order, inputs=inputs, engine=engine)
    k = order[0] + order[2]
    assert_allclose(fit.params[:k], estimates[:k], atol=2e-4)
    assert fit.mean == pytest.approx(estimates[k], rel=1e-3)
    assert_allclose(fit.input_coefs, estimates[k + 1 :], atol=5e-5)  # printed to four decimals
    assert_allclose(fit.bse[:-1], errors, atol=5e-5, rtol=2e-3)  # R's Hessian is by coarse differences
    assert fit.sigma2 == as_printed(sigma2)
    assert fit.llf == as_printed(llf)


@pytest.mark.parametrize("engine", ["fast", "damsleth"])
def test_forecasts_of_r(engine):
    forecast = kalrec.fit_arima(sample("presidents"), (3, 0, 0), engine=engine).forecast(3)
    assert_allclose(forecast["mean"], [29.84194, 34.41014, 39.30815], rtol=1e-3)
    assert_allclose(forecast["se"], [9.00655, 11.25606, 13.43389], rtol=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "order", "coefficients", "intercept", "llf"), BENCHMARKS)
def test_benchmarks_of_tsp_and_gauss(engine, name, order, coefficients, intercept, llf):
    y = pd.read_csv(external(f"box_jenkins/{name}.csv")).iloc[:, -1].to_numpy()
    fit = kalrec.fit_arima(y, order, engine=engine)
    assert_allclose([*fit.ar, *fit.ma], coefficients, atol=2e-4)
    if intercept:
        assert fit.mean * (1 - fit.ar.sum()) == pytest.approx(intercept, rel=1e-3)
    if llf:
        assert fit.llf == as_printed(llf)
