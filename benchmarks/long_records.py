"""Long seasons and long records, as ratios in one run, in processor time.

python3 run.py bench long_records [season] [totals] [limits] [steps]

The last two are run only if they are named. `limits` takes a minute.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, signal

import kalrec
from _meters import once, repeatedly
from _report import rounded, row
from kalrec._core.record import build_record
from kalrec.arima._estimate.estimates import likelihood_surface
from kalrec.arima._specify.arguments import checked_model

DRAWS = 5
STEPS_A_YEAR = 365 * 96  # of 15 minutes


def seasonal_series(period: int, n: int, missing: float, seed: int) -> np.ndarray:
    """(1,0,1)(0,1,1), with ar 0.8, ma 0.3 and seasonal ma -0.6."""
    rng, between = np.random.default_rng(seed), np.zeros(period - 1)
    ma, ar = np.convolve([1, 0.3], [1, *between, -0.6]), np.convolve([1, -0.8], [1, *between, -1])
    y = signal.lfilter(ma, ar, rng.standard_normal(n + 2 * period))[-n:]
    return np.where(rng.random(n) < missing, np.nan, y)


def seasonal_fit(y: np.ndarray, period: int) -> kalrec.ArimaFit:
    return kalrec.fit_arima(y, (1, 0, 1), seasonal_order=(0, 1, 1, period))


def least_seconds(call: Callable[[], Any]) -> float:
    return min(repeatedly(call).seconds for _ in range(2))


def season() -> Iterator[list[str]]:
    """Each call in dense Cholesky factorisations of the differences' order. The first row is W11."""
    yield ["Period", "Length", "Missing", "Fit, s", "Fit", "`resid`", "`forecast`", "`interpolate`"]
    seasonal_fit(seasonal_series(7, 100, 0.02, 0), 7).interpolate()  # for the imports
    for period, n, missing, draws in (365, 1825, 0.02, DRAWS), (365, 1825, 0.2, 1), (365, 3650, 0.02, 1):
        covariance = linalg.toeplitz(0.8 ** np.arange(n - period)) + 1  # the 1 keeps subnormal numbers out
        unit, seconds = least_seconds(partial(linalg.cholesky, covariance, lower=True, check_finite=False)), []
        for seed in range(draws):
            fitting, _, fit = once(partial(seasonal_fit, seasonal_series(period, n, missing, seed), period))
            uses = partial(getattr, fit, "resid"), partial(fit.forecast, period), fit.interpolate
            seconds.append([fitting, *(once(use).seconds for use in uses)])
        median = np.median(seconds, axis=0)
        yield [str(period), f"{n:,}", f"{missing:.0%}", rounded(median[0]), *map(rounded, median / unit)]


def totals() -> Iterator[list[str]]:
    """Five years of 15-minute data with a gap of three hours. The first call of `totals` draws the parameters too."""
    yield ["Model", "`interpolate`, ms", "The first `totals` over that", "A later one"]
    noise = signal.lfilter([1, -0.3], [1, -0.98], 0.05 * np.random.default_rng(0).standard_normal(5 * STEPS_A_YEAR))
    y = pd.Series(10 + noise, pd.date_range("2015", periods=noise.size, freq="15min"))
    y.iloc[70_000:70_012] = np.nan
    kalrec.fit_arima(y.iloc[69_000:71_000], (1, 0, 0)).totals()  # for the imports
    for title, order, transform in (
        ("ARMA(1,1)", (1, 0, 1), None),
        ("ARIMA(1,1,1) of the logarithm", (1, 1, 1), "log"),
        ("ARMA(2,2), which has more terms than the data determine", (2, 0, 2), None),
    ):
        fit = kalrec.fit_arima(y, order, transform=transform)
        unit, first, later = least_seconds(fit.interpolate), once(fit.totals).seconds, least_seconds(fit.totals)
        yield [title, rounded(1e3 * unit), rounded(first / unit), rounded(later / unit)]


def limits() -> Iterator[list[str]]:
    """The longest season and high orders. The high orders do not suit the series, so their searches are hard ones."""
    yield ["Model", "Length", "Missing", "Seconds", "MB"]
    for order, seasonal, n, missing in (
        ((1, 0, 1), (0, 1, 1, 798), 4000, 0.02),
        ((1, 0, 1), (0, 1, 1, 798), 4000, 0.3),
        ((0, 0, 0), (6, 0, 6, 12), 1000, 0.02),
        ((10, 0, 10), None, 1000, 0.02),
    ):
        y = seasonal_series(seasonal[3] if seasonal else 12, n, missing, 0)
        seconds, megabytes, _ = once(partial(kalrec.fit_arima, y, order, seasonal_order=seasonal))
        yield [f"{order}{seasonal or ''}", f"{n:,}", f"{missing:.0%}", rounded(seconds), f"{megabytes:.0f}"]


def steps() -> Iterator[list[str]]:
    """The largest orders, whose whole fits are too long to wait for. A Newton step computes 1 + k + k^2 likelihoods."""
    yield ["Model", "Length", "Seconds for a Newton step"]
    rng, timed = np.random.default_rng(0), 64
    for order, seasonal, n in ((20, 0, 20), None, 1000), ((50, 0, 50), None, 1000), ((50, 0, 50), (6, 0, 6, 124), 4000):
        record = build_record(seasonal_series(12, n, 0.02, 0), None, None)
        surface = likelihood_surface(checked_model(order, seasonal_order=seasonal), record)
        k = surface.structure.size
        seconds = least_seconds(partial(surface.objective, 0.02 * rng.standard_normal((timed, k))))
        yield [f"{order}{seasonal or ''}", f"{n:,}", rounded(seconds / timed * (1 + k + k * k))]


def main() -> None:
    parts = {part.__name__: part for part in (season, totals, limits, steps)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["season", "totals"], metavar="PART", help=", ".join(parts))
    names = parser.parse_args().parts
    if unknown := set(names) - parts.keys():
        parser.error(f"there is no part {unknown.pop()!r}")
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    for name in names:
        table = parts[name]()
        first, *others = next(table)
        print(f"\n{row(first, others)}\n|---{'|--:' * len(others)}|")
        for first, *others in table:
            print(row(first, others), flush=True)


if __name__ == "__main__":
    main()
