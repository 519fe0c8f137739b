"""How often auto_arima finds the differences, the season and the orders of simulated series, as gaps grow."""

import argparse
import time
import warnings
from typing import NamedTuple

import numpy as np
from scipy import signal

import kalrec

BURN_IN, SEASON = 480, 12
GAPS = [(0.0, 200), (0.6, 500), (0.95, 4000)]  # each leaves about 200 values


class Truth(NamedTuple):
    ar: tuple[float, ...] = ()
    d: int = 0
    ma: tuple[float, ...] = ()
    seasonal: tuple[float, int, float] = (0.0, 0, 0.0)  # an AR coefficient, D and an MA coefficient
    slope: float = 0.0
    wave: float = 0.0
    inputs: int = 0  # random walks, which a naive test for a unit root takes worst


TRUTHS = {
    "white noise": Truth(),
    "AR(1), 0.5": Truth((0.5,)),
    "AR(1), 0.9": Truth((0.9,)),
    "AR(1), 0.9, 3 wandering inputs": Truth((0.9,), inputs=3),
    "AR(1), 0.7, about a trend": Truth((0.7,), slope=0.05),
    "AR(2), 1.2 and -0.5": Truth((1.2, -0.5)),
    "ARMA(1,1), 0.7 and 0.5": Truth((0.7,), ma=(0.5,)),
    "random walk": Truth(d=1),
    "random walk with drift": Truth(d=1, slope=0.4),
    "random walk, 3 wandering inputs": Truth(d=1, inputs=3),
    "ARIMA(0,1,1), -0.6": Truth(d=1, ma=(-0.6,)),
    "ARIMA(1,1,0), 0.6": Truth((0.6,), 1),
    "ARIMA(0,2,0)": Truth(d=2),
    "AR(1), 0.5, about a sine": Truth((0.5,), wave=1.5),
    "(1,0,0)(1,0,0), 0.5 and 0.6": Truth((0.5,), seasonal=(0.6, 0, 0.0)),
    "(1,0,0)(0,1,1), 0.5 and -0.5": Truth((0.5,), seasonal=(0.0, 1, -0.5)),
    "(0,1,1)(0,1,1), -0.4 and -0.6": Truth(d=1, ma=(-0.4,), seasonal=(0.0, 1, -0.6)),
}


def draw(truth: Truth, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray | None]:
    seasonal_ar, seasonal_d, seasonal_ma = truth.seasonal
    between, t = np.zeros(SEASON - 1), np.arange(n)
    y = signal.lfilter([1, *truth.ma], [1, *np.negative(truth.ar)], rng.standard_normal(BURN_IN + n))
    y = signal.lfilter([1, *between, seasonal_ma], [1, *between, -seasonal_ar - seasonal_d], y)[BURN_IN:]
    for _ in range(truth.d):
        y = y.cumsum()
    x = rng.standard_normal((n, truth.inputs)).cumsum(axis=0)
    y = y + truth.slope * t + truth.wave * np.sin(2 * np.pi * t / SEASON) + x.sum(axis=1)
    return y, x if truth.inputs else None


def verdicts(truth: Truth, share: float, n: int, rng: np.random.Generator) -> list[bool]:
    """Whether d is right; the season (its absence, its presence, and D if that is in question); and p, d and q."""
    y, x = draw(truth, n, rng)
    fit = kalrec.auto_arima(np.where(rng.random(n) < share, np.nan, y), x, period=SEASON)
    has_season = bool(fit.seasonal_order) or any(name.startswith("sin") for name in fit.param_names)
    if any(truth.seasonal):
        season = bool(fit.seasonal_order) and fit.seasonal_order[1] == truth.seasonal[1]
    else:
        season = has_season == bool(truth.wave)
    return [fit.order[1] == truth.d, season, fit.order == (len(truth.ar), truth.d, len(truth.ma))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100)
    draws = parser.parse_args().draws
    warnings.simplefilter("ignore", kalrec.KalrecWarning)
    rng, began = np.random.default_rng(0), time.process_time()
    print("| Truth | " + " | ".join(f"{share:.0%} of {n:,} missing" for share, n in GAPS) + " |\n" + "|---" * 4 + "|")
    for name, truth in TRUTHS.items():
        rates = [100 * np.mean([verdicts(truth, *gaps, rng) for _ in range(draws)], axis=0) for gaps in GAPS]
        cells = ["{:.0f} / {:.0f} / {:.0f}".format(*rate) for rate in rates]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"{(time.process_time() - began) / (draws * len(GAPS) * len(TRUTHS)):.3f} s of processor time a series")
