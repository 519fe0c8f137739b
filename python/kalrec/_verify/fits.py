"""Fits that other programs have published. MA coefficients are in kalrec's sign."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kalrec import datasets
from kalrec._core.checks import Floats
from kalrec._verify.check import Check, as_printed
from kalrec.arima import fit_arima
from kalrec.legacy import damsleth, imsl
from kalrec.stats import regress


class RFit(NamedTuple):
    sample: str
    order: tuple[int, int, int]
    estimates: list[float]  # AR, MA, mean, slope
    errors: list[float]
    sigma2: str
    llf: str


R_FITS = [
    RFit("lh", (1, 0, 0), [0.5739, 2.4133], [0.1161, 0.1466], "0.1975", "-29.38"),
    RFit("lh", (3, 0, 0), [0.6448, -0.0634, -0.2198, 2.3931], [0.1394, 0.1668, 0.1421, 0.0963], "0.1787", "-27.09"),
    RFit("lh", (1, 0, 1), [0.4522, 0.1982, 2.4101], [0.1769, 0.1705, 0.1358], "0.1923", "-28.76"),
    RFit(
        "lake_huron",
        (2, 0, 0),
        [1.0048, -0.2913, 579.0993, -0.0216],
        [0.0976, 0.1004, 0.237, 0.0081],
        "0.4566",
        "-101.2",
    ),
    RFit("presidents", (1, 0, 0), [0.8242, 56.1505], [0.0555, 4.6434], "85.47", "-416.89"),
    RFit(
        "presidents", (3, 0, 0), [0.7496, 0.2523, -0.189, 56.2223], [0.0936, 0.114, 0.0946, 4.2845], "81.12", "-414.08"
    ),
]
PRESIDENTS_FORECASTS = [(29.84194, 9.00655), (34.41014, 11.25606), (39.30815, 13.43389)]

LONGLEY = [
    (-3482258.63459582, 890420.383607373),
    (15.0618722713733, 84.9149257747669),
    (-0.358191792925910e-01, 0.334910077722432e-01),
    (-2.02022980381683, 0.488399681651699),
    (-1.03322686717359, 0.214274163161675),
    (-0.511041056535807e-01, 0.226073200069370),
    (1829.15146461355, 455.478499142212),
]


def r_examples(engine: str = "fast", published_fits: list[RFit] = R_FITS) -> Iterator[Check]:
    """R's search stops short of the peak, so coefficients are held to 2e-4, and levels and their errors to 0.1-0.2%."""
    for published in published_fits:
        sample, order = published[:2]
        inputs = {"slope": np.arange(1875, 1973) - 1920} if sample == "lake_huron" else None
        fit = fit_arima(_series(sample), order, inputs=inputs, engine=engine)
        title = "{} ({},{},{})".format(sample, *order)
        for row, (estimate, error) in enumerate(zip(published.estimates, published.errors, strict=True)):
            name = fit.param_names[row]
            tolerance = {"mean": 1e-3 * estimate, "slope": 5e-5}.get(name, 2e-4)  # the slope is printed to 4 decimals
            yield Check(f"{title} {name}", estimate, fit.params[row], tolerance)
            yield Check(f"{title} {name}, s.e.", error, fit.bse[row], 5e-5 + 2e-3 * error)
        yield as_printed(f"{title} sigma2", published.sigma2, fit.sigma2)
        yield as_printed(f"{title} log-likelihood", published.llf, fit.llf)
        if (sample, order) == ("presidents", (3, 0, 0)):
            ahead = fit.forecast(3)
            for step, (mean, error) in enumerate(PRESIDENTS_FORECASTS):
                yield Check(f"{title} forecast {step + 1}", mean, ahead["mean"].iloc[step], 1e-3 * mean)
                yield Check(f"{title} forecast {step + 1}, s.e.", error, ahead["se"].iloc[step], 1e-3 * error)


def kalman() -> Iterator[Check]:
    """As KALMAN fits a series with gaps. The rows bear the names of R's figures, which so count once."""
    published, y = R_FITS[-1], _series("presidents")
    title = "presidents ({},{},{})".format(*published.order)
    start = damsleth.setup(np.zeros(3), amy=50.0).par
    par = imsl.zxmin(lambda par: damsleth.fm(par, y, ip=3, iamy=1).fmin, start).x
    model, end = damsleth.setup_inverse(par, ip=3, iamy=1), damsleth.fm(par, y, ip=3, iamy=1)
    *ar, mean = published.estimates
    for lag, (estimate, ours) in enumerate(zip(ar, model.fi, strict=True), 1):
        yield Check(f"{title} ar.L{lag}", estimate, ours, 2e-4)
    yield Check(f"{title} mean", mean, model.amy, 1e-3 * mean)
    yield as_printed(f"{title} sigma2", published.sigma2, end.sig2)
    yield as_printed(f"{title} log-likelihood", published.llf, -end.fmin - end.nonmis / 2 * np.log(2 * np.pi))


def airline() -> Iterator[Check]:
    fit = fit_arima(_series("air_passengers"), (0, 1, 1), seasonal_order=(0, 1, 1, 12), transform="log")
    yield as_printed("ma.L1", "-0.40182", fit.ma[0])
    yield as_printed("ma.S.L12", "-0.55694", fit.seasonal_ma[0])
    yield as_printed("log-likelihood", "244.697", fit.llf)


def longley() -> Iterator[Check]:
    table = np.loadtxt(datasets.path("longley"), delimiter=",", skiprows=1)
    fit = regress(table[:, 0], table[:, 1:])
    for number, (estimate, error) in enumerate(LONGLEY):
        yield Check(f"B{number}", estimate, fit.params[number], 1e-9 * abs(estimate))
        yield Check(f"B{number}, s.e.", error, fit.bse[number], 1e-9 * error)


def engines() -> Iterator[Check]:
    for sample, order, ports in (
        ("lh", (1, 0, 1), ("as154", "damsleth")),
        ("nile_flow", (1, 1, 1), ("as154", "damsleth")),
        ("presidents", (1, 0, 1), ("damsleth",)),
        ("presidents", (0, 2, 1), ("damsleth",)),
    ):
        tuned = fit_arima(_series(sample), order).llf
        for port in ports:
            ours = fit_arima(_series(sample), order, engine=port).llf
            yield Check("{} ({},{},{}), {}".format(sample, *order, port), tuned, ours, 1e-8 * abs(tuned))


def _series(sample: str) -> Floats:
    return datasets.load(sample).iloc[:, -1].to_numpy(float)
