"""How each library is called. One with options for speed or exactness has an entry for each, and its best one counts.

Every fit computes standard errors, and gives its estimates as AR, MA, seasonal MA, mean and input weights.
"""

import functools
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import numpy as np

import kalrec
from _meters import SHORTEST_TIMING, Cost, repeatedly
from _workloads import Draw

PEER_ITERATIONS = 500  # their default of 50 often stops short on W3, which would leave no right peer


class Entry(NamedTuple):
    library: str
    measure: Callable[[Draw], Cost]  # its result has the estimates for each series
    applies: Callable[[Draw], bool] = lambda _: True


def by_kalrec(draw: Draw, engine: str) -> Cost:
    options = draw.options | {"engine": engine}
    if len(draw.series) == 1:
        cost = repeatedly(lambda: {0: kalrec.fit_arima(draw.series[0], draw.order, **options)})
    else:
        cost = repeatedly(lambda: kalrec.fit_many(draw.series, draw.order, workers=1, progress=False, **options))
    fits = map(cost.result.get, range(len(draw.series)))
    return cost._replace(result=[failure(draw) if fit is None else fit.params[:-1] for fit in fits])


def one_by_one(fit: Callable[..., np.ndarray], draw: Draw, **options: bool) -> Cost:
    def attempt(y: np.ndarray) -> np.ndarray:
        try:
            return fit(draw, y, **options)
        except (ValueError, ArithmeticError, RuntimeError):
            return failure(draw)

    return repeatedly(lambda: [attempt(y) for y in draw.series])


def failure(draw: Draw) -> np.ndarray:
    return np.full(draw.n_arma + draw.n_weights, np.nan)


def regressors(draw: Draw) -> np.ndarray | None:
    """The mean's column of ones, and the inputs."""
    columns = [np.ones(draw.series[0].size)] * draw.has_mean + ([] if draw.lagged is None else [draw.lagged])
    return np.column_stack(columns) if columns else None


def from_sarimax(draw: Draw, params: np.ndarray) -> np.ndarray:
    """SARIMAX puts the regression first."""
    return np.roll(params[: draw.n_weights + draw.n_arma], draw.n_arma)


def pmdarima_fit(draw: Draw, y: np.ndarray, **options: bool) -> np.ndarray:
    from pmdarima_rs import ARIMA

    options |= {"with_intercept": draw.has_mean, "suppress_warnings": True}
    fit = ARIMA(draw.order, draw.seasonal, maxiter=PEER_ITERATIONS, **options).fit(y, draw.lagged)
    fit.bse()
    estimates = from_sarimax(draw, fit.params())
    if draw.has_mean:
        estimates[draw.n_arma] /= 1 - estimates[: draw.order[0]].sum()  # from an intercept
    return estimates


def statsmodels_fit(draw: Draw, y: np.ndarray, **options: bool) -> np.ndarray:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    model = SARIMAX(y, regressors(draw), draw.order, draw.seasonal, simple_differencing=not draw.gaps, **options)
    fit = model.fit(maxiter=PEER_ITERATIONS, disp=False)
    _ = fit.bse
    return from_sarimax(draw, fit.params)


def statsforecast_fit(draw: Draw, y: np.ndarray) -> np.ndarray:
    from statsforecast.models import ARIMA

    fit = ARIMA(draw.order, draw.seasonal[3] or 1, draw.seasonal[:3]).fit(y, draw.lagged)
    return np.array(list(fit.model_["coef"].values()))


def by_rustima(draw: Draw, **options: bool) -> Cost:
    """Through its functions, which are quicker than its class. The mean goes in as a regressor."""
    import rustima

    exog, orders = regressors(draw), (draw.order, draw.seasonal)
    options["simple_differencing"] = not draw.has_mean

    def fit_all() -> list[dict]:
        if len(draw.series) == 1:
            fits = [rustima.sarimax_fit(draw.series[0], *orders, exog=exog, **options)]
        else:
            fits = rustima.sarimax_batch_fit(draw.series, *orders, **options)
        for y, fit in zip(draw.series, fits, strict=True):
            if "params" in fit:
                rustima.sarimax_inference(y, *orders, np.array(fit["params"]), method="opg", exog=exog, **options)
        return fits

    cost = repeatedly(fit_all)
    estimates = [from_sarimax(draw, fit["params"]) if "params" in fit else failure(draw) for fit in cost.result]
    return cost._replace(result=estimates)


@functools.cache
def r_session() -> subprocess.Popen:
    """It ends with its input, when this process does."""
    command = ["Rscript", "--vanilla", Path(__file__).with_name("_libraries.R")]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def by_r(call: str, draw: Draw) -> Cost:
    """R times itself, so that neither its start nor the files count."""
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "numbers")
        lagged = [] if draw.lagged is None else list(draw.lagged.T)
        sizes = [SHORTEST_TIMING, draw.series[0].size, len(draw.series), len(lagged), *draw.order, *draw.seasonal]
        np.concatenate([sizes, *draw.series, *lagged]).tofile(path)
        print(call, path, sep="\n", file=r_session().stdin, flush=True)
        if not r_session().stdout.readline():
            raise RuntimeError("R has stopped")
        numbers = np.fromfile(path)
    return Cost(*numbers[:2], list(numbers[2:].reshape(len(draw.series), -1)))


def complete(draw: Draw) -> bool:
    return not draw.gaps


def r_entry(function: str, options: str, applies: Callable[[Draw], bool] = lambda _: True) -> Entry:
    call = f"{function}(y, order, seasonal, xreg, optim.control = list(maxit = {PEER_ITERATIONS}), {options})"
    return Entry(f"R-{function}", partial(by_r, call), applies)


SCALES = ({"concentrate_scale": False}, {"concentrate_scale": True})
ENTRIES = [
    Entry("kalrec", partial(by_kalrec, engine="fast")),
    Entry("damsleth", partial(by_kalrec, engine="damsleth"), lambda draw: not draw.seasonal[1]),
    Entry("as154", partial(by_kalrec, engine="as154"), complete),
    *[Entry("pmdarima-rs", partial(one_by_one, pmdarima_fit, **scale)) for scale in SCALES],
    *[Entry("rustima", partial(by_rustima, **scale), complete) for scale in SCALES],
    *[Entry("statsmodels", partial(one_by_one, statsmodels_fit, **scale)) for scale in SCALES],
    Entry("statsforecast", partial(one_by_one, statsforecast_fit)),
    r_entry("arima", "method = 'ML'"),
    r_entry("arima", "method = 'CSS-ML'", complete),
    r_entry("arima0", "delta = 0.01"),
    r_entry("arima0", "delta = -1"),  # no switch to the approximate recursions
]
OURS = ("kalrec", "damsleth", "as154")
LIBRARIES = list(dict.fromkeys(entry.library for entry in ENTRIES))


def version(library: str) -> str | None:
    """None if the library is not installed."""
    if not library.startswith("R-"):
        try:
            return metadata.version("kalrec" if library in OURS else library)
        except metadata.PackageNotFoundError:
            return None
    if not shutil.which("Rscript"):
        return None
    return subprocess.check_output(["Rscript", "--vanilla", "-e", "cat(format(getRversion()))"], text=True)
